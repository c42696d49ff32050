"""NumPy arrays. Elements and rows are reached natively; NumPy itself does whole-array work."""

import operator
from typing import Any

import numpy as np

from ..layout import DATA, EXTENTS, OWNER, SIZE, WORD
from . import primitives as p
from .sequences import position, span


def extent(array: Any, axis: int) -> int:
    return p.peek(p.address(array) + EXTENTS + axis * WORD)


def _position(index: Any, length: int) -> int:
    if isinstance(index, bool):
        p.give_up("it indexes an array by a bool, which NumPy takes for a mask; call int on it")
    return position(index, length)


def flat_index(array: Any, index: Any) -> int:
    """Where an element is, given an int for each axis."""
    if not isinstance(index, tuple):
        return _position(index, p.size(array))
    flat = 0
    axis = 0
    for at, _ in p.pairs(index, index):
        length = extent(array, axis)
        flat = flat * length + _position(at, length)
        axis += 1  # noqa: SIM113 - an unrolled loop cannot be enumerated
    return flat


def element(array: Any, index: Any) -> Any:
    return p.item(array, flat_index(array, index))


def set_element(array: Any, index: Any, value: Any) -> None:
    p.set_item(array, flat_index(array, index), value)


def fill_row(row: Any, array: Any, index: Any) -> Any:
    """Make `row` a view of `array[index]`."""
    _cover(row, array, _position(index, extent(array, 0)), 1)
    for axis in range(array.ndim - 1):
        p.poke(p.address(row) + EXTENTS + axis * WORD, extent(array, axis + 1))
    return row


def fill_slice(view: Any, array: Any, cut: Any) -> Any:
    """Make `view` a view of `array[cut]`, where `cut` has no step."""
    start, stop, _ = span(cut, extent(array, 0))
    rows = max(stop - start, 0)
    _cover(view, array, start, rows)
    for axis in range(array.ndim):
        p.poke(p.address(view) + EXTENTS + axis * WORD, extent(array, axis) if axis else rows)
    return view


def _cover(view: Any, array: Any, first: int, rows: int) -> None:
    length = p.quotient(p.size(array), max(extent(array, 0), 1))
    p.set_field(p.address(view), SIZE, rows * length)
    p.set_field(p.address(view), DATA, p.field(p.address(array), DATA) + first * length * WORD)
    p.set_field(p.address(view), OWNER, p.field(p.address(array), OWNER))


def overwrite(array: Any, source: Any) -> Any:
    for at in range(p.size(array)):
        p.set_item(array, at, p.item(source, at))
    return array


def assigned(array: Any, index: Any, value: Any) -> Any:
    """This one runs in Python, on a copy."""
    array[index] = value
    return array


class Array:
    def __len__(self) -> int:
        return extent(self, 0)

    def __bool__(self) -> Any:
        return p.ask(bool, self)

    def __contains__(self, value: Any) -> Any:
        return p.ask(operator.contains, self, value)

    @property
    def size(self) -> int:
        return p.size(self)

    def sort(self) -> None:
        overwrite(self, p.ask(np.sort, self))

    def fill(self, value: Any) -> None:
        for at in range(p.size(self)):
            p.set_item(self, at, value)
