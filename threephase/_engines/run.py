"""One run of a model: what it holds, how it starts, and what it measures."""

import contextlib
import math
import weakref
from collections.abc import Iterator
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import checks
from .._core.clock import LAST_TICK, READING, RUNNING, Clock
from .._core.copying import Copier, copy_template
from .._core.errors import Mistake, ModelError, name_of
from .._core.part import Part
from .._core.paths import every_part, find_parts
from .._core.state import State
from .._parts.queue import Queue
from .blame import blame
from .options import Plan
from .python.executive import Executive
from .rules import Rule, make_rules, members_of

if TYPE_CHECKING:
    from .compiled.remains import Remains

# The models that this process has run, and so may have altered variables outside their states.
HAVE_RUN: "weakref.WeakSet[Any]" = weakref.WeakSet()


def time_step(state: State, step: float) -> None:
    """Does nothing but bring about a C phase."""
    state.schedule(time_step, step, step)


def _number(value: Any) -> float:
    return int(value) if hasattr(value, "__index__") else float(value)


class Run:
    """Ordinary Python objects, which either engine can carry forward between instants."""

    # Set while a finished run is still in native memory, and only its clock is up to date.
    remains: "Remains | None" = None

    def __init__(self, plan: Plan, replication: int = 0) -> None:
        model = plan.model
        self.plan = plan
        HAVE_RUN.add(model)
        replication = checks.whole("replication", replication)
        self.clock = clock = Clock(model._ticks_per_unit, plan.seed, replication)
        clock.priorities.update(model._b_activities)
        self.state = copy_template(plan.template, clock)
        if model._time_step is not None:
            clock.priorities[time_step] = -math.inf
            self.state.schedule(time_step, model._time_step, model._time_step)
        self.parts: dict[str, Part] = find_parts(clock)
        self.parts_seen = clock.parts_made
        self.declared = model._rules()
        self.members: list[list[Any] | None] = []  # of each declared rule
        self.rules: list[Rule] = []
        self.executive = Executive(clock, self.rules, model._instant_limit)
        self.warmup_tick = clock.tick_at(plan.warmup)  # 0 once the warm-up is over
        self.next_phase = "start"  # then "B" or "C" within an instant, and "A" between instants
        self.engine = "python"
        self.failure: BaseException | None = None
        self.ran_out_at: float | None = None  # when the last event ran, if none is left
        self.stocked: dict[str, int] = {}  # the queues that on_start filled, and with how many

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Within this, the model's code may run. An error in it ends the run for good."""
        if self.failure is not None:
            raise ModelError(
                f"This run cannot go on: {type(self.failure).__name__} cut an activity short."
            ) from self.failure
        token = RUNNING.set(self.clock)
        try:
            yield
        except BaseException as error:
            self.failure = error
            raise
        finally:
            RUNNING.reset(token)

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """Within this, conditions and outputs may be tried outside a C phase."""
        guard, self.clock.guard = self.clock.guard, READING
        token = RUNNING.set(self.clock)
        try:
            yield
        finally:
            RUNNING.reset(token)
            self.clock.guard = guard

    @contextlib.contextmanager
    def _blaming(self, culprit: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            blame(error, culprit, self.clock)
            raise

    def start(self) -> None:
        for function in self.plan.model._starts:
            with self._blaming(name_of(function)):
                function(self.state)
        self._check_parts_remain()
        self.parts = find_parts(self.clock)
        self.parts_seen = self.clock.parts_made
        queues = ((path, part) for path, part in self.parts.items() if isinstance(part, Queue))
        self.stocked = {path: len(queue) for path, queue in queues if queue}
        members = []
        for declared in self.declared:
            with self._blaming(f"The each= of {name_of(declared.action)}"):
                members.append(members_of(declared, self.state))
        self.set_members(members)
        self.executive.steps -= len(self.clock.calendar)
        self.next_phase = "B"

    def set_members(self, members: list[list[Any] | None]) -> None:
        self.members = members
        self.rules[:] = [
            rule
            for declared, its in zip(self.declared, members, strict=True)
            for rule in make_rules(declared, self.state, its)
        ]

    def step_phase(self) -> str | None:
        """Run the next phase and give its letter, or None if nothing is due."""
        if self.next_phase == "start":
            self.start()
        phase, clock = self.next_phase, self.clock
        if phase == "A":
            due = clock.next_tick()
            if due < 0:
                return None
            self.check_range(due)
            if 0 < self.warmup_tick <= due:
                self.end_warmup()
            self.executive.a_phase()
            self.next_phase = "B"
        elif phase == "B":
            self.executive.b_phase()
            self.next_phase = "C"
        else:
            self.executive.c_phase()
            self.next_phase = "B" if clock.next_tick() == clock.ticks else "A"
        return phase

    def settle(self) -> None:
        """Finish the present instant."""
        while self.next_phase != "A":
            self.step_phase()

    def catch_up(self) -> None:
        """Call this before looking at the objects of a run that has had its last stretch."""
        if (remains := self.remains) is not None:
            remains.export(self)
            self.remains = None
            self._find_new_parts()

    def horizon(self, end: int) -> int:
        """The last tick to run on the way to `end`, before anything else has to be done."""
        return min(self.warmup_tick - 1 if 0 < self.warmup_tick <= end else end, LAST_TICK)

    def end_warmup(self, tick: int | None = None) -> None:
        self.clock.move_to(self.warmup_tick if tick is None else tick)
        self.clock.counted_from = self.clock.ticks
        self.warmup_tick = 0
        for part in (*every_part(self.clock), *self.parts.values()):
            part._reset()

    def check_range(self, tick: int) -> None:
        if tick > LAST_TICK:
            clock = self.clock
            raise ModelError(
                f"The clock would have to pass {LAST_TICK / clock.ticks_per_unit:.3g}, the end of "
                f"its range, {clock.moment()}.\nEnd the run sooner with until=, write math.inf for "
                "a delay that means never, or give tp.Model a smaller ticks_per_unit= than "
                f"{clock.ticks_per_unit:,.0f}."
            )

    def measures(self) -> dict[str, float]:
        """The parts' measures as they stand, then the outputs."""
        if self.remains is not None and (native := self.remains.measures(self.clock.ticks)):
            outputs = zip(self.plan.model._outputs, map(_number, native[1]), strict=True)
            return self._named(native[0]) | dict(outputs)
        self.catch_up()
        self._find_new_parts()
        self._check_parts_remain()
        return self._named([part._values() for part in self.parts.values()]) | self.outputs()

    def _named(self, values: list[list[float]]) -> dict[str, float]:
        return {
            f"{path}.{name}": value.item() if isinstance(value, np.generic) else value
            for (path, part), its in zip(self.parts.items(), values, strict=True)
            for name, value in zip(part._names(), its, strict=True)
        }

    def _find_new_parts(self) -> None:
        if self.parts_seen != self.clock.parts_made:
            self.parts = self.parts | find_parts(self.clock)
            self.parts_seen = self.clock.parts_made

    def _check_parts_remain(self) -> None:
        # `s.stock = 5` for `s.stock.value = 5` would leave measures that never saw the change.
        for path, part in self.parts.items():
            if isinstance(value := getattr(self.state, path, None), int | float):
                raise ModelError(
                    f"`{path}` was a {type(part).__name__}, but is the number {value!r} "
                    f"{self.clock.moment()}.\nAn activity assigned to the field itself. Change the "
                    "part instead, as in `s.level.value = 1` or `s.resource.capacity = 2`."
                )

    def outputs(self) -> dict[str, float]:
        values: dict[str, float] = {}
        with self.reading():  # an output that changed the state would change a run that goes on
            for name, function in self.plan.model._outputs.items():
                with self._blaming(f"The output {name}"):
                    value = function(self.state)
                    if not isinstance(value, Real | np.bool_):
                        raise Mistake(f"gave {value!r}", "An output must be a number.")
                    values[name] = _number(value)
        return values

    def fork(self, copy: Copier | None = None) -> "Run":
        """An independent run that goes on exactly as this one would."""
        copy = copy or Copier()
        copy.memo[id(self.clock.listeners)] = []
        twin = object.__new__(Run)
        vars(twin).update(vars(self))
        twin.clock, twin.state = copy(self.clock), copy(self.state)
        twin.parts, twin.rules = copy(self.parts), []
        if self.next_phase != "start":
            twin.set_members(copy(self.members))
        twin.executive = Executive(twin.clock, twin.rules, self.executive.instant_limit)
        twin.executive.steps = self.executive.steps
        return twin
