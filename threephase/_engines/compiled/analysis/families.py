"""Sorts Python's classes by how native code holds their objects."""

import collections
import enum
import operator
import types
import weakref
from array import array
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ...._core.clock import Clock, Event
from ...._core.copying import is_plain
from ...._core.fields import is_record
from ...._core.origin import in_library as in_library
from ...._core.part import Part
from ...._core.state import State
from ...._core.stream import Random, Stream
from ...._distributions.base import Distribution
from ...._parts.sketch import Sketch
from ..runtime.dicts import Table
from .kinds import BOOL, FLOAT, INT, NARROW, NONE, NUMPY, PYTHON, Array, Box, Shape, Type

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
SETS = (set, frozenset)
# These work with the native clock and calendar.
NATIVE_ONLY = (State, Part, Random, Event, Clock, Stream)
FOREIGN = "foreign"  # the form of what native code holds by reference
_HEAP_TYPE = 1 << 9


def needed_natively(cls: type) -> str:
    thing = "the state" if issubclass(cls, State) else f"a {cls.__name__}"
    if not issubclass(cls, NATIVE_ONLY):
        thing = "a class that has a part"
    return f"it leaves {thing} to Python, and native code needs that; pass on numbers or names"


def python_type(value: Any) -> Type:
    if type(value) is np.ndarray and value.ndim and value.dtype.isnative:
        element = value.dtype.type
        if element in SCALARS or element in NARROW:
            return PYTHON._replace(members=frozenset([Array(element, value.ndim)]))
    return PYTHON


def is_value(shape: Shape) -> bool:
    """Whether a copy of one of its objects is as good as the object."""
    return shape.form == "tuple" or shape.cls in (Box, *NARROW) or issubclass(shape.cls, enum.Enum)


def classify(value: Any) -> tuple[type, str, Any]:
    """The class that stands for `value`'s, its form, and its family."""
    cls: Any = type(value)
    if cls in SCALARS:
        return Box, "fields", Box
    if cls in NARROW:
        return cls, "fields", cls
    if cls is array and value.typecode != "d":
        return cls, FOREIGN, cls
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
    if cls in TABLES or cls is types.SimpleNamespace or is_frozen_in(cls):
        return cls, "fields"
    # What it inherits from a class written in C, such as an exception, is no field.
    written_in_c = not all(base.__flags__ & _HEAP_TYPE for base in cls.__mro__[:-1])
    return cls, "fields" if (is_record(cls) or is_plain(cls)) and not written_in_c else FOREIGN


def hashes_by_address(cls: Any) -> bool:
    return cls.__hash__ is object.__hash__


def is_frozen_in(cls: type) -> bool:
    """Whether its objects only ever come from Python, and are read through any attribute."""
    return issubclass(cls, enum.Enum | Random)


def is_generic(cls: type) -> bool:
    """Whether each use of the class has types of its own, as each list does."""
    if cls in (str, Clock, Event, Stream, Distribution, Sketch):
        return False
    return in_library(cls) or cls in (*LISTS, *TABLES, tuple, slice, types.SimpleNamespace)


def holders_of(values: Sequence[Any]) -> Sequence[Any]:
    """The objects whose fields stand for these, which are of one class."""
    cls = type(values[0])
    if cls in SCALARS or cls in NARROW:
        return [Box(value.item() if cls in NARROW else value) for value in values]
    return list(map(Table.of, values)) if cls in TABLES else values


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
