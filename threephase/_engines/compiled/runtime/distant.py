"""Keeps the heap small enough for the processor's cache, however many events are pending.

Events after the tick `near_until` wait unsorted, in a second array. When the heap runs dry, the
earliest sixteenth of them move into it. Python only ever sees the calendar gathered in the heap.
"""

from ...._core.clock import BEYOND
from ..layout import EMPTY, ENTRY
from . import calendar
from . import primitives as p
from .memory import resized
from .primitives import cold, machine

CROWDED = 1 << 16  # entries in the heap
SAMPLES = 256
SHARE = 16


@p.apart
def put_off(ticks: int, order: int, payload: int) -> None:
    count = machine.distant_count
    if count == machine.distant_room:
        machine.distant_room = count + count // 2 + CROWDED
        machine.distant = resized(machine.distant, machine.distant_room * ENTRY)
    calendar.write(machine.distant + count * ENTRY, ticks, order, payload)
    machine.distant_count = count + 1


@cold
def divide() -> None:
    """Draw the line between near and distant again. Call it between instants."""
    for index in range(machine.pending):
        place = machine.calendar + index * ENTRY
        put_off(p.entry(place), p.entry(place + calendar.ORDER), p.entry(place + calendar.LOAD))
    machine.pending = 0
    for index in range(5):
        p.set_entry(machine.calendar + index * ENTRY, EMPTY)
    bring_near(_early_tick() if machine.distant_count > CROWDED else BEYOND)
    # Events that tie cannot be divided, so do not keep trying.
    machine.crowded_at = 2 * machine.pending


@p.apart
def bring_near(until: int) -> None:
    machine.near_until = until
    kept = machine.distant
    for index in range(machine.distant_count):
        place = machine.distant + index * ENTRY
        ticks, order = p.entry(place), p.entry(place + calendar.ORDER)
        if ticks <= until:
            calendar.rise(ticks, order, p.entry(place + calendar.LOAD))
        else:
            calendar.write(kept, ticks, order, p.entry(place + calendar.LOAD))
            kept += ENTRY
    machine.distant_count = p.quotient(kept - machine.distant, ENTRY)


def _early_tick() -> int:
    """The least tick in a sample that one in `SHARE` of the sample do not exceed."""
    step = p.quotient(machine.distant_count, SAMPLES) * ENTRY
    least = BEYOND
    for index in range(SAMPLES):
        ticks = p.entry(machine.distant + index * step)
        rank = 0
        for other in range(SAMPLES):
            rank += p.entry(machine.distant + other * step) <= ticks
        if rank * SHARE >= SAMPLES:
            least = min(least, ticks)
    return least
