"""Poisson arrivals whose rate changes with the time."""

from __future__ import annotations

import itertools
import math
from bisect import bisect_right
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .._core import checks
from .._core.clock import NO_RUN, current_clock
from .._core.stream import Floats
from .base import Distribution, frozen, keep

if TYPE_CHECKING:
    from numpy.random import Generator


@frozen
class PoissonArrivals(Distribution):
    """Arrival rates by the time at which each begins, as in `{0: 0.1, 420: 0.3, 1020: 0}`.

    With `repeat` the timetable starts again after that long; without, the last rate stays.
    The arrivals are exact: a gap that spans a change of rate feels both rates.
    """

    _starts: list[float]
    _rates: list[float]
    _expected: list[float]  # arrivals from time 0 to each start
    _cycle: float  # its length, or 0 if the timetable does not repeat
    _per_cycle: float  # expected arrivals

    def __init__(self, rates: Mapping[Any, float], *, repeat: float | None = None) -> None:
        starts = checks.timetable("PoissonArrivals", rates, repeat)
        self._made_by(dict(rates), repeat=repeat)
        levels = [checks.not_negative("Each rate of arrivals", rates[t]) for t in sorted(rates)]
        spans = itertools.pairwise([*starts, float(repeat or starts[-1])])
        counts = (rate * (end - start) for rate, (start, end) in zip(levels, spans, strict=True))
        *expected, per_cycle = itertools.accumulate(counts, initial=0.0)
        keep(self, _starts=starts, _rates=levels, _expected=expected)
        keep(self, _cycle=float(repeat or 0), _per_cycle=per_cycle)

    def draw(self) -> float:
        """The gap from now to the next arrival, or infinity if there will be none."""
        clock = self._stream.clock
        if clock.guard:
            # One made outside the run has no clock of its own.
            now = (current_clock() if clock is NO_RUN else clock).now
            return self._gap(now, self._next())
        return self._gap(clock.now, self._next())

    @property
    def rates(self) -> dict[float, float]:
        """A copy of the timetable."""
        return dict(zip(self._starts, self._rates, strict=True))

    @property
    def repeat(self) -> float | None:
        return self._cycle or None

    @property
    def mean(self) -> float:
        """The mean gap in the long run."""
        rate = self._per_cycle / self._cycle if self._cycle else self._rates[-1]
        return 1 / rate if rate else math.inf

    def sample(self, size: int, *, seed: int = 0) -> Floats:
        """The first `size` gaps from time 0. Their running totals are the arrival times."""
        gaps = Distribution.sample(self, size, seed=seed)
        now = 0.0
        for index, wait in enumerate(gaps.tolist()):
            gaps[index] = gap = self._gap(now, wait) if now < math.inf else math.inf
            now += gap
        return gaps

    def _gap(self, now: float, wait: float) -> float:
        """How long from `now` until `wait` more arrivals are expected."""
        phase = now % self._cycle if self._cycle > 0.0 else now
        period = bisect_right(self._starts, phase) - 1
        target = self._expected[period] + self._rates[period] * (phase - self._starts[period])
        target += wait
        skipped = 0.0
        if self._cycle > 0.0 and self._per_cycle > 0.0 and target >= self._per_cycle:
            rest = target % self._per_cycle
            skipped = ((target - rest) / self._per_cycle + 0.5) // 1.0 * self._cycle
            target = rest
        # Searching to the right passes over periods without arrivals.
        period = bisect_right(self._expected, target) - 1
        if self._rates[period] == 0.0:
            return math.inf
        into = (target - self._expected[period]) / self._rates[period]
        return max(skipped + (self._starts[period] - phase) + into, 0.0)

    def _sample(self, rng: Generator, size: int) -> Floats:
        return rng.standard_exponential(size)
