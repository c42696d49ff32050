"""A whole run in native memory: laying it out, and reading it back."""

import ctypes
import heapq
from typing import Any

from ...._core.clock import BEYOND, Entry, Event
from ...._core.stream import Stream
from ...run import Run
from .. import layout
from ..analysis.kinds import Shape, Slot
from ..layout import OFFSETS, WORD
from ..program import Program, Roots, root_objects
from ..runtime.calls import FUEL
from ..runtime.collector import NURSERY
from . import words
from .arena import Arena
from .exporter import Exporter
from .importer import Importer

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
        self.arena = Arena()
        state_words = program.words(type(run.state))
        address = self.arena.allocate(layout.FIXED_ROOTS["state"] // WORD + state_words)
        self.registers = registers = Registers(address)
        self.importer = importer = Importer(program, run.clock, self.arena.allocate, mark=0)
        for name, offset in layout.FIXED_ROOTS.items():
            [shape] = program.roots.slot(name).type.shapes
            importer.place(getattr(run, name), shape, address + offset)
        self._import_calendar()
        roots = [0] * program.words(Roots)
        for name, thing in (root_objects(program, run) | program.constants).items():
            roots[program.root_offset(name) // WORD] = importer.word(
                thing, program.roots.slot(name).type
            )
        roots[0] = program.layout(program.roots) << 2
        registers["roots"] = self.table(roots)
        importer.finish()
        self.known = {address: thing for address, thing, _ in importer.objects}
        self.streams: dict[int, Stream] = {
            address: thing for address, thing, shape in importer.objects if shape.cls is Stream
        }
        descriptions = [
            self.table(_description(program, shape)) for shape in program.layouts.things
        ]
        registers["layouts"] = self.table([self.table([layout.IN_FIELDS, 0]), *descriptions])
        registers["payloads"] = self.table([_refers(a.payload) for a in program.activities])
        registers["image"] = self.table([registers["roots"], *self.known])
        registers["image_count"] = 1 + len(self.known)
        registers["instant_limit"] = min(run.executive.instant_limit, 2**62)
        registers["last_instant"] = -1
        registers["next_look"] = 1
        registers["near_until"] = BEYOND
        registers["fuel"] = FUEL
        registers["heap_limit"] = NURSERY

    def table(self, content: list[int]) -> int:
        address = self.arena.allocate(len(content) + 1)
        words.write(address, content)
        return address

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

    def export(self, *, last: bool) -> None:
        """Bring the run up to date. If this is its `last` stretch, later events are left out."""
        run, program = self.run, self.program
        exporter = Exporter(program, self.known)
        exporter.update(self.importer.objects)
        count = self.registers["pending"]
        heap = words.read(self.registers["calendar"], 3 * (min(count, GLIMPSE) if last else count))
        entries = [self._entry(exporter, *heap[at : at + 3]) for at in range(0, len(heap), 3)]
        started, members = run.next_phase != "start", []
        for rule in [] if started else program.rules:
            [word] = (
                words.read(self.registers["roots"] + program.root_offset(rule.members), 1)
                if rule.each
                else [0]
            )
            members.append(
                exporter.value(word, program.roots.slot(rule.members).type) if word else None
            )
        exporter.finish()
        run.clock.calendar[:] = [entry for entry in entries if entry[3]._pending]
        run.clock.cancelled = 0
        run.clock.move_to(run.clock.ticks)
        heapq.heapify(run.clock.calendar)
        if not started:
            run.set_members(members)
        run.next_phase = "A"

    def _entry(self, exporter: Exporter, ticks: int, order: int, payload: int) -> Entry:
        clock = self.run.clock
        activity = self.program.activities[order >> 1 & layout.ACTIVITY_MASK]
        if order & 1:
            event = exporter.value(payload, self.program.event.type)
            [payload] = words.read(payload + layout.PAYLOAD, 1)
        else:
            event = Event()
            event._due, event._pending = ticks / clock.ticks_per_unit, True
        packed: Any = exporter.value(payload, activity.payload.type)
        args = (packed,) if len(activity.parameters) == 1 else packed or ()
        sequence = order >> layout.SEQUENCE_SHIFT & layout.SEQUENCE_MASK
        return ticks, clock.priorities[activity.function], sequence, event, activity.function, args


def _refers(slot: Slot) -> int:
    return int(slot.type.kind == "object")


def _description(program: Program, shape: Shape) -> list[int]:
    """Tells the collector where an object's references are."""
    items = layout.IN_FIELDS
    if shape.form == "fields":
        offsets = [
            program.offset(shape.cls, name) for name, slot in shape.slots.items() if _refers(slot)
        ]
    elif shape.form == "tuple" and not shape.uniform:
        offsets = [
            layout.ITEMS + int(at) * WORD for at, slot in shape.slots.items() if _refers(slot)
        ]
    else:
        offsets = [] if shape.form == "tuple" else [layout.OWNER]
        if _refers(shape.item()):
            items = layout.IN_LINE if shape.form == "tuple" else layout.IN_DATA
    return [items, len(offsets), *offsets]
