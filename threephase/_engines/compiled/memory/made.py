"""The Python object for each native one that an exporter has met."""

from typing import Any

import numpy as np

from . import words
from .words import FEW, Column, gather, listed

SHIFT = 32


class Made:
    """While this is entered, the upper half of each such object's header is its number here.

    That lets NumPy look up a whole column, several times sooner than a dict would.
    """

    def __init__(self) -> None:
        self._things = np.empty(FEW, object)  # None has the number 0
        self._addresses = np.empty(FEW, np.int64)
        self._count = 1

    def __enter__(self) -> None:
        self._number(1, 1)

    def __exit__(self, *_: object) -> None:
        self._number(1, -1)

    def _number(self, first: int, sign: int) -> None:
        step = sign << SHIFT
        numbers = range(first * step, self._count * step, step)
        words.add_to(self._addresses[first : self._count], numbers)

    def add(self, addresses: Column, things: list[Any]) -> None:
        first, count = self._count, self._count + len(things)
        if count > len(self._things):
            self._things = np.concatenate([self._things, np.empty(count, object)])
            self._addresses = np.concatenate([self._addresses, np.empty(count, np.int64)])
        self._things[first:count] = np.fromiter(things, object, len(things))
        self._addresses[first:count] = addresses
        self._count = count
        self._number(first, 1)

    def replace(self, address: int, old: Any, new: Any) -> None:
        number = words.peek(address) >> SHIFT
        if self._things[number] is old:
            self._things[number] = new

    def things(self, column: Column) -> list[Any]:
        if len(column) < FEW:
            return [self._things[at and words.peek(at) >> SHIFT] for at in listed(column)]
        column = np.asarray(column)
        present, numbers = column != 0, np.zeros(len(column), np.int64)
        numbers[present] = np.asarray(gather(column[present], 0), np.int64) >> SHIFT
        return self._things[numbers].tolist()  # type: ignore[no-any-return]

    def unmet(self, columns: list[Column]) -> Column:
        """The distinct addresses among these that have no object yet."""
        if sum(map(len, columns)) < FEW:
            distinct = {address for column in columns for address in listed(column)}
            return [at for at in distinct if at and not words.peek(at) >> SHIFT]
        ordered = np.sort(np.concatenate([np.asarray(column, np.int64) for column in columns]))
        ordered = ordered[np.diff(ordered, prepend=0) != 0]
        return ordered[np.asarray(gather(ordered, 0), np.int64) >> SHIFT == 0]

    def by_address(self) -> dict[int, Any]:
        used = slice(1, self._count)
        return dict(zip(self._addresses[used].tolist(), self._things[used].tolist(), strict=True))
