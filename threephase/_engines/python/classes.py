"""What can be known of an object from its class, without running any of its code."""

import dataclasses
import enum
import types
from collections import Counter as Multiset
from collections import OrderedDict, defaultdict, deque
from typing import Any

import attrs
import numpy as np

from ..._core.fields import SCALARS
from ..._parts.counter import Counter
from ..._parts.level import Level
from ..._parts.queue import Queue
from ..._parts.resource import Resource
from ..._parts.tally import Tally
from .inputs import MISSING
from .twin import Opaque

IMMUTABLE = SCALARS | {np.dtype(code).type for code in "?bhilqBHILQefdU"} | {types.EllipsisType}
MAPPINGS = frozenset({dict, defaultdict, OrderedDict, Multiset})
COLLECTIONS = MAPPINGS | {list, deque, set}
VIEWS = frozenset(
    type(getattr(kind(), view)()) for kind in MAPPINGS for view in ("keys", "values", "items")
)

# What conditions may read of each part: that which changes only when the part does, and that
# which also changes with the clock.
PARTS: dict[type, tuple[set[str], set[str]]] = {
    Queue: (
        {"length", "entered", "capacity", "full", "max_length", "mean_wait", "max_wait"},
        {"mean_length"},
    ),
    Resource: ({"free", "busy", "capacity"}, {"utilization", "busy_time", "mean_busy"}),
    Level: ({"value", "min", "max"}, {"mean"}),
    Counter: ({"count"}, {"rate"}),
    Tally: ({"count", "total", "mean", "std", "min", "max"}, set()),
}

_ARITHMETIC = "add sub mul matmul truediv floordiv mod divmod pow lshift rshift and or xor"
_OTHERS = (
    "eq ne lt le gt ge hash neg pos abs invert int float index complex round trunc floor ceil "
    "bool len iter getitem contains array array_ufunc array_function getattr getattribute"
)
_OPERATORS = frozenset(
    [f"__{side}{name}__" for name in _ARITHMETIC.split() for side in ("", "r")]
    + [f"__{name}__" for name in _OTHERS.split()]
)
_GENERATED = {"__eq__", "__ne__", "__hash__"}
_TRUSTED = {object, int, float, str, tuple, frozenset, *enum.IntFlag.__mro__, *enum.StrEnum.__mro__}
_IMMUTABLE_TYPE = 1 << 8


def lookup(cls: type, name: str) -> Any:
    """The attribute as the class holds it, or MISSING."""
    return next((vars(base)[name] for base in cls.__mro__ if name in vars(base)), MISSING)


def is_fixed(cls: type) -> bool:
    """Whether it is written in C, so that neither it nor its instances' class can change."""
    return bool(cls.__flags__ & _IMMUTABLE_TYPE)


def reads_ordinarily(cls: type) -> bool:
    """Whether its instances' attributes are found by Python's usual rules."""
    owner = getattr(lookup(cls, "__getattribute__"), "__objclass__", None)
    return owner in _TRUSTED or owner is types.SimpleNamespace


def compared_fields(cls: type) -> tuple[str, ...]:
    """The fields that an operator may read of an instance. Opaque if it may run users' code."""
    fields: tuple[str, ...] = ()
    for base in cls.__mro__:
        if base not in _TRUSTED:
            if is_fixed(base):
                raise Opaque
            for name in _OPERATORS & vars(base).keys():
                method = vars(base)[name]
                if method is not None and method is not lookup(enum.Flag, name):
                    if name not in _GENERATED or not _is_generated(method):
                        raise Opaque
                    fields = _record_fields(cls)
    return fields


def _is_generated(method: Any) -> bool:
    if not isinstance(method, types.FunctionType):
        return False
    code = method.__code__
    return (
        code.co_filename.startswith("<attrs generated")
        or code.co_qualname.startswith("__create_fn__.")  # dataclasses
        or method.__globals__.get("__name__") == "attr._make"
    )


def _record_fields(cls: type) -> tuple[str, ...]:
    if attrs.has(cls) and not any(field.eq_key for field in attrs.fields(cls)):
        return tuple(field.name for field in attrs.fields(cls))
    if dataclasses.is_dataclass(cls):
        return tuple(field.name for field in dataclasses.fields(cls))
    raise Opaque
