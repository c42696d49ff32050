"""Reclaims entities by marking and sweeping.

It runs only between instants, when all that is alive can be reached from the objects that came
from Python or from the calendar. References to Python's objects are taken again as they are
found, and then all the earlier ones are dropped.
"""

from ..layout import (
    ACTIVITY_MASK,
    DATA,
    ENTRY,
    IN_FIELDS,
    IN_LINE,
    ITEMS,
    LARGEST_SMALL,
    PAYLOAD,
    SIZE,
    WORD,
)
from . import primitives as p
from .memory import CHUNK, PREFIX, fill, resized
from .primitives import cold, machine
from .python import WEIGHT, hold, release

NURSERY = 1 << 18  # bytes to allocate between collections; small enough to stay in cache
ROOMY = 1 << 24  # bytes that a growing heap may waste, to be marked less often


@cold
def collect() -> None:
    machine.epoch = 1 + (machine.epoch & 1)
    held, count = machine.held, machine.held_count
    machine.held = machine.held_count = machine.held_room = 0
    machine.heap -= machine.borrowed
    machine.borrowed = 0
    for index in range(machine.image_count):
        push(p.peek(machine.image + index * WORD))
    _mark_events(machine.calendar, machine.pending)
    _mark_events(machine.distant, machine.distant_count)
    work = machine.pending + machine.distant_count
    while machine.stack_size:
        machine.stack_size -= 1
        work += _scan(p.peek(machine.stack + machine.stack_size * WORD))
    if p.uses_python():
        release(held, count)
        p.free(held)
    alive = _sweep_chunks() + _sweep_large()
    # Collect again once there has been as much allocation as this took work.
    room = max(alive // 2, min(3 * alive, ROOMY), work * WORD, machine.held_count * WEIGHT)
    machine.heap_limit = max(machine.heap, alive + room) + NURSERY


@p.apart
def _mark_events(entries: int, count: int) -> None:
    for index in range(count):
        order = p.peek(entries + index * ENTRY + WORD)
        payload = p.peek(entries + index * ENTRY + 2 * WORD)
        if order & 1:
            _mark(payload)
            payload = p.peek(payload + PAYLOAD)
        if kind := p.peek(machine.payloads + (order >> 1 & ACTIVITY_MASK) * WORD):
            _keep(payload, kind)


def _keep(word: int, kind: int) -> None:
    """A `kind` below 0 says that it is one of Python's objects."""
    if kind > 0:
        _mark(word)
    elif p.uses_python() and word > 0:
        hold(word)


def _mark(block: int) -> None:
    if block > 0:
        header = p.peek(block)
        if header & 3 and header & 3 != machine.epoch:
            p.poke(block, header & -4 | machine.epoch)
            layout = p.peek(machine.layouts + (header >> 2) * WORD)
            if p.peek(layout) != IN_FIELDS or p.peek(layout + WORD):
                push(block)


@cold
def push(block: int) -> None:
    if machine.stack_size == machine.stack_room:
        machine.stack_room = 2 * machine.stack_room + 256
        machine.stack = resized(machine.stack, machine.stack_room * WORD)
    p.poke(machine.stack + machine.stack_size * WORD, block)
    machine.stack_size += 1


@p.apart
def _scan(block: int) -> int:
    """Mark what `block` refers to. A layout is where its items are, a count, and offsets."""
    layout = p.peek(machine.layouts + (p.peek(block) >> 2) * WORD)
    fields: int = p.peek(layout + WORD)
    for index in range(fields):
        offset = p.peek(layout + (2 + index) * WORD)
        _keep(p.peek(block + max(offset, -offset)), offset)
    where = p.peek(layout)
    if where == IN_FIELDS:
        return 1 + fields
    items = block + ITEMS if max(where, -where) == IN_LINE else p.peek(block + DATA)
    count: int = p.peek(block + SIZE)
    for index in range(count):
        _keep(p.peek(items + index * WORD), where)
    return 1 + count


def _sweep_chunks() -> int:
    fill(p.register("free"), LARGEST_SMALL + 1, 0)
    alive = 0
    epoch = machine.epoch
    chunk = machine.chunks
    machine.chunks = 0
    while chunk:
        following = p.peek(chunk)
        step = p.peek(chunk + WORD)
        free = p.peek(p.register("free") + step)
        kept = 0
        block = chunk + PREFIX
        while block + step <= chunk + CHUNK:
            if p.peek(block) & 3 == epoch:
                kept += step
            else:
                p.poke(block, free)
                free = block
            block += step
        if kept:
            p.poke(p.register("free") + step, free)
            p.poke(chunk, machine.chunks)
            machine.chunks = chunk
        else:
            p.poke(chunk, machine.spare)
            machine.spare = chunk
            machine.heap -= CHUNK
        alive += kept
        chunk = following
    return alive


def _sweep_large() -> int:
    alive = 0
    block = machine.large
    machine.large = 0
    while block:
        following = p.peek(block)
        if p.peek(block + PREFIX) & 3 == machine.epoch:
            alive += p.peek(block + WORD)
            p.poke(block, machine.large)
            machine.large = block
        else:
            machine.heap -= p.peek(block + WORD)
            p.free(block)
        block = following
    return alive
