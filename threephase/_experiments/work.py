"""What there is to run, and running a stretch of it in this process."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from .._core.errors import as_raised
from .._engines.batch import Row
from .._engines.options import Plan
from .blocks import Block, pack

# Long enough to hide the cost of a chunk; short enough to lose little and to show progress.
_SECONDS = 0.25
_MOST_ROWS = 1024  # held as Python objects at once


class Job(NamedTuple):
    """The plans of the scenarios, and what makes a row of each replication."""

    plans: tuple[Plan, ...]
    rows: Callable[[Plan, Iterable[int], int], Iterator[Row]]


class Chunk(NamedTuple):
    """Consecutive replications of the plan at position `scenario`."""

    scenario: int
    span: range


class Failed(Exception):
    """Carries a replication's `error` to where its scenario has a name."""

    def __init__(self, scenario: int, replication: int, error: BaseException) -> None:
        self.scenario, self.replication, self.error = scenario, replication, error


def next_size(size: int, seconds: float, most: int) -> int:
    """How many replications to take next, given that `size` of them took `seconds`."""
    return max(1, min(int(size * _SECONDS / max(seconds, 1e-9)), 16 * size, most))


def run_chunk(job: Job, chunk: Chunk, expected: int, keep: Callable[[Block], None]) -> None:
    """Hand `keep` every replication that finishes, even if a later one fails."""
    source = job.rows(job.plans[chunk.scenario], chunk.span, expected)
    size, done = 1, 0
    while done < len(chunk.span):
        rows: list[Row] = []
        began = time.perf_counter()
        try:
            rows.extend(itertools.islice(source, size))
        except Exception as error:
            raise Failed(chunk.scenario, chunk.span[done + len(rows)], as_raised(error)) from None
        finally:
            seconds = time.perf_counter() - began
            for block in pack(rows):
                keep(block)
        done += size
        size = next_size(size, seconds, _MOST_ROWS)
