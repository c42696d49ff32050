"""Fitting values that were rounded so coarsely that each stands for an interval.

A zero has no likelihood under a gamma, Weibull or lognormal density, and heavy ties fail any test
made for continuous data. Taken as intervals, both are ordinary.
"""

import math

import numpy as np
from attrs import frozen
from scipy import optimize, stats

from .._core.stream import Floats
from .families import Family
from .goodness import Fitted

_MOST_INTERVALS = 1000
_LEAST_IN_A_CLASS = 5


def find_resolution(ordered: Floats) -> float:
    """The largest step of which all the values are multiples, or 0."""
    largest = float(np.abs(ordered).max())
    steps = np.diff(ordered)
    # Steps below this are the noise of subtracting instants. An outlier must not raise it.
    steps = steps[steps > 1e-7 * (np.quantile(ordered, 0.9, method="lower") - ordered[0])]
    smallest = float(steps.min())
    usual = [unit / 10**digits for unit in (1, 1 / 60, 1 / 3600, 1 / 86400) for digits in range(7)]
    for step in sorted([smallest / parts for parts in range(1, 11)] + usual, reverse=True):
        if largest * 1e-7 < step < smallest * 1.001:
            step = largest / round(largest / step)
            if all(_on_grid(values / step) for values in (ordered[-20:], ordered)):
                return step
    return 0.0


def _on_grid(multiples: Floats) -> bool:
    return bool(np.abs(multiples - np.rint(multiples)).max() < 1e-4)


def is_coarse(ordered: Floats, resolution: float) -> bool:
    """Whether rounding made zeros, or ties large enough to show in a test of fit."""
    if not resolution:
        return False
    counts = np.unique(np.rint(ordered / resolution), return_counts=True)[1]
    return bool(ordered[0] == 0 or counts.max() > math.sqrt(len(ordered)))


@frozen(eq=False)
class _Intervals:
    low: Floats
    high: Floats
    counts: Floats
    # Shifts to average over. A gap has the rounding errors of two instants, not of one.
    shifts: Floats

    def probabilities(self, family: Family, parameters: tuple[float, ...]) -> Floats:
        edges = np.stack([self.low, self.high])[..., None] + self.shifts
        below, above = family.cdf(edges, parameters), family.sf(edges, parameters)
        # Far out in the tail, only the survival function has any digits left.
        inside = np.where(below[0] < 0.5, below[1] - below[0], above[0] - above[1])
        return np.asarray(np.maximum(inside.mean(axis=-1), 1e-300))

    def maximize(
        self, family: Family, start: tuple[float, ...], spread: float, floor: float
    ) -> tuple[tuple[float, ...], float]:
        """The most likely parameters, found from `start`, and their log-likelihood."""
        origin = np.array(start)

        def parameters(point: Floats) -> tuple[float, ...]:
            found = origin * np.exp(point) if family.positive else origin + point * spread
            if family.bounded:
                found = np.maximum.accumulate(np.maximum(found, floor))
            return tuple(found)

        def cost(point: Floats) -> float:
            total = self.counts @ np.log(self.probabilities(family, parameters(point)))
            return -float(total) if np.isfinite(total) else math.inf

        simplex = np.vstack([np.zeros(len(start)), 0.1 * np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-5, "maxfev": 1500}
        best = optimize.minimize(cost, simplex[0], method="Nelder-Mead", options=options)
        return parameters(best.x), -best.fun


def fit_rounded(family: Family, ordered: Floats, resolution: float, gaps: bool) -> Fitted:
    """Maximum likelihood for intervals, and Pearson's chi-square test."""
    multiples, counts = np.unique(np.rint(ordered / resolution), return_counts=True)
    low, high = (multiples - 0.5) * resolution, (multiples + 0.5) * resolution
    starts = np.arange(0, len(counts), -(-len(counts) // _MOST_INTERVALS))
    shifts = (np.arange(8) - 3.5) / 8 * resolution if gaps else np.zeros(1)
    intervals = _Intervals(
        low[starts], np.maximum.reduceat(high, starts), np.add.reduceat(counts, starts), shifts
    )
    spread, floor = float(ordered.std()), 0 if ordered[0] >= 0 else -math.inf

    # An ordinary fit of values spread over their intervals says where to start looking.
    sample = ordered[np.linspace(0, len(ordered) - 1, min(len(ordered), 2000)).astype(int)]
    sample = sample + np.random.default_rng(0).uniform(-0.5, 0.5, len(sample)) * resolution
    start = family.estimate(np.abs(sample) if floor == 0 else sample)
    parameters, log_likelihood = intervals.maximize(family, start, spread, floor)
    # Per unit of width, so that it is on the scale of a density's.
    log_likelihood -= float(intervals.counts @ np.log(intervals.high - intervals.low))

    edges, observed = _classes(high, counts.astype(float))
    freedom = len(observed) - 1 - len(parameters)
    if freedom < 1:
        return Fitted(parameters, log_likelihood, "chi-square", None, None)
    # One degree of freedom for each parameter is right only if they are fitted to these classes.
    classes = _Intervals(edges[:-1], edges[1:], observed, shifts)
    refitted, _ = classes.maximize(family, parameters, spread, floor)

    def pearson(tested: tuple[float, ...], freedom: int) -> tuple[float, float]:
        expected = classes.probabilities(family, tested) * len(ordered)
        statistic = float(((observed - expected) ** 2 / expected).sum())
        return float(stats.chi2.sf(statistic, freedom)), statistic

    # Outliers can drag the parameters that are printed far from those, so they are tested too,
    # against Chernoff and Lehmann's upper bound.
    p_value, statistic = min(pearson(refitted, freedom), pearson(parameters, len(observed) - 1))
    return Fitted(parameters, log_likelihood, "chi-square", statistic, p_value)


def _classes(high: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The edges and counts of classes that cover the line and are about equally full."""
    total = counts.sum()
    share = max(_LEAST_IN_A_CLASS, total / (2 * total**0.4))
    running = np.cumsum(counts)
    edges, reached = [-math.inf], [0]
    while (last := np.searchsorted(running, reached[-1] + share)) < len(counts):
        if total - running[last] < _LEAST_IN_A_CLASS:
            break
        edges.append(high[last])
        reached.append(running[last])
    return np.array([*edges, math.inf]), np.diff([*reached, total]).astype(float)
