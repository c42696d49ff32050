"""What one distribution cannot describe: correlation, and an arrival rate that changes."""

import math

import numpy as np
from attrs import frozen
from scipy import stats

from .._core.errors import ArgumentError
from .._core.stream import Floats
from .wording import option

# Stricter than the test of fit, because a false alarm here changes the kind of model.
LEVEL = 0.01
LEAST_TO_TEST = 20
_MOST_STEPS = 10_000
_ROUND_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)


def serial_correlation(values: Floats, clock_step: float) -> tuple[float, bool]:
    """The rank correlation of neighbours, and whether Ljung and Box's test finds a pattern.

    `clock_step` is the rounding of the instants, if the values are gaps, and otherwise 0.
    """
    count = len(values)
    ranks = stats.rankdata(values) - (count + 1) / 2
    lags = np.arange(1, min(10, count // 5) + 1)
    by_lag = np.array([ranks[lag:] @ ranks[:-lag] for lag in lags]) / (ranks @ ranks)
    neighbours = float(by_lag[0])
    # Rounding an instant adds to one gap what it takes from the next.
    if neighbours < 0 and clock_step > values.std() / 3:
        lags, by_lag = lags[1:], by_lag[1:]
    statistic = count * (count + 2) * (by_lag**2 / (count - lags)).sum()
    # With enough data any trace of correlation is significant.
    matters = np.abs(by_lag).max() > 0.1
    return neighbours, bool(matters and stats.chi2.sf(statistic, len(lags)) < LEVEL)


def rate_drifts(gaps: Floats) -> bool:
    """Whether gaps differ between stretches of the record, by the Kruskal-Wallis test.

    Unlike a test on counts, this does not mistake steady but bursty arrivals for a changing rate.
    """
    if len(gaps) < LEAST_TO_TEST:
        return False
    scales = {min(max(len(gaps) // 20, 2), most) for most in (4, 24, 200)}
    p_value = min(stats.kruskal(*np.array_split(gaps, blocks)).pvalue for blocks in scales)
    return bool(p_value * len(scales) < LEVEL)


def rate_cycles(instants: Floats, repeat: float) -> bool:
    """Whether counts differ more between parts of a cycle than from one cycle to the next."""
    parts = 24
    slots, counts = np.unique(np.floor(instants / repeat * parts + 1e-9), return_counts=True)
    cycles = _observed_cycles(instants, repeat)
    every = (cycles[:, None] * parts + np.arange(parts)).ravel()
    whole = every[(every > slots[0]) & (every < slots[-1])]
    if len(whole) < parts + 4 or len(instants) < LEAST_TO_TEST:
        return False
    at = np.searchsorted(slots, whole)
    # Roots give counts of any size about the same variance.
    roots = np.sqrt(np.where(slots[at] == whole, counts[at], 0) + 3 / 8)
    groups = [roots[whole % parts == part] for part in np.unique(whole % parts)]
    within = sum(float(group.var()) * len(group) for group in groups)
    between = float(roots.var()) * len(roots) - within
    above, below = len(groups) - 1, len(roots) - len(groups)
    if within < 1e-9:
        return between > 1e-6
    return bool(stats.f.sf(between / above / (within / below), above, below) < LEVEL)


def _observed_cycles(instants: Floats, repeat: float) -> Floats:
    """The numbers of the cycles in the record, less any that were plainly closed or unrecorded."""
    cycles, counts = np.unique(np.floor(instants / repeat), return_counts=True)
    if np.median(counts) >= 10:
        return cycles
    if cycles[-1] - cycles[0] > 100_000:
        raise ArgumentError(
            f"The instants span {cycles[-1] - cycles[0]:,.0f} cycles of {option('repeat', repeat)}"
            ". Give it in the same unit as the instants."
        )
    return np.arange(cycles[0], cycles[-1] + 1)


@frozen
class Rates:
    """Arrival rates by the time at which each starts."""

    by_start: dict[float, float]
    repeat: float | None
    origin: float  # the instant that is time 0
    closed_cycles: int = 0


def estimate_rates(instants: Floats, step: float | None, repeat: float | None) -> Rates:
    """Arrivals in each step over the time for which it was watched: the likeliest rates."""
    first, last = float(instants[0]), float(instants[-1])
    step = float(step or _choose_step(last - first, len(instants), repeat))
    if (repeat or last - first) / step > _MOST_STEPS:
        raise ArgumentError(
            f"{option('step', step)} makes more than {_MOST_STEPS:,} rates. "
            "Give it in the same unit as the instants."
        )
    # Watching began and ended on a whole step, unless that means an unlikely wait for anyone.
    near = min(10, len(instants) - 1)
    opened, closed = math.floor(first / step) * step, math.ceil(last / step) * step
    begin = opened if first - opened <= 5 * (instants[near] - first) / near else first
    end = closed if closed - last <= 5 * (last - instants[-1 - near]) / near else last

    if repeat is None:
        edges = np.arange(round((closed - opened) / step) + 1) * step + opened
        # A sliver of a step has too few arrivals for a rate of its own.
        inner = edges[(edges > begin + step / 4) & (edges < end - step / 4)]
        edges = np.array([begin, *inner, end])
        rates = np.histogram(np.clip(instants, begin, end), edges)[0] / np.diff(edges)
        return Rates({0.0: 0.0} | _steps(edges - opened, [*rates, 0.0]), None, opened)

    edges = np.append(np.arange(math.ceil(repeat / step - 1e-9)) * step, repeat)
    cycles = _observed_cycles(instants, repeat)
    watched = np.diff(edges) * max(len(cycles) - 2, 0)
    for cycle in {cycles[0], cycles[-1]}:
        watched += np.diff(np.clip(edges + cycle * repeat, begin, end))
    # An instant at the very end of the record belongs to the step before it.
    phases = np.clip(instants + step * 1e-9, begin, end - step * 1e-6) % repeat
    counts = np.histogram(phases, edges)[0]
    rates = np.divide(counts, watched, out=np.zeros(len(counts)), where=watched > 0)
    missing = int(cycles[-1] - cycles[0]) + 1 - len(cycles)
    return Rates(_steps(edges[:-1], list(rates)), repeat, float(cycles[0] * repeat), missing)


def _steps(starts: Floats, rates: list[float]) -> dict[float, float]:
    return {
        float(start): float(rate)
        for start, rate, before in zip(starts, rates, [None, *rates], strict=False)
        if rate != before
    }


def _choose_step(span: float, count: int, repeat: float | None) -> float:
    """A round step that gives up to 24 rates, of some 25 arrivals or more each."""
    most = min(max(count // 25, 2), 24)
    if repeat:
        return repeat / next(n for n in (24, 12, 8, 6, 4, 3, 2) if n <= most)
    least = span / most
    power = 10.0 ** math.floor(math.log10(least))
    decimal = [power * size for size in (1, 2.5, 5, 10)]
    return next(s for s in (_ROUND_STEPS if 1 <= least <= 86400 else decimal) if s >= least)
