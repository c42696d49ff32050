"""Dicts and sets: entries in the order they came, and an open hash table of their positions."""

from typing import Any

from . import primitives as p


class Table:
    """The fields of a dict or a set. `of` runs in Python; the rest natively."""

    __slots__ = ("known", "held", "alive", "places", "count", "factory")

    def __init__(self, factory: Any = None) -> None:
        self.known: list[Any] = []
        self.held: list[Any] = []
        self.alive: list[bool] = []
        self.places: list[int] = []  # a position + 1, or 0; built when first needed
        self.count = 0
        self.factory = factory

    @classmethod
    def of(cls, source: Any) -> "Table":
        table = cls(getattr(source, "default_factory", None))
        table.known = list(source)
        table.held = list(source.values()) if isinstance(source, dict) else [None] * len(source)
        table.alive = [True] * len(source)
        table.count = len(source)
        return table

    def __len__(self) -> int:
        return self.count

    def __contains__(self, key: Any) -> bool:
        return self._find(key) >= 0

    def clear(self) -> None:
        self.known.clear()
        self.held.clear()
        self.alive.clear()
        self.places.clear()
        self.count = 0

    def _find(self, key: Any) -> int:
        # Reading the count also has a condition woken when the lists grow, and so may move.
        if not self.count:
            return -1
        if not self.places:
            self._rebuild()
        mask = len(self.places) - 1
        place = _start(key) & mask
        while at := p.item(self.places, place):
            if p.item(self.alive, at - 1) and p.same(p.item(self.known, at - 1), key):
                return at - 1
            place = (place + 1) & mask
        return -1

    def _put(self, key: Any, value: Any) -> None:
        at = self._find(key)
        if at >= 0:
            self.held[at] = value
            return
        self.known.append(key)
        self.held.append(value)
        self.alive.append(True)
        self.count += 1
        if 2 * len(self.known) > len(self.places):
            self._rebuild()
        else:
            self._enter(len(self.known) - 1)

    def _drop(self, at: int) -> None:
        if at < 0:
            p.give_up("a key is missing")
        self.alive[at] = False
        self.count -= 1

    def _enter(self, at: int) -> None:
        mask = len(self.places) - 1
        place = _start(self.known[at]) & mask
        while p.item(self.places, place):
            place = (place + 1) & mask
        p.set_item(self.places, place, at + 1)

    @p.tidying
    def _rebuild(self) -> None:
        kept = 0
        for at in range(len(self.known)):
            if self.alive[at]:
                if kept != at:
                    self.known[kept] = self.known[at]
                    self.held[kept] = self.held[at]
                    self.alive[kept] = True
                kept += 1
        if kept != len(self.known):
            p.set_size(self.known, kept)
            p.set_size(self.held, kept)
            p.set_size(self.alive, kept)
        self.places.clear()
        while len(self.places) < 4 * kept + 8 or len(self.places) & (len(self.places) - 1):
            self.places.append(0)
        for at in range(kept):
            self._enter(at)


def _start(key: Any) -> int:
    word = p.hash_of(key)
    return p.wrapping_product(word ^ word >> 32, 0x1E3779B97F4A7C15) >> 32


class Dict(Table):
    __slots__ = ()

    __setitem__ = Table._put

    @p.tidying
    def __getitem__(self, key: Any) -> Any:
        at = self._find(key)
        if at >= 0:
            return p.item(self.held, at)
        if self.factory is None:
            p.give_up("a key is missing")
        return self.setdefault(key, self.factory())

    def __delitem__(self, key: Any) -> None:
        self._drop(self._find(key))

    def get(self, key: Any, default: Any = None) -> Any:
        at = self._find(key)
        return p.item(self.held, at) if at >= 0 else default

    def setdefault(self, key: Any, default: Any = None) -> Any:
        if key not in self:
            self._put(key, default)
        return self.held[self._find(key)]

    def pop(self, key: Any, *default: Any) -> Any:
        at = self._find(key)
        if at < 0 and len(default):
            return default[0]
        self._drop(at)
        return self.held[at]

    def update(self, other: Any) -> None:
        for key, value in other.items():
            self._put(key, value)

    def copy(self) -> Any:
        return {key: value for key, value in self.items()}  # type: ignore[attr-defined]  # noqa: C416


def equal(a: Any, b: Any) -> bool:
    """Of two dicts, or of two sets."""
    if a.count != b.count:
        return False
    for at in range(len(a.known)):
        if a.alive[at]:
            other = b._find(a.known[at])
            if other < 0 or not p.same(a.held[at], b.held[other]):
                return False
    return True


def from_keys(keys: Any, value: Any = None) -> Any:
    table = {}
    for key in keys:
        table[key] = value
    return table


class Set(Table):
    """It cannot be looped over, because Python's order could not be matched."""

    __slots__ = ()

    def add(self, key: Any) -> None:
        self._put(key, None)

    def remove(self, key: Any) -> None:
        self._drop(self._find(key))

    def discard(self, key: Any) -> None:
        if key in self:
            self.remove(key)
