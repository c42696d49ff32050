"""One model, translated: its source for the backend, and where its objects lie in memory."""

from __future__ import annotations

import dataclasses
import enum
import functools
import inspect
import re
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from ..._core.clock import Event
from ..._core.errors import name_of
from ..._core.fields import SCALARS, slot_names
from ..options import Stop
from ..run import Run
from . import layout
from .analysis import census, families
from .analysis.kinds import Shape, Slot
from .analysis.world import Ownership, World
from .backend.source import Source
from .members import as_listing
from .refusal import Line, Refusal
from .sites import Question, Site

if TYPE_CHECKING:
    from .translate.instances import Instance, Key

T = TypeVar("T", bound=Hashable)

FEW_RULES = 12  # up to here, trying them all is quicker than knowing which to try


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


@dataclasses.dataclass(eq=False)
class Activity:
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


@dataclasses.dataclass(eq=False)
class NativeRule:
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
        is_own = ownership(run)
        template = census.reached([run.plan.template] if hinted else [], is_own.has_fields)
        self.world = world = World({type(alike[0]) for alike in template}, is_own)
        self.in_python = in_python
        self.roots = world.shape(Roots, "fields", Roots)
        self.constants: dict[str, Any] = {}
        self._assumptions: list[tuple[Callable[[], Any], Any]] = []
        self._answers: dict[Hashable, tuple[Callable[[], Any], Any]] = {}
        self._tables: dict[Hashable, Any] = {}
        self.last_line: Line | None = None  # of the model's own code, while translating
        self.refused: dict[Any, Refusal] = {}  # why each of these calls is left to Python
        self.raising: dict[str, type] = {}  # what Python raises for each of these reasons
        self.settlings = 0
        self.ordered_since = sys.maxsize  # the settling before the order of a set was first needed
        self.costs: Counter[int] = Counter()  # nanoseconds in Python so far, by site
        self.is_keepable = True  # whether the model's outline has all that it depends on
        self.is_kept = False  # in the cache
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
            "activities": self.activities,
            "rules": self.rules,
            "stops": [stop] if stop else [],
            "outputs": [Output(f, f"output {name}") for name, f in run.plan.model._outputs.items()],
        }
        self.event = world.shape(Event, "fields", Event)
        self.instances: dict[Key, Instance] = {}
        self.stack: list[Any] = []
        self.questions: Numbering[Question] = Numbering()
        self.sites: Numbering[Site] = Numbering()
        self.handed_over: dict[int, Any] = {}  # the constants that Python's side has, by id
        self.variables: dict[tuple[int, str], bool] = {}  # and whether native code sets each
        self.reasons: dict[int, str] = {}
        self.lines: Numbering[Line] = Numbering()
        self.functions: Numbering[Any] = Numbering()
        self.layouts: Numbering[Shape] = Numbering()
        self._sized: Numbering[type] = Numbering()
        self._offsets: dict[type, Numbering[str]] = {}
        self.source: Source
        assert self.offset(Event, "payload") == layout.PAYLOAD
        for rule in run.declared:
            self.relying_on(functools.partial(getattr, rule.each, "__code__", None))

    def made(self) -> list[Any]:
        """The constants and functions that the translator made, which may be copied."""
        listings = [rule.each for rule in self.rules if hasattr(rule.each, "__code__")]
        return [*self._tables.values(), *listings]

    def __getstate__(self) -> dict[str, Any]:
        """Without what only translating needs."""
        spent = ("refused", "_tables", "_by_key", "_answers")
        return (
            vars(self)
            | {name: {} for name in spent}
            | {"_assumptions": list(self._answers.values())}
        )

    def revive(self, is_current: Callable[[], bool]) -> None:
        """For one that another process translated."""
        self._assumptions.append((is_current, True))
        self.is_kept = self.is_revived = True

    # What the translator asks.

    def relying_on(self, find: Callable[[], Any]) -> Any:
        """What `find` gives now. The program is out of date once it gives anything else."""
        self._assumptions.append((find, found := find()))
        return found

    def asking(self, question: Callable[..., Any], *subjects: Any) -> Any:
        """As `relying_on`, for what no outline can foresee. A later process asks it again too."""
        find = functools.partial(question, *subjects)
        self._answers[question, *map(id, subjects)] = find, (found := self.relying_on(find))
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

    def activity(self, function: Any) -> Activity | None:
        return self._by_key.get(families.function_key(function))

    def listing(self, name: str) -> Iterator[Any]:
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
        """Stands for `words(cls)`, which is known once the rounds are over."""
        return f"WORDS{self._sized.number(cls)}"

    def sized(self, text: str) -> str:
        return re.sub(r"WORDS(\d+)", lambda m: str(self.words(self._sized[int(m[1])])), text)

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

    @property
    def uses_python(self) -> bool:
        return self.world.facts.has("uses Python")

    def shapes(self) -> list[Shape]:
        return [shape for shape in self.world.shapes if shape.find() is shape]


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
    """A method, a number or a name may be made anew each time that it is looked up."""
    if type(a) in SCALARS:
        return type(a) is type(b) and repr(a) == repr(b)
    return type(a) is type(b) and inspect.isroutine(a) and a == b
