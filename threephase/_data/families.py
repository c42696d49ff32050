"""The families of distributions that are fitted, and their maximum-likelihood estimates."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import frozen
from scipy import optimize, stats

from .._core.stream import Floats
from .._distributions.base import Distribution
from .._distributions.continuous import Exponential, Gamma, Lognormal, Triangular, Uniform, Weibull
from .._distributions.normal import Normal


@frozen
class Family:
    """A family, whose parameters are passed around as a tuple in the order of `estimate`."""

    kind: Callable[..., Distribution]
    scipy: Any
    estimate: Callable[[Floats], tuple[float, ...]]
    # From our parameters to SciPy's: shapes, location, scale.
    for_scipy: Callable[..., tuple[float, ...]]
    # From our parameters to the named ones of the distribution that goes in a model.
    named: Callable[..., dict[str, float]]
    # Whether it starts at 0, with all its parameters positive.
    positive: bool = True
    # Whether its first parameter is its lower limit.
    bounded: bool = False
    resamples: int = 999

    @property
    def name(self) -> str:
        return self.kind.__name__.lower()

    def cdf(self, x: Floats, parameters: tuple[float, ...]) -> Floats:
        return np.asarray(self.scipy.cdf(x, *self.for_scipy(*parameters)))

    def sf(self, x: Floats, parameters: tuple[float, ...]) -> Floats:
        return np.asarray(self.scipy.sf(x, *self.for_scipy(*parameters)))

    def build(self, named: dict[str, float]) -> Distribution:
        return self.kind(*named.values()) if self.bounded else self.kind(**named)


def _exponential(x: Floats) -> tuple[float, ...]:
    return (stats.expon.fit(x, floc=0)[1],)


def _gamma(x: Floats) -> tuple[float, ...]:
    # Mean and deviation are nearly independent, which keeps a search among them short.
    shape, _, scale = stats.gamma.fit(x, floc=0)
    return shape * scale, math.sqrt(shape) * scale


def _weibull(x: Floats) -> tuple[float, ...]:
    # The logarithms are Gumbel, for which SciPy solves the likelihood equations exactly;
    # its Weibull fit is a general search, a hundred times slower.
    logs = np.log(x)
    centre, spread = logs.mean(), logs.std()
    location, scale = stats.gumbel_l.fit((logs - centre) / spread)
    return 1 / (scale * spread), math.exp(centre + location * spread)


def _lognormal(x: Floats) -> tuple[float, ...]:
    sigma, _, median = stats.lognorm.fit(x, floc=0)
    mean = median * math.exp(sigma**2 / 2)
    return mean, mean * math.sqrt(math.expm1(sigma**2))


def _lognormal_for_scipy(mean: float, std: float) -> tuple[float, ...]:
    variance = np.log1p((std / mean) ** 2)
    return np.sqrt(variance), 0, mean * np.exp(-variance / 2)


def _uniform(x: Floats) -> tuple[float, ...]:
    return x.min(), x.max()


def _triangular(x: Floats) -> tuple[float, ...]:
    """The likelihood has a kink at every observation, and SciPy's general search stops at one.

    Given the limits, the best mode is an observation, so only the limits are searched for.
    """
    least, width, n = x.min(), np.ptp(x), len(x)
    z = (np.sort(x) - least) / width
    below = np.arange(n)
    # Times cannot be negative, so neither can their lower limit.
    room = least / width if least >= 0 else np.inf

    def limits(point: Floats) -> tuple[float, float]:
        return -min(math.exp(point[0]), room), 1 + math.exp(point[1])

    def by_mode(low: float, high: float) -> Floats:
        rising, falling = np.log(np.maximum(z - low, 1e-300)), np.log(high - z)
        left = np.cumsum(rising) - (below + 1) * rising
        right = np.cumsum(falling[::-1])[::-1] - (n - below) * falling
        return np.asarray(left + right - n * math.log(high - low))

    def cost(point: Floats) -> float:
        return float(-by_mode(*limits(point)).max())

    # Each mode has a peak of its own, so a coarse grid picks the one to climb.
    margins = np.linspace(-math.log(n) - 1, -math.log(n) / 2 + 0.5, 5)
    start = min((np.array([left, right]) for left in margins for right in margins), key=cost)
    simplex = start - np.array([[0, 0], [0.4, 0], [0, 0.4]])
    options = {"initial_simplex": simplex, "xatol": math.inf, "fatol": 1e-3}
    best = optimize.minimize(cost, start, method="Nelder-Mead", options=options)
    low, high = limits(best.x)
    mode = z[by_mode(low, high).argmax()]
    return 0.0 if low == -room else least + low * width, least + mode * width, least + high * width


FAMILIES = (
    Family(
        Exponential,
        stats.expon,
        _exponential,
        lambda mean: (0, mean),
        lambda mean: {"mean": mean},
    ),
    Family(
        Gamma,
        stats.gamma,
        _gamma,
        lambda mean, std: ((mean / std) ** 2, 0, std**2 / mean),
        lambda mean, std: {"shape": (mean / std) ** 2, "scale": std**2 / mean},
    ),
    Family(
        Weibull,
        stats.weibull_min,
        _weibull,
        lambda shape, scale: (shape, 0, scale),
        lambda shape, scale: {"shape": shape, "scale": scale},
    ),
    Family(
        Lognormal,
        stats.lognorm,
        _lognormal,
        _lognormal_for_scipy,
        lambda mean, std: {"mean": mean, "std": std},
    ),
    Family(
        Normal,
        stats.norm,
        stats.norm.fit,
        lambda mean, std: (mean, std),
        lambda mean, std: {"mean": mean, "std": std},
        positive=False,
    ),
    Family(
        Uniform,
        stats.uniform,
        _uniform,
        lambda low, high: (low, high - low),
        lambda low, high: {"low": low, "high": high},
        positive=False,
        bounded=True,
    ),
    Family(
        Triangular,
        stats.triang,
        _triangular,
        lambda low, mode, high: ((mode - low) / (high - low), low, high - low),
        lambda low, mode, high: {"low": low, "mode": mode, "high": high},
        positive=False,
        bounded=True,
        resamples=199,
    ),
)
