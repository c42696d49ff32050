"""The inputs that sleeping rules have read, and how a change to each wakes its readers.

Reported changes are filed by the object's id. If it dies and another takes its address, that can
only wake a rule needlessly.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable
from functools import partial
from operator import getitem
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._core.clock import Clock
from ..._core.part import Part
from . import hooks
from .polling import (
    ArraySnapshot,
    CollectionSnapshot,
    ListSnapshot,
    Probes,
    Snapshot,
    SparseSnapshot,
    unrolled,
)
from .sleepers import CROWD, CROWDS, EVERYTHING, Readers, Sleepers

T = TypeVar("T", bound=Snapshot)

# The readers of one field, or of parts, by the object's id.
Table = defaultdict[int, Readers]

MISSING = object()
FEW = 8  # items, up to which a probe for each is quicker than a snapshot
UNROLLED = 100  # probes, up to which it pays to write out their poll as one expression
LARGE = 2**15  # bytes, above which an array is not compared whole for the sake of a few cells


class Inputs:
    """Methods that take something just read subscribe the rule at `reader` to it."""

    def __init__(self, clock: Clock, sleepers: Sleepers, *, waking: bool) -> None:
        """Of one run's inputs, only one at a time may be `waking` rules when a part changes."""
        self.clock = clock
        self.waking = waking
        self.sleepers = sleepers
        self.reader = 0
        self.parts: Table = defaultdict(Readers)
        self.slots: dict[Any, Table] = {}
        self.objects = Probes(sleepers, by_identity=True)
        self.values = Probes(sleepers, by_identity=False)  # lengths and bound methods
        self.snapshots: dict[tuple[type, int], Snapshot] = {}
        # Wakes the readers of all that has changed without saying so.
        self.poll: Callable[[], None] = self._poll
        self.growing = False
        self.hooked: dict[tuple[type, str], Callable[[], None]] = {}
        self.marked: list[Part] = []
        if waking:
            clock.awake = sleepers.awake

    def close(self) -> None:
        while self.marked:
            self.marked.pop()._rules_to_wake = None
        while self.hooked:
            self.hooked.popitem()[1]()

    def _poll(self) -> None:
        self.objects.poll()
        self.values.poll()
        for snapshot in self.snapshots.values():
            snapshot.poll()

    def tune(self) -> None:
        """Called now and then. Once nothing more is being added, makes polling quicker."""
        if self.growing:
            self.growing = False
        elif self.poll == self._poll and self._probes() + len(self.snapshots) <= UNROLLED:
            self.poll = unrolled(self.objects, self.values, self.snapshots.values())

    def _probes(self) -> int:
        return len(self.objects.fetches) + len(self.values.fetches)

    def poll_cost(self) -> float:
        """In evaluations of a simple condition."""
        return 2 + self._probes() / 2 + sum(each.cost() for each in self.snapshots.values())

    def size(self) -> int:
        """How many subscriptions there are to parts and slots. It grows as entities come and go."""
        return sum(sum(map(len, t.values()), len(t)) for t in (self.parts, *self.slots.values()))

    def time(self) -> Readers:
        readers = self.probe(self.objects, getattr, self.clock, "ticks")
        readers.lasting = False  # it changes too often to wake a rule that no longer reads it
        return readers

    def join(self, readers: Readers) -> Readers:
        readers.add(self.reader)
        return readers

    def part(self, part: Part) -> Readers:
        """A part carries its few readers, since a large model's time goes in fetching memory.

        For a crowd it carries `~id(part)`, which wakes like a rule; see `wake_crowds`.
        """
        readers = self.parts[id(part)]
        if self.waking and self.reader not in readers:
            if readers.lasting and not readers:
                self.marked.append(part)
            readers.add(self.reader)
            if readers.lasting and len(readers) <= CROWD:
                part._rules_to_wake = tuple(readers) if len(readers) > 1 else self.reader
            else:
                part._rules_to_wake = ~id(part)
        return readers

    def wake_crowds(self) -> None:
        awake = self.sleepers.awake
        for crowd in [at for at in awake if at < CROWDS]:
            awake.remove(crowd)
            self.sleepers.dismiss(self.parts[~crowd])

    def slot_table(self, cls: type, slot: Any) -> Table:
        """The table for a slot of `cls`, hooked under every name that it has there."""
        table = self.slots.setdefault(slot, defaultdict(Readers))
        for base in cls.__mro__:
            for name, value in list(vars(base).items()):
                if hooks.unhooked(value) is slot and (base, name) not in self.hooked:
                    waker = _waker(table, self.sleepers)
                    self.hooked[base, name] = hooks.listen(base, name, waker)
        return table

    def rely_on_class(self, cls: type) -> None:
        """Start again if any instance of `cls` is given another class."""
        if (cls, "__class__") not in self.hooked:
            awake = self.sleepers.awake
            stop = hooks.listen(cls, "__class__", lambda _: awake.add(EVERYTHING))
            self.hooked[cls, "__class__"] = stop

    def rely_on(self, fetch: Callable[..., Any], *args: Any) -> None:
        """Start again if this part of the program's definition changes."""
        self.share(Readers([EVERYTHING]), fetch, *args)

    def share(self, readers: Readers, fetch: Callable[..., Any], *args: Any) -> None:
        """Wake `readers`, which the caller fills, when `fetch(*args)` gives another object."""
        self._add(self.objects, None, partial(fetch, *args), readers)

    def probe(self, probes: Probes, fetch: Callable[..., Any], owner: Any, *args: Any) -> Readers:
        key = (fetch, id(owner), args)
        readers = probes.known.get(key)
        if readers is None:
            readers = self._add(probes, key, partial(fetch, owner, *args), Readers())
        return self.join(readers)

    def _add(self, probes: Probes, key: Hashable, fetch: Any, readers: Readers) -> Readers:
        self.poll, self.growing = self._poll, True
        return probes.add(key, fetch, readers)

    def _snapshot(self, kind: type[T], subject: Any) -> T:
        snapshot = self.snapshots.get((kind, id(subject)))
        if snapshot is None:
            snapshot = self.snapshots[kind, id(subject)] = kind(subject, self.sleepers)
            self.poll, self.growing = self._poll, True
        return snapshot  # type: ignore[return-value]

    def index(self, items: list[Any] | deque[Any], index: int) -> Readers:
        if len(items) > FEW and type(items) is list:
            return self.join(self._snapshot(ListSnapshot, items).cells[index % len(items)])
        return self.probe(self.objects, getitem, items, index)

    def key(self, mapping: dict[Any, Any], key: Any) -> Readers:
        if len(mapping) > FEW:
            return self.join(self._snapshot(CollectionSnapshot, mapping).cells[key])
        return self.probe(self.objects, dict.get, mapping, key, MISSING)

    def cell(self, array: NDArray[Any], index: int) -> Readers:
        kind = SparseSnapshot if array.nbytes > LARGE else ArraySnapshot
        return self.join(self._snapshot(kind, array).cell(index))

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


def _waker(table: Table, sleepers: Sleepers) -> hooks.Listener:
    awake = sleepers.awake

    def changing(thing: object) -> None:
        # Sleepers.wake, kept free of calls.
        if readers := table.get(id(thing)):
            awake.update(readers)
            if len(readers) > CROWD:
                sleepers.dismiss(readers)

    return changing
