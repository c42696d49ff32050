"""A queue's contents in rank order, with quick lookup and removal at any length."""

from bisect import bisect_left
from numbers import Number
from typing import Any

BLOCK = 256
SHORT = 32  # up to here, a search is quicker than an index

# Rank and ticket give the order, and no two tickets are equal. Then: the item, its entry tick.
Place = tuple[Any, int, Any, int]


def identity(item: Any) -> Any:
    """What a queue knows an item by: an entity by identity, a number or a string by value."""
    if isinstance(item, tuple):
        return tuple([identity(member) for member in item])
    if isinstance(item, int | float | str | bytes | Number):
        return item
    return (None, id(item))


def has_nan(rank: Any) -> bool:
    """Such a rank has no place in the order. A tuple equals itself even with NaN in it."""
    if isinstance(rank, tuple):
        return any(has_nan(member) for member in rank)
    return bool(rank != rank)


class Ranking:
    """A sorted list, cut into blocks so that no insertion or removal moves much."""

    __slots__ = ("blocks", "lasts", "tickets", "index")

    # It is keyed by address, so a copy builds its own.
    _TRANSIENT = ("index",)

    def __init__(self) -> None:
        self.blocks: list[list[Place]] = [[]]
        self.lasts: list[Place] = []  # an upper bound on each block but the final one
        self.tickets = 0
        self.index: dict[Any, list[Place]] | None = None

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        return None, {name: getattr(self, name) for name in self.__slots__} | {"index": None}

    def add(self, rank: Any, item: Any, entered: int, first: bool) -> Place:
        self.tickets += 1
        ticket = -self.tickets if first else self.tickets
        place = (rank, ticket, item, entered)
        at = bisect_left(self.lasts, (rank, ticket))
        block = self.blocks[at]
        block.insert(bisect_left(block, (rank, ticket)), place)
        if len(block) > 2 * BLOCK:
            self.blocks.insert(at, block[:BLOCK])
            self.lasts.insert(at, block[BLOCK - 1])
            self.blocks[at + 1] = block[BLOCK:]
        if self.index is not None:
            _file(self.index, place)
        return place

    def take_first(self) -> Place:
        place = self.blocks[0][0]
        self.discard(place)
        return place

    def at(self, position: int) -> Place:
        at = 0
        while position >= len(self.blocks[at]):
            position -= len(self.blocks[at])
            at += 1
        return self.blocks[at][position]

    def position(self, place: Place) -> int:
        """How many stand ahead of `place`, whether or not it is still held."""
        order = (place[0], place[1])
        at = bisect_left(self.lasts, order)
        return sum(map(len, self.blocks[:at])) + bisect_left(self.blocks[at], order)

    def find(self, item: Any) -> Place | None:
        """The foremost place that holds `item`."""
        key = identity(item)
        if self.index is None:
            if len(self.blocks) == 1 and len(self.blocks[0]) <= SHORT:
                for place in self.blocks[0]:
                    if identity(place[2]) == key:
                        return place
                return None
            self.index = {}
            for block in self.blocks:
                for place in block:
                    _file(self.index, place)
        return self.index[key][0] if key in self.index else None

    def discard(self, place: Place) -> None:
        order = (place[0], place[1])
        at = bisect_left(self.lasts, order)
        block = self.blocks[at]
        block.pop(bisect_left(block, order))
        if not block and self.lasts:
            self.blocks.pop(at)
            self.lasts.pop(min(at, len(self.lasts) - 1))
        if self.index is not None:
            key = identity(place[2])
            places = self.index[key]
            places.pop(bisect_left(places, order))
            if not places:
                del self.index[key]

    def items(self) -> list[Any]:
        return [place[2] for block in self.blocks for place in block]

    def head(self, count: int) -> list[Any]:
        found: list[Any] = []
        for block in self.blocks:
            found += [place[2] for place in block[: count - len(found)]]
            if len(found) == count:
                break
        return found


def _file(index: dict[Any, list[Place]], place: Place) -> None:
    key = identity(place[2])
    if key in index:
        places = index[key]
        places.insert(bisect_left(places, (place[0], place[1])), place)
    else:
        index[key] = [place]
