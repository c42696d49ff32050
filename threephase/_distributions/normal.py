"""The normal distribution, whole or cut off."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._core import checks
from .._core.errors import ArgumentError
from .._core.stream import Floats
from .base import Distribution, by_name, frozen, keep

if TYPE_CHECKING:
    from numpy.random import Generator

PLAIN_SHARE = 0.3  # if less than this lies within the bounds, plain redrawing is too slow
REACH = 9.0  # in standard deviations; the density beyond is lost in rounding


@frozen
class Normal(Distribution):
    """The normal distribution. A value below `low` or above `high` is redrawn, not clamped.

    The arguments `mean` and `std` describe the curve before it is cut, and are kept as `mu` and
    `sigma`. The attributes `mean` and `std` are those of the values drawn.
    """

    mu: float
    sigma: float
    low: float
    high: float

    @by_name
    def __init__(
        self, *, mean: float, std: float, low: float | None = None, high: float | None = None
    ) -> None:
        self._made_by(mean=mean, std=std, low=low, high=high)
        keep(
            self,
            mu=checks.number("Normal's mean", mean),
            sigma=checks.not_negative("Normal's std", std),
            low=-math.inf if low is None else checks.number("Normal's low", low, infinite=True),
            high=math.inf if high is None else checks.number("Normal's high", high, infinite=True),
        )
        if self.low >= self.high:
            raise ArgumentError(f"Normal needs low < high, not low={low!r}, high={high!r}.")
        outside = max(self.low - self.mu, self.mu - self.high)
        if outside > 1e100 * self.sigma:
            raise ArgumentError(f"{self!r} has no values between its low and its high.")

    @property
    def mean(self) -> float:
        return self._moments()[0]

    @property
    def std(self) -> float:
        """The standard deviation, in theory, of the values drawn."""
        return self._moments()[1]

    def _is_cut(self) -> bool:
        reach = REACH * self.sigma
        return self.low > self.mu - reach or self.high < self.mu + reach

    def _from_near_bound(self) -> tuple[float, float, float, float]:
        """The bound nearer to mu, one sigma inwards from it, its z score, and the width in sigmas.

        An upper bound is mirrored, so that a positive score always means a tail.
        """
        width = (self.high - self.low) / self.sigma
        if self.mu - self.low <= self.high - self.mu:
            return self.low, self.sigma, (self.low - self.mu) / self.sigma, width
        return self.high, -self.sigma, (self.mu - self.high) / self.sigma, width

    def _moments(self) -> tuple[float, float]:
        if not self._is_cut():
            return self.mu, self.sigma
        # By quadrature, since the closed forms cancel to nothing in a tail or a narrow range.
        bound, step, z, width = self._from_near_bound()
        nodes, weights = np.polynomial.legendre.leggauss(100)
        y = (nodes + 1) / 2 * min(width, REACH**2 / (math.hypot(z, REACH) + z))
        weights = weights * np.exp(-z * y - y * y / 2)
        mean = float(np.average(y, weights=weights))
        variance = float(np.average((y - mean) ** 2, weights=weights))
        return bound + step * mean, self.sigma * math.sqrt(variance)

    def _sample(self, rng: Generator, size: int) -> Floats:
        propose = self._propose_plainly
        if self._is_cut():
            _, _, z, width = self._from_near_bound()
            share = (math.erfc(z / math.sqrt(2)) - math.erfc((z + width) / math.sqrt(2))) / 2
            if share < PLAIN_SHARE:
                propose = self._propose_from_bound
        # A rejected value is replaced in its own place, which keeps the others in step.
        values, rejected = propose(rng, size)
        places = np.flatnonzero(rejected)
        while len(places):
            values[places], rejected = propose(rng, len(places))
            places = places[rejected]
        return values

    def _propose_plainly(self, rng: Generator, size: int) -> tuple[Floats, NDArray[np.bool_]]:
        values = self.mu + self.sigma * rng.standard_normal(size)
        return values, (values < self.low) | (values > self.high)

    def _propose_from_bound(self, rng: Generator, size: int) -> tuple[Floats, NDArray[np.bool_]]:
        """Exponential distances from the near bound, thinned to the normal curve."""
        bound, step, z, width = self._from_near_bound()
        rate = (z + math.hypot(z, 2)) / 2
        y = -np.log1p(rng.random(size) * math.expm1(-rate * width)) / rate
        # The ratio of the two densities peaks at y = 1 / rate, or at the far bound if nearer.
        shortfall = (y - 1 / rate) ** 2 - (min(width, 1 / rate) - 1 / rate) ** 2
        rejected = 2 * rng.standard_exponential(size) < shortfall
        return np.clip(bound + step * y, self.low, self.high), rejected

    def _negative_advice(self) -> str:
        return "Give it low=0 to keep it positive."
