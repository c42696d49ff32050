"""Keeps a finished run in native memory until somebody looks at its objects."""

import threading
import weakref
from typing import Any

from ..run import Run
from .course import Course


class Remains:
    """A run holds this, and the native memory is freed when the run goes."""

    def __init__(self, course: Course) -> None:
        self._course = course
        self._lock = threading.Lock()
        machine = course.machine
        self._close = weakref.finalize(self, machine.close)
        self._close.atexit = False
        machine.progress = None
        machine.image.run = weakref.proxy(machine.image.run)  # a cycle would put off the freeing

    def occupancy(self) -> tuple[bool, ...]:
        return self._course.occupancy()

    def measures(self, ticks: int) -> tuple[list[Any], list[Any]] | None:
        """The values of each part, and the outputs, unless those take Python."""
        self._course.machine.clock_word("ticks").value = ticks
        return self._course.measured() if self._course.measure() else None

    def export(self, run: Run) -> None:
        with self._lock:
            if self._close.alive:
                ticks = run.clock.ticks  # which has moved on to the end of the run
                self._course.machine.export(last=True)
                run.clock.move_to(ticks)
                self._close()
                # Without this cycle, the objects go with the run, and not at some later collection.
                weakref.finalize(run, setattr, run.clock, "state", None).atexit = False
