"""One model, translated: its source for the backend, and where its objects lie in memory."""

import contextlib
import enum
import functools
import inspect
import re
import zlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import Any, Generic, NamedTuple, TypeVar

from ..._core.clock import Event
from ..._core.errors import name_of
from ..._core.fields import slot_names
from ..._core.part import Part
from ..._core.paths import members, walk
from ..options import Stop
from ..run import Run
from . import layout
from .analysis import families
from .analysis.kinds import INT, NEVER, Shape, Slot
from .analysis.world import Ownership, World
from .backend.source import Function, Source
from .members import as_listing
from .refusal import Line, Refusal, StaysInPython
from .runtime import dicts, executive
from .sites import Site
from .translate import calls, copying, iterators, library, objects  # noqa: F401 - for specials
from .translate.frame import Mode

T = TypeVar("T", bound=Hashable)

FEW_RULES = 12  # up to here, trying them all is quicker than knowing which to try
MOST_ROUNDS = 300


class Numbering(Generic[T]):
    """Numbers things from 1, as they come."""

    def __init__(self) -> None:
        self._numbers: dict[T, int] = {}
        self.things: list[T] = []

    def number(self, thing: T) -> int:
        if thing not in self._numbers:
            self.things.append(thing)
            self._numbers[thing] = len(self.things)
        return self._numbers[thing]

    def __getitem__(self, number: int) -> T:
        return self.things[number - 1]


class Activity(NamedTuple):
    number: int
    function: Any
    order: int  # its bits of a calendar entry's order
    parameters: list[inspect.Parameter]
    payload: Slot

    @property
    def is_variadic(self) -> bool:
        """Its payload is then a tuple of just what it was scheduled with, as for a decorator."""
        return any(one.kind == one.VAR_POSITIONAL for one in self.parameters)

    @property
    def takes_one(self) -> bool:
        """Its payload is then that argument."""
        return len(self.parameters) == 1 and not self.is_variadic

    def packed(self, args: tuple[Any, ...]) -> Any:
        """A pending event's arguments as one value."""
        if self.is_variadic:
            return args
        if len(args) != len(self.parameters):
            args = (*args, *(parameter.default for parameter in self.parameters[len(args) :]))
            if len(args) != len(self.parameters) or any(a is inspect.Parameter.empty for a in args):
                raise Refusal(f"{name_of(self.function)} is scheduled with the wrong arguments")
        return args[0] if len(args) == 1 else args or None


class NativeRule(NamedTuple):
    number: int
    when: Any
    action: Any
    each: Any
    members: str  # the root that holds them


class Output(NamedTuple):
    function: Any
    root: str  # that keeps its value


class Roots:
    """The state, the clock, the members of rules, outputs, and constants that functions name."""


class Program:
    def __init__(
        self,
        run: Run,
        stop: Stop | None,
        in_python: frozenset[str],
        surprising: set[Line],
        *,
        hinted: bool,
    ) -> None:
        """What calls give is not predicted on the `surprising` lines."""
        self.surprising = surprising
        self.surprise: Line | None = None  # one more, which has put this program out of date
        template = walk([("", run.plan.template, None, None)], set()) if hinted else ()
        self.world = world = World({type(place[1]) for place in template}, ownership(run))
        self.in_python = in_python
        self.roots = world.shape(Roots, "fields", Roots)
        self.constants: dict[str, Any] = {}
        self._assumptions: list[tuple[Callable[[], Any], Any]] = []
        self._tables: dict[Hashable, Any] = {}
        self._guesses: dict[Hashable, object] = {}
        self.piece_now: str | None = None
        self.last_line: Line | None = None  # of the model's own code, while translating
        self.refused: dict[Any, Refusal] = {}  # why each of these calls is left to Python
        self.raising: dict[str, type] = {}  # what Python raises for each of these reasons
        self.ordered_since = MOST_ROUNDS  # the round that first needed the order of a set
        self.costs: Counter[int] = Counter()  # nanoseconds in Python so far, by site
        self.is_keepable = True  # whether the model's outline has all that it depends on
        self.is_revived = False  # and not yet checked against this process's objects
        self.has_effects = False  # whether a run has had one, and so all keep a journal
        self.rules = [
            NativeRule(number, rule.when, rule.action, as_listing(rule.each), f"members{number}")
            for number, rule in enumerate(run.declared)
        ]
        self.tracking = len(self.rules) > FEW_RULES or any(rule.each for rule in self.rules)
        self.activities = _activities(world, run.clock.priorities)
        self._by_key = {families.function_key(a.function): a for a in self.activities}
        self._listings: dict[str, list[Any]] = {
            "starts": run.plan.model._starts[:],
            "rules": self.rules,
            "stops": [stop] if stop else [],
            "outputs": [Output(f, f"output {name}") for name, f in run.plan.model._outputs.items()],
        }
        self._run: Run | None = run
        self._absorb(run)
        self.source = self._translate()
        self._run = None
        world.forget_objects()

    def made(self) -> list[Any]:
        """The constants and functions that the translator made, which may be copied."""
        listings = [rule.each for rule in self.rules if hasattr(rule.each, "__code__")]
        return [*self._tables.values(), *listings]

    def __getstate__(self) -> dict[str, Any]:
        """Without what only translating needs."""
        spent = ("instances", "translated", "refused", "_guesses", "_tables", "_by_key", "_filled")
        return vars(self) | {name: {} for name in spent} | {"_assumptions": []}

    def revive(self, is_current: Callable[[], bool]) -> None:
        """For one that another process translated."""
        self._assumptions, self.is_revived = [(is_current, True)], True

    # What the translator asks.

    def relying_on(self, find: Callable[[], Any]) -> Any:
        """What `find` gives now. The program is out of date once it gives anything else."""
        self._assumptions.append((find, found := find()))
        return found

    def is_current(self) -> bool:
        return self.surprise is None and all(
            (now := find()) is then or _is_same(now, then) for find, then in self._assumptions
        )

    def constant_name(self, thing: Any) -> str:
        return f"constant {thing!r}" if type(thing) is str else f"constant at {id(thing)}"

    def constant(self, thing: Any) -> Slot:
        name = self.constant_name(thing)
        slot = self.roots.slot(name, "a constant")
        if name not in self.constants:
            self.world.absorb(slot, thing, shared=True)
            self.constants[name] = thing
        return slot

    def members_of(self, cls: type[enum.Enum], *, by_name: bool = False) -> Any:
        return self.table_of(
            (cls, by_name), lambda: dict(cls.__members__) if by_name else list(cls)
        )

    def table_of(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """A constant that the translator makes, the same in every round."""
        if key not in self._tables:
            self._tables[key] = make()
        return self._tables[key]

    def guess(self, key: Hashable, value: object) -> None:
        """The round is out of date unless the last one found the same."""
        self.world.rounds.stale |= self._guesses.get(key) != value
        self._guesses[key] = value

    def activity(self, function: Any) -> Activity | None:
        return self._by_key.get(families.function_key(function))

    def listing(self, name: str) -> Iterator[Any]:
        if name == "activities":
            return (activity for activity in self.activities if activity.payload.type is not NEVER)
        return iter(self._listings[name])

    def reason_number(self, reason: str) -> int:
        self.reasons[number := zlib.crc32(reason.encode())] = reason
        return number

    def layout(self, shape: Shape) -> int:
        return self.layouts.number(shape.find())

    def offset(self, cls: type, name: str) -> int:
        return self._fields_of(cls).number(name) * layout.WORD

    def root_offset(self, name: str) -> int:
        return self.offset(Roots, name)

    def words(self, cls: type) -> int:
        return 1 + len(self._fields_of(cls).things)

    def size_of(self, cls: type) -> str:
        """Stands for `words(cls)`, which is known once the round is over."""
        return f"WORDS{self._sized.number(cls)}"

    def may_be_unset(self, shape: Shape) -> bool:
        found = any(slot.has("unset") for slot in shape.slots.values())
        self._filled.setdefault(shape, found)  # the round is stale if its first answer is
        return found

    def makes_parts(self) -> None:
        if self.piece_now == "start":  # their paths, and so their measures, are found after it
            raise Refusal("on_start makes parts")

    @contextlib.contextmanager
    def piece(self, name: str) -> Iterator[bool]:
        self.piece_now, escapes = name, self.world.rounds.escapes
        try:
            if name == "measure" and name not in self.in_python:
                self._reach_parts()
            yield name not in self.in_python
            if self.world.rounds.escapes != escapes:
                raise Refusal("it would slow the activities")
        except Refusal:
            raise StaysInPython(name) from None
        finally:
            self.piece_now = None

    # The rounds.

    def _fields_of(self, cls: type) -> Numbering[str]:
        if cls not in self._offsets:
            # The library's objects lie the same way in every model, so its code is the same.
            fields: Numbering[str] = Numbering()
            self._offsets[cls] = fields
            own = slot_names(cls) if families.in_library(cls) else ()
            first: dict[type, tuple[str, ...]] = {Event: ("payload",), Roots: ("clock", "state")}
            for name in (*first.get(cls, ()), *own):
                fields.number(name)
        return self._offsets[cls]

    def _absorb(self, run: Run) -> None:
        world = self.world
        for name, thing in root_objects(self, run).items():
            world.absorb(self.roots.slot(name), thing)
        self.event = world.shape(Event, "fields", Event)
        world.absorb(world.field(self.event, "_due"), 0.0)
        world.absorb(world.field(self.event, "_pending"), True)
        activities = {activity.function: activity for activity in self.activities}
        for *_, event, function, args in run.clock.calendar:
            if event._pending:
                world.absorb(activities[function].payload, activities[function].packed(args))

    def _reach_parts(self) -> None:
        """Give a slot to each field on the way to a part, so that all can be measured."""
        if self._run is None or self.world.rounds.number > 1:
            return
        calendar = self._run.clock.calendar
        found = [self._run.state, *(a for e in calendar if e[3]._pending for a in e[5])]
        holders: dict[int, list[tuple[Any, Any]]] = {id(thing): [] for thing in found}
        for thing in found:
            places = members("", thing)
            if isinstance(thing, Part):  # a queue's own code reaches what it holds
                places = members("", list(thing._contents()))
            for _, inner, _, key in places:
                if id(inner) not in holders:
                    found.append(inner)
                holders.setdefault(id(inner), []).append((thing, key))
        wanted = [thing for thing in found if isinstance(thing, Part)]
        keys: dict[int, list[Any]] = {}
        for thing in wanted:
            for holder, key in holders.pop(id(thing), ()):
                keys.setdefault(id(holder), []).append(key)
                wanted.append(holder)
        for holder in found:
            if id(holder) in keys and not isinstance(holder, Part):
                with contextlib.suppress(KeyError):  # native code never meets it
                    shape = self.world.shape_of(holder)
                    for key in keys[id(holder)] if shape.form == "fields" else ():
                        self.world.field(shape, "held" if shape.cls in families.TABLES else key)

    def _begin_round(self) -> None:
        rounds = self.world.rounds
        self.world.catch_up()
        rounds.number += 1
        rounds.stale = False
        self._assumptions.clear()
        for rule in self._run.declared if self._run else ():
            self.relying_on(functools.partial(getattr, rule.each, "__code__", None))
        self.instances: dict[Hashable, calls.Instance] = {}
        self.translated: dict[str, Function] = {}
        self.stack: list[Any] = []
        self.questions: list[objects.Question] = []
        self.sites: list[Site] = []
        self.handed_over: dict[int, Any] = {}  # the constants that Python's side has, by id
        self.variables: dict[tuple[int, str], bool] = {}  # and whether native code sets each
        self.reasons: dict[int, str] = {}
        self.lines: Numbering[Line] = Numbering()
        self.functions: Numbering[Any] = Numbering()
        self.layouts: Numbering[Shape] = Numbering()
        self._sized: Numbering[type] = Numbering()
        self._offsets: dict[type, Numbering[str]] = {}
        self._filled: dict[Shape, bool] = {}
        assert self.offset(Event, "payload") == layout.PAYLOAD

    def _translate(self) -> Source:
        for _ in range(MOST_ROUNDS):
            self._begin_round()
            entry = calls.translate(
                self, (executive.obey, Mode(), INT, INT), ["command", "argument"]
            )
            for shape in self.shapes():
                if shape.cls in families.TABLES:
                    for name in dicts.Table.__slots__:
                        self.world.field(shape, name)
            self._settle()
            late = any(self.may_be_unset(shape) != was for shape, was in dict(self._filled).items())
            if not self.world.rounds.stale and not late:
                return self._finish(entry.name)
        raise Refusal("its types never settle")

    def _settle(self) -> None:
        outlasting = [*self.roots.slots.values(), *(one.payload for one in self.activities)]
        outside = [self.roots.slot(name) for name in self.constants]
        self.world.settle(outlasting, outside, list(self.handed_over.values()))
        reach = self.world.reach
        for place, written in () if self.world.rounds.stale else self.variables.items():
            if place in reach.written or (written and place in reach.read):
                raise Refusal(
                    f"the variable `{place[1]}` changes, and is used both by its activities and by "
                    "code that only Python runs; make it a field of the state"
                )

    @property
    def uses_python(self) -> bool:
        return self.world.facts.has("uses Python")

    def shapes(self) -> list[Shape]:
        return [shape for shape in self.world.shapes if shape.find() is shape]

    def _finish(self, entry: str) -> Source:
        for shape in self.shapes():
            self.layout(shape)
            if shape.form == "fields":
                for name in shape.slots:
                    self.offset(shape.cls, name)
        used, waiting = {entry}, [entry]
        while waiting:
            for name in self.translated[waiting.pop()].callees():
                if name not in used:
                    used.add(name)
                    waiting.append(name)

        def sized(text: str) -> str:
            return re.sub(r"WORDS(\d+)", lambda m: str(self.words(self._sized[int(m[1])])), text)

        functions = [
            f._replace(text=sized(f.text)) for f in self.translated.values() if f.name in used
        ]
        self.instances.clear()
        return Source(functions, entry, self.uses_python)


def ownership(run: Run) -> Ownership:
    declared = (type(run.state), *run.clock.priorities, *(rule.action for rule in run.declared))
    return Ownership({str(getattr(x, "__module__", "")).partition(".")[0] for x in declared})


def root_objects(program: Program, run: Run) -> dict[str, Any]:
    roots = {"state": run.state, "clock": run.clock}
    if run.next_phase != "start":
        pairs = zip(program.rules, run.members, strict=True)
        roots |= {rule.members: its for rule, its in pairs if its is not None}
    return roots


def _activities(world: World, priorities: dict[Any, float]) -> list[Activity]:
    ranks = sorted(set(priorities.values()))
    if len(ranks) > layout.MOST_RANKS or len(priorities) > layout.ACTIVITY_MASK:
        raise Refusal(
            f"it has over {layout.MOST_RANKS} priorities or {layout.ACTIVITY_MASK} B activities"
        )
    activities = []
    for number, (function, priority) in enumerate(priorities.items()):
        if not inspect.isfunction(function):
            raise Refusal(f"the B activity {function!r} is not a plain function")
        signature = inspect.signature(function, follow_wrapped=False).parameters.values()
        parameters = [x for x in signature if x.kind not in (x.KEYWORD_ONLY, x.VAR_KEYWORD)]
        del parameters[: bool(parameters) and parameters[0].kind != parameters[0].VAR_POSITIONAL]
        payload = world.slot(function, f"what {function.__name__} is scheduled with")
        order = ranks.index(priority) << layout.RANK_SHIFT | number << 1
        activities.append(Activity(number, function, order, parameters, payload))
    return activities


def _is_same(a: Any, b: Any) -> bool:
    """A method, or the name of a built-in class, is made anew each time that it is looked up."""
    return type(a) is type(b) and (inspect.isroutine(a) or type(a) is str) and a == b
