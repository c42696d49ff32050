"""The inputs that sleeping rules have read, and how a change to each wakes its readers.

A subscription is used up when it wakes its rule. One that is out of date, even one to the address
of an object that has since died, can only wake a rule needlessly.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable
from functools import partial
from operator import getitem, is_not, ne
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._core.clock import Clock
from . import hooks
from .polling import (
    EVERYTHING,
    ArraySnapshot,
    CollectionSnapshot,
    ListSnapshot,
    Probes,
    Readers,
    Snapshot,
    SparseSnapshot,
)

T = TypeVar("T", bound=Snapshot)

# The readers of one field, or of parts, by the object's id.
Table = defaultdict[int, Readers]

MISSING = object()
FEW = 8  # items, up to which a probe for each is quicker than a snapshot
LARGE = 2**15  # bytes, above which an array is not compared whole for the sake of a few cells


class Inputs:
    """Methods that take something just read subscribe the rule at `reader` to it."""

    def __init__(self, clock: Clock, awake: Readers) -> None:
        self.clock = clock
        self.awake = awake
        self.reader = 0
        self.ticks, self.counted_from = clock.ticks, clock.counted_from
        self.time: Readers = set()
        self.parts: Table = defaultdict(set)
        self.slots: dict[Any, Table] = {}
        self.objects = Probes(is_not, awake)
        self.values = Probes(ne, awake)  # for lengths and bound methods, made anew by each fetch
        self.snapshots: dict[tuple[type, int], Snapshot] = {}
        self.polls: list[Callable[[], None]] = []
        self.hooked: dict[tuple[type, str], Callable[[], None]] = {}
        self.listener = _waker(self.parts, awake)
        clock.listeners.append(self.listener)

    def close(self) -> None:
        if self.listener in self.clock.listeners:
            self.clock.listeners.remove(self.listener)
        while self.hooked:
            self.hooked.popitem()[1]()

    def poll(self) -> None:
        """Wake the readers of all that has changed without saying so."""
        clock = self.clock
        if clock.ticks != self.ticks:
            self.ticks = clock.ticks
            if self.time:
                self.awake.update(self.time)
                self.time.clear()
            if clock.counted_from != self.counted_from:
                self.awake.add(EVERYTHING)
        for poll in self.polls:
            poll()

    def poll_cost(self) -> float:
        """In evaluations of a simple condition."""
        probes = len(self.objects.fetches) + len(self.values.fetches)
        return 4 + probes / 2 + sum(snapshot.cost() for snapshot in self.snapshots.values())

    def size(self) -> float:
        """A measure of the memory and time that it takes, which grows as entities come and go."""
        return len(self.parts) + sum(map(len, self.slots.values())) + 16 * self.poll_cost()

    def slot_table(self, cls: type, slot: Any) -> Table:
        """The table for a slot of `cls`, hooked under every name that it has there."""
        table = self.slots.setdefault(slot, defaultdict(set))
        for base in cls.__mro__:
            for name, value in list(vars(base).items()):
                if hooks.unhooked(value) is slot and (base, name) not in self.hooked:
                    self.hooked[base, name] = hooks.listen(base, name, _waker(table, self.awake))
        return table

    def rely_on_class(self, cls: type) -> None:
        """Start again if any instance of `cls` is given another class."""
        if (cls, "__class__") not in self.hooked:
            awake = self.awake
            stop = hooks.listen(cls, "__class__", lambda _: awake.add(EVERYTHING))
            self.hooked[cls, "__class__"] = stop

    def rely_on(self, fetch: Callable[..., Any], *args: Any) -> None:
        """Start again if this part of the program's definition changes."""
        self.share({EVERYTHING}, fetch, *args)

    def share(self, readers: Readers, fetch: Callable[..., Any], *args: Any) -> None:
        """Wake `readers`, which the caller fills, when `fetch(*args)` gives another object."""
        self._add(self.objects, None, partial(fetch, *args), readers)

    def probe(self, probes: Probes, fetch: Callable[..., Any], owner: Any, *args: Any) -> None:
        key = (fetch, id(owner), args)
        readers = probes.known.get(key)
        if readers is None:
            readers = self._add(probes, key, partial(fetch, owner, *args), set())
        readers.add(self.reader)

    def _add(self, probes: Probes, key: Hashable, fetch: Any, readers: Readers) -> Readers:
        probes.add(key, fetch, readers)
        if len(probes.fetches) == 1:
            self.polls.append(probes.poll)
        return readers

    def _snapshot(self, kind: type[T], subject: Any) -> T:
        snapshot = self.snapshots.get((kind, id(subject)))
        if snapshot is None:
            snapshot = self.snapshots[kind, id(subject)] = kind(subject, self.awake)
            self.polls.append(snapshot.poll)
        return snapshot  # type: ignore[return-value]

    def index(self, items: list[Any] | deque[Any], index: int) -> None:
        if len(items) > FEW and type(items) is list:
            self._snapshot(ListSnapshot, items).cells[index % len(items)].add(self.reader)
        else:
            self.probe(self.objects, getitem, items, index)

    def key(self, mapping: dict[Any, Any], key: Any) -> None:
        if len(mapping) > FEW:
            self._snapshot(CollectionSnapshot, mapping).cells[key].add(self.reader)
        else:
            self.probe(self.objects, dict.get, mapping, key, MISSING)

    def cell(self, array: NDArray[Any], index: int) -> None:
        kind = SparseSnapshot if array.nbytes > LARGE else ArraySnapshot
        self._snapshot(kind, array).cell(index).add(self.reader)

    def whole(self, collection: Any) -> None:
        cls = type(collection)
        if cls is np.ndarray:
            self._snapshot(ArraySnapshot, collection).whole.add(self.reader)
        elif (cls is list or cls is deque) and len(collection) <= FEW:
            self.probe(self.values, len, collection)
            for index in range(len(collection)):
                self.index(collection, index)
        else:
            kind = ListSnapshot if cls is list else CollectionSnapshot
            self._snapshot(kind, collection).whole.add(self.reader)


def _waker(table: Table, awake: Readers) -> Callable[..., None]:
    find, wake = table.get, awake.update

    def changing(thing: object, verb: str = "") -> None:
        if readers := find(id(thing)):
            wake(readers)
            readers.clear()

    return changing
