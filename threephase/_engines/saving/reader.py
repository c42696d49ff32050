"""Makes a run's objects again from what the writer gave.

Every class and function comes from a fixed table or from the model's catalogue. No name in the
file is ever imported, and no user's __init__ is called.
"""

import collections
import enum
import math
import sys
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.clock import Clock, Event
from ..._core.state import State
from ..._core.stream import Random
from ..._parts.process import Process
from ..._parts.shifts import Shifts
from . import parts, plain
from .catalogue import Catalogue
from .writer import MAPPINGS, SEQUENCES


class Reader:
    """All objects are first made empty, so that they can refer to each other, and then filled."""

    def __init__(self, catalogue: Catalogue, clock: Clock, stored: list[dict[str, Any]]) -> None:
        self.catalogue = catalogue
        self.other_streams: list[str] = []  # those whose next value is not what it was
        self.clock = clock
        self._stored = stored
        self._filled: set[int] = set()
        self._last: list[Callable[[], object]] = []  # what hashes or compares entities
        self._objects = [self._empty(entry) for entry in stored]
        for number in range(len(stored)):
            self._fill(number)
        for finish in self._last:
            finish()

    def value(self, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        ((tag, body),) = data.items()
        if tag in plain.VALUES:
            return plain.VALUES[tag].together(*map(self.value, body))
        match tag:
            case "ref":
                return self._objects[body]
            case "name":
                return self.catalogue.things[body]
            case "scalar":
                return plain.array_together(*body)[()]
            case "enum":
                cls = self._class(body[0], enum.Enum)
                return cls(body[1]) if issubclass(cls, enum.Flag) else cls[body[1]]
            case "frozenset":
                return frozenset(map(self._whole, body))
            case "namedtuple":
                return tuple.__new__(self._class(body[0], tuple), map(self.value, body[1:]))
            case "method":
                return types.MethodType(self.catalogue.things[body[0]], self.value(body[1]))
            case "shifts":
                return Shifts(dict(self.value(body[0])), repeat=self.value(body[1]))
            case "table":
                return {self.value(key): self.value(value) for key, value in body}
            case "recipe":
                return self._make(object.__new__(_distribution_class(body["name"])), body)
            case "scipy":
                return _scipy(*map(self.value, body))
        raise ValueError(f"unknown tag {tag!r}")

    def _whole(self, data: Any) -> Any:
        if isinstance(data, dict) and "ref" in data:
            self._fill(data["ref"])
        return self.value(data)

    def _class(self, name: str, base: type) -> Any:
        cls = self.catalogue.things[name]
        if not (isinstance(cls, type) and issubclass(cls, base)):
            raise TypeError(f"{name} is not a kind of {base.__name__}")
        return cls

    def _empty(self, entry: dict[str, Any]) -> Any:
        kind = entry["kind"]
        if "class" in entry:
            base = parts.KINDS.get(kind, Random if kind == "distribution" else object)
            cls = self._class(entry["class"], base)
            return State.__new__(cls) if issubclass(cls, State) else object.__new__(cls)
        if kind in parts.KINDS:
            return object.__new__(parts.KINDS[kind])
        match kind:
            case "deque":
                return collections.deque(maxlen=entry["maxlen"])
            case "array":
                return plain.array_together(*entry["data"])
            case "object_array":
                return np.empty(len(entry["items"]), object).reshape(entry["shape"])
            case "distribution":
                return object.__new__(_distribution_class(entry["name"]))
            case "ended_process":
                process = object.__new__(Process)
                process._name, process._alive, process._running = entry["name"], False, False
                return process
            case "closure":
                code, home = (
                    self.catalogue.things[entry["code"]],
                    self.catalogue.homes[entry["code"]],
                )
                cells = tuple(types.CellType() for _ in entry["cells"])
                return types.FunctionType(code, home, closure=cells)
        others = {"event": Event, "sentinel": object, "namespace": types.SimpleNamespace}
        return (SEQUENCES | MAPPINGS | others)[kind]()

    def _fill(self, number: int) -> None:
        if number in self._filled:
            return
        self._filled.add(number)
        entry, thing = self._stored[number], self._objects[number]
        kind = entry["kind"]
        for name, value in entry.get("fields", {}).items():
            if name.startswith("__"):
                raise ValueError(f"{name} is not a field")
            object.__setattr__(thing, name, self.value(value))
        if kind in ("list", "deque"):
            thing.extend(map(self.value, entry["items"]))
        elif kind == "set":
            self._last.append(lambda: thing.update(map(self.value, entry["items"])))
        elif kind in MAPPINGS:
            if kind == "defaultdict":
                thing.default_factory = self.value(entry["factory"])
            self._last.append(lambda: thing.update(self.value({"table": entry["items"]})))
        elif kind == "object_array":
            for at, item in enumerate(entry["items"]):
                thing[np.unravel_index(at, thing.shape)] = self.value(item)
        elif kind == "event":
            thing._due, thing._pending = float(self.value(entry["due"])), bool(entry["pending"])
        elif kind == "closure":
            for cell, value in zip(thing.__closure__ or (), entry["cells"], strict=True):
                cell.cell_contents = self.value(value)
            thing.__defaults__ = self.value(entry["defaults"])
            thing.__kwdefaults__ = self.value(entry["keywords"])
        elif kind in parts.KINDS:
            data = {name: self.value(value) for name, value in entry["data"].items()}
            parts.put_together(thing, kind, data)
            thing._clock = self.clock
            if kind == "Queue":
                self._last.append(lambda: parts.refill(thing, data["waiting"]))
        elif kind == "distribution":
            if "class" in entry:
                Random.__init__(thing)
            else:
                self._make(thing, entry)
            if "stream" in entry:
                self._last.append(lambda: self._wind(thing, entry["stream"]))

    def _make(self, source: Any, recipe: dict[str, Any]) -> Any:
        keywords = {name: self.value(value) for name, value in recipe["keywords"].items()}
        source.__init__(*map(self.value, recipe["args"]), **keywords)
        return source

    def _wind(self, source: Random, place: dict[str, Any]) -> None:
        """Bring its stream to where it was."""
        stream = source._stream
        stream.clock, stream.path = self.clock, place["path"]
        stream.generation, stream.blocks = int(place["generation"]), int(place["blocks"])
        if place["left"]:
            stream.reload(place["left"])
            if not math.isclose(stream.left[-1], self.value(place["next"]), rel_tol=1e-9):
                self.other_streams.append(stream._label())


def _distribution_class(name: str) -> type:
    cls = vars(sys.modules["threephase"])[name]  # they are stored under their public names
    if not (isinstance(cls, type) and issubclass(cls, Random)):
        raise TypeError(f"{name} is not a distribution")
    return cls


def _scipy(name: str, args: tuple[Any, ...], keywords: tuple[tuple[str, Any], ...]) -> Any:
    import scipy.stats

    family = vars(scipy.stats)[name]
    if not isinstance(family, scipy.stats.rv_continuous | scipy.stats.rv_discrete):
        raise TypeError(f"{name} is not a distribution")
    return family(*args, **dict(keywords))
