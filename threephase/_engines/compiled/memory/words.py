"""Reading and writing native memory, a word or a column at a time."""

import ctypes
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..layout import WORD

# A column of words. A short one is a list, since NumPy takes a microsecond to do anything.
Column = Any
FEW = 24

_INT = struct.Struct("q")
_FLOAT = struct.Struct("d")
# The whole address space but its first word, so that scattered words are read in one step.
_MEMORY = memoryview((ctypes.c_char * (1 << 60)).from_address(WORD)).cast("B").cast("q")


def peek(address: int) -> int:
    return _MEMORY[(address >> 3) - 1]


def view(address: int, count: int) -> memoryview:
    first = (address >> 3) - 1 if count else 0
    return _MEMORY[first : first + count]


def read(address: int, count: int) -> list[int]:
    return view(address, count).tolist()


def write(address: int, words: Sequence[int]) -> None:
    struct.pack_into(f"{len(words)}q", _MEMORY, address - WORD, *words)


def listed(column: Column) -> list[int]:
    return column if type(column) is list else column.tolist()


def gather(addresses: Column, offset: int) -> Column:
    """The word at this offset from each address."""
    shift = (offset >> 3) - 1
    if len(addresses) < FEW:
        return [_MEMORY[(address >> 3) + shift] for address in listed(addresses)]
    return np.asarray(_MEMORY)[(np.asarray(addresses) >> 3) + shift]


def add_to(addresses: Column, amounts: range) -> None:
    """Add an amount to the word at each of some distinct addresses."""
    if len(addresses) < FEW:
        for address, amount in zip(listed(addresses), amounts, strict=True):
            _MEMORY[(address >> 3) - 1] += amount
    else:
        steps = amounts.start + amounts.step * np.arange(len(amounts))
        np.asarray(_MEMORY)[(np.asarray(addresses) >> 3) - 1] += steps


def spans(addresses: Column, offset: int, sizes: Column) -> Column:
    """So many words from this offset of each address, end to end."""
    if len(addresses) < FEW:
        pairs = zip(listed(addresses), listed(sizes), strict=True)
        data = b"".join([view(address + offset, size) for address, size in pairs])
        short = len(data) < FEW * WORD
        return memoryview(data).cast("q").tolist() if short else np.frombuffer(data, np.int64)
    ends = np.cumsum(sizes)
    firsts = ((np.asarray(addresses) + offset) >> 3) - 1 - (ends - sizes)
    return np.asarray(_MEMORY)[np.repeat(firsts, sizes) + np.arange(ends[-1])]


def object_at(address: int) -> Any:
    """One of Python's, which something must be keeping alive."""
    return ctypes.cast(address, ctypes.py_object).value if address else None


def bits_of(x: float) -> int:
    return _INT.unpack(_FLOAT.pack(x))[0]  # type: ignore[no-any-return]


def float_of(word: int) -> float:
    return _FLOAT.unpack(_INT.pack(word))[0]  # type: ignore[no-any-return]
