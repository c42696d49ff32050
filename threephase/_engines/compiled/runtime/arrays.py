"""The elements of NumPy's arrays, read and written where they lie. NumPy does all else."""

from typing import Any

from ..layout import HEAD, WORD
from ..refusal import SURPRISE
from . import primitives as p
from .primitives import apart, machine
from .python import borrow, expect, recall, record
from .sequences import position

# The fields of an array and of its dtype, as NumPy's C API lays them out.
DATA, AXES, EXTENTS, STRIDES, _, DTYPE, FLAGS = range(HEAD, HEAD + 7 * WORD, WORD)
ELEMENT_CLASS, BYTE_ORDER = HEAD, HEAD + WORD + 2
WRITEABLE = 0x400


def length(array: int) -> int:
    return recall(0, 0) if machine.replaying else record(p.link(p.link(array + EXTENTS)))


def address(array: int, index: Any) -> int:
    """Of an element, given an int for each axis."""
    place: int = p.link(array + DATA)
    offset = 0
    for at, _ in p.pairs(index, index):
        if isinstance(at, bool):
            p.give_up("it indexes an array by a bool, which NumPy takes for a mask; call int on it")
        extent = p.link(p.link(array + EXTENTS) + offset)
        place += position(at, extent) * p.link(p.link(array + STRIDES) + offset)
        offset += WORD
    return place


def is_within(array: int, index: Any) -> bool:
    """For a model that catches errors, whose journal must then say whether there was one."""
    if machine.replaying:
        return bool(recall(0, 0))
    within = True
    offset = 0
    for at, _ in p.pairs(index, index):
        extent = p.link(p.link(array + EXTENTS) + offset)
        within &= -extent <= int(at) < extent
        offset += WORD
    return bool(record(int(within)))


def check_writeable(array: int) -> None:
    if not p.link(array + FLAGS) & WRITEABLE:
        p.give_up("it writes to an array that is read-only")


@apart
def expect_array(thing: int, cls: int, element_class: int, axes: int) -> None:
    if machine.replaying:
        recall(0, 0)
        return
    expect(thing, cls)
    dtype = p.peek(thing + DTYPE)
    swapped = p.peek(dtype + BYTE_ORDER) & 255 == 62  # ">"
    if (
        p.peek(thing + AXES) & 255 != axes
        or p.peek(dtype + ELEMENT_CLASS) != element_class
        or swapped
    ):
        p.give_up(SURPRISE)
    size = WORD
    for axis in range(axes):
        size *= p.peek(p.peek(thing + EXTENTS) + axis * WORD)
    borrow(size)
    record(0)
