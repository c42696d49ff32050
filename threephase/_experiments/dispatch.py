"""Hands out chunks, gathers what comes back, and runs again what a dead worker lost."""

import contextlib
import math
import pickle
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

from .._core.errors import ModelError, warn
from .blocks import Block
from .parcel import Parcel
from .pools import Pool, is_death
from .work import Chunk, Failed, Job, next_size, run_chunk
from .worker import Fault, Outcome, replications

_MOST_IN_CHUNK = 16_384
_DEATHS_ALLOWED = 2  # with the same replication under way, before it is suspected


class WorkerTraceback(Exception):
    """Where a worker was when it raised the error below."""


class Dispatcher:
    def __init__(self, job: Job, pool: Pool, keep: Callable[[int, Block], None]) -> None:
        self._job, self._pool, self._keep = job, pool, keep
        self._parcel = Parcel(job)
        self._sizes = [1] * len(job.plans)  # of each scenario's next chunk
        self._waiting: deque[Chunk] = deque()
        self._lost: list[tuple[Chunk, int]] = []  # each with the deaths that it has seen
        self._running: dict[Future[Outcome], tuple[Chunk, int]] = {}
        self._faults: list[tuple[int, Fault]] = []

    def run(self, chunks: list[Chunk], meanwhile: Callable[[], None]) -> None:
        """Run them all, or raise `Failed` for the earliest that fails, as one worker would."""
        if not chunks:
            return
        if not self._pool.in_process:
            _ = self._parcel.packed  # fail here, and not in an executor's thread
        self._waiting.extend(chunks)
        self._left = sum(len(chunk.span) for chunk in chunks)
        self._total, looked = self._left, -math.inf
        try:
            while self._busy():
                if time.monotonic() > looked + 1:
                    width, looked = self._pool.width(), time.monotonic()
                self._hand_out(width)
                # Without a timeout, Ctrl-C would go unnoticed on Windows.
                for future in wait(self._running, 0.5, FIRST_COMPLETED).done:
                    self._gather(future)
                meanwhile()
        finally:
            self._abandon()
        if self._faults:
            self._raise(*min(self._faults, key=_place_of))

    def _matters(self, chunk: Chunk) -> bool:
        return all((chunk.scenario, chunk.span[0]) < _place_of(fault) for fault in self._faults)

    def _busy(self) -> bool:
        self._lost = sorted((lost for lost in self._lost if self._matters(lost[0])), key=_start_of)
        if self._faults:
            self._waiting.clear()
        running = any(self._matters(chunk) for chunk, _ in self._running.values())
        return running or bool(self._waiting or self._lost)

    def _hand_out(self, width: int) -> None:
        # A second chunk for each worker waits in the queue, so that none is idle.
        while len(self._running) < 2 * width and (self._lost or self._waiting):
            # A suspect runs alone, so that a death can be laid at its door.
            if any(deaths >= _DEATHS_ALLOWED for _, deaths in self._running.values()):
                return
            if self._lost and self._lost[0][1] >= _DEATHS_ALLOWED and self._running:
                return
            chunk, deaths = self._lost.pop(0) if self._lost else (self._cut(width), 0)
            task = chunk.scenario, chunk.span.start, len(chunk.span), math.ceil(self._total / width)
            try:
                future = self._pool.executor().submit(replications, self._parcel, *task)
            except BrokenExecutor as error:
                future = Future()
                future.set_exception(error)
            self._running[future] = chunk, deaths

    def _cut(self, width: int) -> Chunk:
        """The next chunk. They shrink towards the end, so that workers finish together."""
        scenario, span = self._waiting.popleft()
        size = min(self._sizes[scenario], math.ceil(self._left / (2 * width)), len(span))
        if size < len(span):
            self._waiting.appendleft(Chunk(scenario, span[size:]))
        self._left -= size
        return Chunk(scenario, span[:size])

    def _gather(self, future: Future[Outcome]) -> None:
        if future not in self._running:
            return
        if future.cancelled():
            raise ModelError("The executor cancelled the replications. Was it shut down?")
        error = future.exception()
        if error is None:
            self._accept(self._running.pop(future)[0], future.result())
        elif not is_death(error):
            raise error
        else:
            # A broken pool takes all its unfinished work with it.
            for other in list(self._running) if isinstance(error, BrokenExecutor) else [future]:
                chunk, deaths = self._running.pop(other)
                if _succeeded(other):
                    self._accept(chunk, other.result())
                else:
                    self._mourn(chunk, deaths + 1)
            warn("A worker died, and its replications were run again.")
            self._pool.recover(error)

    def _accept(self, chunk: Chunk, outcome: Outcome) -> None:
        for block in outcome.blocks:
            self._keep(chunk.scenario, block)
        for notice in outcome.notices:
            warn(notice)
        if outcome.fault is not None:
            self._faults.append((chunk.scenario, outcome.fault))
        self._sizes[chunk.scenario] = next_size(len(chunk.span), outcome.seconds, _MOST_IN_CHUNK)

    def _mourn(self, chunk: Chunk, deaths: int) -> None:
        scenario, span = chunk
        if deaths > _DEATHS_ALLOWED and len(span) > 1:
            step = math.ceil(len(span) / 32)
            pieces = (span[at : at + step] for at in range(0, len(span), step))
            self._lost += [(Chunk(scenario, piece), _DEATHS_ALLOWED) for piece in pieces]
        elif deaths <= _DEATHS_ALLOWED + 1:
            self._lost.append((chunk, deaths))
        else:
            error = ModelError(
                f"A worker died each time it ran seed {self._job.plans[scenario].seed}, "
                f"replication {span[0]}. It may run out of memory, or end its own process."
            )
            self._faults.append((scenario, Fault(span[0], pickle.dumps(error), "")))

    def _abandon(self) -> None:
        running, self._running = self._running, {}
        finished = [future for future in running if _succeeded(future)]
        if len(finished) < len(running):
            self._pool.abandon(running)
        for future in finished:
            self._accept(running[future][0], future.result())

    def _raise(self, scenario: int, fault: Fault) -> None:
        error = None
        with contextlib.suppress(Exception):
            error = pickle.loads(fault.pickled or b"")
        if error is None:
            # The exception could not travel, but the same replication raises it here.
            again = Chunk(scenario, range(fault.replication, fault.replication + 1))
            run_chunk(self._job, again, 1, lambda block: None)
            error = ModelError("A replication failed on a worker, though it runs here.")
        if fault.trace:
            error.__cause__ = WorkerTraceback("\n" + fault.trace.rstrip())
        raise Failed(scenario, fault.replication, error)


def _succeeded(future: Future[Outcome]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


def _place_of(fault: tuple[int, Fault]) -> tuple[int, int]:
    return fault[0], fault[1].replication


def _start_of(lost: tuple[Chunk, int]) -> tuple[int, int]:
    return lost[0].scenario, lost[0].span.start
