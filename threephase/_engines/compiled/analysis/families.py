"""Sorts Python's classes by how native code holds their objects."""

import collections
import enum
import operator
import types
import weakref
from array import array
from collections.abc import Hashable
from typing import Any

import numpy as np

from ...._core.clock import Clock, Event
from ...._core.copying import is_plain
from ...._core.fields import is_record
from ...._core.stream import Random, Stream
from ...._distributions.base import Distribution
from ..refusal import Refusal
from ..runtime.dicts import Table
from .kinds import BOOL, FLOAT, INT, NARROW, NONE, NUMPY, Box, Type

SCALARS: dict[type, Type] = {
    type(None): NONE,
    bool: BOOL,
    int: INT,
    float: FLOAT,
    np.bool_: BOOL._replace(numpy=NUMPY),
    np.int64: INT._replace(numpy=NUMPY),
    np.float64: FLOAT._replace(numpy=NUMPY),
}
GETTERS = (operator.attrgetter, operator.itemgetter)
FUNCTIONS = (types.FunctionType, types.BuiltinFunctionType, type, *GETTERS)
TABLES = (dict, collections.defaultdict, collections.Counter, set, frozenset)
LISTS = (list, collections.deque, array)
OWN_GENERATOR = "it uses a random generator of its own; draw from a distribution field"
LIBRARY = __name__.partition(".")[0] + "._"


def in_library(thing: Any) -> bool:
    return str(getattr(thing, "__module__", "")).startswith(LIBRARY)


def classify(value: Any) -> tuple[type, str, Any]:
    """The class that stands for `value`'s, its form, and its family."""
    cls: Any = type(value)
    if cls in SCALARS:
        return Box, "fields", Box
    if cls in NARROW:
        return cls, "fields", cls
    if cls is np.ndarray:
        if not value.ndim or not (value.dtype.type in SCALARS or value.dtype.type in NARROW):
            raise Refusal(
                f"it uses a {value.ndim}-dimensional array of {value.dtype}, and compiled arrays "
                "hold bools, ints up to int64, float32 or float64"
            )
        return cls, "array", (cls, value.dtype.type, value.ndim)
    if cls is array and value.typecode != "d":
        raise Refusal(f"it uses an array.array of type {value.typecode!r}")
    cls, form = classify_class(cls)
    return cls, form, cls


_classified: "weakref.WeakKeyDictionary[type, tuple[type | None, str]]" = (
    weakref.WeakKeyDictionary()
)


def classify_class(cls: type) -> tuple[type, str]:
    known = _classified.get(cls)
    if known is None:
        stand_in, form = _classify_class(cls)
        known = _classified[cls] = None if stand_in is cls else stand_in, form  # so as to be freed
    return cls if known[0] is None else known[0], known[1]


def _classify_class(cls: type) -> tuple[type, str]:
    if cls in LISTS:
        return cls, "list"
    if cls is str or cls is np.str_:
        return str, "tuple"
    if cls is tuple or cls is slice or (issubclass(cls, tuple) and hasattr(cls, "_fields")):
        return cls, "tuple"
    # All that draw in the usual way are one type, so that changing one needs no new code.
    usual = issubclass(cls, Distribution) and cls.draw is Distribution.draw
    if usual and not hasattr(cls, "__bool__"):
        return Distribution, "fields"
    if cls in TABLES or is_frozen_in(cls) or is_record(cls) or is_plain(cls):
        return cls, "fields"
    if cls.__module__.removeprefix("numpy.").startswith("random"):
        raise Refusal(OWN_GENERATOR)
    name = f"{cls.__module__}.{cls.__qualname__}".removeprefix("builtins.")
    raise Refusal(f"it uses `{name}`, which native code cannot hold")


def is_frozen_in(cls: type) -> bool:
    """Whether its objects only ever come from Python, and are read through any attribute."""
    return issubclass(cls, enum.Enum | Random)


def is_generic(cls: type) -> bool:
    """Whether each use of the class has types of its own, as each list does."""
    if cls in (str, Clock, Event, Stream, Distribution):
        return False
    return in_library(cls) or cls in (*LISTS, *TABLES, tuple, slice, np.ndarray)


def holder_of(value: Any) -> Any:
    """The object whose fields stand for `value`."""
    if type(value) in SCALARS:
        return Box(value)
    if type(value) in NARROW:
        return Box(value.item())
    return Table.of(value) if type(value) in TABLES else value


def items_of(value: Any) -> Any:
    if isinstance(value, str):
        return list(map(ord, value))
    return (value.start, value.stop, value.step) if type(value) is slice else value


def function_key(function: Any) -> Hashable:
    """Equal for functions that do the same, such as one lambda made by many calls."""
    if isinstance(function, GETTERS):
        return repr(function)
    if not isinstance(function, types.FunctionType):
        return function  # type: ignore[no-any-return]
    try:
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:
        return function
    captured += [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    return id(function.__code__), id(function.__globals__), *map(id, captured)
