"""The calendar: a heap of entries with four children each.

Taking the first entry leaves its place vacant, because an activity usually schedules another
event at once, and that can sink from there. Empty entries, later than any tick, follow the last,
so that four children can always be compared.
"""

import math
from typing import Any

from ...._core.clock import BEYOND, COARSE, FINE, Event
from ..layout import EMPTY, ENTRY, PAYLOAD, SEQUENCE_SHIFT, WORD
from . import distant
from . import primitives as p
from .memory import resized
from .primitives import cold, machine

ORDER = WORD
LOAD = 2 * WORD
CACHED = 1 << 14  # bytes at the top of the heap that are always near at hand


def now(clock: Any) -> float:
    """Worked out only when it is read, since a division is slow."""
    return p.divide(float(clock.ticks), clock.ticks_per_unit)


def tick_after(delay: Any) -> int:
    """The tick that is `delay` from now, or -1 for never."""
    clock = p.root("clock")
    exact = float(delay) * clock.ticks_per_unit
    if FINE <= exact < COARSE:
        return clock.ticks + p.truncate(exact + 0.5)
    return _unusual_tick(float(delay))


@cold
def _unusual_tick(delay: float) -> int:
    ticks: int = p.root("clock").tick_after(delay)
    if ticks < 0:
        p.give_up("a delay is negative")
    machine.prompt |= ticks == p.root("clock").ticks
    return -1 if delay == math.inf else ticks


def tick_at(time: Any) -> int:
    clock = p.root("clock")
    ticks: int = clock.tick_from_now(float(time))
    if ticks < 0:
        p.give_up("a time is in the past")
    machine.prompt |= ticks == clock.ticks
    return -1 if time == math.inf else ticks


def schedule(ticks: int, order: int, payload: int) -> None:
    if ticks >= 0:
        clock = p.root("clock")
        clock.sequence += 1
        order |= clock.sequence << SEQUENCE_SHIFT
        if ticks > machine.near_until:
            distant.put_off(ticks, order, payload)
        elif machine.vacant:
            machine.vacant = 0
            _sink(0, ticks, order, payload)
        else:
            rise(ticks, order, payload)


def schedule_kept(ticks: int, order: int, payload: int, time: float) -> Event:
    """For an event whose handle the model keeps."""
    event = Event()
    event._due = time if ticks < 0 or ticks == BEYOND else ticks / p.root("clock").ticks_per_unit
    event._pending = True
    p.set_field(p.address(event), PAYLOAD, payload)
    schedule(ticks, order | 1, p.address(event))
    return event


def rise(ticks: int, order: int, payload: int) -> None:
    index = machine.pending
    if index == machine.calendar_room:
        _grow()
    machine.pending = index + 1
    heap = machine.calendar
    p.set_entry(heap + (index + 5) * ENTRY, EMPTY)
    while index:
        above = (index - 1) >> 2
        parent = heap + above * ENTRY
        if not p.before(ticks, order, p.entry(parent), p.entry(parent + ORDER)):
            break
        _copy(heap + index * ENTRY, parent)
        index = above
    write(heap + index * ENTRY, ticks, order, payload)


def _sink(index: int, ticks: int, order: int, payload: int) -> None:
    heap = machine.calendar
    end = heap + machine.pending * ENTRY
    place = heap + index * ENTRY
    child = heap + 4 * (place - heap) + ENTRY
    while child < end:
        t0, o0 = p.entry(child), p.entry(child + ORDER)
        if child + ENTRY == end:  # an only child needs no tournament
            if p.before(t0, o0, ticks, order):
                _copy(place, child)
                place = child
            break
        if child - heap > CACHED:
            _fetch_below(heap, child)
        # A tournament with no branches, since none could be predicted.
        t1, o1 = p.entry(child + ENTRY), p.entry(child + ENTRY + ORDER)
        t2, o2 = p.entry(child + 2 * ENTRY), p.entry(child + 2 * ENTRY + ORDER)
        t3, o3 = p.entry(child + 3 * ENTRY), p.entry(child + 3 * ENTRY + ORDER)
        left, right = p.before(t1, o1, t0, o0), p.before(t3, o3, t2, o2)
        t0, o0 = p.pick(left, t1, t0), p.pick(left, o1, o0)
        t2, o2 = p.pick(right, t3, t2), p.pick(right, o3, o2)
        final = p.before(t2, o2, t0, o0)
        t0, o0 = p.pick(final, t2, t0), p.pick(final, o2, o0)
        if p.before(ticks, order, t0, o0):
            break
        first = child + p.pick(final, right + 2, left) * ENTRY
        write(place, t0, o0, p.entry(first + LOAD))
        place = first
        child = heap + 4 * (place - heap) + ENTRY
    write(place, ticks, order, payload)


def _fetch_below(heap: int, child: int) -> None:
    # All sixteen grandchildren lie together, so fetch them while the children are compared.
    below = heap + 4 * (child - heap) + ENTRY
    p.prefetch(below)
    p.prefetch(below + 64)
    p.prefetch(below + 128)
    p.prefetch(below + 192)
    p.prefetch(below + 256)
    p.prefetch(below + 320)
    p.prefetch(below + 376)


def _copy(place: int, source: int) -> None:
    write(place, p.entry(source), p.entry(source + ORDER), p.entry(source + LOAD))


def write(place: int, ticks: int, order: int, payload: int) -> None:
    p.set_entry(place, ticks)
    p.set_entry(place + ORDER, order)
    p.set_entry(place + LOAD, payload)


@cold
def _grow() -> None:
    # At first the entries are in Python's memory, which cannot be resized.
    old, count = machine.calendar, machine.pending
    owned = machine.calendar_room & 1
    machine.calendar_room = (count + count // 2 + 64) | 1
    machine.calendar = resized(old if owned else 0, (machine.calendar_room + 5) * ENTRY)
    if not owned:
        p.move(machine.calendar, old, (count + 5) * ENTRY)


def close_vacancy() -> None:
    if machine.vacant:
        machine.vacant = 0
        machine.pending -= 1
        last = machine.calendar + machine.pending * ENTRY
        ticks = p.entry(last)
        p.set_entry(last, EMPTY)
        if machine.pending:
            _sink(0, ticks, p.entry(last + ORDER), p.entry(last + LOAD))


def is_due(ticks: int) -> bool:
    """Whether any entry is for this tick, which is the present one."""
    heap = machine.calendar
    return bool(
        ((p.entry(heap) == ticks) > machine.vacant)
        | (p.entry(heap + ENTRY) == ticks)
        | (p.entry(heap + 2 * ENTRY) == ticks)
        | (p.entry(heap + 3 * ENTRY) == ticks)
        | (p.entry(heap + 4 * ENTRY) == ticks)
    )


def event_at(place: int) -> Any:
    return p.cast(Event, p.entry(place + LOAD))


def is_cancelled(place: int) -> bool:
    return bool(p.entry(place + ORDER) & 1) and not event_at(place)._pending


def sweep(clock: Any) -> None:
    if clock.cancelled > 32 + (machine.pending + machine.distant_count) // 2:
        _drop_cancelled()
        clock.cancelled = 0


@cold
def _drop_cancelled() -> None:
    heap = machine.calendar
    kept = _keep_pending(heap, machine.vacant, machine.pending)
    machine.distant_count = _keep_pending(machine.distant, 0, machine.distant_count)
    machine.vacant = 0
    machine.pending = kept
    for index in range(kept, kept + 5):
        p.set_entry(heap + index * ENTRY, EMPTY)
    for index in range((kept - 2) >> 2, -1, -1):
        place = heap + index * ENTRY
        _sink(index, p.entry(place), p.entry(place + ORDER), p.entry(place + LOAD))


def _keep_pending(entries: int, first: int, count: int) -> int:
    kept = 0
    for index in range(first, count):
        if not is_cancelled(entries + index * ENTRY):
            _copy(entries + kept * ENTRY, entries + index * ENTRY)
            kept += 1
    return kept
