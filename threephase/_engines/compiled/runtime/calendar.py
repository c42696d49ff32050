"""The calendar: a heap of entries with four children each.

Taking the first entry leaves its place vacant, because an activity usually schedules another
event at once, and that can sink from there.
"""

import math
from typing import Any

from ...._core.clock import BEYOND, COARSE, FINE, Event
from ..layout import ENTRY, PAYLOAD, SEQUENCE_SHIFT, WORD
from . import primitives as p
from .memory import resized
from .primitives import cold, machine

ORDER = WORD
LOAD = 2 * WORD


def tick_after(delay: Any) -> int:
    """The tick that is `delay` from now, or -1 for never."""
    clock = p.root("clock")
    exact = float(delay) * clock.ticks_per_unit
    if FINE <= exact < COARSE:
        return clock.ticks + p.truncate(exact + 0.5)  # type: ignore[no-any-return]
    return _unusual_tick(float(delay))


@cold
def _unusual_tick(delay: float) -> int:
    ticks: int = p.root("clock").tick_after(delay)
    if ticks < 0:
        p.give_up("a delay is negative")
    return -1 if delay == math.inf else ticks


def tick_at(time: Any) -> int:
    clock = p.root("clock")
    ticks: int = clock.tick_from_now(float(time))
    if ticks < 0:
        p.give_up("a time is in the past")
    return -1 if time == math.inf else ticks


def schedule(ticks: int, order: int, payload: int) -> None:
    if ticks >= 0:
        clock = p.root("clock")
        clock.sequence += 1
        order |= clock.sequence << SEQUENCE_SHIFT
        if machine.vacant:
            machine.vacant = 0
            _sink(0, ticks, order, payload)
        else:
            _rise(ticks, order, payload)


def schedule_kept(ticks: int, order: int, payload: int, time: float) -> Event:
    """For an event whose handle the model keeps."""
    event = Event()
    event._due = time if ticks < 0 or ticks == BEYOND else ticks / p.root("clock").ticks_per_unit
    event._pending = True
    p.set_field(p.address(event), PAYLOAD, payload)
    schedule(ticks, order | 1, p.address(event))
    return event


def _rise(ticks: int, order: int, payload: int) -> None:
    index = machine.pending
    if index == machine.calendar_room:
        _grow()
    machine.pending = index + 1
    heap = machine.calendar
    while index:
        above = (index - 1) >> 2
        parent = heap + above * ENTRY
        if not p.before(ticks, order, p.entry(parent), p.entry(parent + ORDER)):
            break
        _copy(heap + index * ENTRY, parent)
        index = above
    _write(heap + index * ENTRY, ticks, order, payload)


def _sink(index: int, ticks: int, order: int, payload: int) -> None:
    heap = machine.calendar
    end = heap + machine.pending * ENTRY
    place = heap + index * ENTRY
    while True:
        child = heap + 4 * (place - heap) + ENTRY
        if child >= end:
            break
        if child + 4 * ENTRY <= end:
            child = _least_of_four(heap, child)
        else:
            other = child + ENTRY
            while other < end:
                child = _earlier(child, other)
                other += ENTRY
        if p.before(ticks, order, p.entry(child), p.entry(child + ORDER)):
            break
        _copy(place, child)
        place = child
    _write(place, ticks, order, payload)


def _least_of_four(heap: int, child: int) -> int:
    # All sixteen grandchildren lie together, so fetch them while the children are compared.
    below = heap + 4 * (child - heap) + ENTRY
    for line in range(7):
        p.prefetch(below + 64 * line)
    return _earlier(_earlier(child, child + ENTRY), _earlier(child + 2 * ENTRY, child + 3 * ENTRY))


def _earlier(a: int, b: int) -> int:
    first = p.before(p.entry(a), p.entry(a + ORDER), p.entry(b), p.entry(b + ORDER))
    return p.pick(first, a, b)  # type: ignore[no-any-return]


def _copy(place: int, source: int) -> None:
    _write(place, p.entry(source), p.entry(source + ORDER), p.entry(source + LOAD))


def _write(place: int, ticks: int, order: int, payload: int) -> None:
    p.set_entry(place, ticks)
    p.set_entry(place + ORDER, order)
    p.set_entry(place + LOAD, payload)


@cold
def _grow() -> None:
    # At first the entries are in Python's memory, which cannot be resized.
    old, count = machine.calendar, machine.pending
    owned = machine.calendar_room & 1
    machine.calendar_room = (count + count // 2 + 64) | 1
    machine.calendar = resized(old if owned else 0, machine.calendar_room * ENTRY)
    if not owned:
        p.move(machine.calendar, old, count * ENTRY)


def close_vacancy() -> None:
    if machine.vacant:
        machine.vacant = 0
        machine.pending -= 1
        last = machine.calendar + machine.pending * ENTRY
        _sink(0, p.entry(last), p.entry(last + ORDER), p.entry(last + LOAD))


def event_at(place: int) -> Any:
    return p.cast(Event, p.entry(place + LOAD))


def is_cancelled(place: int) -> bool:
    return bool(p.entry(place + ORDER) & 1 and not event_at(place)._pending)


def sweep(clock: Any) -> None:
    if clock.cancelled > 32 + machine.pending // 2:
        _drop_cancelled()
        clock.cancelled = 0


@cold
def _drop_cancelled() -> None:
    heap = machine.calendar
    kept = 0
    for index in range(machine.vacant, machine.pending):
        if not is_cancelled(heap + index * ENTRY):
            _copy(heap + kept * ENTRY, heap + index * ENTRY)
            kept += 1
    machine.vacant = 0
    machine.pending = kept
    for index in range((kept - 2) >> 2, -1, -1):
        place = heap + index * ENTRY
        _sink(index, p.entry(place), p.entry(place + ORDER), p.entry(place + LOAD))
