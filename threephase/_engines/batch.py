"""Runs many replications of one plan in this process."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .drive import conclude, drive
from .options import Plan
from .result import Ending
from .run import Run


class Row(NamedTuple):
    """One replication's measures. Rows that have the same names share one tuple of them."""

    replication: int
    names: tuple[str, ...]
    values: Sequence[float]
    ended_by: Ending
    engine: str


def run_batch(plan: Plan, replications: Iterable[int], expected: int = 1) -> Iterator[Row]:
    """Each replication in turn. `expected` is how many this process may be asked for in all."""
    names: tuple[str, ...] = ()
    for replication in replications:
        run = Run(plan, replication)
        result = conclude(
            run, drive(run, plan.until, plan.stop, plan.engine, last=True), plan.until
        )
        if names != tuple(result):
            names = tuple(result)
        yield Row(replication, names, list(result.values()), result.ended_by, result.engine)
