"""Copies a template for a run, and a run for a fork.

Unlike `copy.deepcopy`, it follows long chains of entities without recursion, gives each
distribution field of a template its own stream, and gives each owner its own copy of a default.
"""

import copy
import types
from array import array
from collections import deque
from typing import Any, TypeVar

import numpy as np

from .clock import NO_RUN, Clock, Event, current_clock
from .errors import ArgumentError, warn
from .fields import ATOMS, SCALARS, defaults_of, fields_of, is_record
from .part import Part
from .state import State
from .stream import Random, Stream

T = TypeVar("T")


class Copier:
    """Copies things, keeping what they share among themselves shared."""

    def __init__(self) -> None:
        self.memo: dict[int, Any] = {}
        self._unfilled: list[tuple[Any, Any]] = []

    def __call__(self, thing: T) -> T:
        twin: T = self.copy(thing)
        self._fill()
        return twin

    def copy(self, thing: Any) -> Any:
        cls = type(thing)
        if cls in SCALARS:
            return thing
        if id(thing) in self.memo:
            return self.memo[id(thing)]
        if cls is tuple:
            twin: Any = tuple([self.copy(item) for item in thing])
        elif cls is list or cls is dict or cls is set:
            twin = self._later(thing, cls())
        elif cls is deque:
            twin = self._later(thing, deque(maxlen=thing.maxlen))
        elif isinstance(thing, ATOMS) or thing is NO_RUN:
            return thing
        elif isinstance(thing, tuple) and hasattr(cls, "_fields"):
            twin = cls(*[self.copy(item) for item in thing])
        elif cls is types.MethodType:
            twin = types.MethodType(thing.__func__, self.copy(thing.__self__))
        elif cls is array or (cls is np.ndarray and thing.dtype != object):
            twin = copy.copy(thing)
        else:
            return self.copy_object(thing)
        self.memo[id(thing)] = twin
        return twin

    def copy_object(self, thing: Any) -> Any:
        cls = type(thing)
        if isinstance(thing, Random):
            twin = self.memo[id(thing)] = copy.copy(thing)
            object.__setattr__(twin, "_stream", self.copy(thing._stream))
            self.copy_alternatives(twin)
            return twin
        if cls is Stream:
            self.memo[id(thing.groups)] = thing.groups
        if hasattr(cls, "__deepcopy__") or not (is_plain(cls) or is_record(cls)):
            try:
                return copy.deepcopy(thing, self.memo)
            except TypeError as error:
                raise ArgumentError(
                    f"The state holds a {cls.__name__}, which cannot be copied ({error}). A run "
                    "works on its own copy of the state, so keep that object outside it."
                ) from error
        twin = self.memo[id(thing)] = self._later(thing, object.__new__(cls))
        return twin

    def copy_alternatives(self, twin: Random) -> None:
        """Those of a choice may be entities of the state."""
        if alternatives := getattr(twin, "alternatives", None):
            object.__setattr__(twin, "alternatives", self.copy(alternatives))

    def copy_field(self, owner: Any, name: str, value: Any) -> Any:
        return self.copy(value)

    def _later(self, thing: Any, twin: Any) -> Any:
        self._unfilled.append((thing, twin))
        return twin

    def _fill(self) -> None:
        hashed = []
        while self._unfilled:
            thing, twin = self._unfilled.pop()
            if type(thing) is list or type(thing) is deque:
                twin.extend([self.copy(item) for item in thing])
            elif type(thing) is dict:
                hashed.append((twin, [(self.copy(k), self.copy(v)) for k, v in thing.items()]))
            elif type(thing) is set:
                hashed.append((twin, [self.copy(item) for item in thing]))
            else:
                transient = getattr(type(thing), "_TRANSIENT", ())
                for name, value in fields_of(thing):
                    if type(value) not in SCALARS:
                        value = None if name in transient else self.copy_field(thing, name, value)
                    object.__setattr__(twin, name, value)
        # A key can be hashed only once its own fields are filled.
        for twin, items in hashed:
            twin.update(items)


def is_plain(cls: type) -> bool:
    """Whether it is an ordinary Python class, with no state but its fields."""
    if issubclass(cls, Part | State | Event | Stream | Clock):
        return True
    return (
        cls.__new__ is object.__new__
        and cls.__reduce_ex__ is object.__reduce_ex__
        and cls.__reduce__ is object.__reduce__
        and not hasattr(cls, "__setstate__")
        and cls.__module__ != "builtins"
    )


def is_generator(thing: Any) -> bool:
    """Whether it is a generator of `random` or `numpy.random`, without importing either."""
    module = type(thing).__module__
    return (module == "random" or module.startswith("numpy.random")) and hasattr(thing, "random")


class _TemplateCopier(Copier):
    def __init__(self, clock: Clock, parts: list[Part]) -> None:
        super().__init__()
        self.clock = self.memo[id(NO_RUN)] = clock
        self.parts = parts
        self._defaults: dict[type, dict[str, Any]] = {}

    def copy_object(self, thing: Any) -> Any:
        if isinstance(thing, Random):
            twin = thing._fresh()
            twin._stream.clock = self.clock
            self.copy_alternatives(twin)
            return twin
        if isinstance(thing, Clock):
            if thing is self.clock:
                return thing
            if thing is current_clock():
                raise ArgumentError(
                    "An activity cannot run a model on its own state, or on one that it has made, "
                    "whose parts belong to the run in progress. Make the state outside the run. "
                    "To try a what-if, pause a tp.Simulation and fork it."
                )
            raise ArgumentError(
                "This state, or a part in it, belongs to another run. Make a new state, or use "
                "tp.Simulation to carry a run on."
            )
        if self.clock.replication and is_generator(thing):
            warn(
                f"The state holds a {type(thing).__name__}, so every replication starts from a "
                "copy of it and draws the same numbers. Use a distribution field, which has a "
                "stream of its own in each replication."
            )
        twin = super().copy_object(thing)
        if isinstance(twin, Part):
            self.parts.append(twin)
        return twin

    def copy_field(self, owner: Any, name: str, value: Any) -> Any:
        cls = type(owner)
        if cls not in self._defaults:
            self._defaults[cls] = defaults_of(cls)
        if value is self._defaults[cls].get(name):
            return _TemplateCopier(self.clock, self.parts)(value)
        return self.copy(value)


def copy_template(template: T, clock: Clock) -> T:
    """A copy of `template` that belongs to the run with this clock."""
    parts: list[Part] = []
    twin = _TemplateCopier(clock, parts)(template)
    if clock is not NO_RUN:
        if isinstance(twin, State):
            clock.state = twin
        clock.parts_made += len(parts)
        for part in reversed(parts):
            part._open()
    return twin


def copy_default(original: T) -> T:
    if isinstance(original, Part) and (arguments := original._arguments()) is not None:
        return type(original)(**arguments)
    return copy_template(original, current_clock())
