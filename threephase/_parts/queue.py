"""The queue: where entities wait."""

import math
import sys
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any, Generic, Literal, TypeVar, overload

from .._core import checks
from .._core.errors import ArgumentError, Mistake
from .._core.readonly import ReadOnly, read_only
from .ranking import SHORT, Ranking, has_nan, identity
from .scan import LONG, Journal, Scan
from .timed import Timed, ratio

T = TypeVar("T")

UNLIMITED = sys.maxsize


class Queue(Timed, Generic[T]):
    """Entities in serving order. It is true when anyone is waiting.

    `order="lifo"` serves the newest first. `key` ranks entities as they enter, lowest first, with
    `order` settling ties. Entities are known by identity; numbers and strings by value.
    """

    __slots__ = (
        "_room",
        "_usual",
        "_lifo",
        "_key",
        "_items",
        "_times",
        "_ranking",
        "_journal",
        "_entered",
        "_left",
        "_total_wait",
        "_longest_wait",
    )

    _MEASURES = ("length", "mean_length", "max_length", "entered", "mean_wait", "max_wait")

    _AIDS = (*Timed._AIDS, ("_usual", -1), ("_journal", None))

    _longest_wait: int

    length: ReadOnly[int] = read_only("_value", "How many are waiting.")
    entered: ReadOnly[int] = read_only("_entered", "How many have been put in it.")

    def __init__(
        self,
        capacity: int | None = None,
        order: Literal["fifo", "lifo"] = "fifo",
        key: Callable[[T], Any] | None = None,
        *,
        history: bool = False,
    ) -> None:
        if order != "fifo" and order != "lifo":
            raise ArgumentError(f"A queue's order is 'fifo' or 'lifo', not {order!r}.")
        if key is not None and not callable(key):
            raise ArgumentError(f"A queue's key must be a function of an entity, not {key!r}.")
        Timed.__init__(self, 0, history)
        self._room = UNLIMITED if capacity is None else checks.whole("A queue's capacity", capacity)
        self._lifo = order == "lifo"
        self._key = key
        # The contents are in these two, unless the queue is ranked, or is long and was searched.
        self._items: deque[T] = deque()
        self._times: deque[int] = deque()
        self._ranking = None if key is None else Ranking()
        self._journal: Journal | None = None
        self._reset()

    def put(self, item: T) -> None:
        """Add `item` in its turn."""
        clock = self._clock
        if clock.guard:
            clock.touch(self, "put")
        length = self._value
        if length > self._usual:
            self._insert(item, self._lifo)
            return
        ticks = clock.ticks
        if length > 0:
            self._area += 1.0 * length * (ticks - self._since)
        self._since = ticks
        self._items.append(item)
        self._times.append(ticks)
        self._value = length + 1
        self._entered += 1

    def put_first(self, item: T) -> None:
        """Add `item` at the front; in a ranked queue, ahead of all of its own rank."""
        if self._clock.guard:
            self._clock.touch(self, "put")
        self._insert(item, True)

    def get(self) -> T:
        """Take out the entity whose turn it is."""
        clock = self._clock
        if clock.guard:
            clock.touch(self, "get")
        length = self._value
        if length < 1 or length > self._usual:
            return self._take_first()
        ticks = clock.ticks
        if ticks != self._since:
            self._area += 1.0 * length * (ticks - self._since)
            self._since = ticks
        # This is the rest of `_leave`, written out to save a call.
        self._value = length - 1
        self._left += 1
        wait = ticks - self._times.popleft()
        self._total_wait += wait
        if wait > self._longest_wait:
            self._longest_wait = wait
        return self._items.popleft()

    def remove(self, item: T) -> None:
        """Take out `item`, wherever it stands. Its wait counts like any other."""
        clock = self._clock
        if clock.guard:
            clock.touch(self, "remove")
        ranking = self._searchable()
        if ranking is not None:
            place = ranking.find(item)
            if place is not None:
                ranking.discard(place)
                if self._journal is not None:
                    self._note(self._journal, ranking.position(place), place[2], False)
                self._leave(place[3])
                return
        else:
            at = self._position(item)
            if at >= 0:
                held, entered = self._items[at], self._times[at]
                del self._items[at]
                del self._times[at]
                if self._journal is not None:
                    self._note(self._journal, at, held, False)
                self._leave(entered)
                return
        raise Mistake(
            f"removed {item!r} from {self._label()}, which does not hold it,",
            "Test `item in queue` first. A queue knows entities by identity, not by ==.",
        )

    @property
    def capacity(self) -> int | None:
        return None if self._room == UNLIMITED else self._room

    @property
    def full(self) -> bool:
        return bool(self._value >= self._room)

    @property
    def mean_length(self) -> float:
        return self._mean()

    @property
    def max_length(self) -> int:
        return int(self._max())

    @property
    def mean_wait(self) -> float:
        """Of those who have left it."""
        return ratio(self._total_wait, self._left) / self._clock.ticks_per_unit

    @property
    def max_wait(self) -> float:
        return self._longest_wait / self._clock.ticks_per_unit if self._left else math.nan

    def __len__(self) -> int:
        return self._value  # type: ignore[no-any-return]

    def __bool__(self) -> bool:
        return self._value > 0  # type: ignore[no-any-return]

    def __contains__(self, item: object) -> bool:
        ranking = self._searchable()
        if ranking is None:
            return self._position(item) >= 0
        return ranking.find(item) is not None

    def __iter__(self) -> Iterator[T]:
        """Those waiting when the loop begins, so the loop may remove them."""
        if self._value > LONG:
            return chain.from_iterable(iter(self._scan().next_batch, []))
        return iter(list(self._items) if self._ranking is None else self._ranking.items())

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return self._contents()[index]
        if not -self._value <= index < self._value:
            raise IndexError(f"{self._label()} holds {self._value}, so it has no [{index}]")
        if self._ranking is None:
            return self._items[index]
        return self._ranking.at(index if index >= 0 else index + self._value)[2]

    def __repr__(self) -> str:
        return f"<Queue of {self._value}>"

    def _insert(self, item: T, first: bool) -> None:
        clock = self._clock
        if self._value >= self._room:
            raise Mistake(
                f"put {item!r} in {self._label()}, which is full with {self._room},",
                "Test `queue.full` first.",
            )
        if self._ranking is not None:
            rank = None if self._key is None else self._key(item)
            if has_nan(rank):
                raise Mistake(f"put {item!r}, whose key is NaN, in {self._label()}")
            place = self._ranking.add(rank, item, clock.ticks, first)
            at = 0 if self._journal is None else self._ranking.position(place)
        elif first:
            self._items.appendleft(item)
            self._times.appendleft(clock.ticks)
            at = 0
        else:
            self._items.append(item)
            self._times.append(clock.ticks)
            at = self._value
        if self._journal is not None:
            self._note(self._journal, at, item, True)
        if clock.ticks != self._since:
            self._settle(clock.ticks)
        self._value += 1
        self._entered += 1

    def _take_first(self) -> T:
        if not self._value:
            raise Mistake(
                f"called get on {self._label()}, which is empty,",
                "Test the queue in the activity's condition.",
            )
        if self._ranking is None:
            item, entered = self._items.popleft(), self._times.popleft()
        else:
            _, _, item, entered = self._ranking.take_first()
        if self._journal is not None:
            self._note(self._journal, 0, item, False)
        self._leave(entered)
        return item

    def _leave(self, entered: int) -> None:
        ticks = self._clock.ticks
        if ticks != self._since:
            self._settle(ticks)
        self._value -= 1
        self._left += 1
        wait = ticks - entered
        self._total_wait += wait
        if wait > self._longest_wait:
            self._longest_wait = wait

    def _settle(self, ticks: int) -> None:
        Timed._settle(self, ticks)
        plain = self._ranking is None and self._recorder is None and not self._lifo
        if plain and self._journal is None:
            self._usual = min(int(self._high), self._room - 1)

    def _searchable(self) -> Ranking | None:
        """The ranking to search, if any. A long queue moves into one, and later moves back."""
        if self._key is None:
            if self._ranking is None and self._value > SHORT:
                self._ranking = Ranking()
                self._usual = -1
                while self._items:
                    self._ranking.add(None, self._items.popleft(), self._times.popleft(), False)
            elif self._ranking is not None and not self._value:
                self._ranking = None
        return self._ranking

    def _position(self, item: object) -> int:
        key = identity(item)
        for at, other in enumerate(self._items):
            if identity(other) == key:
                return at
        return -1

    def _scan(self) -> Scan:
        if self._journal is None:
            self._journal = Journal()
            self._usual = -1
        return Scan(self, self._journal)

    def _note(self, journal: Journal, at: int, item: T, added: bool) -> None:
        """Tell unfinished loops of a change that has just been made."""
        journal.changes.append((at, item, added))
        # Nothing says when a loop is abandoned, so the journal ends once it has paid for a copy.
        if 8 * len(journal.changes) > self._value:
            journal.outcome = self._contents()
            self._journal = None

    def _head(self, count: int) -> list[T]:
        if self._ranking is None:
            return list(islice(self._items, count))
        return self._ranking.head(count)

    def _contents(self) -> list[T]:
        return list(self._items) if self._ranking is None else self._ranking.items()

    def _reset(self) -> None:
        Timed._reset(self)
        # Up to this length, `put` and `get` need only add to the area: there is no new maximum,
        # no history, journal or order to keep, and there is room. Its least length is no measure.
        self._usual = -1
        self._entered = 0
        self._left = 0
        self._total_wait = 0.0
        self._longest_wait = 0

    def _values(self) -> list[float]:
        return [
            self._value,
            self.mean_length,
            self.max_length,
            self._entered,
            self.mean_wait,
            self.max_wait,
        ]

    def _arguments(self) -> dict[str, Any] | None:
        if self._entered:
            return None
        order = "lifo" if self._lifo else "fifo"
        history = self._recorder is not None
        return {"capacity": self.capacity, "order": order, "key": self._key, "history": history}
