"""Runs replication after replication on one image, with no Python objects unless it must."""

from collections.abc import Sequence

from ..._core.clock import BEYOND, LAST_TICK
from ..._core.copying import Copier
from ..drive import is_distorted
from ..result import Ending
from . import layout
from .course import Course
from .machine import Machine
from .memory.image import Image
from .refusal import HAS_EFFECT, SURPRISE


def can_replicate(image: Image) -> bool:
    """Whether starting and resetting are native, and nothing outside the run is changed."""
    run = image.run
    in_range = run.clock.tick_of(max(run.plan.until or 0, run.plan.warmup)) <= LAST_TICK
    starts = "start" not in image.program.in_python
    contained = not image.forms.outside and not image.program.has_effects
    return in_range and starts and contained and image.has_every_part()


class Replicator:
    def __init__(self, image: Image) -> None:
        run = image.run
        self._machine = machine = Machine(image, None)
        self._clock = run.clock
        self.journal = machine.journal
        self._end = BEYOND if run.plan.until is None else run.clock.tick_of(run.plan.until)
        self._course = Course(machine, self._end)
        self.occupancy = self._course.occupancy
        self.ran_out = False  # whether the latest replication was left with no event
        self.is_spent = False  # whether all replications are better left to whole runs
        self._names: tuple[str, ...] = ()
        self._rounding = [
            machine.clock_word(name) for name in ("rounded", "rounding_error", "sequence", "ticks")
        ]

    def run(self, replication: int) -> tuple[tuple[str, ...], Sequence[float], Ending] | None:
        """Its measures' names and values and how it ended, or None if anything unusual happened."""
        course, end = self._course, self._end
        machine, journal = self._machine, self._machine.journal
        machine.rewind()
        self._clock.replication = replication
        outcome = course.advance() if course.start() else layout.FAILED
        if journal and (outcome == layout.FAILED or journal.changed_outside()):
            # Effects need a journal, and objects of the replication's own.
            refusal = machine.refusal if outcome == layout.FAILED else None
            self.is_spent = refusal is None or refusal.reason in (HAS_EFFECT, SURPRISE)
            journal.restore_arrays()
            return None
        self.ran_out = outcome == layout.EXHAUSTED
        if outcome == layout.FAILED or (outcome == layout.WAITING and end == BEYOND):
            return None
        if course.warmup and not course.warmed:
            return None
        ended_by: Ending = "stop"
        if outcome != layout.STOPPED:
            ended_by = "no_events" if end == BEYOND else "until"
        rounded, error, scheduled, ticks = self._rounding
        if ended_by == "until":
            ticks.value = end
        if (
            rounded is not None
            and rounded.value
            and is_distorted(rounded.value, error.value, scheduled.value, ticks.value)
        ):
            return None
        if course.measure():
            return course.roster.names, course.roster.row.tolist(), ended_by
        measures = self._measure_in_python()
        if self._names != tuple(measures):
            self._names = tuple(measures)
        return self._names, list(measures.values()), ended_by

    def _measure_in_python(self) -> dict[str, float]:
        # On a copy, since an output may leave something behind, as a cached property does.
        copy = Copier()
        twin = self._machine.image.run.fork(copy)
        twin.parts = copy(self._course.roster.parts)
        twin.clock.counted_from, twin.warmup_tick = self._course.warmup, 0
        self._machine.export(last=True, onto=(twin, copy.memo))
        return twin.measures()

    def close(self) -> None:
        self._machine.close()
