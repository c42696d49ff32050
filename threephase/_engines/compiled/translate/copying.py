"""`copy.copy` and `copy.deepcopy`."""

from __future__ import annotations

import copy
import enum
import functools
import inspect
from collections.abc import Callable
from typing import Any

from ...._core.fields import defaults_of, is_record, slot_names
from ...._core.state import State
from ..analysis import families
from ..analysis.kinds import NARROW, Shape
from ..refusal import Refusal
from ..runtime import copies, dicts, primitives
from . import attributes, calls, construction, containers, flow, generic, iteration, storage, values
from .frame import NOTHING, Frame, Value, literal
from .registry import special

_HOOKS = ("__reduce_ex__", "__reduce__", "__getstate__", "__setstate__", "__getnewargs__")
_WRITERS = ("attr.", "dataclasses")  # whose hooks only carry the fields


def _is_fixed(shape: Shape) -> bool:
    return shape.cls in (str, *NARROW) or issubclass(shape.cls, enum.Enum)


@special(copy.copy)
def _copy(f: Frame, thing: Value, /) -> Value:
    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if shape is None or _is_fixed(shape) or shape.form == "tuple" or shape.cls is frozenset:
            return single
        if shape.form != "fields" or shape.cls in families.TABLES:
            return attributes.call_method(f, single, "copy")
        if inspect.isfunction(attributes.lookup(f, shape.cls, "__copy__")):
            return attributes.call_method(f, single, "__copy__")
        twin = _blank_entity(f, shape)
        _copy_fields(f, single, twin, lambda value: value)
        return twin

    return values.cases(f, thing, of_one, lambda: NOTHING)


def _blank_entity(f: Frame, shape: Shape) -> Value:
    """Gives every field a slot, since the copy needs even those that no code reads."""
    cls = shape.cls
    hooks = (attributes.lookup(f, cls, name) for name in _HOOKS)
    unusual = any(inspect.isfunction(x) and not x.__module__.startswith(_WRITERS) for x in hooks)
    declared = defaults_of(cls) if is_record(cls) else slot_names(cls)
    if families.in_library(cls) or issubclass(cls, State) or families.is_frozen_in(cls):
        f.give_up(f"it copies a {cls.__name__}")
    if unusual or set(slot_names(cls)).difference(declared):
        raise Refusal(f"it copies a {cls.__name__}, which is copied in a way of its own")
    if f.mode.unordered:
        iteration.need_order(f)
    f.world.rounds.polling(lambda: len(shape.live))
    own = (name for thing in list(shape.live) for name in getattr(thing, "__dict__", ()))
    for name in dict.fromkeys([*declared, *own]):
        slot = f.world.field(shape, name)
        if name not in declared:
            slot.set("unset")
    shape.copied = True
    return construction.allocate(f, shape)


def _copy_fields(f: Frame, source: Value, twin: Value, convert: Callable[[Value], Value]) -> None:
    [shape] = source.type.shapes

    def carry(name: str) -> None:
        value = convert(storage.load_field(f, source, shape, name))
        storage.store_field(f, twin, shape, name, value, first=True)

    # The hook that attrs or dataclasses writes wants every declared field, and takes no other.
    hooked = inspect.isfunction(attributes.lookup(f, shape.cls, "__getstate__"))
    for name in list(defaults_of(shape.cls) if hooked else shape.every_slot):
        if not hooked and shape.slots[name].has("unset"):
            is_set = storage.is_set(f, source, shape, name)
            flow.branch(f, is_set, functools.partial(carry, name), lambda: None)
        else:
            carry(name)


@special(copy.deepcopy)
def _deepcopy(f: Frame, thing: Value, /) -> Value:
    return _deep(f, thing, containers.empty(f, dict))


@special(primitives.deep)
def _deep(f: Frame, thing: Value, twins: Value) -> Value:
    """A twin has the shape of its original, so that cycles need no new types."""
    if thing.type.is_python:
        return generic.operate(f, copy.deepcopy, thing, pure=True, gives=True)
    if thing.type.kind != "object":
        return values.required(f, thing) if thing.type.kind in ("static", "truth") else thing

    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if shape is None or _is_fixed(shape):
            return single
        return Value(single.type, calls.call_function(f, copies.twin_of, single, twins).code)

    return values.cases(f, thing, of_one, lambda: NOTHING)


@special(primitives.hollow)
def _hollow(f: Frame, thing: Value) -> Value:
    [shape] = thing.type.shapes
    cls: Any = shape.cls
    if shape.form == "tuple":
        return storage.blank(f, shape, storage.size(f, thing, shape))
    if cls in families.TABLES:
        if cls is frozenset:
            f.give_up("it makes a frozenset; use a set")
        for name in dicts.Table.__slots__:
            f.world.field(shape, name)
        return construction.allocate(f, shape)
    if shape.form == "fields":
        if inspect.isfunction(attributes.lookup(f, cls, "__deepcopy__")):
            raise Refusal(f"it copies a {cls.__name__}, which is copied in a way of its own")
        return _blank_entity(f, shape)
    twin = attributes.call_method(f, thing, "copy")
    shape.merge(twin.type.shapes[0])
    return twin


@special(primitives.deepen)
def _deepen(f: Frame, twin: Value, thing: Value, twins: Value) -> None:
    [shape] = thing.type.shapes
    if shape.form == "fields":
        _copy_fields(f, thing, twin, lambda value: _deep(f, value, twins))
        if shape.cls in families.TABLES:  # its keys have moved
            attributes.call_method(f, attributes.load(f, twin, "places"), "clear")
    elif shape.form == "tuple" and not shape.uniform:
        for at in range(shape.length or 0):
            item = _deep(f, storage.load_item(f, thing, shape, literal(at)), twins)
            storage.store_position(f, twin.code, shape, at, item)
    else:
        calls.call_function(f, copies.deepen_items, twin, thing, twins)
