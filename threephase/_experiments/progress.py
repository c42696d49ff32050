"""A progress bar that appears only when there is a wait, and someone to see it."""

import sys
import time
from typing import Any

PATIENCE = 1.0  # seconds


class Progress:
    """`wanted` overrides whether anyone seems to be watching. `style` is passed to tqdm."""

    def __init__(self, wanted: bool | None, total: float | None = None, **style: Any) -> None:
        self._appears = time.monotonic() + (0 if wanted else PATIENCE)
        watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self.wanted = watched if wanted is None else wanted
        self.total = total
        self.done: float = 0
        self._style = style
        self._bar: Any = None

    def move_to(self, done: float) -> None:
        self.done = done
        if self._bar is not None:
            self._bar.total = self.total
            self._bar.update(done - self._bar.n)
        elif self.wanted and time.monotonic() >= self._appears:
            from tqdm import tqdm

            self._bar = tqdm(total=self.total, initial=done, leave=False, **self._style)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
