"""Runs replication after replication on one image, without making any Python object of them."""

import ctypes
from collections.abc import Sequence

from ..._core.clock import BEYOND, LAST_TICK
from ..._core.paths import every_part
from ..drive import is_distorted
from ..explaining.blockage import holders
from ..result import Ending
from . import layout
from .backend import loading
from .machine import Machine
from .memory.image import Image


def can_replicate(image: Image) -> bool:
    """Whether starting and measuring are native, and nothing outside the run is changed."""
    program, run = image.program, image.run
    outside = any(shape.shared and shape.changes for shape in program.shapes())
    reached = all(id(part) in image.importer.addresses for part in every_part(run.clock))
    in_range = run.clock.tick_of(max(run.plan.until or 0, run.plan.warmup)) <= LAST_TICK
    return reached and in_range and not (outside or program.in_python or program.constructs_parts)


class Replicator:
    def __init__(self, image: Image) -> None:
        run, registers = image.run, image.registers
        parts = list(run.parts.items())
        self.names = (
            *(f"{path}.{name}" for path, part in parts for name in part._names()),
            *run.plan.model._outputs,
        )
        # The measured parts come first. A warm-up resets the others too.
        ids = dict.fromkeys(map(id, (*run.parts.values(), *every_part(run.clock))))
        registers["parts"] = image.table([image.importer.addresses[key][0] for key in ids])
        registers["part_count"], registers["measured_count"] = len(ids), len(parts)
        self._row = (ctypes.c_double * len(self.names))()
        self._values = memoryview(self._row).cast("B").cast("d") if self.names else memoryview(b"")
        registers["row"] = ctypes.addressof(self._row)
        self._machine = machine = Machine(image, loading.load(image.program.source), None)
        self._clock = run.clock
        self.ran_out = False  # whether the latest replication was left with no event
        self._held = [machine.view(part, "_value") for part in holders(run)]
        self._warmup = run.warmup_tick
        self._end = BEYOND if run.plan.until is None else run.clock.tick_of(run.plan.until)
        self._rounding = [
            machine.clock_word(name) for name in ("rounded", "rounding_error", "sequence", "ticks")
        ]

    def run(self, replication: int) -> tuple[Sequence[float], Ending] | None:
        """Its measures and how it ended, or None if anything unusual happened."""
        machine, warmup, end = self._machine, self._warmup, self._end
        obey = machine.obey
        machine.rewind()
        self._clock.replication = replication
        if obey(layout.START) == layout.FAILED:
            return None
        outcome = obey(layout.FINISH, warmup - 1 if warmup else min(end, LAST_TICK))
        if warmup:
            if outcome != layout.WAITING and (outcome != layout.EXHAUSTED or end == BEYOND):
                return None
            obey(layout.MOVE, warmup)
            obey(layout.RESET)
            outcome = obey(layout.ADVANCE, min(end, LAST_TICK))
        self.ran_out = outcome == layout.EXHAUSTED
        ended_by: Ending = "stop"
        if outcome == layout.FAILED or (outcome == layout.WAITING and end == BEYOND):
            return None
        if outcome != layout.STOPPED:
            ended_by = "no_events" if end == BEYOND else "until"
            if ended_by == "until":
                obey(layout.MOVE, end)
        rounded = self._rounding[0]
        if (
            rounded is not None
            and rounded.value
            and is_distorted(*(w.value for w in self._rounding))
        ):
            return None
        if obey(layout.MEASURE) == layout.FAILED:
            return None
        return self._values.tolist(), ended_by

    def occupancy(self) -> tuple[bool, ...]:
        return tuple([word is not None and word.value > 0 for word in self._held])

    def close(self) -> None:
        self._machine.close()
