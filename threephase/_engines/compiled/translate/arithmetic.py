"""Operators, the numeric built-ins and `math`."""

from __future__ import annotations

import functools
import math
import operator
import types
from typing import Any

from ..analysis.kinds import BOOL, FLOAT, INT, MIXED, NUMPY, PLAIN, Type
from ..refusal import Refusal
from ..runtime import arrays, numbers
from . import asking, attributes, calls, text, values
from .frame import NOTHING, UNKNOWN, Frame, Value, literal, static
from .registry import REPLACEMENTS, SPECIALS, special

TOO_BIG = "an int needs more than 64 bits"

_SYMBOLS = {operator.add: "+", operator.sub: "-", operator.mul: "*"}
_BITWISE = {operator.and_: "&", operator.or_: "|", operator.xor: "^"}
_SHIFTS = {
    operator.lshift: ("<<", numbers.shift_left),
    operator.rshift: (">>", numbers.shift_right),
}
_BY_RUNTIME = {
    operator.floordiv: (numbers.int_floordiv, numbers.float_floordiv),
    operator.mod: (numbers.int_mod, numbers.float_mod),
    operator.pow: (numbers.int_pow, numbers.float_pow),
}


def is_array(value: Value) -> bool:
    return any(shape.form == "array" for shape in value.type.shapes)


def numpy_of(*operands: Value) -> int:
    return max(operand.type.numpy for operand in operands)


def _method(function: Any, prefix: str = "") -> str:
    return f"__{prefix}{function.__name__.rstrip('_')}__"


def binary(f: Frame, function: Any, a: Value, b: Value) -> Value:
    if function is operator.or_ and all(
        isinstance(v.const, type | types.UnionType | None) for v in (a, b)
    ):
        return static(a.const | b.const)
    if is_array(a) or is_array(b) or (function is operator.mod and text.is_text(a)):
        return asking.ask(f, function, a, b)
    a, b = values.plain(f, a), values.plain(f, b)
    if a.type.is_number and b.type.is_number:
        result = _on_numbers(f, function, a, b)
        return result._replace(type=result.type._replace(numpy=numpy_of(a, b)))
    if function is operator.add and a.items is not None and b.items is not None:
        return values.tuple_of(f, a.items + b.items)
    if a.type.shapes and any(attributes.defines(s, _method(function)) for s in a.type.shapes):
        return attributes.call_operator(f, a, _method(function), b)
    if b.type.shapes and any(attributes.defines(s, _method(function, "r")) for s in b.type.shapes):
        return attributes.call_operator(f, b, _method(function, "r"), a)
    operands = f"{values.describe(a)} and {values.describe(b)}"
    f.give_up(f"it applies `{function.__name__.rstrip('_')}` to {operands}")


def in_place(f: Frame, function: Any, a: Value, b: Value) -> Value:
    name = _method(function, "i")
    if is_array(a):
        a = values.required(f, a)
        changed = asking.ask(f, getattr(operator, name), a, b, like=a)
        return calls.call_function(f, arrays.overwrite, a, changed)
    shapes = a.type.shapes
    if not any(hasattr(shape.cls, name) for shape in shapes):
        return binary(f, function, a, b)
    if name == "__iadd__" and [shape.form for shape in shapes] == ["list"]:
        attributes.call_method(f, a, "extend", b)
        return a
    if len(shapes) > 1 or not attributes.defines(shapes[0], name):
        raise Refusal(f"it changes {values.describe(a)} in place")
    return attributes.call_operator(f, a, name, b)


def _on_numbers(f: Frame, function: Any, a: Value, b: Value) -> Value:
    kinds = {a.type.kind, b.type.kind}
    if f.raw and all(v.code and v.const is not UNKNOWN for v in (a, b)):
        return literal(function(a.const, b.const))
    whole = kinds <= {"bool", "int"}
    if kinds == {"bool"} and function not in _BITWISE and numpy_of(a, b):
        raise Refusal("it does arithmetic on two of NumPy's bools; call int on one")
    if function in _BITWISE or function in _SHIFTS:
        x, y = values.integer(f, a), values.integer(f, b)
        if function in _SHIFTS and not f.raw:
            return calls.call_function(f, _SHIFTS[function][1], x, y)
        symbol = _BITWISE.get(function) or _SHIFTS[function][0]
        # Numba would keep bools as bools, and shift one within its own width.
        kind = INT
        if function in _BITWISE and all(v.type.kind == "bool" or v.type.or_bool for v in (a, b)):
            kind = BOOL if kinds == {"bool"} else INT._replace(or_bool=True)
        return f.temp(f"{x.code}{' * 1' * (a.type.kind == 'bool')} {symbol} {y.code}", kind)
    if function is operator.truediv:
        convert = values.exact_float if whole else values.to_float
        x_code, y_code = convert(f, a), convert(f, b)
        if not (b.code and b.const is not UNKNOWN and b.const):
            f.check(f"{y_code} != 0.0", "it divides by zero")
        return f.temp(f.op("divide", "fff", x_code, y_code), FLOAT)
    if function is operator.matmul:
        f.give_up("it applies @ to numbers")
    negative_power = function is operator.pow and b.code and b.const is not UNKNOWN and b.const < 0
    if whole and not negative_power:
        return _on_ints(f, function, values.integer(f, a), values.integer(f, b))
    certain = "float" in kinds or whole
    convert = values.to_float if certain else values.exact_float
    x, y = Value(FLOAT, convert(f, a)), Value(FLOAT, convert(f, b))
    if function in _SYMBOLS:
        result = f.temp(f"{x.code} {_SYMBOLS[function]} {y.code}", FLOAT)
    else:
        result = calls.call_function(f, _BY_RUNTIME[function][1], x, y)
    if certain:
        return result
    if not f.trusted:
        calls.call_function(f, numbers.check_exact, result)
    return Value(MIXED, result.code)


def _on_ints(f: Frame, function: Any, a: Value, b: Value) -> Value:
    if function is operator.floordiv and isinstance(b.const, int) and b.const in (2, 4, 8):
        return f.temp(f"{a.code} >> {b.const.bit_length() - 1}")
    if function not in _SYMBOLS:
        return calls.call_function(f, _BY_RUNTIME[function][0], a, b)
    if f.raw:
        return f.temp(f"{a.code} {_SYMBOLS[function]} {b.code}")
    return checked(f, function.__name__, a.code, b.code)


def checked(f: Frame, operation: str, a: str, b: str) -> Value:
    return f.temp(f.op(f"checked__{operation}__{f.blame(TOO_BIG)}", "iii", a, b))


def _as_number(kind: Type) -> Type:
    return INT._replace(numpy=kind.numpy) if kind.machine == "i" else kind


def unary(f: Frame, function: Any, operand: Value) -> Value:
    if is_array(operand):
        return asking.ask(f, function, operand)
    operand = values.plain(f, operand)
    kind = operand.type
    if not kind.is_number:
        return attributes.call_operator(f, operand, _method(function))
    if operand.code and operand.const is not UNKNOWN:
        return literal(function(operand.const))
    if kind.kind == "bool" and kind.numpy:
        if kind.numpy != NUMPY or function is not operator.invert:
            raise Refusal("it applies an operator to what may be one of NumPy's bools")
        return values.negated(f, Value(BOOL, values.atom(f, operand)))._replace(type=kind)
    code = values.atom(f, operand)
    if function is operator.invert:
        return f.temp(f"-1 - {values.integer(f, operand).code}", _as_number(kind))
    if function is operator.neg and kind.machine == "f":
        return f.temp(f.op("negate", "ff", code), kind)
    if function is operator.neg:
        code = checked(f, "sub", "0", code).code
    return Value(_as_number(kind), code)


for _function in (*_SYMBOLS, operator.truediv, *_BY_RUNTIME):
    SPECIALS[_function] = lambda f, a, b, /, *, _function=_function: binary(f, _function, a, b)
SPECIALS[pow] = SPECIALS[operator.pow]
SPECIALS[operator.index] = lambda f, x, /: values.integer(f, x)


@special(abs)
def _abs(f: Frame, x: Value, /) -> Value:
    if is_array(x):
        return asking.ask(f, abs, x)
    x = values.number(f, x)
    code = values.atom(f, x)
    if x.type.machine == "f":
        return f.temp(f.op("llvm__fabs", "ff", code), x.type)
    opposite = checked(f, "sub", "0", code).code
    return f.temp(f.op("pick", "iiii", f"{code} < 0", opposite, code), _as_number(x.type))


@special(int)
def to_int(f: Frame, x: Value | None = None, /) -> Value:
    x = values.plain(f, x or literal(0))
    if text.is_text(x):
        return asking.ask(f, int, x)
    x = values.number(f, x)
    if x.type.machine == "f":
        return calls.call_function(f, numbers.to_int, values.real(f, x))
    return values.integer(f, x)


@special(float)
def _float(f: Frame, x: Value | None = None, /) -> Value:
    x = x or literal(0.0)
    if isinstance(x.const, str) and x.const.lstrip("+-").lower() in ("inf", "nan", "infinity"):
        return literal(float(x.const))
    return asking.ask(f, float, x) if text.is_text(x) else values.real(f, x)


@special(bool)
def _bool(f: Frame, x: Value = NOTHING, /) -> Value:
    return values.truth(f, x)


@special(divmod)
def _divmod(f: Frame, a: Value, b: Value, /) -> Value:
    return values.tuple_of(f, [binary(f, op, a, b) for op in (operator.floordiv, operator.mod)])


@special(round)
def _round(f: Frame, number: Value, ndigits: Value = NOTHING) -> Value:
    x = values.number(f, number)
    if x.type.machine != "f":
        return values.integer(f, x) if ndigits.const is None else asking.ask(f, round, x, ndigits)
    if ndigits.const is None:
        return to_int(f, f.temp(f.op("llvm__rint", "ff", values.atom(f, x)), FLOAT))
    origin = x.type.numpy
    doubts = literal(origin != NUMPY), literal(origin != PLAIN)
    result = calls.call_function(
        f, numbers.round_to, values.real(f, x), values.integer(f, ndigits), *doubts
    )
    return Value(x.type, result.code)


def _c_function(name: str, f: Frame, x: Value, /) -> Value:
    argument = values.real(f, x)
    call = f.op("llvm__sqrt" if name == "sqrt" else f"c__{name}", "ff", argument.code)
    return calls.call_function(f, numbers.checked, f.temp(call, FLOAT), argument)


# For these, Python's math calls the C library and adds only its checks.
for _name in (
    *("sqrt", "exp", "expm1", "log2", "log10", "fabs"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
):
    SPECIALS[getattr(math, _name)] = functools.partial(_c_function, _name)


@special(math.log)
def _log(f: Frame, x: Value, base: Value | None = None, /) -> Value:
    logs = [_c_function("log", f, value) for value in (x, base) if value]
    return functools.reduce(functools.partial(binary, f, operator.truediv), logs)


@special(math.pow)
def _pow(f: Frame, x: Value, y: Value, /) -> Value:
    return calls.call_function(f, numbers.float_pow, values.real(f, x), values.real(f, y))


@special(math.frexp)
def _frexp(f: Frame, x: Value, /) -> Value:
    return calls.call_function(f, numbers.frexp, values.real(f, x))


SPECIALS[math.trunc] = lambda f, x, /: to_int(f, values.number(f, x))
for _name in ("floor", "ceil", "isnan", "isinf", "isfinite", "ldexp"):
    REPLACEMENTS[getattr(math, _name)] = getattr(numbers, _name)
