"""Replications' numbers: packed in blocks as they finish, and gathered in columns."""

import itertools
import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.stream import Floats
from .._engines.batch import Row

# Stores keep each ending's position here.
ENDINGS = ("until", "stop", "no_events")
_CODES = {ending: code for code, ending in enumerate(ENDINGS)}
_UNFINISHED = 255


class Block(NamedTuple):
    """Consecutive replications that have the same measures: a row of `values` for each."""

    first: int
    names: tuple[str, ...]
    values: Floats
    endings: bytes
    engine: str

    @property
    def size(self) -> int:
        return len(self.endings)

    def within(self, span: range) -> "Block":
        part = slice(max(span.start - self.first, 0), span.stop - self.first)
        first = self.first + part.start
        return Block(first, self.names, self.values[part], self.endings[part], self.engine)


def pack(rows: list[Row]) -> Iterator[Block]:
    for names, alike in itertools.groupby(rows, attrgetter("names")):
        numbers, _, values, endings, engines = zip(*alike, strict=True)
        codes = bytes(map(_CODES.__getitem__, endings))
        yield Block(numbers[0], names, np.array(values, float), codes, engines[-1])


class Columns:
    """One scenario's values, in an array for each measure. Blocks may come in any order."""

    def __init__(self) -> None:
        self.engines: set[str] = set()
        self._endings: NDArray[np.uint8] = np.empty(0, np.uint8)
        self._columns: dict[str, Floats] = {}
        self._first_seen: dict[str, tuple[int, int]] = {}

    def __len__(self) -> int:
        return len(self._endings)

    def grow(self, count: int) -> None:
        extra = (0, count - len(self))
        self._endings = np.pad(self._endings, extra, constant_values=_UNFINISHED)
        for name, column in self._columns.items():
            self._columns[name] = np.pad(column, extra, constant_values=math.nan)

    def add(self, block: Block) -> None:
        rows = slice(block.first, block.first + block.size)
        self._endings[rows] = np.frombuffer(block.endings, np.uint8)
        self.engines.add(block.engine)
        for position, name in enumerate(block.names):
            place = block.first, position
            if name not in self._columns:
                self._columns[name] = np.full(len(self), math.nan)
            self._first_seen[name] = min(self._first_seen.get(name, place), place)
            self._columns[name][rows] = block.values[:, position]

    def unfinished(self) -> list[range]:
        gaps = np.diff(self._endings == _UNFINISHED, prepend=False, append=False)
        return [range(*span) for span in np.flatnonzero(gaps).reshape(-1, 2).tolist()]

    def by_name(self) -> dict[str, Floats]:
        """In the order in which one worker would have met the measures."""
        names = sorted(self._columns, key=self._first_seen.__getitem__)
        return {name: self._columns[name] for name in names}

    def endings(self) -> dict[str, int]:
        counts = {name: int(np.count_nonzero(self._endings == i)) for name, i in _CODES.items()}
        return {name: count for name, count in counts.items() if count}
