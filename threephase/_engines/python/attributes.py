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
from .sleepers import CONSTANT, Readers
from .twin import NO_MEMO, Memo, Opaque

if TYPE_CHECKING:
    from .tracer import Tracer

# Takes the object, and optionally a twin's memo and the place in it.
Read = Callable[..., Any]

_TUPLE_FIELD = type(vars(namedtuple("Sample", "field"))["field"])
_CONSTANTS = (vars(enum.Enum)["name"], vars(enum.Enum)["value"])
_METHODS = (types.FunctionType, staticmethod, classmethod)


def attribute_reader(tracer: "Tracer", name: str) -> Read:
    """A function that gives this attribute of anything."""
    inputs = tracer.inputs
    tables: dict[type, Table] = {}
    others: dict[type, Read] = {}

    def read(thing: Any, memo: Memo = NO_MEMO, site: int = 0) -> Any:
        cls = type(thing)
        if cls in tables:
            readers = tables[cls][id(thing)]
            readers.add(inputs.reader)
            if readers.lasting:
                memo[site] = thing
            return getattr(thing, name)
        if cls not in others:
            way = _way_to_read(tracer, cls, name)
            if isinstance(way, dict):
                tables[cls] = way
                return read(thing, memo, site)
            others[cls] = way
        return others[cls](thing, memo, site)

    return read


def _direct(name: str, subscribe: Callable[[Any], Readers]) -> Read:
    """For an attribute that getattr can fetch without running users' code."""

    def read(thing: Any, memo: Memo, site: int) -> Any:
        if subscribe(thing).lasting:
            memo[site] = thing
        return getattr(thing, name)

    return read


def _way_to_read(tracer: "Tracer", cls: type, name: str) -> Read | Table:
    if cls in PARTS and name in PARTS[cls][0]:
        return _direct(name, tracer.part)
    if cls in PARTS and name in PARTS[cls][1]:
        return _direct(name, partial(_with_the_clock, tracer))
    if cls in IMMUTABLE or cls in COLLECTIONS or cls in (tuple, frozenset, np.ndarray):
        return lambda thing, *_: tracer.library.attribute(name, thing)
    if cls is types.ModuleType:
        return _direct(name, partial(_of_module, tracer, name))
    if issubclass(cls, type):
        return _direct(name, partial(_of_class, tracer, name))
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
        return _direct(name, partial(_with_the_clock, tracer))
    if kind is property:
        return lambda thing, *_: tracer.callee(found.fget)(thing)
    if kind is _TUPLE_FIELD or any(found is constant for constant in _CONSTANTS):
        return _direct(name, lambda _: CONSTANT)
    if lookup(cls, "__getattr__") is not MISSING:
        raise Opaque  # it would take over if the field were deleted
    if kind is types.MemberDescriptorType and not is_fixed(found.__objclass__):
        return inputs.slot_table(cls, found)
    if kind not in _METHODS and hasattr(kind, "__get__"):
        raise Opaque
    probes = inputs.values if kind in _METHODS else inputs.objects
    if cls.__dictoffset__:
        return _direct(name, lambda thing: inputs.probe(probes, getattr, thing, name))
    return _direct(name, lambda _: inputs.probe(probes, getattr, cls, name))


def _with_the_clock(tracer: "Tracer", thing: Any) -> Readers:
    """For the state's time, or a part's measure that moves with it."""
    if thing._clock is not tracer.inputs.clock:
        raise Opaque
    if type(thing) in PARTS:
        tracer.part(thing)
    return tracer.inputs.time()


def _of_module(tracer: "Tracer", name: str, module: types.ModuleType) -> Readers:
    if name not in vars(module):
        raise Opaque
    return tracer.inputs.probe(tracer.inputs.objects, dict.get, vars(module), name, MISSING)


def _of_class(tracer: "Tracer", name: str, cls: type) -> Readers:
    meta = type(cls)
    if isinstance(cls, enum.EnumType) and name in vars(cls)["_member_map_"]:
        return CONSTANT
    found = lookup(cls, name)
    if (
        found is MISSING
        or lookup(meta, name) is not MISSING
        or lookup(meta, "__getattribute__") is not vars(type)["__getattribute__"]
        or (type(found) not in _METHODS and hasattr(type(found), "__get__"))
    ):
        raise Opaque
    inputs = tracer.inputs
    probes = inputs.values if type(found) in _METHODS else inputs.objects
    return inputs.probe(probes, getattr, cls, name)
