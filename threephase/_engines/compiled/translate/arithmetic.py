"""Operators, the numeric built-ins and `math`."""

from __future__ import annotations

import functools
import math
import operator
import types
from collections.abc import Callable
from typing import Any

from ..analysis.kinds import BOOL, FLOAT, INT, MAYBE_NUMPY, NUMPY, Type, number_type
from ..runtime import numbers
from . import attributes, calls, enums, flow, generic, mixtures, narrow, text, values
from .frame import FALSE, NOTHING, UNKNOWN, Frame, Value, literal, static
from .registry import REPLACEMENTS, SPECIALS, special

TOO_BIG = "an int needs more than 64 bits"

_SYMBOLS = {operator.add: "+", operator.sub: "-", operator.mul: "*"}
_BITWISE = {operator.and_: "&", operator.or_: "|", operator.xor: "^"}
_SHIFTS = {
    operator.lshift: ("<<", numbers.shift_left),
    operator.rshift: (">>", numbers.shift_right),
}
_DIVIDING = (operator.truediv, operator.floordiv, operator.mod)
_BY_RUNTIME = {
    operator.floordiv: (numbers.int_floordiv, numbers.float_floordiv),
    operator.mod: (numbers.int_mod, numbers.float_mod),
    operator.pow: (numbers.int_pow, numbers.float_pow),
}


def numpy_of(*operands: Value) -> int:
    return max(operand.type.numpy for operand in operands)


def contagious(f: Frame, operation: Callable[[Value, Value], Value], a: Value, b: Value) -> Value:
    """The result of an operation on numbers is NumPy's if either of them is."""
    result = operation(mixtures.untagged(f, a), mixtures.untagged(f, b))
    if (numpy := numpy_of(a, b)) != MAYBE_NUMPY:
        is_so = result.type.numpy == numpy
        return result if is_so else result._replace(type=result.type._replace(numpy=numpy))
    either = f"{mixtures.is_numpy(f, a).code} | {mixtures.is_numpy(f, b).code}"
    kind = number_type(result.type.numbers, MAYBE_NUMPY)
    return Value(kind, mixtures.tagged(f, result, f.temp(either, BOOL), kind))


def _method(function: Any, prefix: str = "") -> str:
    return f"__{prefix}{function.__name__.rstrip('_')}__"


def binary(f: Frame, function: Any, a: Value, b: Value) -> Value:
    if function is operator.or_ and all(
        isinstance(v.const, type | types.UnionType | None) for v in (a, b)
    ):
        return static(a.const | b.const)
    if a.type.is_python or b.type.is_python or (function is operator.mod and text.is_text(a)):
        return generic.apply(f, function, a, b)
    if a.type.has_box or b.type.has_box:
        return values.paired_cases(f, a, b, functools.partial(binary, f, function))
    if values.needs_class(a) or values.needs_class(b):
        if not values.are_single(a, b):
            return values.paired_cases(f, a, b, functools.partial(binary, f, function))
        if own := enums.operation(f, _method(function), _method(function, "r"), a, b):
            return own
        if narrow.meet(a, b):
            return narrow.binary(f, function, a, b)
    a, b = values.plain(f, a), values.plain(f, b)
    if a.type.is_number and b.type.is_number:
        apply = functools.partial(_on_numbers, f, function)
        if function in _DIVIDING and not f.raw and f.world.facts.has("catches"):
            _check_divisor(f, a, b)
        if not _needs_classes(function, a, b):
            return contagious(f, apply, a, b)

        def of_two(x: Value, y: Value) -> Value:
            plain = function is operator.pow and not numpy_of(x, y)
            return _on_mixtures(f, function, x, y) if plain else contagious(f, apply, x, y)

        return mixtures.by_classes(f, a, b, of_two)
    if function is operator.add and a.items is not None and b.items is not None:
        return values.tuple_of(f, a.items + b.items)
    if any(_overrides(y.cls, x.cls, function) for x in a.type.shapes for y in b.type.shapes):
        if not values.are_single(a, b):
            return values.paired_cases(f, a, b, functools.partial(binary, f, function))
        return attributes.call_operator(f, b, _method(function, "r"), a)
    if a.type.shapes and any(attributes.defines(s, _method(function)) for s in a.type.shapes):
        return attributes.call_operator(f, a, _method(function), b)
    if b.type.shapes and any(attributes.defines(s, _method(function, "r")) for s in b.type.shapes):
        return attributes.call_operator(f, b, _method(function, "r"), a)
    if any(hasattr(s.cls, _method(function)) for s in a.type.shapes):
        return generic.apply(f, function, a, b)
    operands = f"{values.describe(a)} and {values.describe(b)}"
    f.give_up(f"it applies `{function.__name__.rstrip('_')}` to {operands}")


def _overrides(right: type, left: type, function: Any) -> bool:
    """Python asks the right side first if it is of a subclass with its own reflected method."""
    name = _method(function, "r")
    return issubclass(right, left) and getattr(right, name, None) is not getattr(left, name, None)


def _check_divisor(f: Frame, a: Value, b: Value) -> None:
    """Python raises, and that may be caught. NumPy only warns."""
    zero = f.temp(f"{values.to_float(f, b)} == 0.0", BOOL).code
    numpy = f"({mixtures.is_numpy(f, a).code} | {mixtures.is_numpy(f, b).code})"
    f.check(f"({zero} & {numpy}) == 0", "it has NumPy divide by zero")
    f.check(f"{zero} == 0", "it divides by zero")


def _needs_classes(function: Any, a: Value, b: Value) -> bool:
    """Bools combine into a bool, and NumPy adds them and raises ints to powers in its own way."""
    kinds = {a.type.kind, b.type.kind}
    if "mixed" not in kinds or "float" in kinds:
        return False
    if "bool" in a.type.numbers & b.type.numbers:
        return function in _BITWISE or bool(numpy_of(a, b))
    return function is operator.pow and bool(numpy_of(a, b))


def in_place(f: Frame, function: Any, a: Value, b: Value) -> Value:
    name = _method(function, "i")
    if a.type.has_box:
        return values.cases(f, a, lambda single: in_place(f, function, single, b))
    if a.type.is_python:
        changed = generic.apply(f, getattr(operator, name), a, b, gives=None)
        return Value(a.type, changed.code)
    shapes = a.type.shapes
    if not any(hasattr(shape.cls, name) for shape in shapes):
        return binary(f, function, a, b)
    if name == "__iadd__" and [shape.form for shape in shapes] == ["list"]:
        attributes.call_method(f, a, "extend", b)
        return a
    if len(shapes) > 1 or not attributes.defines(shapes[0], name):
        return generic.apply(f, getattr(operator, name), a, b, gives=None)
    return attributes.call_operator(f, a, name, b)


def _on_numbers(f: Frame, function: Any, a: Value, b: Value) -> Value:
    kinds = {a.type.kind, b.type.kind}
    if f.raw and all(v.code and v.const is not UNKNOWN for v in (a, b)):
        return literal(function(a.const, b.const))
    if "mixed" in kinds and "float" not in kinds:
        return _on_mixtures(f, function, a, b)
    whole = kinds <= {"bool", "int"}
    if kinds == {"bool"} and function not in _BITWISE and numpy_of(a, b):
        f.give_up("it does arithmetic on two of NumPy's bools; call int on one")
    if function in _BITWISE or function in _SHIFTS:
        x, y = values.integer(f, a), values.integer(f, b)
        if function in _SHIFTS and not f.raw:
            return calls.call_function(f, _SHIFTS[function][1], x, y)
        symbol = _BITWISE.get(function) or _SHIFTS[function][0]
        kind = BOOL if function in _BITWISE and kinds == {"bool"} else INT
        return f.temp(f"{x.code} {symbol} {y.code}", kind)
    if function is operator.truediv:
        convert = values.exact_float if whole else values.to_float
        x_code, y_code = convert(f, a), convert(f, b)
        if not (b.code and b.const is not UNKNOWN and b.const):
            f.check(f"{y_code} != 0.0", "it divides by zero")
        return f.temp(f.op("divide", "fff", x_code, y_code), FLOAT)
    if function is operator.matmul:
        f.give_up("it applies @ to numbers")
    negative_power = function is operator.pow and b.code and b.const is not UNKNOWN and b.const < 0
    if whole and negative_power and numpy_of(a, b):
        f.give_up("it raises one of NumPy's ints to a negative int")
    if whole and not negative_power:
        return _on_ints(f, function, values.integer(f, a), values.integer(f, b))
    x, y = values.real(f, a), values.real(f, b)
    if function in _SYMBOLS:
        return f.temp(f"{x.code} {_SYMBOLS[function]} {y.code}", FLOAT)
    return calls.call_function(f, _BY_RUNTIME[function][1], x, y)


def _on_mixtures(f: Frame, function: Any, a: Value, b: Value) -> Value:
    """Neither is sure to be a float, and so the class of the result may vary too."""
    apply = functools.partial(_on_numbers, f, function)
    if function is operator.truediv:
        return apply(mixtures.bare(f, a), mixtures.bare(f, b))

    def on_ints() -> Value:
        x, y = mixtures.as_whole(f, a), mixtures.as_whole(f, b)
        if function is not operator.pow:
            return apply(x, y)
        negative = f.temp(f"{values.atom(f, y)} < 0", BOOL)
        return flow.branch(f, negative, on_floats, lambda: apply(x, y))

    def on_floats() -> Value:
        return apply(values.real(f, a), values.real(f, b))

    whole = flow.branch(f, mixtures.is_whole(f, a), lambda: mixtures.is_whole(f, b), lambda: FALSE)
    return flow.branch(f, whole, on_ints, on_floats)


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
    if operand.type.has_box or (values.needs_class(operand) and not values.are_single(operand)):
        return values.cases(f, operand, functools.partial(unary, f, function))
    if operand.type.is_python:
        return generic.apply(f, function, operand)
    if operand.type.has_narrow:
        return narrow.unary(f, function, operand)
    if enums.defines(f, operand, _method(function)):
        return attributes.call_method(f, operand, _method(function))
    operand = values.plain(f, operand)
    kind = operand.type
    if kind.kind == "mixed":
        return mixtures.by_class(f, operand, functools.partial(unary, f, function))
    if not kind.is_number:
        return attributes.call_operator(f, operand, _method(function))
    if operand.code and operand.const is not UNKNOWN:
        return literal(function(operand.const))
    if kind.kind == "bool" and kind.numpy:
        if function is not operator.invert:
            f.give_up("it applies a sign to one of NumPy's bools")
        return values.negated(f, Value(BOOL, values.atom(f, operand)))._replace(type=kind)
    code = values.atom(f, operand)
    if function is operator.invert:
        return f.temp(f"-1 - {values.integer(f, operand).code}", _as_number(kind))
    if function is operator.neg and kind.machine == "f":
        return f.temp(f.op("negate", "ff", code), kind)
    if function is operator.neg:
        code = checked(f, "sub", "0", code).code
    return Value(_as_number(kind), code)


for _function in (*_SYMBOLS, operator.truediv, *_BY_RUNTIME, *_BITWISE):
    SPECIALS[_function] = lambda f, a, b, /, *, _function=_function: binary(f, _function, a, b)
SPECIALS[pow] = SPECIALS[operator.pow]
SPECIALS[operator.index] = lambda f, x, /: values.index(f, x)


@special(abs)
def absolute(f: Frame, x: Value, /) -> Value:
    if x.type.has_narrow and not values.are_single(x):
        return values.cases(f, x, functools.partial(absolute, f))
    if x.type.has_narrow:
        return narrow.unary(f, abs, x)
    if enums.defines(f, x, "__abs__"):
        return attributes.call_method(f, x, "__abs__")
    x = values.number(f, x)
    if x.type.kind == "mixed":
        return mixtures.by_class(f, x, functools.partial(absolute, f))
    if x.type.kind == "bool" and x.type.numpy:
        return x
    code = values.atom(f, x)
    if x.type.machine == "f":
        return f.temp(f.op("llvm__fabs", "ff", code), x.type)
    opposite = checked(f, "sub", "0", code).code
    return f.temp(f.op("pick", "iiii", f"{code} < 0", opposite, code), _as_number(x.type))


@special(int)
def to_int(f: Frame, x: Value | None = None, /) -> Value:
    if x and enums.defines(f, x, "__int__"):
        return attributes.call_method(f, x, "__int__")
    x = values.plain(f, x or literal(0))
    if text.is_text(x):
        return generic.apply(f, int, x)
    x = mixtures.bare(f, values.number(f, x))
    if x.type.machine == "f":
        return calls.call_function(f, numbers.to_int, values.real(f, x))
    return values.integer(f, x)


@special(float)
def _float(f: Frame, x: Value | None = None, /) -> Value:
    x = x or literal(0.0)
    if enums.defines(f, x, "__float__"):
        return attributes.call_method(f, x, "__float__")
    if isinstance(x.const, str) and x.const.lstrip("+-").lower() in ("inf", "nan", "infinity"):
        return literal(float(x.const))
    return generic.apply(f, float, x) if text.is_text(x) else values.real(f, x)


@special(bool)
def _bool(f: Frame, x: Value = NOTHING, /) -> Value:
    return values.truth(f, x)


@special(divmod)
def _divmod(f: Frame, a: Value, b: Value, /) -> Value:
    return values.tuple_of(f, [binary(f, op, a, b) for op in (operator.floordiv, operator.mod)])


@special(round)
def _round(f: Frame, number: Value, ndigits: Value = NOTHING) -> Value:
    if number.type.has_narrow and ndigits.const is not None:
        if not values.are_single(number):
            return values.cases(f, number, lambda single: _round(f, single, ndigits))
        return generic.apply(f, round, number, ndigits)
    x = values.number(f, number)
    if x.type.kind == "mixed":
        return mixtures.by_class(f, x, lambda single: _round(f, single, ndigits))
    if x.type.machine != "f":
        if ndigits.const is None:
            return values.index(f, x)
        same = Value(_as_number(x.type), values.atom(f, x))
        if x.type.kind == "bool":
            return generic.apply(f, round, x, ndigits)
        to_tens = f.temp(f"{values.integer(f, ndigits).code} < 0", BOOL)
        return flow.branch(f, to_tens, lambda: generic.apply(f, round, x, ndigits), lambda: same)
    if ndigits.const is None:
        return to_int(f, f.temp(f.op("llvm__rint", "ff", values.atom(f, x)), FLOAT))
    result = calls.call_function(
        f,
        numbers.round_to,
        values.real(f, x),
        values.integer(f, ndigits),
        literal(x.type.numpy == NUMPY),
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


for _name in ("floor", "ceil", "trunc", "isnan", "isinf", "isfinite", "ldexp"):
    REPLACEMENTS[getattr(math, _name)] = getattr(numbers, _name)
