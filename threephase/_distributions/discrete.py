"""Distributions of separate values. All but the binomial and the Poisson are drawn by inversion."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._core import checks
from .._core.errors import ArgumentError, Mistake
from .._core.stream import Floats
from .base import Distribution, frozen, keep
from .parameters import ascending, cumulative, probability

if TYPE_CHECKING:
    from numpy.random import Generator

LARGEST_COUNT = 2**53  # beyond it a float skips whole numbers


@frozen
class Constant(Distribution):
    """Always `x`."""

    x: float

    def __init__(self, x: float) -> None:
        self._made_by(x)
        keep(self, x=checks.number("Constant's value", x, infinite=True))

    @property
    def mean(self) -> float:
        return self.x

    def _sample(self, rng: Generator, size: int) -> Floats:
        return np.full(size, self.x)


@frozen
class Discrete(Distribution):
    """Each value with its probability, as in `Discrete({5: 0.3, 10: 0.7})`."""

    _values: list[float]  # those that can occur
    _totals: list[float]  # their cumulative probabilities

    def __init__(self, probabilities: Mapping[Any, float]) -> None:
        if not isinstance(probabilities, Mapping) or not probabilities:
            raise ArgumentError(
                f"Discrete needs a dict from value to probability, not {probabilities!r}."
            )
        self._made_by(dict(probabilities))
        name = "Each value of Discrete (for other things, use Choice)"
        values = [checks.number(name, value, infinite=True) for value in probabilities]
        totals = cumulative("Discrete", probabilities.values())
        rows = [row for row, p in enumerate(probabilities.values()) if p > 0]
        keep(self, _values=[values[row] for row in rows], _totals=[totals[row] for row in rows])

    @property
    def probabilities(self) -> dict[float, float]:
        """A copy of the table."""
        return dict(self._arguments[0][0])

    @property
    def mean(self) -> float:
        return float(sum(value * p for value, p in self.probabilities.items() if p > 0))

    def lookup(self, fraction: float) -> float:
        """The first value in the table whose cumulative probability reaches `fraction`."""
        _check_fraction(fraction)
        return self._values[bisect_left(self._totals, fraction)]

    def _sample(self, rng: Generator, size: int) -> Floats:
        return np.array(self._values).take(sample_rows(self._totals, rng, size))


def sample_rows(totals: list[float], rng: Generator, size: int) -> NDArray[Any]:
    """Rows of a table, picked by its cumulative probabilities."""
    fractions = rng.random(size)
    if len(totals) > 24:
        return np.searchsorted(totals, fractions, "right")
    # For a short table, counting beats a search, whose branches cannot be predicted.
    rows = np.zeros(size, np.uint8)
    for total in totals[:-1]:
        rows += (fractions >= total).view(np.uint8)
    return rows


def _check_fraction(fraction: float) -> None:
    if not 0.0 <= fraction <= 1.0:
        raise Mistake(
            f"looked up {fraction!r} in a table",
            "lookup takes a fraction from 0 to 1, such as 0.95 for the digits 95.",
        )


@frozen
class DiscreteUniform(Distribution):
    """The whole numbers from `low` to `high`, both included, equally likely."""

    low: int
    high: int

    def __init__(self, low: int, high: int) -> None:
        self._made_by(low, high)
        for name, value in (("low", low), ("high", high)):
            if not isinstance(value, Integral):
                raise ArgumentError(
                    f"DiscreteUniform's {name} must be a whole number, not {value!r}."
                )
            _check_count(f"DiscreteUniform's {name}", value)
        ascending("DiscreteUniform", low=low, high=high)
        keep(self, low=int(low), high=int(high))

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def lookup(self, fraction: float) -> float:
        """The lowest value whose cumulative probability reaches `fraction`."""
        _check_fraction(fraction)
        # 0.07 * 100 is a little over 7 in floating point.
        rank = math.ceil(fraction * (self.high - self.low + 1) * (1.0 - 1e-15))
        return float(self.low + max(rank, 1) - 1)

    def _sample(self, rng: Generator, size: int) -> Floats:
        return np.floor(rng.random(size) * (self.high - self.low + 1)) + self.low


@frozen
class Bernoulli(Distribution):
    """1 with probability `p`, and otherwise 0, so that `if s.faulty.draw():` reads well."""

    p: float

    def __init__(self, p: float) -> None:
        self._made_by(p)
        keep(self, p=probability("Bernoulli's p", p))

    def __bool__(self) -> bool:
        raise Mistake(
            "tested a distribution for truth",
            "Call its draw(). To ask whether a field has one, write `is not None`.",
        )

    @property
    def mean(self) -> float:
        return self.p

    def _sample(self, rng: Generator, size: int) -> Floats:
        return (rng.random(size) >= 1 - self.p).astype(float)


@frozen
class Binomial(Distribution):
    """How many of `n` trials succeed, each with probability `p`."""

    n: int
    p: float

    def __init__(self, n: int, p: float) -> None:
        self._made_by(n, p)
        keep(self, n=checks.whole("Binomial's n", n), p=probability("Binomial's p", p))
        _check_count("Binomial's n", n)

    @property
    def mean(self) -> float:
        return self.n * self.p

    def _sample(self, rng: Generator, size: int) -> Floats:
        return rng.binomial(self.n, self.p, size).astype(float)


@frozen
class Poisson(Distribution):
    """A count of random events. For the gaps between them, see `PoissonArrivals`."""

    mean: float

    def __init__(self, mean: float) -> None:
        self._made_by(mean=mean)
        keep(self, mean=checks.not_negative("Poisson's mean", mean))
        _check_count("Poisson's mean", mean)

    def _sample(self, rng: Generator, size: int) -> Floats:
        return rng.poisson(self.mean, size).astype(float)


@frozen
class Geometric(Distribution):
    """The number of trials up to and including the first success: 1, 2, 3 and so on."""

    p: float

    def __init__(self, p: float) -> None:
        self._made_by(p)
        keep(self, p=probability("Geometric's p", p))
        checks.positive("Geometric's p", p)

    @property
    def mean(self) -> float:
        return 1 / self.p

    def _sample(self, rng: Generator, size: int) -> Floats:
        rate = math.inf if self.p == 1 else -math.log1p(-self.p)
        return np.floor(rng.standard_exponential(size) / rate) + 1


def _check_count(name: str, value: Any) -> None:
    if abs(value) > LARGEST_COUNT:
        raise ArgumentError(f"{name} is too large for a float to count to: {value!r}.")
