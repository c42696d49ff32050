"""Predicts the class of what a pure call gives, by trying it on made-up arguments.

A number, a string or an array can then go on natively. The real result is always checked.
"""

from __future__ import annotations

import contextlib
import enum
import itertools
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..analysis import families
from ..analysis.kinds import MAYBE_NUMPY, NARROW, NUMPY, PLAIN, Box, Type
from .frame import UNKNOWN, Value
from .statics import Unkeepable

_CLASSES = {"float": float, "int": int, "bool": bool}
_DEEPEST = 4


class _NoExample(Exception):
    pass


def predict(function: Callable[..., Any], operands: Sequence[Value]) -> Any:
    """The one class, or type of array, that all trials give; or None."""
    found = set()
    for size, name, numpy in itertools.product((2, 1, 0), _CLASSES, (PLAIN, NUMPY)):
        try:
            trial = [_example_of(value, size, Type(name, numpy=numpy)) for value in operands]
        except _NoExample:
            return None
        with contextlib.suppress(Exception):
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                result = function(*trial)
            array = families.python_type(result)
            found.add(array if array.array else type(result))
    cls = found.pop() if len(found) == 1 else None
    usual = isinstance(cls, Type) or cls is str or cls in families.SCALARS or cls in NARROW
    return cls if usual and cls is not type(None) else None


def _example_of(value: Value, size: int, favoured: Type) -> Any:
    kind, const = value.type, value.const
    if value.items is not None:
        return _tuple(kind.shapes[0].cls, [_example_of(x, size, favoured) for x in value.items])
    if const is not UNKNOWN and not isinstance(const, Unkeepable):
        written = kind.is_number and value.code
        if written or type(const) is str or kind.kind in ("function", "none", "static"):
            return const
    return _example(kind, size, favoured, 0)


def _tuple(cls: type, items: list[Any]) -> Any:
    return cls(items) if cls in (list, tuple, deque) else cls(*items)


def _example(kind: Type, size: int, favoured: Type, depth: int) -> Any:
    """A value of this type, of the `favoured` type wherever there is a choice."""
    if kind.is_number:
        cls = _CLASSES[favoured.kind if favoured.kind in kind.numbers else max(kind.numbers)]
        numpy = favoured.numpy if kind.numpy == MAYBE_NUMPY else kind.numpy
        return np.array(cls(size))[()] if numpy else cls(size)
    if kind.kind in ("none", "never"):
        return None if kind.kind == "none" else float(size)
    if kind.array:
        return np.full((3,) * kind.array.dimensions, size, kind.array.element)
    if not kind.shapes or depth > _DEEPEST:
        raise _NoExample
    shape = kind.shapes[size % len(kind.shapes)]
    if shape.cls is Box:
        return _example(shape.slot("value").type, size, favoured, depth)
    if shape.cls in NARROW or shape.cls is str:
        return shape.cls(size)
    if issubclass(shape.cls, enum.Enum):
        return next(iter(shape.cls))
    if shape.form == "fields" or families.in_library(shape.cls):
        raise _NoExample
    # The mean of ints may or may not be one, so the items differ.
    places = range(size + 1 if shape.length is None else shape.length)
    items = [
        _example(shape.position(x).type, size + (size == x == 1), favoured, depth + 1)
        for x in places
    ]
    return items if shape.form == "list" else _tuple(shape.cls, items)
