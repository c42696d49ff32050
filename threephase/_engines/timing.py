"""Clocks that stand still while this thread compiles, so that they time the model alone."""

import contextlib
import threading
import time
from collections.abc import Iterator


class _Compiling(threading.local):
    cpu = wall = 0.0


_compiling = _Compiling()


def cpu_time() -> float:
    return time.thread_time() - _compiling.cpu


def wall_time() -> float:
    return time.monotonic() - _compiling.wall


def discount(seconds: float) -> None:
    """Take this off the CPU time, as tuned code would not have needed it."""
    _compiling.cpu += seconds


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    cpu, wall = cpu_time(), wall_time()
    try:
        yield
    finally:
        _compiling.cpu, _compiling.wall = time.thread_time() - cpu, time.monotonic() - wall
