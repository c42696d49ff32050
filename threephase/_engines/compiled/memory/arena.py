"""The memory that Python gives to native code, and can put back as it was."""

import ctypes

import numpy as np

from ..layout import WORD
from .words import write


class Arena:
    def __init__(self) -> None:
        self._blocks: list[tuple[np.ndarray, int]] = []
        self._used: list[int] = []
        self._saved: list[tuple[int, bytes]] = []

    def allocate(self, words: int) -> int:
        """The address of so many zeroed words."""
        if not self._blocks or self._used[-1] + words > len(self._blocks[-1][0]):
            block = np.zeros(max(words, 4096 << min(len(self._blocks), 8)), np.int64)
            self._blocks.append((block, block.ctypes.data))
            self._used.append(0)
        self._used[-1] += words
        return self._blocks[-1][1] + (self._used[-1] - words) * WORD

    def table(self, content: list[int]) -> int:
        address = self.allocate(len(content) + 1)
        write(address, content)
        return address

    def save(self) -> None:
        self._saved = [
            (address, block[:used].tobytes())
            for (block, address), used in zip(self._blocks, self._used, strict=True)
        ]

    def restore(self) -> None:
        for address, content in self._saved:
            ctypes.memmove(address, content, len(content))
