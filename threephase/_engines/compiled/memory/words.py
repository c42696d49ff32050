"""Reading and writing native memory."""

import ctypes
import struct
from collections import deque
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from ..layout import WORD

_INT = struct.Struct("q")
_FLOAT = struct.Struct("d")
# The whole address space but its first word.
_MEMORY = memoryview((ctypes.c_char * (1 << 60)).from_address(WORD)).cast("B").cast("q")
_BACK = (-WORD).__add__  # from an address to its place in that


def peek(address: int) -> int:
    return _MEMORY[(address >> 3) - 1]


def view(address: int, count: int) -> memoryview:
    first = (address >> 3) - 1 if count else 0
    return _MEMORY[first : first + count]


def read(address: int, count: int) -> list[int]:
    return view(address, count).tolist()


def write(address: int, words: Sequence[int]) -> None:
    struct.pack_into(f"{len(words)}q", _MEMORY, address - WORD, *words)


def write_each(addresses: Iterable[int], columns: Sequence[Iterable[int]]) -> None:
    """At each address, the next word of every column."""
    pack, offsets = partial(struct.pack_into, f"{len(columns)}q", _MEMORY), map(_BACK, addresses)
    deque(map(pack, offsets, *columns), 0)


def object_at(address: int) -> Any:
    """One of Python's, which something must be keeping alive."""
    return ctypes.cast(address, ctypes.py_object).value if address else None


def bits_of(x: float) -> int:
    return _INT.unpack(_FLOAT.pack(x))[0]  # type: ignore[no-any-return]


def float_of(word: int) -> float:
    return _FLOAT.unpack(_INT.pack(word))[0]  # type: ignore[no-any-return]
