"""A whole run in native memory: laying it out, and reading it back."""

import ctypes
import heapq
from itertools import repeat
from typing import Any

import numpy as np

from ...._core.clock import BEYOND, Entry, Event
from ...._core.part import Part
from ...._core.paths import every_part
from ...._core.stream import Stream
from ...run import Run
from .. import layout
from ..analysis import families
from ..analysis.foreign import Reach
from ..analysis.kinds import PYTHON
from ..layout import OFFSETS, WORD
from ..program import Program, Roots, root_objects
from ..runtime.calls import FUEL
from ..runtime.collector import NURSERY
from . import words
from .arena import Arena
from .exporter import Exporter
from .forms import forms_of, sign
from .importer import Importer, Misfit

GLIMPSE = 10_000  # events that are read back from a run that will not go on


class Registers:
    """The machine's named words."""

    def __init__(self, address: int) -> None:
        self.address = address
        self.words = (ctypes.c_int64 * layout.REGISTER_WORDS).from_address(address)

    def __getitem__(self, name: str) -> int:
        return self.words[OFFSETS[name] // WORD]

    def __setitem__(self, name: str, word: int) -> None:
        self.words[OFFSETS[name] // WORD] = word


class Image:
    def __init__(self, program: Program, run: Run) -> None:
        self.program = program
        self.run = run
        self.forms = forms_of(program)
        self.arena = Arena()
        self.table = self.arena.table
        state_words = program.words(type(run.state))
        address = self.arena.allocate(layout.FIXED_ROOTS["state"] // WORD + state_words)
        self.registers = registers = Registers(address)
        self.importer = importer = Importer(program, run.clock, self.arena.allocate, mark=0)
        for name, offset in layout.FIXED_ROOTS.items():
            [shape] = program.roots.slot(name).type.shapes
            importer.place([getattr(run, name)], shape, [address + offset])
        self._import_calendar()
        roots = [0] * program.words(Roots)
        self._import_roots(roots, root_objects(program, run))
        own = dict(importer.foreign)
        self._import_roots(roots, program.constants)
        self._check_apart(list(own.values()))
        if program.is_revived:  # in this process, the constants may be linked in other ways
            kept = [x for name, x in program.constants.items() if name.startswith("constant")]
            foreign = [x for x in kept if id(x) in importer.foreign]
            self._check_apart([*foreign, *program.handed_over.values()])
            program.is_revived = False
        roots[0] = program.layout(program.roots) << 2
        registers["roots"] = self.table(roots)
        # Those that may be written, and whether each outlives the run.
        self.arrays = [
            (thing, key not in own)
            for key, thing in importer.foreign.items()
            if program.world.facts.has("writes arrays")
            if isinstance(thing, np.ndarray) and thing.flags.writeable
        ]
        self.known = {address: thing for address, thing, _ in importer.objects}
        self.streams: dict[int, Stream] = {
            address: thing for address, thing, shape in importer.objects if shape.cls is Stream
        }
        self._stale = importer.objects  # those that are yet to be brought up to date
        registers["layouts"] = self.forms.layouts.address
        registers["payloads"] = self.table([sign(one.payload.type) for one in program.activities])
        registers["image"] = self.table([registers["roots"], *self.known])
        registers["image_count"] = 1 + len(self.known)
        registers["instant_limit"] = min(run.executive.instant_limit, 2**62)
        registers["last_instant"] = -1
        registers["next_look"] = 1
        registers["near_until"] = BEYOND
        registers["fuel"] = FUEL
        registers["heap_limit"] = NURSERY

    def _import_roots(self, roots: list[int], things: dict[str, Any]) -> None:
        for name, thing in things.items():
            kind = self.program.roots.slot(name).type
            roots[self.program.root_offset(name) // WORD] = self.importer.word(thing, kind)
        self.importer.finish()

    def _check_apart(self, foreign: list[Any]) -> None:
        """Nothing that Python's side can reach may be in native memory too."""
        reach = Reach(self.program.world.is_own)
        things = reach.add(foreign)
        if self.program.is_revived and reach.written:
            raise Misfit(foreign, PYTHON)  # only translating tells whether that matters
        for thing in things:
            _, shape = self.importer.addresses.get(id(thing), (0, None))
            if shape is not None and not families.is_value(shape):
                raise Misfit(thing, shape.type)

    def has_every_part(self) -> bool:
        """Whether native code can reset and measure all the run's parts."""
        run, addresses = self.run, self.importer.addresses
        if "measure" in self.program.in_python:
            return False
        # Only Python says what is wrong with putting a number in the place of a part.
        fields = self.forms[addresses[id(run.state)][1]].fields
        if any(fields[path].type.has_box for path in fields.keys() & run.parts.keys()):
            return False
        imported = sum(issubclass(shape.cls, Part) for _, _, shape in self.importer.objects)
        if run.next_phase == "start" and imported == run.clock.parts_made:
            return True
        return all(id(part) in addresses for part in (*run.parts.values(), *every_part(run.clock)))

    def _import_calendar(self) -> None:
        clock, program = self.run.clock, self.program
        clock.calendar[:] = sorted(entry for entry in clock.calendar if entry[3]._pending)
        clock.cancelled = 0
        activities = {activity.function: activity for activity in program.activities}
        entries, payloads = [], []
        for ticks, _, sequence, event, function, args in clock.calendar:
            activity = activities[function]
            address = self.importer.word(event, program.event.type)
            entries += [ticks, activity.order | sequence << layout.SEQUENCE_SHIFT | 1, address]
            payloads.append(self.importer.word(activity.packed(args), activity.payload.type))
        self.importer.finish()
        for address, payload in zip(entries[2::3], payloads, strict=True):
            words.write(address + layout.PAYLOAD, [payload])
        room = (len(payloads) + 16) & -2  # an even number says that Python owns it
        self.registers["calendar"] = self.table(
            entries + [layout.EMPTY] * 3 * (room + 5 - len(payloads))
        )
        self.registers["calendar_room"] = room
        self.registers["pending"] = len(payloads)

    def root(self, exporter: Exporter, name: str) -> Any:
        word = words.peek(self.registers["roots"] + self.program.root_offset(name))
        return exporter(word, self.program.roots.slot(name).type)

    def export_outside(self, exporter: Exporter) -> bool:
        """Update only the clock and what outlives the run. False if the rest cannot wait."""
        clock = self.run.clock
        address, shape = self.importer.addresses[id(clock)]
        fields = self.forms[shape].fields.values()
        if self.forms.leaks or any(f.stored and f.type.kind == "object" for f in fields):
            return False
        outside = self.forms.outside
        with exporter.opened():
            exporter.update([(address, clock, shape), *(o for o in self._stale if o[2] in outside)])
            self.known |= exporter.made()
        clock.move_to(clock.ticks)
        self._stale = [one for one in self._stale if one[2] not in outside]
        return True

    def export(self, run: Run, exporter: Exporter, *, last: bool) -> None:
        """Bring `run`, whose objects the exporter knows, up to date.

        If this is its `last` stretch, later events are left out.
        """
        clock = run.clock
        count = self.registers["pending"]
        with exporter.opened():
            exporter.update(self._stale)
            clock.calendar[:] = self._entries(exporter, min(count, GLIMPSE) if last else count)
            if run.next_phase == "start":
                rules = self.program.rules
                run.set_members([self.root(exporter, r.members) if r.each else None for r in rules])
        clock.cancelled = 0
        clock.move_to(clock.ticks)
        heapq.heapify(clock.calendar)
        run.next_phase = "A"

    def _entries(self, exporter: Exporter, count: int) -> list[Entry]:
        """Those of the calendar's first entries that are pending."""
        clock = self.run.clock
        heap = np.array(words.view(self.registers["calendar"], 3 * count)).reshape(count, 3)
        kinds = heap[:, 1] & (layout.ACTIVITY_MASK << 1 | 1)
        entries: list[Entry] = []
        for kind in set(kinds.tolist()):
            activity = self.program.activities[kind >> 1]
            ticks, orders, loads = heap[kinds == kind].T
            times, payloads = ticks.tolist(), loads.tolist()
            if kind & 1:
                events = exporter.column(payloads, self.program.event.type)
                payloads = [words.peek(event + layout.PAYLOAD) for event in payloads]
            else:
                events = [Event() for _ in times]
                for event, tick in zip(events, times, strict=True):
                    event._due, event._pending = tick / clock.ticks_per_unit, True
            packed = exporter.column(payloads, activity.payload.type)
            args = zip(packed) if activity.takes_one else [one or () for one in packed]
            sequences = (orders >> layout.SEQUENCE_SHIFT & layout.SEQUENCE_MASK).tolist()
            priority, function = clock.priorities[activity.function], activity.function
            entries += zip(times, repeat(priority), sequences, events, repeat(function), args)
        return [entry for entry in entries if entry[3]._pending]
