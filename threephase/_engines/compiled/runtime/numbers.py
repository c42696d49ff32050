"""Arithmetic where the machine's differs from Python's. Where Python raises, these give up."""

import math
import operator
import sys
from typing import Any

import numpy as np

from . import primitives as p

EXACT = 9007199254740992.0  # up to here a float holds every int
INT_LIMIT = 9223372036854775808.0
COMPENSATED = sys.version_info >= (3, 12)  # whether `sum` carries its rounding errors along
CARRIES_INTS = sum([1e16, 1, 1]) > 1e16  # and those of the ints that it adds to a float


def to_int(x: float) -> int:
    if not -INT_LIMIT < x < INT_LIMIT:
        p.give_up("an int needs more than 64 bits")
    return p.truncate(x)


def int_floordiv(a: int, b: int) -> int:
    if b == 0 or (b == -1 and a == -0x8000000000000000):
        p.give_up("an int needs more than 64 bits")
    whole: int = p.quotient(a, b)
    return whole - 1 if whole * b != a and (a < 0) != (b < 0) else whole


def int_mod(a: int, b: int) -> int:
    return a - p.wrapping_product(int_floordiv(a, b), b)


def float_mod(a: float, b: float) -> float:
    if b == 0.0:
        p.give_up("it divides by zero")
    rest: float = p.fmod(a, b)
    if rest == 0.0:
        return p.copysign(0.0, b)
    return rest + b if (b < 0.0) != (rest < 0.0) else rest


def float_floordiv(a: float, b: float) -> float:
    rest = p.fmod(a, b)
    whole = (a - rest) / b
    if rest != 0.0 and (b < 0.0) != (rest < 0.0):
        whole -= 1.0
    if whole == 0.0:
        return p.copysign(0.0, a / b)
    below: float = p.floor(whole)
    return below + 1.0 if whole - below > 0.5 else below


def int_pow(base: int, exponent: int) -> int:
    if exponent < 0:
        p.give_up("it raises an int to a negative int, which gives a float; make the base a float")
    result = 1
    while exponent:
        if exponent & 1:
            result = p.product(result, base)
        exponent >>= 1
        if exponent:
            base = p.product(base, base)
    return result


def float_pow(base: float, exponent: float) -> float:
    result: float = p.power(base, exponent)
    if result - result != 0.0 and base - base == 0.0 and exponent - exponent == 0.0:
        p.give_up("a power is not a finite real number")
    return result


def shift_left(a: int, count: int) -> int:
    if not 0 <= count < 63:
        p.give_up("an int needs more than 64 bits")
    return p.product(a, 1 << count)


def shift_right(a: int, count: int) -> int:
    if count < 0:
        p.give_up("a shift is negative")
    return a >> min(count, 63)


def checked(result: float, x: float) -> float:
    """The result of a function of `math`, which raises where C gives NaN or infinity."""
    if result - result != 0.0 and (x - x == 0.0 or (result != result and x == x)):
        p.give_up("a function of math is outside its domain")
    return result


def round_to(x: float, places: int, numpy: bool) -> Any:
    """Python rounds the exact value of `x`; NumPy rounds the product with a power of ten."""
    scale = float(int_pow(10, min(max(places, 0), 15)))
    scaled = x * scale
    if not (0 <= places <= 15 and abs(scaled) < EXACT / 4):
        return p.ask(_rounded, x, places, numpy)
    nearest = p.rint(scaled)
    if abs(scaled - nearest) == 0.5 and not numpy:
        error = p.fma(x, scale, -scaled)
        if error != 0.0 and (error > 0.0) != (nearest > scaled):
            nearest = p.copysign(2.0 * scaled - nearest, x)
    return nearest / scale


def _rounded(x: float, places: int, numpy: bool) -> float:
    """This one runs in Python."""
    return float(round(np.float64(x) if numpy else x, places))


def sum_floats(values: Any, start: Any) -> Any:
    """`sum` from Python 3.12 on. It carries rounding errors while its total is a true float."""
    total, carried = start, 0.0
    for value in values:
        if type(total) is float:
            if type(value) is float or (CARRIES_INTS and isinstance(value, int)):
                before, x = float(total), float(value)
                after = before + x
                carried += (before - after) + x if abs(before) >= abs(x) else (x - after) + before
            elif not isinstance(value, int):
                total, carried = _corrected(total, carried), 0.0
        total += value
    return _corrected(total, carried)


def _corrected(total: Any, carried: float) -> Any:
    return total + carried if carried and carried - carried == 0.0 else total


def frexp(x: float) -> tuple[float, int]:
    if x == 0.0 or x - x != 0.0:
        return x, 0
    lift = 64 if abs(x) < 1e-300 else 0
    exponent = (p.bits(p.ldexp(x, lift)) >> 52 & 2047) - 1022 - lift
    return p.ldexp(x, -exponent), exponent


def ldexp(x: Any, exponent: Any) -> float:
    return checked(p.ldexp(float(x), min(max(operator.index(exponent), -9999), 9999)), float(x))


def floor(x: Any) -> int:
    return int(x) if hasattr(x, "__index__") else to_int(p.floor(float(x)))


def ceil(x: Any) -> int:
    return int(x) if hasattr(x, "__index__") else to_int(-p.floor(-float(x)))


def trunc(x: Any) -> int:
    if not hasattr(x, "__trunc__"):  # as most of NumPy's numbers have not
        p.give_up("it truncates something that cannot be")
    return int(x * 1)


def isnan(x: Any) -> bool:
    return bool(x * 1.0 != x * 1.0)


def isinf(x: Any) -> bool:
    return bool(abs(x * 1.0) == math.inf)


def isfinite(x: Any) -> bool:
    return bool(abs(x * 1.0) < math.inf)


def whole(name: Any, value: Any, least: int = 0) -> int:
    """In place of the library's check of an argument."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        p.give_up("an argument is not a whole number")
    return int(value)


def member_with(members: Any, value: Any) -> Any:
    """An enum's member, by its value."""
    for member in members:
        if member.value == value or member == value:
            return member
    return p.give_up("it finds no member of an enum")


def bit_count(number: int) -> int:
    count = 0
    rest = abs(number)
    while rest:
        rest &= rest - 1
        count += 1
    return count
