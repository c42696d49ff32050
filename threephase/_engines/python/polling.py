"""Finds changes that nothing reports, by comparing with what was there at the last look.

Lists, dicts, arrays, globals and the fields of objects without slots can be written from C, as
`heapq` does, so no hook would see every write. Objects are compared by identity: `==` may be the
user's own code, and takes 1 for 1.0.
"""

import ctypes
import struct
import sys
from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import compress, count
from operator import call
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The places, among a run's rules, of those that are asleep on one input.
Readers = set[int]

# Wakes like a rule, and means that all that is known of the model must be learnt again.
EVERYTHING = -1

_HEADER = struct.Struct("nP")  # a list's length, and where its items are
_MEMORY = ctypes.c_char * (sys.maxsize // 2)
_ADDRESS = np.dtype(np.uintp)


def _memory(address: int, size: int) -> memoryview:
    return memoryview(_MEMORY.from_address(address))[:size] if size else memoryview(b"")


def _header(items: list[Any]) -> memoryview:
    return _memory(id(items) + object.__basicsize__, _HEADER.size)


def _addresses(items: list[Any]) -> memoryview:
    """The list's own table of addresses, valid while its header stays the same.

    Comparing this takes a hundredth of the time of `is` on each item.
    """
    length, table = _HEADER.unpack(_header(items))
    return _memory(table, length * _ADDRESS.itemsize)


def can_poll() -> bool:
    """Whether this interpreter has a global lock, and lays lists out as is assumed here."""
    if sys.implementation.name != "cpython" or not getattr(sys, "_is_gil_enabled", lambda: True)():
        return False
    sample = [None, can_poll, sys]
    if list.__basicsize__ != object.__basicsize__ + struct.calcsize("nPn"):
        return False
    if _HEADER.unpack(_header(sample))[0] != len(sample):
        return False
    return _addresses(sample).tobytes() == struct.pack("3P", *map(id, sample))


class Probes:
    """Single values, each fetched by a callable that runs none of the user's code."""

    def __init__(self, differs: Callable[[Any, Any], Any], awake: Readers) -> None:
        self.differs = differs
        self.awake = awake
        self.known: dict[Hashable, Readers] = {}
        self.keys: list[Hashable] = []
        self.fetches: list[Callable[[], Any]] = []
        self.values: list[Any] = []
        self.readers: list[Readers] = []

    def add(self, key: Hashable, fetch: Callable[[], Any], readers: Readers) -> Readers:
        """Wake `readers` when the value changes. A probe that has a key is kept in `known`."""
        self.values.append(fetch())
        self.keys.append(key)
        self.fetches.append(fetch)
        self.readers.append(readers)
        if key is not None:
            self.known[key] = readers
        return readers

    def poll(self) -> None:
        try:
            for at in compress(count(), map(self.differs, map(call, self.fetches), self.values)):
                self._changed(at)
        except Exception:
            for at, fetch in enumerate(self.fetches):
                try:
                    if self.differs(fetch(), self.values[at]):
                        self._changed(at)
                except Exception:
                    self._lost(at)

    def _changed(self, at: int) -> None:
        self.values[at] = self.fetches[at]()
        self.awake.update(self.readers[at])
        self.readers[at].clear()

    def _lost(self, at: int) -> None:
        """The value is no longer there, so its probe gives way to one that never changes."""
        if self.known.pop(self.keys[at], None) is None:
            self.awake.add(EVERYTHING)
        self.fetches[at] = bool
        self._changed(at)


class Snapshot:
    """A whole collection. Readers sleep on all of it, or on one of its `cells`."""

    def __init__(self, subject: Any, awake: Readers) -> None:
        self.subject = subject
        self.awake = awake
        self.whole: Readers = set()
        self.cells: defaultdict[Any, Readers] = defaultdict(set)
        self.take()

    def take(self) -> None:
        raise NotImplementedError

    def poll(self) -> None:
        raise NotImplementedError

    def cost(self) -> float:
        """Of one poll, in evaluations of a simple condition."""
        raise NotImplementedError

    def _wake(self, cells: list[Any]) -> None:
        self.awake.update(self.whole)
        self.whole.clear()
        for cell in cells:
            self.awake.update(self.cells.pop(cell, ()))

    def _start_again(self) -> None:
        self._wake(list(self.cells))
        self.take()


def _differences(new: bytes, old: bytes | bytearray, unit: np.dtype[Any]) -> list[int]:
    places: list[int] = (np.frombuffer(new, unit) != np.frombuffer(old, unit)).nonzero()[0].tolist()
    return places


class ListSnapshot(Snapshot):
    """Its cells are indices."""

    def take(self) -> None:
        self.kept = list(self.subject)  # so that no other object takes one of these addresses
        self.header = _header(self.subject)
        self.old_header = bytearray(self.header)
        self.table = _addresses(self.subject)
        self.old_table = bytearray(_addresses(self.kept))

    def poll(self) -> None:
        if self.old_header != self.header:
            self._start_again()
        elif self.old_table != self.table:
            new = self.table.tobytes()
            changed = _differences(new, self.old_table, _ADDRESS)
            self.old_table[:] = new
            for at in changed:
                self.kept[at] = self.subject[at]
            self._wake(changed)

    def cost(self) -> float:
        return 2 + len(self.kept) / 500


class CollectionSnapshot(Snapshot):
    """Of a set, a deque or a dict. A dict's cells are its keys."""

    def take(self) -> None:
        self.kept = self._contents()
        self.old = _addresses(self.kept).tobytes()

    def _contents(self) -> list[Any]:
        subject = self.subject
        return [*subject, *subject.values()] if isinstance(subject, dict) else list(subject)

    def poll(self) -> None:
        contents = self._contents()
        new = _addresses(contents).tobytes()
        if new == self.old:
            return
        size = len(self.subject)
        changed = _differences(new, self.old, _ADDRESS) if len(new) == len(self.old) else [0]
        if changed[0] < size or not size:
            self._start_again()
        else:
            self.kept, self.old = contents, new
            self._wake([contents[at - size] for at in changed])

    def cost(self) -> float:
        return 10 + len(self.kept) / 20


class ArraySnapshot(Snapshot):
    """Its cells are indices into the flattened array. Numbers are compared bit for bit."""

    def take(self) -> None:
        array = self.subject
        self.shape, self.dtype = array.shape, array.dtype
        self.unit = np.dtype(f"u{array.itemsize}" if array.itemsize in (1, 2, 4, 8) else "u1")
        self.old = self._bytes()

    def _bytes(self) -> bytes:
        data: bytes = self.subject.tobytes()
        return data

    def _cells_at(self, places: list[int]) -> list[int]:
        return places

    def cell(self, index: int) -> Readers:
        return self.cells[index]

    def poll(self) -> None:
        if self.subject.shape != self.shape or self.subject.dtype is not self.dtype:
            self._start_again()
        elif (new := self._bytes()) != self.old:
            changed = _differences(new, self.old, self.unit)
            self.old = new
            self._wake(self._cells_at(changed))

    def cost(self) -> float:
        return 3 + len(self.old) / 2000


class SparseSnapshot(ArraySnapshot):
    """Of a large array, only the cells that have been read."""

    def take(self) -> None:
        self.watched: set[int] = set()
        self.indices: NDArray[np.intp] = np.empty(0, np.intp)
        super().take()

    def _bytes(self) -> bytes:
        data: bytes = self.subject.take(self.indices).tobytes()
        return data

    def _cells_at(self, places: list[int]) -> list[int]:
        return [self.indices.item(place) for place in places]

    def cell(self, index: int) -> Readers:
        if index not in self.watched:
            self.watched.add(index)
            self.indices = np.append(self.indices, index)
            self.old += self.subject.take(index).tobytes()
        return self.cells[index]

    def cost(self) -> float:
        return 6 + len(self.indices) / 40
