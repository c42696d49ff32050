"""The tally: statistics of observations, each with the same weight."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import checks
from .._core.errors import ArgumentError, Mistake, ModelError
from .._core.part import Part
from .._core.readonly import ReadOnly, read_only
from .._core.stream import Floats
from .history import History, Recorder, observations
from .sketch import Sketch
from .timed import ratio


class Histogram(NamedTuple):
    """`counts[i]` values were at least `edges[i]` and below `edges[i + 1]`."""

    counts: NDArray[np.int64]
    edges: Floats
    below: int
    above: int


class Tally(Part):
    """Response times, costs or any other observations, summarised in bounded memory.

    `quantiles=[0.5, 0.95]` adds the measures `p50` and `p95`, each within 0.4% of the true
    quantile of the observations. `bins` gives the edges of an exact histogram.
    """

    __slots__ = (
        "_count",
        "_total",
        "_centre",
        "_squares",
        "_low",
        "_high",
        "_quantiles",
        "_sketch",
        "_edges",
        "_bins",
        "_recorder",
    )

    _MEASURES = ("count", "total", "mean", "std", "min", "max")

    _count: int
    _total: float
    _centre: float
    _squares: float
    _low: float
    _high: float
    _sketch: Sketch | None
    _bins: list[int] | None

    count: ReadOnly[int] = read_only("_count", "How many observations there are.")
    total: ReadOnly[float] = read_only("_total", "Their sum.")

    def __init__(
        self,
        *,
        quantiles: Iterable[float] | None = None,
        bins: Iterable[float] | None = None,
        history: bool = False,
    ) -> None:
        Part.__init__(self)
        self._quantiles = None if quantiles is None else _checked_quantiles(quantiles)
        self._edges = None if bins is None else _checked_edges(bins)
        self._recorder = Recorder() if history else None
        self._reset()

    def record(self, x: float) -> None:
        clock = self._clock
        if clock.guard:
            clock.touch(self, "record")
        if type(x) is not float or not (x >= self._low and x <= self._high):
            if not hasattr(x, "__float__") or not math.isfinite(x):
                raise Mistake(f"recorded {x!r} in {self._label()}", "A tally takes finite numbers.")
            x = float(x)
            if x < self._low:
                self._low = x
            if x > self._high:
                self._high = x
        self._count = count = self._count + 1
        self._total += x
        # Welford's update, which keeps its precision when the mean is large.
        centre = self._centre
        deviation = x - centre
        self._centre = centre = centre + deviation / count
        self._squares += deviation * (x - centre)
        if self._sketch is not None:
            self._sketch.add(x)
        if self._bins is not None and self._edges is not None:
            self._bins[bisect_right(self._edges, x)] += 1
        if self._recorder is not None:
            self._recorder.add(clock.now, x)

    @property
    def mean(self) -> float:
        return ratio(self._total, self._count)

    @property
    def std(self) -> float:
        """The sample standard deviation, which divides by n - 1."""
        return math.sqrt(self._squares / (self._count - 1)) if self._count > 1 else math.nan

    @property
    def min(self) -> float:
        return self._low if self._count else math.nan

    @property
    def max(self) -> float:
        return self._high if self._count else math.nan

    def quantile(self, q: float) -> float:
        """Within 0.4%, the least observation that a share `q` of them do not exceed."""
        if self._sketch is None:
            raise ModelError(f"No quantiles are kept for {self._label()}. Give it quantiles=[...].")
        if not 0 <= q <= 1:
            raise ArgumentError(f"A quantile must be from 0 to 1, not {q!r}.")
        # The allowance keeps 0.07 * 100 from counting as more than 7.
        rank = math.ceil(q * self._count * (1 - 1e-15))
        if rank >= self._count:
            return self.max
        if rank <= 1:
            return self._low
        return max(self._low, min(self._sketch.value_at(rank), self._high))

    @property
    def histogram(self) -> Histogram:
        """The counts between the edges that it was given as `bins`."""
        if self._bins is None:
            raise ModelError(f"No histogram is kept for {self._label()}. Give it bins=[...].")
        below, *counts, above = self._bins
        return Histogram(np.array(counts), np.array(self._edges), below, above)

    @property
    def history(self) -> History:
        """Every observation with its time, if it was made with `history=True`."""
        return observations(self, self._recorder)

    def __bool__(self) -> bool:
        raise Mistake(f"tested the tally {self._label()} for truth", "Test its `count`.")

    def __repr__(self) -> str:
        return f"<Tally of {self._count}, mean {self.mean:g}>"

    def _reset(self) -> None:
        self._count = 0
        self._total = 0.0
        self._centre = 0.0
        self._squares = 0.0
        self._low = math.inf
        self._high = -math.inf
        self._sketch = None if self._quantiles is None else Sketch()
        self._bins = None if self._edges is None else [0] * (len(self._edges) + 1)
        if self._recorder is not None:
            self._recorder.clear()

    def _names(self) -> tuple[str, ...]:
        return (*self._MEASURES, *(f"p{100 * q:.10g}" for q in self._quantiles or ()))

    def _values(self) -> list[float]:
        values = [self._count, self._total, self.mean, self.std, self.min, self.max]
        if self._quantiles is not None:
            values.extend([self.quantile(q) for q in self._quantiles])
        return values

    def _arguments(self) -> dict[str, Any] | None:
        if self._count:
            return None
        history = self._recorder is not None
        return {"quantiles": self._quantiles, "bins": self._edges, "history": history}


def _checked_quantiles(quantiles: Any) -> list[float]:
    if not isinstance(quantiles, Iterable):
        raise ArgumentError(f"quantiles must be a list such as [0.5, 0.95], not {quantiles!r}.")
    shares = sorted([checks.number("A quantile", q) for q in quantiles])
    if shares and not 0 <= shares[0] <= shares[-1] <= 1:
        raise ArgumentError(f"Quantiles must be from 0 to 1, not {shares}.")
    return [q for at, q in enumerate(shares) if q not in shares[:at]]


def _checked_edges(bins: Any) -> list[float]:
    edges = [checks.number("A bin's edge", x) for x in bins] if isinstance(bins, Iterable) else []
    if len(edges) < 2 or any(edges[at - 1] >= edges[at] for at in range(1, len(edges))):
        raise ArgumentError(f"bins must be two or more rising edges, not {bins!r}.")
    return edges
