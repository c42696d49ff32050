"""Finds the parts and distributions of a state, and names each by its shortest path."""

import enum
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .clock import NO_RUN, Clock, Event
from .fields import ATOMS, SCALARS, fields_of, is_record
from .part import Part
from .stream import Random

# The path, the thing, its owner, and its attribute, index or key there.
Place = tuple[str, Any, Any, Any]


def members(path: str, owner: Any) -> Iterator[Place]:
    """Whatever `owner` holds directly, other than plain numbers and strings."""
    if isinstance(owner, dict):
        for key, value in owner.items():
            if type(value) not in SCALARS:
                yield f"{path}[{_key_text(key, owner)}]", value, owner, key
    elif isinstance(owner, np.ndarray):
        if owner.dtype == object:
            yield from members(path, owner.tolist())
    elif isinstance(owner, tuple) and hasattr(owner, "_fields"):
        for name, value in zip(owner._fields, owner, strict=True):
            yield f"{path}.{name}", value, owner, name
    elif isinstance(owner, list | tuple | deque):
        for index, value in enumerate(owner):
            if type(value) not in SCALARS:
                yield f"{path}[{index}]", value, owner, index
    elif not isinstance(owner, (*ATOMS, Clock, Event, Random, Part)):
        for name, value in fields_of(owner):
            if type(value) not in SCALARS:
                yield (f"{path}.{name}" if path else name), value, owner, name


def _key_text(key: Any, owner: dict[Any, Any]) -> str:
    if isinstance(key, enum.Enum):
        return f"{type(key).__name__}.{key.name}"
    if isinstance(key, np.generic):
        return repr(key.item())
    if type(key) in SCALARS or isinstance(key, tuple) or is_record(type(key)):
        text = repr(key)
        if " at 0x" not in text:
            return text
    # A path must be the same in every process, and an address is not.
    return f"#{list(owner).index(key)}"


def walk(roots: Iterable[Place], seen: set[int]) -> Iterator[Place]:
    """Breadth first from `roots`, outside queues. A distribution comes once for each field."""
    waiting = deque(roots)
    chosen: deque[Place] = deque()  # these come last, so that adding a choice renames nothing
    while waiting or chosen:
        place = (waiting or chosen).popleft()
        if isinstance(place[1], Random):
            yield place
            alternatives = getattr(place[1], "alternatives", None)
            if alternatives and place[1]._stream.clock is not NO_RUN:
                chosen.append((f"{place[0]}.alternatives", alternatives, place[1], "alternatives"))
        elif id(place[1]) not in seen:
            seen.add(id(place[1]))
            yield place
            waiting.extend(members(place[0], place[1]))


def find_parts(clock: Clock) -> dict[str, Part]:
    """The parts that give measures, by path. Names them, and gives new distributions streams."""
    measured: dict[str, Part] = {}
    for path, part, queued in _survey(clock, [("", clock.state, None, None)]):
        if part._path is None and part._clock is clock:
            part._path = path
        if not queued:
            measured.setdefault(part._path or path, part)
    return measured


def every_part(clock: Clock) -> list[Part]:
    """Also those of entities that are in queues or on their way to an event."""
    roots: list[Place] = [("", clock.state, None, None)]
    roots += [("", entry[5], None, None) for entry in clock.calendar if entry[5]]
    return [part for _, part, _ in _survey(clock, roots, bind=False)]


def _survey(
    clock: Clock, roots: list[Place], *, bind: bool = True
) -> Iterator[tuple[str, Part, bool]]:
    seen: set[int] = set()
    bound: set[int] = set()
    kept, queued = [], False
    while roots:
        kept.append(roots)  # so that no id in `seen` is used again
        contents: list[Place] = []
        for place in walk(roots, seen):
            path, thing = place[:2]
            if isinstance(thing, Part):
                yield path, thing, queued
                if items := list(thing._contents()):
                    contents.append((path, items, None, None))
            elif bind and isinstance(thing, Random):
                if thing._stream.path is not None and id(thing) not in bound:
                    continue  # it has its stream already
                bound.add(id(thing))
                _bind(clock, place)
        roots, queued = contents, True


def _bind(clock: Clock, place: Place) -> None:
    path, source, owner, key = place
    stream = source._stream
    if stream.clock is NO_RUN or stream.path is not None:
        # It is someone else's too, so this field gets a copy.
        if isinstance(owner, tuple):
            return
        twin = source._fresh()
        if isinstance(owner, list | deque | dict):
            owner[key] = twin
        else:
            object.__setattr__(owner, key, twin)
        clock.stand_ins.setdefault(stream, twin._stream)
        stream = twin._stream
    earlier = clock.streams.get(path)
    stream.clock, stream.path = clock, path
    stream.generation = earlier.generation + 1 if earlier else 0
    clock.streams[path] = stream
