"""The course of a run on a machine: its start, its warm-up, its end and its measures.

A single run takes it once, and a replicator again and again.
"""

import ctypes
import functools
from typing import Any

from ..._core.clock import BEYOND, LAST_TICK
from ..._core.part import Part
from ..._parts.queue import Queue
from ..explaining.blockage import holders
from . import layout
from .layout import EXHAUSTED, FAILED, WAITING
from .machine import Machine
from .memory import words
from .memory.exporter import OBJECT
from .memory.routes import routes_of

KEPT_ROSTERS = 64


class Roster:
    """The parts that give measures, and the native memory in which those are reported."""

    def __init__(self, machine: Machine, parts: dict[str, Part]) -> None:
        self.parts = parts
        addresses = machine.image.importer.addresses
        self.addresses = [addresses[id(part)][0] for part in parts.values()]
        self._outputs = machine.image.run.plan.model._outputs
        count = sum(len(part._names()) for part in parts.values()) + len(self._outputs)
        self.held = [machine.view(part, "_value") for part in holders(parts)]
        # The address of each part, and then of each one's list of values.
        self.table = (ctypes.c_int64 * (2 * len(parts)))(*self.addresses)
        self._row = (ctypes.c_double * (count + 1))()
        self.row = memoryview(self._row).cast("B").cast("d")[:-1]

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        measures = (f"{path}.{name}" for path, part in self.parts.items() for name in part._names())
        return *measures, *self._outputs

    def install(self, machine: Machine) -> None:
        machine.registers["parts"] = ctypes.addressof(self.table)
        machine.registers["part_count"] = len(self.parts)
        machine.registers["row"] = ctypes.addressof(self._row)


class Course:
    def __init__(self, machine: Machine, end: int) -> None:
        image, run = machine.image, machine.image.run
        self.machine, self.end = machine, end
        self._obey = machine.obey
        self._horizon = min(end, LAST_TICK)
        self.warmup = run.warmup_tick if run.warmup_tick <= end else 0
        self.warmed = False  # whether the warm-up has ended here
        self._entry = layout.RESUME if run.next_phase == "A" else layout.FINISH
        routes = routes_of(image.program)
        machine.registers["routes"] = routes.directory.address
        machine.registers["payload_routes"] = routes.payloads.address
        # With a part that is out of native code's reach, Python has to reset and measure.
        self.whole = image.has_every_part()
        self.roster = self._first = Roster(machine, run.parts if self.whole else {})
        self.roster.install(machine)
        self.measures_all = self.whole and "outputs" not in image.program.in_python
        self._made = machine.clock_word("parts_made")
        self._seen = run.parts_seen
        self._unsurveyed = run.parts_seen != run.clock.parts_made
        machine.save()
        self._rosters: dict[bytes, Roster] = {}
        if routes.may_change and run.next_phase == "start":
            self._before = self._survey()
            machine.rewind()
            self._rosters[self._before] = self._first

    def start(self) -> bool:
        """Run on_start, and see which parts it leaves. False if Python has to do that."""
        if not self.whole or self._obey(layout.START) == FAILED:
            return False
        if self._rosters:
            found = self._survey()
            roster = self._rosters.get(found) or self._new_roster(found)
            if roster is None:
                return False
            self.roster = roster
            if roster is not self._first:
                roster.install(self.machine)
        return True

    def _survey(self) -> bytes:
        """The addresses of the parts that are outside queues."""
        count = self._obey(layout.SURVEY)
        if count == FAILED:
            raise MemoryError
        return words.view(self.machine.registers["found"], count).tobytes()

    def _new_roster(self, found: bytes) -> Roster | None:
        known, addresses = self.machine.image.known, memoryview(found).cast("q").tolist()
        if not all(address in known and known[address]._path for address in addresses):
            return None
        # A part keeps the name of the place where it was first found. One that only Python can
        # find is somewhere that native code does not change.
        visible = set(memoryview(self._before).cast("q"))
        parts: dict[str, Part] = {}
        for address in (*addresses, *(a for a in self._first.addresses if a not in visible)):
            parts.setdefault(known[address]._path, known[address])
        if len(self._rosters) > KEPT_ROSTERS:
            self._rosters = {self._before: self._first}
        self._rosters[found] = roster = Roster(self.machine, parts)
        return roster

    def stock(self) -> dict[str, int]:
        """The queues that hold something, and how much."""
        queues = ((path, p) for path, p in self.roster.parts.items() if isinstance(p, Queue))
        views = ((path, queue, self.machine.view(queue, "_value")) for path, queue in queues)
        lengths = ((path, len(q) if view is None else view.value) for path, q, view in views)
        return {path: length for path, length in lengths if length}

    def advance(self, pause_after_warmup: int = -1) -> int:
        """Run to the end, or to the warm-up if Python has to end that."""
        obey, warmup = self._obey, self.warmup
        if not warmup:
            return obey(self._entry, self._horizon)
        self.warmed = False
        outcome = obey(self._entry, min(warmup - 1, LAST_TICK))
        goes_on = outcome == WAITING or (outcome == EXHAUSTED and self.end != BEYOND)
        if not goes_on or not self.whole or warmup > LAST_TICK:
            return outcome
        if obey(layout.RESET, warmup) == FAILED:
            return FAILED
        self.warmed = True
        if pause_after_warmup >= 0:
            self.machine.pause_at(pause_after_warmup)
        return obey(layout.ADVANCE, self._horizon)

    def go_on(self, begun: bool) -> int:
        """After a pause, if it has `begun`."""
        if not begun:
            return self.advance()
        return self._obey(layout.ADVANCE, self.machine.registers["horizon"])

    def occupancy(self) -> tuple[bool, ...]:
        return tuple([word is not None and word.value > 0 for word in self.roster.held])

    def measure(self) -> bool:
        """Fill the roster's row.

        False if it takes Python, for an output or to name a part that the run has made.
        """
        if not self.measures_all:
            return False
        made = self._unsurveyed or (self._made is not None and self._made.value != self._seen)
        if made and not set(self.roster.addresses).issuperset(memoryview(self._survey()).cast("q")):
            return False
        return self._obey(layout.MEASURE) != FAILED

    def measured(self) -> tuple[list[Any], list[Any]]:
        """What `measure` found, each of its own class: the values of each part, and the outputs."""
        image, program = self.machine.image, self.machine.program
        with self.machine.exporter(image.known).opened() as exporter:
            lists = exporter.column(self.roster.table[len(self.roster.parts) :], OBJECT)
            return lists, [image.root(exporter, one.root) for one in program.listing("outputs")]
