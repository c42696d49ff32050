"""Runs a model on the Python engine, and tells what each activity did."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs

from .._core.clock import LAST_TICK, LISTENING, OPEN, Entry
from .._core.part import Part
from .._engines.options import Stop
from .._engines.run import Run, time_step
from .diagrams.links import VERBS, Activity, Link, family


class Touch(NamedTuple):
    part: Part
    verb: str


@attrs.frozen
class Step:
    """An activity; or with none, the "start", an A phase, or a C phase in which no rule held."""

    phase: str
    activity: Activity | None
    arguments: tuple[Any, ...]
    touched: list[Touch]
    scheduled: list[Entry]
    cancelled: list[Entry]
    pending: list[Entry]  # afterwards, in no order

    def links(self) -> Iterator[Link]:
        if self.activity is None or self.activity.function is time_step:
            return
        for part, verb in self.touched:
            if verb in VERBS and part._path:
                yield Link(self.activity, VERBS[verb], family(part._path))
        for entry in self.scheduled:
            yield Link(self.activity, "schedule", Activity("B", entry[4]))
        for entry in self.cancelled:
            yield Link(self.activity, "cancel", Activity("B", entry[4]))


class Enough(BaseException):
    """Ends a run that is only being looked at. No model's `except Exception` can swallow it."""


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """A run made only for a picture neither prints nor gives notices."""
    with (
        open(os.devnull, "w", encoding="utf-8") as nowhere,
        contextlib.redirect_stdout(nowhere),
        warnings.catch_warnings(action="ignore"),
    ):
        yield


class Watcher:
    """Hands each step of a new run to `take`, which may raise `Enough`."""

    # Each step looks through the calendar and the rules, so a large model gets fewer steps.
    EFFORT = 1_000_000

    def __init__(self, run: Run, take: Callable[[Step], None]) -> None:
        self.run, self.take = run, take
        self.touched: list[Touch] = []
        self.cancelling = False
        self.pending: list[Entry] = []
        self.sequence = 0
        self.steps = 0
        self.effort = 0

    def watch(self, horizon: int, stop: Stop | None) -> bool:
        """Run to the tick `horizon`, or to `stop`. False means that it was cut short."""
        run, clock = self.run, self.run.clock
        clock.listeners.append(self._hear)
        clock.guard = LISTENING
        run.executive.observer = self._observe
        try:
            with quietly(), run.running():
                run.start()
                self._emit("start")
                while True:
                    while run.next_phase != "A":
                        steps = self.steps
                        if run.step_phase() == "C" and steps == self.steps:
                            self._emit("C")
                    if stop is not None and run.executive.holds(stop):
                        return True
                    if not 0 <= clock.next_tick() <= min(horizon, LAST_TICK):
                        return True
                    run.step_phase()
                    self._emit("A")
        except Enough:
            return False
        finally:
            clock.listeners.remove(self._hear)
            clock.guard = OPEN

    def _hear(self, thing: Any, verb: str) -> None:
        if isinstance(thing, Part):
            self.touched.append(Touch(thing, verb))
        self.cancelling |= verb == "cancel"

    def _observe(self, phase: str, function: Callable[..., object], args: tuple[Any, ...]) -> None:
        self._emit(phase, Activity(phase, function), args)

    def _emit(
        self, phase: str, activity: Activity | None = None, arguments: tuple[Any, ...] = ()
    ) -> None:
        clock = self.run.clock
        pending = [entry for entry in clock.calendar if entry[3]._pending]
        scheduled = sorted((e for e in pending if e[2] > self.sequence), key=lambda e: e[2])
        gone = sorted(e for e in self.pending if not e[3]._pending) if self.cancelling else []
        cancelled = gone[1:] if phase == "B" else gone  # the earliest is the one that ran
        touched, self.touched, self.cancelling = self.touched, [], False
        self.pending, self.sequence = pending, clock.sequence
        for part, _ in touched:
            part._label()  # names one that was made during the run
        self.steps += 1
        self.take(Step(phase, activity, arguments, touched, scheduled, cancelled, pending))
        self.effort += len(pending) + len(self.run.rules) + len(self.run.parts)
        if self.effort > self.EFFORT:
            raise Enough
