"""Fitting values that can be taken as exact, and testing the fit."""

import math

import numpy as np
from attrs import frozen
from scipy import stats

from .._core.stream import Floats
from .families import Family

# The scaled statistic's distribution has settled by this size, so resamples need be no larger.
_LARGEST_RESAMPLE = 400
# Resampling stops at this many worse fits (Besag and Clifford's sequential p-value).
_ENOUGH_WORSE = 50


@frozen
class Fitted:
    parameters: tuple[float, ...]
    log_likelihood: float
    test: str
    statistic: float | None
    p_value: float | None


def fit_exact(family: Family, ordered: Floats, resolution: float) -> Fitted:
    """Maximum likelihood, and a Kolmogorov-Smirnov test by parametric bootstrap.

    The tabled p-value is far too kind to a distribution that was fitted to the same data, so
    samples are drawn from the fit, and each is fitted and measured as the data were.
    """
    parameters = family.estimate(ordered)
    arguments = family.for_scipy(*parameters)
    log_likelihood = float(family.scipy.logpdf(ordered, *arguments).sum())
    distance = _distance(family, parameters, ordered, resolution)
    scaled = distance * _scale(len(ordered))

    worse = tried = 0
    # A fit that even the tabled p-value rejects outright would lose to every resample.
    hopeless = stats.kstwobign.sf(scaled) < 1e-4
    size = min(len(ordered), _LARGEST_RESAMPLE)
    # Resamples are rounded as the data were, in proportion to what a sample of their size shows.
    step = resolution * math.sqrt(len(ordered) / size)
    random = np.random.default_rng(0)
    while not hopeless and tried < family.resamples and worse < _ENOUGH_WORSE:
        sample = np.sort(family.scipy.rvs(*arguments, size=size, random_state=random))
        if step:
            sample = np.rint(sample / step) * step
        if family.positive:
            sample = np.maximum(sample, step / 4 or np.finfo(float).tiny)
        if sample[0] == sample[-1]:  # a tiny sample may round to one value, which has no fit
            sample[-1] += step
        tried += 1
        worse += _distance(family, family.estimate(sample), sample, step) * _scale(size) >= scaled
    p_value = worse / tried if worse == _ENOUGH_WORSE else (worse + 1) / (family.resamples + 1)
    return Fitted(parameters, log_likelihood, "Kolmogorov-Smirnov", distance, p_value)


def _distance(
    family: Family, parameters: tuple[float, ...], ordered: Floats, resolution: float
) -> float:
    """The largest gap between the distribution functions that rounding cannot account for."""
    steps = np.arange(len(ordered) + 1) / len(ordered)
    upper = family.cdf(ordered + resolution / 2, parameters)
    lower = family.cdf(ordered - resolution / 2, parameters) if resolution else upper
    return float(max((steps[1:] - upper).max(), (lower - steps[:-1]).max()))


def _scale(count: int) -> float:
    """Stephens's factor, which makes distances from samples of different sizes comparable."""
    return math.sqrt(count) + 0.12 + 0.11 / math.sqrt(count)
