"""Turns what a run holds into JSON's values.

Whatever has an identity goes once in a numbered list of objects, and is referred to as
`{"ref": number}`. Any other value that JSON lacks is a dict of one tag.
"""

import collections
import enum
import inspect
import math
import types
from typing import Any

import numpy as np

from ..._core.clock import Clock, Event
from ..._core.errors import ModelError, name_of
from ..._core.fields import fields_of, is_record, slot_names
from ..._core.origin import in_library
from ..._core.part import Part
from ..._core.state import State
from ..._core.stream import Random
from ..._distributions.choice import Choice
from ..._distributions.from_scipy import SciPy
from ..._parts.process import Process
from ..._parts.shifts import Shifts
from . import parts, plain
from .catalogue import Catalogue

SEQUENCES: dict[str, type] = {"list": list, "set": set, "deque": collections.deque}
MAPPINGS: dict[str, type] = {
    "dict": dict,
    "defaultdict": collections.defaultdict,
    "ordered_dict": collections.OrderedDict,
    "counter_dict": collections.Counter,
}
_KINDS = {cls: kind for kind, cls in (SEQUENCES | MAPPINGS).items()}


class Writer:
    def __init__(self, catalogue: Catalogue, clock: Clock) -> None:
        self.catalogue = catalogue
        self.clock = clock
        self.used: set[str] = set()  # names from the catalogue
        self.where = "the run"
        self._numbers: dict[int, int] = {}
        self._things: list[tuple[Any, str]] = []

    def objects(self) -> list[dict[str, Any]]:
        """All that the values so far refer to. A long chain of entities needs no recursion."""
        written = []
        for thing, self.where in self._things:  # it grows meanwhile  # noqa: B020
            written.append(self._object(thing))
        return written

    def value(self, thing: Any) -> Any:
        cls = type(thing)
        if thing is None or cls in (bool, int, str) or (cls is float and math.isfinite(thing)):
            return thing
        if cls in plain.TAGS:
            tag = plain.TAGS[cls]
            return {tag: self._values(plain.VALUES[tag].apart(thing))}
        if isinstance(thing, enum.Enum):
            return {
                "enum": [
                    self._name(cls),
                    thing.value if isinstance(thing, enum.Flag) else thing.name,
                ]
            }
        if isinstance(thing, np.generic):
            return {"scalar": plain.array_apart(thing)}
        if self.catalogue.name(thing) is not None and not self._is_running(thing):
            return {"name": self._name(thing)}
        if cls is frozenset:
            return {"frozenset": self._values(thing)}
        if isinstance(thing, tuple) and hasattr(cls, "_fields"):
            return {"namedtuple": [self._name(cls), *self._values(thing)]}
        if cls is types.MethodType:
            return {"method": [self._name(thing.__func__), self.value(thing.__self__)]}
        if cls is Shifts:
            timetable = tuple(zip(thing._times, thing._capacities, strict=True))
            return {"shifts": self._values((timetable, thing._repeat))}
        if id(thing) not in self._numbers:
            self._numbers[id(thing)] = len(self._things)
            self._things.append((thing, self.where))
        return {"ref": self._numbers[id(thing)]}

    def _is_running(self, thing: Any) -> bool:
        owner = thing._stream if isinstance(thing, Random) else thing
        clock = getattr(owner, "_clock" if isinstance(thing, Part | State) else "clock", None)
        return clock is self.clock

    def _values(self, things: Any) -> list[Any]:
        return [self.value(thing) for thing in things]

    def _fields(self, thing: Any, fields: Any) -> dict[str, Any]:
        written = {}
        for name, value in fields:
            self.where = f"{type(thing).__name__}.{name}"
            written[name] = self.value(value)
        return written

    def _name(self, thing: Any) -> str:
        name = self.catalogue.name(thing)
        if name is None:
            kind = "class" if isinstance(thing, type) else "function"
            raise self._refusal(
                f"the {kind} {name_of(thing)}",
                "A saved run can hold only plain data, and the classes and functions that the "
                "model's own code uses.",
            )
        self.used.add(name)
        return name

    def _refusal(self, what: str, why: str) -> ModelError:
        return ModelError(f"This run cannot be saved: {self.where} holds {what}.\n{why}")

    def _object(self, thing: Any) -> dict[str, Any]:
        cls = type(thing)
        kind = _KINDS.get(cls)
        if kind in SEQUENCES:
            limit = {"maxlen": thing.maxlen} if kind == "deque" else {}
            return {"kind": kind, "items": self._values(thing), **limit}
        if kind in MAPPINGS:
            written = {"kind": kind, "items": [self._values(pair) for pair in thing.items()]}
            if kind == "defaultdict":
                written["factory"] = self.value(thing.default_factory)
            return written
        if cls is np.ndarray:
            if thing.dtype != object:
                return {"kind": "array", "data": plain.array_apart(thing)}
            shape = list(thing.shape)
            return {"kind": "object_array", "shape": shape, "items": self._values(thing.flat)}
        if cls is Event:
            return {"kind": "event", "due": self.value(thing.due), "pending": thing.pending}
        if cls is Process:
            return {"kind": "ended_process", "name": thing.name}
        if cls is object:
            return {"kind": "sentinel"}
        if cls is types.SimpleNamespace:
            return {"kind": "namespace", "fields": self._fields(thing, fields_of(thing))}
        if cls is types.FunctionType:
            return self._closure(thing)
        if inspect.isgenerator(thing):
            raise self._refusal(
                f"the live generator {thing.__name__}",
                "Python cannot store a generator. Write it as B and C activities.",
            )
        if isinstance(thing, Part) and (kind := parts.kind_of(thing)):
            return self._part(thing, kind)
        if isinstance(thing, Random):
            return self._distribution(thing)
        if isinstance(thing, type) or inspect.isroutine(thing):
            self._name(thing)
        name = self._name(cls)
        new: object = cls.__new__
        if not (is_record(cls) or isinstance(thing, State) or new is object.__new__):
            raise self._refusal(f"a {name}", "It has more to it than its fields.")
        fields = [
            pair for pair in fields_of(thing) if pair[0] != "_clock" or not isinstance(thing, State)
        ]
        return {"kind": "entity", "class": name, "fields": self._fields(thing, fields)}

    def _closure(self, function: types.FunctionType) -> dict[str, Any]:
        """A lambda or a def that one of the model's functions made."""
        if self.catalogue.name(function.__code__) is None:
            self._name(function)
        return {
            "kind": "closure",
            "code": self._name(function.__code__),
            "cells": self._values(cell.cell_contents for cell in function.__closure__ or ()),
            "defaults": self.value(function.__defaults__),
            "keywords": self.value(function.__kwdefaults__),
        }

    def _part(self, part: Part, kind: str) -> dict[str, Any]:
        written: dict[str, Any] = {"kind": kind}
        if not in_library(type(part)):
            own = [pair for pair in fields_of(part) if pair[0] not in slot_names(parts.KINDS[kind])]
            written |= {"class": self._name(type(part)), "fields": self._fields(part, own)}
        self.where = f"`{part._path}`" if part._path else f"a {kind}"
        data = parts.take_apart(part, kind)
        return written | {"data": {name: self.value(value) for name, value in data.items()}}

    def _distribution(self, source: Random) -> dict[str, Any]:
        written: dict[str, Any] = {"kind": "distribution"}
        if in_library(type(source)):
            written |= self._recipe(source)
        else:
            fields = self._fields(source, source.__getstate__().items())
            written |= {"class": self._name(type(source)), "fields": fields}
        stream = source._stream
        if stream.clock is self.clock:
            written["stream"] = {
                "path": stream.path,
                "generation": stream.generation,
                "blocks": stream.blocks,
                "left": len(stream.left),
                "next": self.value(stream.left[-1]) if stream.left else None,
            }
        return written

    def _recipe(self, source: Any) -> dict[str, Any]:
        """The public call that makes it, which is steadier than what it keeps inside."""
        if type(source) is Choice:
            args, kwargs = (source.alternatives, source.probabilities), {}
        else:
            args, kwargs = source._arguments
        if type(source) is SciPy:
            return {"name": "SciPy", "args": [self._scipy(source.distribution)], "keywords": {}}
        return {
            "name": type(source).__name__,
            "args": [self._argument(value) for value in args],
            "keywords": {name: self._argument(value) for name, value in kwargs.items()},
        }

    def _argument(self, value: Any) -> Any:
        if isinstance(value, Random) and in_library(type(value)):
            return {"recipe": self._recipe(value)}
        if isinstance(value, dict):
            return {"table": [self._values(pair) for pair in value.items()]}
        return self.value(tuple(value) if isinstance(value, list | np.ndarray) else value)

    def _scipy(self, frozen: Any) -> Any:
        import scipy.stats

        family = getattr(frozen, "dist", None)
        name = getattr(family, "name", None)
        if name and type(getattr(scipy.stats, name, None)) is type(family):
            return {"scipy": self._values((name, frozen.args, tuple(frozen.kwds.items())))}
        raise self._refusal(
            f"a {type(frozen).__name__}",
            "Of SciPy's distributions, a saved run can hold those such as scipy.stats.gamma(2).",
        )
