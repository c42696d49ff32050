"""Chooses the engine, and hands a run from one to the other.

"auto" begins in Python and times itself. It turns to native code once it expects that to repay
its price, times that too, and keeps whichever gets through more events in a second of CPU time.
"""

import contextlib
import math
from collections.abc import Callable
from time import perf_counter
from typing import Literal

from .._core.clock import BEYOND
from .account import LITTLE, MOVING, TRIAL, account_of
from .compiled.refusal import Refusal
from .options import Engine, Stop
from .python import watch
from .python.sprint import Sprint, sprint
from .run import Run
from .timing import cpu_time

FORESIGHT = 16  # how many times the time spent so far a forecast may be
MARGIN = 1.05  # by which the other engine must be faster

LONG = 4000  # instants, after which it pays to write a run's rules into its sprint

Progress = Callable[[float], object]  # told the time on the clock every so often
# "native" is "auto" for a replication, once its batch has found that native code is the faster.
Wish = Engine | Literal["native"]


class _Stopwatch:
    """Times an engine over ever longer laps, so that changing engines costs a bounded share."""

    def __init__(self) -> None:
        self.lap = TRIAL
        self.start(0)

    def start(self, events: int) -> None:
        self._began, self._events = cpu_time(), events

    def rate(self, events: int) -> float | None:
        """Events in a second, if a lap is over."""
        seconds = cpu_time() - self._began
        if seconds < self.lap or events <= self._events:
            return None
        rate, self.lap = (events - self._events) / seconds, 1.5 * self.lap
        self.start(events)
        return rate


class EngineChoice:
    def __init__(
        self, run: Run, stop: Stop | None, engine: Wish, end: int, progress: Progress | None
    ) -> None:
        self.run, self.stop, self.end, self.progress = run, stop, end, progress
        self.account = account_of(run.plan.model)
        self.insisted = engine == "compiled"
        self.native = self._chosen = engine in ("compiled", "native")
        observed = run.executive.observer is not None or bool(run.clock.listeners)
        self.free = engine == "auto" and not observed and not run.plan.model._python_only
        self._spent = 0.0
        self._instants = 0
        self._unrolled: Sprint | None = None
        self._first_tick = run.clock.ticks
        self._rates = {"python": 0.0, "compiled": 0.0}  # the latest of each
        self._stopwatch = _Stopwatch()
        self._first_event = run.clock.sequence
        self._heard = 0.0
        self._tried = False  # whether Python has been timed again after native code
        foreseen = self.free and run.next_phase == "start" and stop is None and end != BEYOND
        self._whole = foreseen and self.account.starts_natively(end)
        if self._whole:
            self.native = self._chosen = True
            self._rates["python"] = self.account.python_rate

    def advance(self, *, last: bool) -> tuple[str, bool]:
        """Run until "stop" or "idle", at the end or at a warm-up that is left to the caller.

        Also tells whether any event is left.
        """
        while True:
            horizon = self.run.horizon(self.end)
            outcome = self._natively(last) if self.native else self._in_python(horizon)
            if outcome is not None:
                return outcome

    def _natively(self, last: bool) -> tuple[str, bool] | None:
        from .compiled import engine

        run, stop, began = self.run, self.stop, cpu_time()
        whole, self._whole, program = self._whole, False, self.account.program
        try:
            ahead = math.inf if self._chosen else self._ahead()
            image = self.account.lay_out(run, stop, ahead, "run")
            if image is None:
                self.native = False
                return None
            self._stopwatch.start(run.clock.sequence)
            self._heard = cpu_time()
            stopped, pending, refusal, paused, instant = engine.advance(
                image, self.end, self._hear, last=last
            )
        except Refusal as error:
            self._refuse(error)
            return None
        if refusal is None:
            run.engine = "compiled"
            if whole and program is image.program and not self._rates["compiled"]:
                self.account.time_whole_run(cpu_time() - began, run.clock.sequence)
            return None if paused else ("stop" if stopped else "idle", pending)
        # If the model made a mistake, this raises it, with the user's own traceback.
        with instant.redone(run, refusal) if instant else contextlib.nullcontext():
            outcome = self._one_instant(run.horizon(self.end))
        if image.program.surprise is None:  # or else other code will do
            self._refuse(refusal)
        return None if outcome is None else (outcome, run.clock.next_tick() >= 0)

    def _hear(self, now: float, events: int) -> bool:
        """From native code. True sends the run back to Python."""
        if self.progress:
            self.progress(now)
        program = self.account.program
        # Code that never calls Python is always much the faster.
        if not (self.free and program and program.uses_python and self._rates["python"]):
            return False
        if (rate := self._stopwatch.rate(events)) is None:
            return not self.native
        before, self._heard = self._heard, cpu_time()
        self.account.native_seconds += self._heard - before
        self._rates["compiled"] = rate
        gain = rate / self._rates["python"]
        # The work may have grown since Python was timed, so only Python's next lap is the proof.
        self.native = gain >= LITTLE or (self._tried and gain * MARGIN >= 1)
        if self.native:
            self.account.compare("run", max(gain, 1))
        return not self.native

    def _should_turn(self) -> bool:
        """From Python."""
        rate = self._stopwatch.rate(self.run.clock.sequence)
        if not self._rates["compiled"]:
            account, clock, ahead = self.account, self.run.clock, self._ahead()
            self._rates["python"] = rate or self._rates["python"]
            so_far = (clock.sequence - self._first_event) / self._spent
            account.python_rate = self._rates["python"] or so_far
            account.python_pace = self._spent / max(clock.ticks - self._first_tick, 1)
            # Copying what a run has built up takes about as long as building it did.
            if ahead < self._spent or not account.worth_turning(ahead, "run"):
                return False
            self._rates["python"] = account.python_rate
            return True
        if rate is None:
            return False
        self._rates["python"], self._tried = rate, True
        gain = self._rates["compiled"] / rate
        self.account.compare("run", gain if gain > MARGIN else min(gain, 1 / MARGIN))
        return gain > MARGIN

    def _refuse(self, refusal: Refusal) -> None:
        if self.insisted:
            raise refusal.as_error() from None
        self.native = self.free = False
        self.run.engine = "python"
        self.account.tell(refusal)

    def _one_instant(self, horizon: int) -> str | None:
        run = self.run
        if run.next_phase == "A":
            return run.executive.run(horizon, self.stop, 1)
        run.settle()
        return "stop" if self.stop is not None and run.executive.holds(self.stop) else None

    def _in_python(self, horizon: int) -> tuple[str, bool] | None:
        run = self.run
        run.engine = "python"
        if run.next_phase == "start":
            run.start()
        with watch.skipping(run):
            outcome = None if run.next_phase == "A" else self._one_instant(horizon)
            instants = 64
            self._stopwatch.start(run.clock.sequence)
            while outcome is None:
                began, cpu = perf_counter(), cpu_time()
                outcome = self._sprint_for(instants)(run.executive, horizon, self.stop, instants)
                quick = perf_counter() - began < MOVING  # CPU time may come in coarse steps
                instants = min(2 * instants, 4096) if quick else max(instants // 2, 1)
                if self.progress:
                    self.progress(run.clock.now)
                seconds = cpu_time() - cpu
                self._spent += seconds
                if self.free and outcome is None and self._spent > MOVING:
                    self.account.spent += seconds
                    if self._should_turn():
                        self.native = True
                        return None
        return outcome, run.clock.next_tick() >= 0

    def _sprint_for(self, instants: int) -> Sprint:
        long, self._instants = self._instants >= LONG, self._instants + instants
        if long and self._unrolled is None and len(self.run.rules) <= watch.FEW_RULES:
            from .python.unrolling import unrolled_sprint

            self._unrolled = unrolled_sprint(self.run.rules)
        return self._unrolled or sprint

    def _ahead(self) -> float:
        """The seconds that the rest of the run may take in Python."""
        ticks = self.run.clock.ticks
        done = ticks - self._first_tick
        share = (self.end - ticks) / done if done and self.end != BEYOND else math.inf
        certain = share != math.inf and self.stop is None
        # With no end in sight, turning once the price has been spent at worst doubles the time.
        return self._spent * min(share, FORESIGHT if certain else 1)
