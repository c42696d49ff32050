"""Watches a run on the Python engine, and makes a row of the simulation table for each instant."""

import collections
import copy
import enum
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.clock import Event
from ..._core.copying import Copier
from ..._core.errors import ArgumentError, name_of
from ..._core.fields import ATOMS, SCALARS, fields_of
from ..._core.labels import next_label, own_label
from ..._core.part import Part
from ..._core.paths import members, walk
from ..._core.stream import Random
from ..._parts.counter import Counter
from ..._parts.level import Level
from ..._parts.queue import Queue
from ..._parts.resource import Resource
from ..._parts.tally import Tally
from ..options import Engine, Stop
from ..run import Run
from .table import Instant, Table, as_text

# The running statistics that the text shows: those that a hand simulation adds up.
HEADLINES = {
    Resource: ("busy_time",),
    Queue: ("max_length",),
    Tally: ("count", "total"),
    Level: ("mean",),
    Counter: ("count",),
}
_COLLECTIONS = (list, tuple, collections.deque, dict, set, frozenset, np.ndarray)


def engine_to_trace(engine: Engine) -> Engine:
    if engine == "compiled":
        raise ArgumentError(
            "Only the Python engine can trace a run. It gives the same numbers as the compiled one."
        )
    return "python"


class Tracer:
    """It only reads, so a traced run gives the numbers of any other."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.rows: list[Instant] = []
        self.ran: dict[str, list[str]] = {"B": [], "C": []}
        self.shown: dict[str, None] = {}  # the state and statistics that the text has columns for
        # Each holds its object too, so that no id is used again.
        self.fixtures: dict[int, tuple[Any, str]] = {}
        self.numbered: dict[int, tuple[Any, str]] = {}
        self.counts: collections.Counter[str] = collections.Counter()
        self._find_fixtures()
        self.initial = self._look()[0]
        run.executive.observer = self._observe

    def table(self) -> Table:
        return Table(self.rows, self.shown)

    def recording(self, stop: Stop | None) -> Stop:
        """`stop`, made to add a row each time that it is tested, which is once an instant."""

        def record_and_test(state: Any) -> object:
            self.record()
            return stop is not None and stop(state)

        return record_and_test

    def record(self) -> None:
        clock = self.run.clock
        state, measures = self._look()
        for path, value in state.items():
            # A field that never changes is a parameter.
            if path not in self.shown and repr(value) != repr(self.initial.setdefault(path, value)):
                self.shown[path] = None
        events = [(event.due, self._call(b, args)) for *_, event, b, args in clock.future()]
        b, c = (tuple(self.ran[phase]) for phase in "BC")
        self.ran = {"B": [], "C": []}
        self.rows.append(Instant(clock.now, b, c, state, tuple(events), measures))

    def fork(self, run: Run, copier: Copier) -> "Tracer":
        """One that goes on with this table, for the run that `copier` made."""
        twin = copy.copy(self)
        twin.run, twin.rows, twin.shown = run, list(self.rows), dict(self.shown)
        twin.ran, twin.counts = copy.deepcopy(self.ran), self.counts.copy()
        twin.fixtures, twin.numbered = (
            {
                id(copier.memo[key]): (copier.memo[key], label)
                for key, (_, label) in known.items()
                if key in copier.memo
            }
            for known in (self.fixtures, self.numbered)
        )
        run.executive.observer = twin._observe
        return twin

    def _observe(self, phase: str, activity: Callable[..., object], args: tuple[Any, ...]) -> None:
        if not (self.rows or self.ran["B"] or self.ran["C"]):
            self._look()  # to know the stations that on_start made by their paths
        self.ran[phase].append(self._call(activity, args))

    def _call(self, activity: Callable[..., object], args: tuple[Any, ...]) -> str:
        shown = ", ".join(as_text(self._value(arg)) for arg in args)
        return f"{name_of(activity)}({shown})" if args else name_of(activity)

    def _find_fixtures(self) -> None:
        """Stations and the like: what the state holds from the outset, and is known by path."""
        if self.run.next_phase != "start":
            return  # it was loaded, and entities that are passing through would look the same
        for path, thing, *_ in walk([("", self.run.state, None, None)], set()):
            if not isinstance(thing, (*_COLLECTIONS, *ATOMS, Random, Event)):
                self.fixtures[id(thing)] = thing, path

    def _look(self) -> tuple[dict[str, Any], dict[str, float]]:
        """The state and the parts' measures, as plain values by path."""
        state: dict[str, Any] = {}
        measures: dict[str, float] = {}
        seen = {id(self.run.state)}

        def holds_fixtures(path: str, thing: Any, depth: int = 0) -> bool:
            return (isinstance(thing, _COLLECTIONS) and depth < 3) and any(
                self._is_home(at, member)
                or isinstance(member, Random)
                or (id(member) not in seen and _has_parts(member))
                or holds_fixtures(at, member, depth + 1)
                for at, member, *_ in members(path, thing)
            )

        def visit(path: str, thing: Any) -> None:
            if isinstance(thing, Random):
                return
            if isinstance(thing, Part):
                if id(thing) not in seen:
                    seen.add(id(thing))
                    self._look_at_part(path, thing, state, measures)
            elif self._is_home(path, thing) or (id(thing) not in seen and _has_parts(thing)):
                seen.add(id(thing))
                self.fixtures.setdefault(id(thing), (thing, path))
                for name, value in fields_of(thing):
                    visit(f"{path}.{name}", value)
            elif holds_fixtures(path, thing):
                for place in members(path, thing):
                    visit(*place[:2])
            else:
                state[path] = self._value(thing)

        for name, value in fields_of(self.run.state):
            if name != "_clock":
                visit(name, value)
        return state, measures

    def _is_home(self, path: str, thing: Any) -> bool:
        return self.fixtures.get(id(thing), (None, None))[1] == path

    def _look_at_part(
        self, path: str, part: Part, state: dict[str, Any], measures: dict[str, float]
    ) -> None:
        self.fixtures.setdefault(id(part), (part, path))
        if isinstance(part, Queue):
            state[path] = tuple(self._value(item) for item in part)
        elif isinstance(part, Resource):
            state[f"{path}.busy"], state[f"{path}.capacity"] = part.busy, part.capacity
            self.shown[f"{path}.busy"] = None
        elif isinstance(part, Level):
            state[path] = self._value(part.value)
        if path in state:
            self.shown[path] = None
        headlines = next((names for kind, names in HEADLINES.items() if isinstance(part, kind)), ())
        for name, value in zip(part._names(), part._values(), strict=True):
            measures[f"{path}.{name}"] = self._value(value)
            if name in headlines:
                self.shown[f"{path}.{name}"] = None

    def _value(self, thing: Any, depth: int = 0) -> Any:
        """A number, a string, None, or a tuple of them: nothing that the run can alter."""
        if type(thing) in SCALARS:
            return thing
        if isinstance(thing, enum.Enum):
            return thing.name
        if isinstance(thing, np.generic | np.ndarray):
            return self._value(thing.tolist(), depth)
        if isinstance(thing, Event):
            return thing.due if thing.pending else None
        if isinstance(thing, _COLLECTIONS):
            if depth > 3:
                return "..."
            if isinstance(thing, dict):
                pairs = [[as_text(self._value(x, depth + 1)) for x in p] for p in thing.items()]
                return tuple(": ".join(pair) for pair in pairs)
            return tuple(self._value(item, depth + 1) for item in thing)
        if isinstance(thing, ATOMS) or inspect.isgenerator(thing):
            return name_of(thing)
        return self._label(thing)

    def _label(self, entity: Any) -> str:
        if isinstance(entity, Random):
            return str(entity)
        if label := own_label(entity):
            return label.full
        if id(entity) in self.fixtures:
            return self.fixtures[id(entity)][1] or type(entity).__name__
        if id(entity) not in self.numbered:
            self.numbered[id(entity)] = entity, next_label(entity, self.counts).full
        return self.numbered[id(entity)][1]


def _has_parts(thing: Any) -> bool:
    if isinstance(thing, _COLLECTIONS):
        return False
    return isinstance(thing, Part) or any(isinstance(at[1], Part) for at in members("", thing))
