"""A progress bar that appears only when there is a wait, and someone to see it."""

import sys
import time
from typing import Any

_PATIENCE = 1.0  # seconds


class Progress:
    def __init__(self, wanted: bool | None) -> None:
        self._appears = time.monotonic() + (0 if wanted else _PATIENCE)
        watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._wanted = watched if wanted is None else wanted
        self._bar: Any = None
        self._done = 0
        self.total = 0

    def advance(self, count: int) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.total = self.total
            self._bar.update(count)
        elif self._wanted and time.monotonic() >= self._appears:
            from tqdm import tqdm

            self._bar = tqdm(total=self.total, initial=self._done, unit=" runs", leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
