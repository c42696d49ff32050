"""A progress bar that only a long run on a terminal pays for."""

import contextlib
import sys
import time
from collections.abc import Iterator
from typing import Any

from .._engines.drive import Progress

PATIENCE = 1.0  # seconds before the bar appears


@contextlib.contextmanager
def clock_bar(until: float | None) -> Iterator[Progress | None]:
    """A function to tell the simulated time to, or None if nobody is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    began = time.monotonic()
    bar: Any = None

    def show(now: float) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(now - bar.n)
        elif time.monotonic() - began >= PATIENCE:
            from tqdm import tqdm

            layout = (
                "{percentage:3.0f}%|{bar}| time {n:.4g} of {total:.4g}, {remaining} left"
                if until
                else "time {n:.4g}, with no end set (Ctrl-C stops the run)"
            )
            bar = tqdm(total=until, initial=now, bar_format=layout, leave=False, miniters=0)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
