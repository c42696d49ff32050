"""NumPy's numbers of fewer than 64 bits.

Each is an object that holds its value, so that the usual numbers pay nothing for them. The class
of a result is learnt from NumPy itself, whose rules changed in version 2.
"""

from __future__ import annotations

import functools
import operator
import warnings
from typing import Any

import numpy as np

from ..analysis import families
from ..analysis.kinds import BOOL, FLOAT, NARROW, NUMPY
from . import arithmetic, comparison, construction, generic, mixtures, storage, values
from .frame import Frame, Value

# Rounding the result of these from a float64 gives just what float32 arithmetic does.
_ROUNDED_ONCE = (operator.add, operator.sub, operator.mul, operator.truediv)


def make(f: Frame, cls: type, number: Value) -> Value:
    """`number` must be one that the class can hold."""
    shape = f.world.shape(cls, "fields", cls)
    scalar = construction.allocate(f, shape)
    held = Value(NARROW[cls], values.atom(f, number))
    storage.store_field(f, scalar, shape, "value", held, first=True)
    return scalar


def value_of(f: Frame, scalar: Value) -> Value:
    """The equal int or float."""
    return values.cases(
        f, scalar, lambda one: storage.load_field(f, one, one.type.shapes[0], "value")
    )


def fitted(f: Frame, cls: Any, number: Value) -> Value:
    """The value that a number has once it is converted to the class."""
    if cls is np.float32:
        x = values.exact_float(f, values.number(f, number))
        return f.temp(f.op("to_single", "ff", x), FLOAT)
    whole = arithmetic.to_int(f, number)
    limits = np.iinfo(cls)
    within = f"({whole.code} >= {limits.min}) & ({whole.code} <= {limits.max})"
    f.check(within, f"a number does not fit in NumPy's {cls.__name__}")
    return whole


def meet(a: Value, b: Value) -> bool:
    """Whether they are numbers, and one is narrow. Each is of one shape at most."""
    return (a.type.has_narrow or b.type.has_narrow) and _is_numeric(a) and _is_numeric(b)


def _is_numeric(value: Value) -> bool:
    shape = values.shape_of(value)
    if shape is None:
        return value.type.is_number
    return shape.cls in NARROW or (values.is_plain_enum(shape) and not issubclass(shape.cls, str))


def _sample(f: Frame, number: Value) -> Any:
    cls: Any = comparison.class_of(f, number)
    return cls(1) if cls in NARROW or cls in families.SCALARS else next(iter(cls))


def _outcome(function: Any, *samples: Any) -> type | None:
    """The class of the result, or None if NumPy raises."""
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return type(function(*samples))
    except (ArithmeticError, TypeError, ValueError):
        return None


def _as(f: Frame, cls: type, number: Value) -> Value:
    if cls in NARROW:
        return make(f, cls, fitted(f, cls, number))
    return Value(families.SCALARS[cls], values.atom(f, number))


def binary(f: Frame, function: Any, a: Value, b: Value) -> Value:
    return mixtures.by_classes(f, a, b, functools.partial(_binary, f, function))


def _binary(f: Frame, function: Any, a: Value, b: Value) -> Value:
    cls = _outcome(function, _sample(f, a), _sample(f, b))
    if cls is None or not issubclass(cls, np.number):
        return generic.apply(f, function, a, b)
    is_float = issubclass(cls, np.floating)
    if is_float and (function is operator.pow or (cls in NARROW and function not in _ROUNDED_ONCE)):
        return generic.apply(f, function, a, b)

    def operand(number: Value) -> Value:
        if cls in NARROW:
            number = fitted(f, cls, number)
        number = values.real(f, number) if is_float else values.integer(f, number)
        return Value(number.type._replace(numpy=NUMPY), number.code)

    return _as(f, cls, arithmetic.binary(f, function, operand(a), operand(b)))


def compare(f: Frame, function: Any, a: Value, b: Value) -> Value:
    def of_two(x: Value, y: Value) -> Value:
        if _outcome(operator.add, _sample(f, x), _sample(f, y)) is np.float32:
            x, y = fitted(f, np.float32, x), fitted(f, np.float32, y)
        holds = comparison.compare(f, function, values.plain(f, x), values.plain(f, y))
        return Value(BOOL._replace(numpy=NUMPY), values.truth(f, holds).code)

    return mixtures.by_classes(f, a, b, of_two)


def unary(f: Frame, function: Any, scalar: Value) -> Value:
    """A sign, `~` or `abs`."""
    cls = comparison.class_of(f, scalar)
    number = value_of(f, scalar)
    if function is abs:
        return _as(f, cls, arithmetic.absolute(f, number))
    result = arithmetic.unary(f, function, number)
    if function is operator.invert and issubclass(cls, np.unsignedinteger):
        result = f.temp(f"{result.code} & {np.iinfo(cls).max}")
    return _as(f, cls, result)
