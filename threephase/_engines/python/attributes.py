"""Reads attributes for a twin, subscribing its rule to each in the way that suits the class."""

import enum
import types
from collections import namedtuple
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.clock import Clock, Event
from ..._core.part import Part
from ..._core.state import State
from .classes import COLLECTIONS, IMMUTABLE, PARTS, is_fixed, lookup, reads_ordinarily
from .hooks import unhooked
from .inputs import MISSING, Table
from .twin import Opaque

if TYPE_CHECKING:
    from .tracer import Tracer

Read = Callable[[Any], Any]

_TUPLE_FIELD = type(vars(namedtuple("Sample", "field"))["field"])
_CONSTANTS = (vars(enum.Enum)["name"], vars(enum.Enum)["value"])
_METHODS = (types.FunctionType, staticmethod, classmethod)


def attribute_reader(tracer: "Tracer", name: str) -> Read:
    """A function that gives this attribute of anything."""
    inputs, parts, clock = tracer.inputs, tracer.inputs.parts, tracer.inputs.clock
    part_classes = {cls for cls, (steady, _) in PARTS.items() if name in steady}
    tables: dict[type, Table] = {}
    others: dict[type, Read] = {}

    def read(thing: Any) -> Any:
        # Slots and parts are nearly all that is read, so they cost no further call.
        cls = type(thing)
        if cls in tables:
            tables[cls][id(thing)].add(inputs.reader)
            return getattr(thing, name)
        if cls in part_classes and thing._clock is clock:
            parts[id(thing)].add(inputs.reader)
            return getattr(thing, name)
        if cls not in others:
            way = _way_to_read(tracer, cls, name)
            if isinstance(way, dict):
                tables[cls] = way
                return read(thing)
            others[cls] = way
        return others[cls](thing)

    return read


def _way_to_read(tracer: "Tracer", cls: type, name: str) -> Read | Table:
    if cls in PARTS and name in PARTS[cls][1]:
        return partial(_time_average, tracer, name)
    if cls in IMMUTABLE or cls in COLLECTIONS or cls in (tuple, frozenset, np.ndarray):
        return partial(tracer.library.attribute, name)
    if cls is types.ModuleType:
        return partial(_of_module, tracer, name)
    if issubclass(cls, type):
        return partial(_of_class, tracer, name)
    if cls is Event and name in ("due", "pending"):
        return tracer.attribute(f"_{name}")
    if issubclass(cls, Part | Clock) or not reads_ordinarily(cls):
        raise Opaque
    found = unhooked(lookup(cls, name))
    way = _way_to_read_instance(tracer, cls, name, found)
    tracer.rely_on(cls, name)
    return way


def _way_to_read_instance(tracer: "Tracer", cls: type, name: str, found: Any) -> Read | Table:
    inputs, kind = tracer.inputs, type(found)
    if found is vars(State)["now"]:
        return partial(_time_average, tracer, name)
    if kind is types.MemberDescriptorType:
        # An empty slot would hand over to __getattr__.
        if is_fixed(found.__objclass__) or lookup(cls, "__getattr__") is not MISSING:
            raise Opaque
        return inputs.slot_table(cls, found)
    if kind is property:
        return lambda thing: tracer.callee(found.fget)(thing)
    if kind is _TUPLE_FIELD or any(found is constant for constant in _CONSTANTS):
        return lambda thing: getattr(thing, name)
    if kind not in _METHODS and hasattr(kind, "__get__"):
        raise Opaque
    if kind in _METHODS and not cls.__dictoffset__:
        return lambda thing: getattr(thing, name)
    if lookup(cls, "__getattr__") is not MISSING:
        raise Opaque
    probes = inputs.values if kind in _METHODS else inputs.objects

    def polled(thing: Any) -> Any:
        inputs.probe(probes, getattr, thing if cls.__dictoffset__ else cls, name)
        return getattr(thing, name)

    return polled


def _time_average(tracer: "Tracer", name: str, thing: Any) -> Any:
    """A measure that moves with the clock, or the time itself."""
    inputs = tracer.inputs
    if name != "now":
        tracer.part(thing)
    elif thing._clock is not inputs.clock:
        raise Opaque
    inputs.time.add(inputs.reader)
    return getattr(thing, name)


def _of_module(tracer: "Tracer", name: str, module: types.ModuleType) -> Any:
    tracer.inputs.probe(tracer.inputs.objects, dict.get, vars(module), name, MISSING)
    return vars(module)[name]


def _of_class(tracer: "Tracer", name: str, cls: type) -> Any:
    meta = type(cls)
    if isinstance(cls, enum.EnumType) and name in vars(cls)["_member_map_"]:
        return getattr(cls, name)
    found = lookup(cls, name)
    if (
        found is MISSING
        or lookup(meta, name) is not MISSING
        or lookup(meta, "__getattribute__") is not vars(type)["__getattribute__"]
        or (type(found) not in _METHODS and hasattr(type(found), "__get__"))
    ):
        raise Opaque
    inputs = tracer.inputs
    inputs.probe(inputs.values if type(found) in _METHODS else inputs.objects, getattr, cls, name)
    return getattr(cls, name)
