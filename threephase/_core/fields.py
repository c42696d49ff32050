"""Reads the fields of any object that a state may hold."""

import dataclasses
import enum
import types
import weakref
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from .default import CopiedDefault

# These are never copied and hold no parts.
SCALARS = frozenset({type(None), bool, int, float, complex, str, bytes, range})
ATOMS = (
    type,
    enum.Enum,
    np.generic,
    types.FunctionType,
    types.BuiltinFunctionType,
    types.ModuleType,
)

_slots: "weakref.WeakKeyDictionary[type, tuple[str, ...]]" = weakref.WeakKeyDictionary()


def is_record(cls: type) -> bool:
    """Whether its fields are all there is to it."""
    return attrs.has(cls) or dataclasses.is_dataclass(cls)


def slot_names(cls: type) -> tuple[str, ...]:
    """Its slots, with declared fields in their order."""
    if cls not in _slots:
        found = [
            name
            for base in reversed(cls.__mro__)
            for name, value in vars(base).items()
            if name in getattr(base, "__slots__", ()) and hasattr(value, "__set__")
            if name not in ("__weakref__", "__dict__")
        ]
        declared = [field.name for field in attrs.fields(cls)] if attrs.has(cls) else []
        _slots[cls] = tuple(dict.fromkeys([name for name in declared if name in found] + found))
    return _slots[cls]


def fields_of(thing: Any) -> Iterator[tuple[str, Any]]:
    """The name and value of each field that is set."""
    for name in slot_names(type(thing)):
        try:
            yield name, object.__getattribute__(thing, name)
        except AttributeError:
            continue
    yield from list(getattr(thing, "__dict__", {}).items())


def defaults_of(cls: type) -> dict[str, Any]:
    if attrs.has(cls):
        return {field.name: field.default for field in attrs.fields(cls)}
    if dataclasses.is_dataclass(cls):
        return {
            f.name: f.default_factory if isinstance(f.default_factory, CopiedDefault) else f.default
            for f in dataclasses.fields(cls)
        }
    return {}
