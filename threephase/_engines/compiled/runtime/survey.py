"""Finds the parts that are alive, breadth first, along the ways that `memory.routes` gives."""

from ..layout import (
    ACTIVITY_MASK,
    DATA,
    ENTRY,
    IN_FIELDS,
    IN_LINE,
    IN_TABLE,
    ITEMS,
    PAYLOAD,
    SIZE,
    WORD,
)
from . import primitives as p
from .memory import resized
from .primitives import cold, machine

SEEN = 1 << 62  # in a header, while the survey lasts


@cold
def survey(everywhere: int) -> int:
    """Leave the parts in `found`, and count them. Queues and events are searched if asked."""
    machine.found_count = 0
    _visit(p.address(p.root("state")))
    if everywhere:
        _visit_events(machine.calendar, machine.pending)
        _visit_events(machine.distant, machine.distant_count)
    done = 0
    while done < machine.found_count:
        block = p.peek(machine.found + done * WORD)
        route = _route(p.peek(block) - SEEN)
        if everywhere or not p.peek(route):
            _follow(block, route)
        done += 1
    parts = 0
    for index in range(done):
        block = p.peek(machine.found + index * WORD)
        p.poke(block, p.peek(block) - SEEN)
        p.poke(machine.found + parts * WORD, block)
        parts += p.peek(_route(p.peek(block)))
    return parts


def _route(header: int) -> int:
    route: int = p.peek(machine.routes + (header >> 2) * WORD)
    return route


@cold
def _visit(block: int) -> None:
    if block > 0 and p.peek(block) < SEEN and _route(p.peek(block)):
        p.poke(block, p.peek(block) + SEEN)
        if machine.found_count == machine.found_room:
            machine.found_room = 2 * machine.found_room + 64
            machine.found = resized(machine.found, machine.found_room * WORD)
        p.poke(machine.found + machine.found_count * WORD, block)
        machine.found_count += 1


@cold
def _visit_events(entries: int, count: int) -> None:
    for index in range(count):
        order = p.peek(entries + index * ENTRY + WORD)
        if p.peek(machine.payload_routes + (order >> 1 & ACTIVITY_MASK) * WORD):
            payload = p.peek(entries + index * ENTRY + 2 * WORD)
            _visit(p.peek(payload + PAYLOAD) if order & 1 else payload)


def _follow(block: int, route: int) -> None:
    where, alive = p.peek(route + WORD), 0
    if where == IN_FIELDS:
        for index in range(p.peek(route + 2 * WORD)):
            _visit(p.peek(block + p.peek(route + (3 + index) * WORD)))
        return
    if where == IN_TABLE:
        alive = p.peek(p.peek(block + p.peek(route + 4 * WORD)) + DATA)
        block = p.peek(block + p.peek(route + 3 * WORD))
    items = block + ITEMS if where == IN_LINE else p.peek(block + DATA)
    for index in range(p.peek(block + SIZE)):
        if not alive or p.peek(alive + index * WORD):
            _visit(p.peek(items + index * WORD))
