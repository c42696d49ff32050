"""The continuous families, other than the normal.

Where it is cheap, each value is a rising function of one random number, so that scenarios with
different parameters stay in step.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._core import checks
from .._core.errors import ArgumentError
from .._core.stream import Floats
from .base import Distribution, by_name, frozen, keep
from .parameters import ascending

if TYPE_CHECKING:
    from numpy.random import Generator


@frozen
class Exponential(Distribution):
    """Times between events that come at random. Give the `mean`, or the `rate`, its inverse."""

    mean: float
    rate: float

    @by_name
    def __init__(self, *, mean: float | None = None, rate: float | None = None) -> None:
        if (mean is None) == (rate is None):
            raise ArgumentError(
                f"Exponential needs one of mean= and rate=, not mean={mean!r} and rate={rate!r}."
            )
        self._made_by(mean=mean, rate=rate)
        if rate is None:
            mean = checks.positive("Exponential's mean", mean)
            keep(self, mean=mean, rate=1 / mean)
        else:
            rate = checks.positive("Exponential's rate", rate)
            keep(self, mean=1 / rate, rate=rate)

    def _sample(self, rng: Generator, size: int) -> Floats:
        values = rng.standard_exponential(size)
        values *= self.mean
        return values


@frozen
class Uniform(Distribution):
    """Any number from `low` to `high`. For whole numbers, use `DiscreteUniform`."""

    low: float
    high: float

    def __init__(self, low: float, high: float) -> None:
        self._made_by(low, high)
        low, high = ascending("Uniform", low=low, high=high)
        keep(self, low=low, high=high)

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def _sample(self, rng: Generator, size: int) -> Floats:
        return _stretch(rng.random(size), self.low, self.high)


@frozen
class _ThreePoint(Distribution):
    low: float
    mode: float
    high: float

    def __init__(self, low: float, mode: float, high: float) -> None:
        self._made_by(low, mode, high)
        low, mode, high = ascending(type(self).__name__, low=low, mode=mode, high=high)
        keep(self, low=low, mode=mode, high=high)

    def _peak(self) -> float:
        """Where the mode lies, as a fraction of the range."""
        return (self.mode - self.low) / (self.high - self.low or 1.0)


@frozen
class Triangular(_ThreePoint):
    """A density that rises straight from `low` to `mode`, and falls straight to `high`."""

    def __init__(self, low: float, mode: float, high: float) -> None:
        _ThreePoint.__init__(self, low, mode, high)

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def _sample(self, rng: Generator, size: int) -> Floats:
        return _stretch(rng.triangular(0.0, self._peak(), 1.0, size), self.low, self.high)


@frozen
class PERT(_ThreePoint):
    """The beta distribution on `low` to `high` whose mean is (low + 4 mode + high) / 6."""

    def __init__(self, low: float, mode: float, high: float) -> None:
        _ThreePoint.__init__(self, low, mode, high)

    @property
    def mean(self) -> float:
        return (self.low + 4 * self.mode + self.high) / 6

    def _sample(self, rng: Generator, size: int) -> Floats:
        peak = self._peak()
        return _stretch(rng.beta(1 + 4 * peak, 5 - 4 * peak, size), self.low, self.high)


@frozen
class Beta(Distribution):
    """The beta distribution with shapes `alpha` and `beta`, on 0 to 1 or on `low` to `high`."""

    alpha: float
    beta: float
    low: float
    high: float

    @by_name
    def __init__(self, *, alpha: float, beta: float, low: float = 0, high: float = 1) -> None:
        bounds = ascending("Beta", low=low, high=high)
        shown = {} if bounds == [0, 1] else {"low": low, "high": high}
        self._made_by(alpha=alpha, beta=beta, **shown)
        keep(self, alpha=checks.positive("Beta's alpha", alpha))
        keep(self, beta=checks.positive("Beta's beta", beta), low=bounds[0], high=bounds[1])

    @property
    def mean(self) -> float:
        return self.low + (self.high - self.low) * self.alpha / (self.alpha + self.beta)

    def _sample(self, rng: Generator, size: int) -> Floats:
        return _stretch(rng.beta(self.alpha, self.beta, size), self.low, self.high)


@frozen
class Lognormal(Distribution):
    """`mean` and `std` are those of the values; `mu` and `sigma` those of their logarithms."""

    mean: float
    std: float
    mu: float
    sigma: float

    @by_name
    def __init__(self, *, mean: float, std: float) -> None:
        self._made_by(mean=mean, std=std)
        mean = checks.positive("Lognormal's mean", mean)
        std = checks.not_negative("Lognormal's std", std)
        spread = std / mean
        variance = math.log1p(checks.number("Lognormal's (std / mean) ** 2", spread * spread))
        keep(self, mean=mean, std=std, mu=math.log(mean) - variance / 2, sigma=math.sqrt(variance))

    def _sample(self, rng: Generator, size: int) -> Floats:
        return np.exp(self.mu + self.sigma * rng.standard_normal(size))


@frozen
class Gamma(Distribution):
    """The gamma distribution, whose mean is `shape` times `scale`."""

    shape: float
    scale: float

    @by_name
    def __init__(self, *, shape: float, scale: float) -> None:
        self._made_by(shape=shape, scale=scale)
        keep(self, shape=checks.positive("Gamma's shape", shape))
        keep(self, scale=checks.positive("Gamma's scale", scale))

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    def _sample(self, rng: Generator, size: int) -> Floats:
        return rng.gamma(self.shape, self.scale, size)


@frozen
class Erlang(Distribution):
    """The sum of `k` like exponential stages. `mean` is that of the sum, not of a stage."""

    k: int
    mean: float

    @by_name
    def __init__(self, *, k: int, mean: float) -> None:
        self._made_by(k=k, mean=mean)
        keep(self, k=checks.whole("Erlang's k", k, 1), mean=checks.positive("Erlang's mean", mean))

    def _sample(self, rng: Generator, size: int) -> Floats:
        return rng.gamma(self.k, self.mean / self.k, size)


@frozen
class Weibull(Distribution):
    """A lifetime that exceeds x with probability exp(-(x / scale) ** shape)."""

    shape: float
    scale: float

    @by_name
    def __init__(self, *, shape: float, scale: float) -> None:
        self._made_by(shape=shape, scale=scale)
        keep(self, shape=checks.positive("Weibull's shape", shape))
        keep(self, scale=checks.positive("Weibull's scale", scale))

    @property
    def mean(self) -> float:
        try:
            return self.scale * math.gamma(1 + 1 / self.shape)
        except OverflowError:
            return math.inf

    def _sample(self, rng: Generator, size: int) -> Floats:
        return self.scale * rng.standard_exponential(size) ** (1 / self.shape)


def _stretch(fractions: Floats, low: float, high: float) -> Floats:
    fractions *= high - low
    fractions += low
    return np.minimum(fractions, high, out=fractions)  # rounding can pass it
