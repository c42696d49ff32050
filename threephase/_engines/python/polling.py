"""Finds changes that nothing reports, by comparing with what was there at the last look.

Lists, dicts, arrays, globals and the fields of objects without slots can be written from C, as
`heapq` does, so no hook would see every write. Objects are compared by identity: `==` may be the
user's own code, and takes 1 for 1.0.
"""

import ctypes
import struct
import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from itertools import compress, count
from operator import call, is_not, ne
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .sleepers import EVERYTHING, Readers, Sleepers

_HEADER = struct.Struct("nP")  # a list's length, and where its items are
_MEMORY = ctypes.c_char * (sys.maxsize // 2)
_ADDRESS = np.dtype(np.uintp)


def _memory(address: int, size: int) -> memoryview:
    return memoryview(_MEMORY.from_address(address) if size else b"").cast("B")[:size]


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
    """Single values, each fetched by a function that runs none of the user's code."""

    def __init__(self, sleepers: Sleepers, *, by_identity: bool) -> None:
        self.sleepers = sleepers
        self.differs = is_not if by_identity else ne
        self.known: dict[Hashable, Readers] = {}
        self.vacant: dict[Hashable, int] = {}
        self.keys: list[Hashable] = []
        self.fetches: list[partial[Any]] = []
        self.values: list[Any] = []
        self.readers: list[Readers] = []

    def add(self, key: Hashable, fetch: partial[Any], readers: Readers) -> Readers:
        """Wake `readers` when the value changes. A probe that has a key is kept in `known`."""
        value = fetch()
        if key in self.vacant:
            at = self.vacant.pop(key)
            self.fetches[at], self.values[at], readers = fetch, value, self.readers[at]
        else:
            self.keys.append(key)
            self.fetches.append(fetch)
            self.values.append(value)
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

    def tests(self, name_for: Callable[[Any], str]) -> Iterator[str]:
        """For each probe, an expression that is true while `poll` would find nothing new."""
        same, values = "is" if self.differs is is_not else "==", name_for(self.values)
        for at, fetch in enumerate(self.fetches):
            args = fetch.args
            if fetch.func is getattr and len(args) == 2 and args[1].isidentifier():
                value = f"{name_for(args[0])}.{args[1]}"
            else:
                value = f"{name_for(fetch.func)}({', '.join(map(name_for, args))})"
            yield f"{value} {same} {values}[{at}]"

    def _changed(self, at: int) -> None:
        self.values[at] = self.fetches[at]()
        self.sleepers.wake(self.readers[at])

    def _lost(self, at: int) -> None:
        """The value is no longer there, so its probe gives way to one that never changes."""
        if self.known.pop(self.keys[at], None) is None:
            self.sleepers.awake.add(EVERYTHING)
        else:
            self.vacant[self.keys[at]] = at
            self.sleepers.dismiss(self.readers[at])
        self.fetches[at], self.values[at] = partial(bool), False


def unrolled(
    objects: Probes, values: Probes, snapshots: Iterable["Snapshot"]
) -> Callable[[], None]:
    """Polls them all, several times as quickly as a loop does while nothing changes."""
    names: dict[str, Any] = {}

    def name_for(thing: Any) -> str:
        names[name := f"_{len(names)}"] = thing
        return name

    tests = " and ".join([*objects.tests(name_for), *values.tests(name_for), "True"])
    lines = [
        f"try: quiet = {tests}",
        "except Exception: quiet = False",
        f"if not quiet: {name_for(objects.poll)}(); {name_for(values.poll)}()",
        *(f"{name_for(snapshot)}.poll()" for snapshot in snapshots),
    ]
    exec("\n ".join(["def poll():", *lines]), names)
    return names["poll"]  # type: ignore[no-any-return]


class Snapshot:
    """A whole collection. Readers sleep on all of it, or on one of its `cells`."""

    def __init__(self, subject: Any, sleepers: Sleepers) -> None:
        self.subject = subject
        self.sleepers = sleepers
        self.whole = Readers()
        self.cells: defaultdict[Any, Readers] = defaultdict(Readers)
        self.take()

    def take(self) -> None:
        raise NotImplementedError

    def poll(self) -> None:
        raise NotImplementedError

    def cost(self) -> float:
        """Of one poll, in evaluations of a simple condition."""
        raise NotImplementedError

    def _wake(self, cells: list[Any]) -> None:
        if self.whole:
            self.sleepers.dismiss(self.whole)
        for cell in cells:
            if readers := self.cells.get(cell):
                self.sleepers.wake(readers)

    def _start_again(self) -> None:
        for readers in (self.whole, *self.cells.values()):
            self.sleepers.dismiss(readers)
        self.cells = defaultdict(_fleeting)
        self.take()


def _fleeting() -> Readers:
    readers = Readers()
    readers.lasting = False
    return readers


class Mirror:
    """A copy of some memory, which can say which of its units have since changed."""

    def __init__(self, data: bytes | memoryview, unit: np.dtype[Any] = _ADDRESS) -> None:
        # All is made beforehand, since making arrays would cost more than comparing them.
        self.old = bytearray(data)
        self._old, self._new = memoryview(self.old), memoryview(bytearray(data))
        self._flags = bytearray(len(self.old) // unit.itemsize)
        arrays = (self._old, unit), (self._new, unit), (self._flags, bool)
        self._compare = partial(np.not_equal, *(np.frombuffer(*array) for array in arrays))

    def update(self, data: bytes | memoryview) -> list[int]:
        """Take in `data`, which differs, and give the places where it does."""
        self._new[:] = data
        self._compare()
        self._old[:] = self._new
        first, last = self._flags.find(1), self._flags.rfind(1)
        return [first] if first == last else np.flatnonzero(self._flags).tolist()


class ListSnapshot(Snapshot):
    """Its cells are indices."""

    def take(self) -> None:
        self.kept = list(self.subject)  # so that no other object takes one of these addresses
        self.header = _header(self.subject)
        self.old_header = bytearray(self.header)
        self.table = _addresses(self.subject)
        self.mirror = Mirror(_addresses(self.kept))

    def poll(self) -> None:
        if self.old_header != self.header:
            self._start_again()
        elif self.mirror.old != self.table:
            changed = self.mirror.update(self.table)
            for at in changed:
                self.kept[at] = self.subject[at]
            self._wake(changed)

    def cost(self) -> float:
        return 2 + len(self.kept) / 500


class CollectionSnapshot(Snapshot):
    """Of a set, a deque or a dict. A dict's cells are its keys."""

    def take(self) -> None:
        self.kept = self._contents()
        self.mirror = Mirror(_addresses(self.kept))

    def _contents(self) -> list[Any]:
        subject = self.subject
        return [*subject, *subject.values()] if isinstance(subject, dict) else list(subject)

    def poll(self) -> None:
        contents = self._contents()
        new = _addresses(contents)
        if self.mirror.old == new:
            return
        size = len(self.subject)
        changed = self.mirror.update(new) if len(contents) == len(self.kept) else [0]
        if changed[0] < size or not size:
            self._start_again()
        else:
            self.kept = contents
            self._wake([contents[at - size] for at in changed])

    def cost(self) -> float:
        return 10 + len(self.kept) / 20


class ArraySnapshot(Snapshot):
    """Its cells are indices into the flattened array. Numbers are compared bit for bit."""

    def take(self) -> None:
        array = self.subject
        self.shape, self.dtype = array.shape, array.dtype
        self.unit = np.dtype(f"u{array.itemsize}" if array.itemsize in (1, 2, 4, 8) else "u1")
        self.fetch: Callable[[], bytes] = array.tobytes
        self.mirror = Mirror(self.fetch(), self.unit)

    def cell(self, index: int) -> Readers:
        return self.cells[index]

    def poll(self) -> None:
        if self.subject.shape != self.shape or self.subject.dtype is not self.dtype:
            self._start_again()
        elif self.mirror.old != (new := self.fetch()):
            self._wake(self.mirror.update(new))

    def cost(self) -> float:
        return 3 + len(self.mirror.old) / 2000


class SparseSnapshot(ArraySnapshot):
    """Of a large array, only the cells that have been read."""

    def take(self) -> None:
        super().take()
        self.watched: dict[int, int] = {}  # the place of each in the mirror
        self._gather(np.empty(0, np.intp))

    def _gather(self, indices: NDArray[np.intp]) -> None:
        array, self.indices = self.subject, indices
        self.fetch = lambda: array.take(indices).tobytes()
        self.mirror = Mirror(self.fetch(), self.unit)

    def cell(self, index: int) -> Readers:
        if index not in self.watched:
            self.watched[index] = len(self.watched)
            self._gather(np.append(self.indices, index))
        return self.cells[self.watched[index]]

    def cost(self) -> float:
        return 6 + len(self.watched) / 40
