"""Clocks that stand still while a thread compiles, so that they time the model alone."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator


class _Compiling:
    """What one thread has spent on it."""

    cpu = wall = 0.0
    stopped_at: float | None = None

    def wall_time(self) -> float:
        stopped_at = self.stopped_at
        return time.monotonic() - self.wall if stopped_at is None else stopped_at


class _Local(threading.local):
    def __init__(self) -> None:
        self.compiling = _Compiling()


_local = _Local()


def cpu_time() -> float:
    return time.thread_time() - _local.compiling.cpu


def wall_clock() -> Callable[[], float]:
    """This thread's, which any thread may read."""
    return _local.compiling.wall_time


def discount(seconds: float) -> None:
    """Take this off the CPU time, as tuned code would not have needed it."""
    _local.compiling.cpu += seconds


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    spent = _local.compiling
    cpu, wall, outer = cpu_time(), spent.wall_time(), spent.stopped_at
    spent.stopped_at = wall
    try:
        yield
    finally:
        spent.cpu, spent.wall = time.thread_time() - cpu, time.monotonic() - wall
        spent.stopped_at = outer
