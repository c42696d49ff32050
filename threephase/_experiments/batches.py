"""Intervals from one long run, by the method of batch means."""

import math
from typing import Any

import numpy as np

from .._core import checks
from .._core.errors import warn
from .._core.formatting import listed
from .._core.stream import Floats
from .._engines.options import Plan
from .._engines.result import UnknownMeasure
from .._engines.run import Run
from .estimates import Estimate, checked_confidence
from .results import Estimates, described, setting_of
from .series import deviations, edges_of, follow, no_such_average

# Twenty batches are too few to show their own correlation, so it is measured between tenths of
# a batch. If those are correlated by no more than this, whole batches are nearly independent.
_SLICES = 10
_MOST_CORRELATION = 0.4


class BatchMeans(Estimates):
    """An `Estimate` for each average of one run, from `count` batches of equal duration.

    Each mean is what `run` gives. Its `values` are the batches' means, drawn towards it where a
    batch had fewer observations than the others. Batch `i` lasts from `edges[i]` to `edges[i + 1]`.
    `correlation` maps each measure to the lag-1 correlation between tenths of a batch, and
    `correlated` lists the measures for which that is too high to trust the interval.
    """

    _UNIT = "batch"

    def __init__(
        self, plan: Plan, edges: Floats, series: dict[str, Floats], confidence: float
    ) -> None:
        columns, self.correlation = {}, {}
        count = (len(edges) - 1) // _SLICES
        for name, (totals, weights) in series.items():
            if weights.sum() > 0:
                pulls = deviations(totals, weights)
                columns[name] = totals.sum() / weights.sum() + pulls.reshape(count, -1).mean(1)
                self.correlation[name] = lag_one(pulls)
            else:
                columns[name], self.correlation[name] = np.full(count, math.nan), math.nan
        super().__init__(columns, count, confidence)
        self._plan, self._setting = plan, setting_of(plan)
        self.seed = plan.seed
        self.edges = edges[::_SLICES]
        self.correlated = [name for name, r in self.correlation.items() if r > _MOST_CORRELATION]

    def __getitem__(self, name: str) -> Estimate:
        if name not in self:
            raise UnknownMeasure(no_such_average(name, self))
        return super().__getitem__(name)

    def _heading(self) -> str:
        length = self.edges[1] - self.edges[0]
        return f"{self.count} batches of {length:.6g} from one run{described(self._setting)}"

    def _notes(self) -> list[str]:
        empty = [name for name, each in self.items() if each.missing]
        notes = [f"Nothing was observed for {listed(empty)}."] if empty else []
        if self.correlated:
            notes.append(
                f"The batches of {listed(self.correlated)} are correlated, so the intervals may be "
                "too narrow. Use a longer run, a longer warm-up or fewer batches."
            )
        return notes

    def _json(self, raw: bool) -> dict[str, Any]:
        about = {"batches": self.count, "correlated": self.correlated}
        return self._setting | about | super()._json(raw)


def batch_means(plan: Plan, batches: int, confidence: float) -> BatchMeans:
    confidence = checked_confidence(confidence)
    edges = edges_of(plan, _SLICES * checks.whole("batches", batches, 2))
    result = BatchMeans(plan, edges, follow(Run(plan), edges), confidence)
    if result.correlated:
        warn(result._notes()[-1])
    return result


def lag_one(pulls: Floats) -> float:
    """The correlation of neighbours in a series whose mean is 0."""
    spread = float(pulls @ pulls)
    return float(pulls[1:] @ pulls[:-1]) / spread if spread else 0.0
