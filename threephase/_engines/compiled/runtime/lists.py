"""Lists and deques: a window on a buffer, which slides when the first item is taken."""

import operator
from collections import deque
from typing import Any

from ..layout import DATA, ITEMS, OWNER, ROOM, SIZE, WORD
from . import primitives as p
from .memory import allocate_buffer
from .primitives import cold
from .sequences import Sequence, position


@cold
def make_room(header: int, ahead: int, behind: int) -> None:
    """Make room for so many more items at each end."""
    count = p.field(header, SIZE)
    owner = p.field(header, OWNER)
    needed = ahead + count + behind
    if not owner or p.field(owner, SIZE) < max(2 * needed, 128):
        # One that has slid to the end is a queue, and had better not slide back often.
        slid = owner != 0 and p.field(header, DATA) != owner + ITEMS
        owner = allocate_buffer(max(needed + count, 128 if slid else 6))
    data = owner + ITEMS + ahead * WORD
    p.move(data, p.field(header, DATA), count * WORD)
    p.set_field(header, OWNER, owner)
    p.set_field(header, DATA, data)
    p.set_field(header, ROOM, p.field(owner, SIZE) - ahead)


def reserve(header: int, count: int) -> None:
    """For a new list, room for just so many items."""
    owner = allocate_buffer(count)
    p.set_field(header, OWNER, owner)
    p.set_field(header, DATA, owner + ITEMS)
    p.set_field(header, ROOM, count)


def _slide(header: int, items: int) -> None:
    p.set_field(header, DATA, p.field(header, DATA) + items * WORD)
    p.set_field(header, ROOM, p.field(header, ROOM) - items)


def _open_gap(header: int, at: int) -> None:
    count = p.field(header, SIZE)
    if at == 0 and count:
        owner = p.field(header, OWNER)
        if not owner or p.field(header, DATA) == owner + ITEMS:
            make_room(header, 4 + count // 2, 4)
        _slide(header, -1)
        return
    if count == p.field(header, ROOM):
        make_room(header, 0, 1)
    place = p.field(header, DATA) + at * WORD
    p.move(place + WORD, place, (count - at) * WORD)


def _close_gap(header: int, at: int) -> None:
    if at == 0:
        _slide(header, 1)
    else:
        place = p.field(header, DATA) + at * WORD
        p.move(place, place + WORD, (p.field(header, SIZE) - at - 1) * WORD)


def _end(sequence: Any) -> int:
    count: int = p.size(sequence)
    if not count:
        p.give_up("it takes from an empty list")
    return count - 1


class Mutable(Sequence):
    """Any change of length goes through `set_size`, which wakes the conditions that read it."""

    def __setitem__(self, index: Any, value: Any) -> None:
        p.set_item(self, position(index, p.size(self)), value)

    def __delitem__(self, index: Any) -> None:
        _close_gap(p.address(self), position(index, p.size(self)))
        p.set_size(self, p.size(self) - 1)

    def append(self, value: Any) -> None:
        count = p.size(self)
        if count == p.field(p.address(self), ROOM):
            make_room(p.address(self), 0, 1)
        p.set_item(self, count, value)
        p.set_size(self, count + 1)

    def extend(self, values: Any) -> None:
        for value in list(values):
            self.append(value)

    def insert(self, index: Any, value: Any) -> None:
        count = p.size(self)
        at = operator.index(index)
        at = max(at + count, 0) if at < 0 else min(at, count)
        _open_gap(p.address(self), at)
        p.set_item(self, at, value)
        p.set_size(self, count + 1)

    def remove(self, value: Any) -> None:
        del self[self.index(value)]

    def clear(self) -> None:
        p.set_size(self, 0)

    def reverse(self) -> None:
        last = p.size(self) - 1
        for at in range((last + 1) // 2):
            first = p.item(self, at)
            p.set_item(self, at, p.item(self, last - at))
            p.set_item(self, last - at, first)

    def pop(self) -> Any:
        last = _end(self)
        p.set_size(self, last)
        return p.item(self, last)


class List(Mutable):
    def pop(self, index: Any = None) -> Any:
        if index is None:
            return Mutable.pop(self)
        value = self[operator.index(index)]
        del self[index]
        return value

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, slice):
            _splice(self, index, list(value))
        else:
            Mutable.__setitem__(self, index, value)

    def __delitem__(self, index: Any) -> None:
        if isinstance(index, slice):
            _splice(self, index, [])
        else:
            Mutable.__delitem__(self, index)

    def __imul__(self, times: Any) -> Any:
        self[:] = self * times
        return self

    def copy(self) -> Any:
        return list(self)  # type: ignore[call-overload]


def _splice(self: Any, cut: Any, values: Any) -> None:
    if cut.step is not None:
        p.give_up("it assigns to a slice with a step")
    head = 0 if cut.start is None else len(self[: cut.start])
    tail = self[head + len(self[cut]) :]
    p.set_size(self, head)
    self.extend(values)
    self.extend(tail)


class Deque(Mutable):
    def __getitem__(self, index: Any) -> Any:
        return p.item(self, position(index, p.size(self)))

    @property
    def maxlen(self) -> Any:
        return p.maxlen(self) if p.maxlen(self) >= 0 else None

    def append(self, value: Any) -> None:
        Mutable.append(self, value)
        if 0 <= p.maxlen(self) < p.size(self):
            self.popleft()

    def appendleft(self, value: Any) -> None:
        Mutable.insert(self, 0, value)
        if 0 <= p.maxlen(self) < p.size(self):
            self.pop()

    def extendleft(self, values: Any) -> None:
        for value in list(values):
            self.appendleft(value)

    def insert(self, index: Any, value: Any) -> None:
        if 0 <= p.maxlen(self) <= p.size(self):
            p.give_up("it inserts into a deque that is full")
        Mutable.insert(self, index, value)

    def copy(self) -> Any:
        return deque(self, self.maxlen)  # type: ignore[call-overload]

    def reverse(self) -> None:
        Mutable.reverse(self)
        p.set_size(self, p.size(self))  # a loop over it must notice

    def rotate(self, steps: Any = 1) -> None:
        count = p.size(self)
        if count > 1:
            p.set_size(self, count)
        right = operator.index(steps) % max(count, 1)
        if 2 * right <= count:
            for _ in range(right):
                self.appendleft(self.pop())
        else:
            for _ in range(count - right):
                self.append(self.popleft())

    def popleft(self) -> Any:
        last = _end(self)
        value = p.item(self, 0)
        _slide(p.address(self), 1)
        p.set_size(self, last)
        return value
