"""A run held open: stepped, looked at, changed, forked and saved."""

import contextlib
import os
from collections.abc import Callable, Iterator
from typing import Any, Generic, Self

import attrs

from ..._core import checks
from ..._core.clock import Event
from ..._core.definition import Definition, S
from ..._core.errors import ModelError, name_of
from ..._core.scenario import Scenario
from ..._core.stream import Stream
from ..drive import conclude, drive, result_of
from ..explaining.blockage import warn_of_blockage
from ..options import Engine, check_end, make_plan
from ..progress import ClockProgress
from ..result import Result
from ..run import Run
from ..saving.file import load, save
from .copiers import Forker, Snapshot
from .pause import Pause
from .table import Table
from .tracing import Tracer, engine_to_trace


@attrs.frozen
class FutureEvent:
    """An entry of the future event list. `event` is what `schedule` returned, to cancel it by."""

    due: float
    activity: str
    args: tuple[Any, ...]
    event: Event = attrs.field(repr=False, eq=False)


class Simulation(Generic[S]):
    """A run that goes on in steps. In whatever pieces, it gives the numbers of `model.run`.

    Nothing runs until the first step. Between steps the state may be read and changed, and rules
    that a change makes true fire at the paused time when the run goes on. With `trace=True` it
    keeps the simulation table, on the Python engine.
    """

    def __init__(
        self,
        model: Definition[S],
        state: S | Scenario[S] | None = None,
        *,
        warmup: float | None = None,
        seed: int = 0,
        replication: int = 0,
        engine: Engine = "auto",
        trace: bool = False,
    ) -> None:
        plan = make_plan(model, state, warmup=warmup, seed=seed, engine=engine)
        self._hold(Run(plan, replication), trace)

    def _hold(self, run: Run, trace: bool) -> None:
        if trace:
            run.plan = attrs.evolve(run.plan, engine=engine_to_trace(run.plan.engine))
        self._run = run
        self._tracer = Tracer(run) if trace else None
        self._pause = Pause(run)
        self._busy = False

    @property
    def now(self) -> float:
        return self._run.clock.now

    @property
    def state(self) -> S:
        """The run's own state, not a copy."""
        state: S = self._run.state
        return state

    @property
    def events(self) -> list[FutureEvent]:
        """The future event list, in the order in which the events will run."""
        return [
            FutureEvent(event.due, name_of(activity), args, event)
            for *_, event, activity, args in self._run.clock.future()
        ]

    @property
    def table(self) -> Table:
        """The simulation table so far: a row for each settled instant."""
        if self._tracer is None:
            raise ModelError("No table is kept. Make the simulation with trace=True.")
        return self._tracer.table()

    def step_phase(self) -> str | None:
        """Run one phase and give its letter: "A", "B" or "C". Give None if nothing is due."""
        with self._going_on():
            return self._step_phase()

    def step(self) -> bool:
        """Run the next instant, or the rest of this one. Give False if nothing is due."""
        with self._going_on():
            stepped = self._step_phase() is not None
            while self._run.next_phase != "A":
                self._step_phase()
        return stepped

    def _step_phase(self) -> str | None:
        with self._run.running():
            phase = self._run.step_phase()
        if self._tracer is not None and phase == "C" and self._run.next_phase == "A":
            self._tracer.record()
        return phase

    def run(
        self, *, until: float | None = None, stop: Callable[[S], object] | None = None
    ) -> Result[S]:
        """Run on to time `until`, or until `stop` holds, or else until nothing is due.

        A scenario's own `until` and `stop` stand in for those left out. The result has a copy of
        the state, so later steps do not alter it.
        """
        run, plan = self._run, self._run.plan
        until, stop = check_end(
            plan.until if until is None else until, plan.stop if stop is None else stop
        )
        bar, ran_out_at = ClockProgress(None, until, stop), run.ran_out_at
        if self._tracer is not None:
            stop = self._tracer.recording(stop)
        with self._going_on(), contextlib.closing(bar):
            ended_by = drive(run, until, stop, plan.engine, bar.move_to)
        if run.ran_out_at != ran_out_at:  # once, however often it is asked to go on
            warn_of_blockage(run)
        copy = run.fork(Snapshot())
        if ended_by != "until":
            return conclude(copy, ended_by, until)
        if copy.warmup_tick:  # a pause within the warm-up, when nothing is measured yet
            copy.end_warmup(copy.clock.ticks)
        return result_of(copy, ended_by, until)

    def fork(self, *, replication: int | None = None) -> Self:
        """An independent copy, which goes on exactly as this one would.

        With `replication`, its draws from here on are those of that replication. Times that are
        already in the future event list stay.
        """
        self._check_whole("forked")
        copy = Forker(self._run.plan.model)
        twin = object.__new__(type(self))
        twin._hold(self._run.fork(copy), trace=False)
        twin._pause.held = self._pause.held
        twin._pause.strangers = self._pause.strangers
        if self._tracer is not None:
            twin._tracer = self._tracer.fork(twin._run, copy)
        if replication is not None:
            twin._run.clock.replication = checks.whole("replication", replication)
            for stream in copy.memo.values():
                if type(stream) is Stream and stream.left:
                    stream.reload(len(stream.left))
        return twin

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to a file, whole or not at all. The simulation table is not saved."""
        self._check_whole("saved")
        self._pause.adopt_parts()
        save(self._run, self._pause.held, path)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        model: Definition[S],
        *,
        engine: Engine = "auto",
        trace: bool = False,
        allow_changes: bool = False,
    ) -> Self:
        """The run that `save` wrote, ready to go on.

        It is refused if the code of `model` has changed since, unless you `allow_changes`.
        The file is data. It can name only classes and functions that `model` itself uses.
        """
        run, held = load(path, model, engine, allow_changes=allow_changes)
        simulation = object.__new__(cls)
        simulation._hold(run, trace)
        simulation._pause.held = held
        return simulation

    def __repr__(self) -> str:
        clock, phase = self._run.clock, self._run.next_phase
        where = {"start": "not started", "A": f"at time {self.now:.12g}"}.get(
            phase, f"at time {self.now:.12g}, before its {phase} phase"
        )
        return f"<Simulation {where}, future events: {len(clock.calendar) - clock.cancelled}>"

    def _check_whole(self, verb: str) -> None:
        if self._busy:
            raise ModelError(f"A simulation cannot be {verb} from within one of its activities.")
        if (failure := self._run.failure) is not None:
            raise ModelError(
                f"This run cannot be {verb}: {type(failure).__name__} cut an activity short."
            ) from failure

    @contextlib.contextmanager
    def _going_on(self) -> Iterator[None]:
        self._check_whole("carried on")
        self._pause.end()
        self._busy = True
        try:
            yield
        finally:
            self._busy = False
            self._pause = Pause(self._run)
