"""Where chunks can run: this machine's processes, any executor, or a Dask cluster."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any

from .._core.errors import ArgumentError, warn
from .._core.extras import require
from .worker import serve

_IDLE_SECONDS = 300  # workers wait this long for another experiment, with the model compiled


class Pool:
    """`workers` processes of this machine, or the user's `executor`, which is never shut down."""

    def __init__(self, workers: int | None, executor: Any) -> None:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise ArgumentError(
                f"executor must be a concurrent.futures executor or a Dask client, not "
                f"{executor!r}. For a number of processes, use workers=."
            )
        self._workers = workers
        self._given: Executor | None = executor
        self._own: Any = None
        self.in_process = isinstance(executor, ThreadPoolExecutor)

    def executor(self) -> Executor:
        if self._given is not None:
            return self._given
        if self._own is None:
            from loky import get_reusable_executor

            # Workers are used again only while they would see what a new one would.
            surroundings = os.getcwd(), list(sys.path), dict(os.environ)
            self._own = get_reusable_executor(
                self._workers,
                timeout=_IDLE_SECONDS,
                initializer=serve,
                initargs=(os.getpid(), sys.stdout is sys.stderr, surroundings),
            )
        executor: Executor = self._own
        return executor

    def width(self) -> int:
        """How many chunks can run at once. A cluster's may change."""
        if self._workers is not None:
            return self._workers
        client = getattr(self._given, "_client", None)
        if hasattr(client, "nthreads"):
            return max(1, sum(client.nthreads().values()))  # type: ignore[union-attr]
        return getattr(self._given, "_max_workers", None) or os.cpu_count() or 1

    def recover(self, error: BaseException) -> None:
        """Be ready to run again what a dead worker took with it."""
        if not isinstance(error, BrokenExecutor):
            return
        if self._given is not None:
            warn("The executor broke, so the remaining replications ran in new local processes.")
            self._workers = min(self.width(), os.cpu_count() or 1)
            self._given, self.in_process = None, False
        self._own = None

    def abandon(self, futures: Iterable[Future[Any]]) -> None:
        """Stop this work, so far as it is ours to stop."""
        if self._own is not None:
            self._own.shutdown(wait=True, kill_workers=True)
            self._own = None
        else:
            for future in futures:
                future.cancel()


def is_death(error: BaseException) -> bool:
    """Whether it says that a worker died, rather than that a task raised."""
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at `address`."""
    distributed = require("distributed", "A Dask scheduler")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            warn(f"The scheduler at {address} has no workers yet. Waiting for one.")
        yield client
