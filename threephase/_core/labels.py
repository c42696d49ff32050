"""What an entity is called, in the simulation table and in the player."""

from collections import Counter
from numbers import Integral
from typing import Any, NamedTuple

from .fields import fields_of

_IDENTIFYING = ("name", "_name", "number", "id", "label", "index")


class Label(NamedTuple):
    full: str  # "Truck3"
    token: str  # "3", where there is little room


def own_label(entity: Any) -> Label | None:
    """By its `__str__`, or by a field that identifies it. None if it has neither."""
    cls: Any = type(entity)
    if cls.__str__ is not object.__str__:
        return Label(str(entity), str(entity))
    for value in map(dict(fields_of(entity)).get, _IDENTIFYING):
        if isinstance(value, str) and value:
            return Label(value, value)
        if isinstance(value, Integral):
            return Label(f"{cls.__name__}{value}", str(value))
    return None


def next_label(entity: Any, counts: Counter[str]) -> Label:
    """By how many of its class have appeared, which `counts` keeps."""
    kind = type(entity).__name__
    counts[kind] += 1
    return Label(f"{kind}#{counts[kind]}", str(counts[kind]))
