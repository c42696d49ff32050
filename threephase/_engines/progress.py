"""What is said during a long wait: a bar if someone is watching, and a word if no end is set."""

import sys
import time
from typing import Any

from .._core.errors import notice
from .options import Stop
from .timing import wall_clock

PATIENCE = 1.0  # seconds before a bar appears
ENDLESS = 4.0  # seconds of running before a run with no end is remarked on

NO_END = (
    "It has no `until` or `stop`, so it ends only when nothing is due, which may be never. "
    "Ctrl-C, or a notebook's stop button, interrupts it."
)


class Progress:
    """`wanted` overrides whether anyone seems to be watching. `style` is passed to tqdm."""

    def __init__(self, wanted: bool | None, total: float | None = None, **style: Any) -> None:
        self._appears = time.monotonic() + (0 if wanted else PATIENCE)
        self.wanted = _is_watched() if wanted is None else wanted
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


class ClockProgress(Progress):
    """Follows the clock of one run. `wanted=False` also hides the word about a missing end."""

    def __init__(self, wanted: bool | None, until: float | None, stop: Stop | None) -> None:
        layout = (
            "{percentage:3.0f}%|{bar}| time {n:.4g} of {total:.4g}, {remaining} left"
            if until
            else "time {n:.4g}"
        )
        super().__init__(wanted, until, bar_format=layout, miniters=0)
        self._endless = until is None and stop is None and wanted is not False
        self._clock = wall_clock()
        self._began = self._clock()

    def move_to(self, done: float) -> None:
        super().move_to(done)
        if self._endless and self._clock() - self._began >= ENDLESS:
            self._endless = False
            notice(f"The run is still going, at time {done:.4g}. {NO_END}")


def _is_watched() -> bool:
    isatty = getattr(sys.stderr, "isatty", None)
    return "ipykernel" in sys.modules or bool(isatty and isatty())
