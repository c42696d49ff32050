"""How long a warm-up a model needs, by MSER-5, with Welch's moving averages to look at."""

import functools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._core import checks
from .._core.errors import ArgumentError, warn
from .._core.formatting import counted
from .._core.stream import Floats
from .._engines.batch import Row
from .._engines.options import Plan
from .._engines.run import Run
from .experiment import Experiment, Means
from .export import Exportable, Table
from .series import edges_of, follow, no_such_average, ratios
from .work import Job

_BATCH = 5  # the 5 of MSER-5
_TAIL = 5  # the last few batches agree by luck too often for their statistic to count


class Warmup(Exportable):
    """The course of one `measure`, averaged over `count` replications.

    `time` is the warm-up that MSER-5 advises, or None if the series has not `settled`. `means[i]`
    is the average over the interval that ends at `times[i]`, and `mser[d]` is the statistic for
    leaving out the first `5 * d` intervals.
    """

    def __init__(self, plan: Plan, measure: str, edges: Floats, sums: Floats) -> None:
        """`sums` is indexed by total or weight, then by interval, then by replication."""
        self._plan, self.seed, self.measure = plan, plan.seed, measure
        self.count: int = sums.shape[2]
        self._totals, self._weights = sums.sum(axis=2)
        self.times = edges[1:]
        self.means = ratios(self._totals, self._weights)
        self.mser = mser(ratios(*sums.reshape(2, -1, _BATCH * self.count).sum(axis=2)))
        cut = len(self.times)
        if not np.isnan(self.mser).all():
            cut = _BATCH * int(np.nanargmin(self.mser))
        self.settled = cut <= len(self.times) / 2
        self.time = float(edges[cut]) if self.settled else None

    def moving_average(self, window: int | None = None) -> Floats:
        """Welch's curve: the mean of `window` intervals either side of each of the `times`.

        Near the start the window shrinks to fit. The last `window` values are NaN.
        """
        count = len(self.times)
        window = count // 20 if window is None else checks.whole("window", window)
        if 2 * window >= count:
            raise ArgumentError(f"window must be below half of {count} intervals, not {window}.")
        middle = np.arange(count - window)
        reach = np.minimum(middle, window)
        sums = np.pad(np.cumsum([self._totals, self._weights], axis=1), ((0, 0), (1, 0)))
        curve = ratios(*(sums[:, middle + reach + 1] - sums[:, middle - reach]))
        return np.pad(curve, (0, window), constant_values=math.nan)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_plan": None}  # a model may not pickle

    def __repr__(self) -> str:
        return f"<Warmup: {self}>"

    def __str__(self) -> str:
        basis = f"{counted(self.count, 'replication')} to time {self.times[-1]:.10g}"
        if self.time is not None:
            advice = f"a warm-up of {self.time:.10g}" if self.time else "no warm-up"
            return f"For {self.measure}, MSER-5 advises {advice} ({basis})."
        if np.isnan(self.mser).all():
            return f"{self.measure} has too few observations to show that it settles ({basis})."
        return (
            f"{self.measure} has not settled ({basis}). Try a longer run; if it still has not, "
            "the system may be overloaded and have no steady state."
        )

    def _labels(self) -> Iterable[str]:
        return ()

    def _table(self, raw: bool) -> Table:
        rows = zip(self.times, self.means, self.moving_average(), strict=True)
        return ["time", "mean", "moving_average"], rows

    def _json(self, raw: bool) -> dict[str, Any]:
        return {
            "measure": self.measure,
            "replications": self.count,
            "seed": self.seed,
            "settled": self.settled,
            "warmup": self.time,
            "times": self.times,
            "means": self.means,
            "moving_average": self.moving_average(),
        }


def mser(series: Floats) -> Floats:
    """The marginal standard error, squared, of what is left after each cut. NaNs are skipped."""
    statistic = np.full(len(series), math.nan)
    for cut in range(len(series)):
        kept = series[cut:][~np.isnan(series[cut:])]
        if len(kept) > _TAIL:
            constant = np.ptp(kept) <= 1e-9 * np.abs(kept).max()
            statistic[cut] = 0 if constant else kept.var() / len(kept)
    return statistic


def find_warmup(plan: Plan, measure: str, count: int, intervals: int, means: Means) -> Warmup:
    count = checks.whole("replications", count, 1)
    if checks.whole("intervals", intervals, 20 * _BATCH) % _BATCH:
        raise ArgumentError(f"intervals must be a multiple of {_BATCH}, not {intervals}.")
    edges = edges_of(plan, intervals)
    job = Job((plan,), functools.partial(_rows, measure, edges))
    with Experiment(job, means) as experiment:
        experiment.extend(count)
    sums = np.array(list(experiment.columns[0].by_name().values())).reshape(2, intervals, count)
    result = Warmup(plan, measure, edges, sums)
    if not result.settled:
        warn(str(result))
    return result


def _rows(
    measure: str, edges: Floats, plan: Plan, replications: Iterable[int], expected: int
) -> Iterator[Row]:
    names = tuple(map(str, range(2 * (len(edges) - 1))))
    for replication in replications:
        run = Run(plan, replication)
        series = follow(run, edges)
        if measure not in series:
            raise ArgumentError(no_such_average(measure, series))
        yield Row(replication, names, series[measure].ravel().tolist(), "until", run.engine)
