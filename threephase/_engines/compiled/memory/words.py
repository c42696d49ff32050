"""Reading and writing native memory."""

import ctypes
import struct
from collections.abc import Sequence
from typing import Any

from ..layout import WORD

_INT = struct.Struct("q")
_FLOAT = struct.Struct("d")


def read(address: int, count: int, letter: str = "q") -> list[int]:
    if not count:
        return []
    return memoryview(ctypes.string_at(address, count * WORD)).cast(letter).tolist()  # type: ignore[call-overload,no-any-return]


def write(address: int, words: Sequence[int]) -> None:
    ctypes.memmove(address, struct.pack(f"{len(words)}q", *words), len(words) * WORD)


def wide_type(array: Any) -> str:
    """The type of a NumPy array's elements in native memory."""
    return "f8" if array.dtype.kind == "f" else "i8"


def bits_of(x: float) -> int:
    return _INT.unpack(_FLOAT.pack(x))[0]  # type: ignore[no-any-return]


def float_of(word: int) -> float:
    return _FLOAT.unpack(_INT.pack(word))[0]  # type: ignore[no-any-return]
