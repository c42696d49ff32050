"""Dicts and sets: entries in the order they came, and an open hash table of their positions."""

import collections
from typing import Any

from . import primitives as p

FEW = 8  # simple keys that are searched in turn, with no hash table


class Keys:
    """Those of all the dicts that one display makes, until they gain or lose one."""

    __slots__ = ("known", "alive", "places")

    def __init__(self, known: list[Any]) -> None:
        self.known = known
        self.alive = [True for _ in known]
        self.places: list[int] = []


class Table:
    """The fields of a dict or a set. `of` runs in Python; the rest natively."""

    __slots__ = ("known", "held", "alive", "places", "count", "added", "factory", "sharing")

    def __init__(self, factory: Any = None) -> None:
        self.known: list[Any] = []
        self.held: list[Any] = []
        self.alive: list[bool] = []
        self.places: list[int] = []  # a position + 1, or 0; built when first needed
        self.count = 0
        self.added = 0  # keys ever, so that a loop notices one that takes another's place
        self.factory = factory
        self.sharing = False  # whether others have the same lists, but for `held`

    def _share(self, keys: "Keys", held: list[Any]) -> None:
        """In place of `__init__`, for a row of a log and the like."""
        self.known, self.alive, self.places = keys.known, keys.alive, keys.places
        self.held, self.count, self.added = held, len(held), 0
        self.factory, self.sharing = None, True

    def _own_keys(self) -> None:
        self.known, self.alive, self.places = self.known.copy(), self.alive.copy(), []
        self.sharing = False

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
        if self.sharing:
            self._own_keys()
        self.known.clear()
        self.held.clear()
        self.alive.clear()
        self.places.clear()
        self.count = 0

    def _find(self, key: Any) -> int:
        # Reading the count also has a condition woken when the lists grow, and so may move.
        if not self.count:
            return -1
        key = p.as_key(self.known, key)
        if not self.places:
            if p.is_simple(self.known, key) and len(self.known) <= FEW:
                for at in range(len(self.known)):
                    if p.same_key(p.item(self.known, at), key) and p.item(self.alive, at):
                        return at
                return -1
            self._rebuild()
        mask = len(self.places) - 1
        place = _start(key) & mask
        while at := p.item(self.places, place):
            if p.item(self.alive, at - 1) and p.same_key(p.item(self.known, at - 1), key):
                return at - 1
            place = (place + 1) & mask
        return -1

    def _put(self, key: Any, value: Any) -> None:
        at = self._find(key)
        if at >= 0:
            self.held[at] = value
            return
        if self.sharing:
            self._own_keys()
        self.known.append(p.as_key(self.known, key))
        self.held.append(value)
        self.alive.append(True)
        self.count += 1
        self.added += 1
        if not self.places and len(self.known) <= FEW and p.is_simple(self.known, key):
            return
        if 2 * len(self.known) > len(self.places):
            self._compact()
            self._rebuild()
        else:
            self._enter(len(self.known) - 1)

    def _drop(self, at: int) -> None:
        if at < 0:
            p.give_up("a key is missing")
        if self.sharing:
            self._own_keys()
        self.alive[at] = False
        self.count -= 1

    def _enter(self, at: int) -> None:
        mask = len(self.places) - 1
        place = _start(self.known[at]) & mask
        while p.item(self.places, place):
            place = (place + 1) & mask
        p.set_item(self.places, place, at + 1)

    def _compact(self) -> None:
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

    @p.tidying
    def _rebuild(self) -> None:
        kept = len(self.known)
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
        if p.unordered():
            p.give_up("a condition, or a loop over a set, changes the state")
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
        twin: Any = self._blank()
        Dict.update(twin, self)
        return twin

    def _blank(self) -> Any:
        return {}

    def popitem(self) -> Any:
        at = len(self.alive) - 1
        while at >= 0 and not self.alive[at]:
            at -= 1
        self._drop(at)
        return self.known[at], self.held[at]

    def __ior__(self, other: Any) -> Any:
        if isinstance(self, collections.Counter):
            p.give_up("it takes the union of Counters")
        self.update(other)
        return self

    def __or__(self, other: Any) -> Any:
        if type(other) is not dict:
            p.give_up("it joins a dict to something other than a plain dict")
        joined = self.copy()
        Dict.update(joined, other)
        return joined


class DefaultDict(Dict):
    __slots__ = ()

    def _blank(self) -> Any:
        return collections.defaultdict(self.factory)


class Counter(Dict):
    __slots__ = ()

    def __getitem__(self, key: Any) -> Any:
        return self.get(key, 0)

    def __delitem__(self, key: Any) -> None:
        self.pop(key, None)

    def update(self, other: Any) -> None:
        if isinstance(other, dict):
            was_empty = not self.count
            for key, count in other.items():
                self[key] = count if was_empty else count + self[key]
        else:
            for key in other:
                self[key] += 1

    def total(self) -> Any:
        return sum(self.values())  # type: ignore[attr-defined]

    def most_common(self, n: Any = None) -> Any:
        ranked = sorted(self.items(), key=lambda pair: pair[1], reverse=True)  # type: ignore[attr-defined]
        return ranked if n is None else ranked[: max(n, 0)]

    def _blank(self) -> Any:
        return collections.Counter()


def equal(a: Any, b: Any) -> bool:
    """Of two dicts, or of two sets."""
    if isinstance(a, collections.Counter) and isinstance(b, collections.Counter):
        return all(a[key] == b[key] for key in a) and all(a[key] == b[key] for key in b)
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
    """Python's order cannot be matched, so it is looped over only where that is no matter."""

    __slots__ = ()

    def add(self, key: Any) -> None:
        _changeable(self)._put(key, None)

    def remove(self, key: Any) -> None:
        _changeable(self)._drop(self._find(key))

    def discard(self, key: Any) -> None:
        if key in self:
            self.remove(key)

    def copy(self) -> Any:
        return set(_changeable(self))

    def union(self, other: Any) -> Any:
        joined = self.copy()
        joined.update(other)
        return joined

    def intersection(self, other: Any) -> Any:
        others = set(other)
        # Of two members that are equal, such as 1 and 1.0, Python keeps that of the smaller set.
        if isinstance(other, set | frozenset) and len(other) > len(self):
            return {key for key in _changeable(self) if key in others}
        return {key for key in others if key in _changeable(self)}

    def difference(self, other: Any) -> Any:
        others = set(other)
        return {key for key in _changeable(self) if key not in others}

    def issubset(self, other: Any) -> bool:
        others = set(other)
        return all(key in others for key in self)  # type: ignore[attr-defined]

    def issuperset(self, other: Any) -> bool:
        return all(key in self for key in set(other))

    def isdisjoint(self, other: Any) -> bool:
        return not any(key in self for key in set(other))

    def __or__(self, other: Any) -> Any:
        return self.union(_a_set(other))

    def __and__(self, other: Any) -> Any:
        return self.intersection(_a_set(other))

    def __sub__(self, other: Any) -> Any:
        return self.difference(_a_set(other))

    def __le__(self, other: Any) -> bool:
        return self.issubset(_a_set(other))

    def __ge__(self, other: Any) -> bool:
        return self.issuperset(_a_set(other))

    def __ior__(self, other: Any) -> Any:
        _changeable(self).update(_a_set(other))
        return self

    def __iand__(self, other: Any) -> Any:
        return self._become(self & other)

    def __isub__(self, other: Any) -> Any:
        return self._become(self - other)

    def _become(self, other: Any) -> Any:
        self.clear()
        _changeable(self).update(other)
        return self


def _a_set(thing: Any) -> Any:
    if not isinstance(thing, set | frozenset):
        p.give_up("it combines a set with something else")
    return thing


def _changeable(thing: Any) -> Any:
    if isinstance(thing, frozenset):
        p.give_up("it makes a frozenset; use a set")
    return thing
