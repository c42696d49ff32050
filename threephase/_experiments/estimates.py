"""A mean with its Student t interval."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._core import checks
from .._core.errors import ArgumentError
from .._core.formatting import percent
from .._core.stream import Floats


class Estimate:
    """The `mean` of independent `values`, with an interval from `low` to `high`.

    One value gives no interval, so `low`, `high` and `half_width` are NaN. If any value is NaN,
    so is the mean: `missing` counts them, and `without_missing()` averages the others.
    """

    def __init__(self, values: Floats, confidence: float) -> None:
        self.values = values.view()
        self.values.flags.writeable = False
        self.confidence = confidence
        self.count = len(values)
        self.missing = int(np.count_nonzero(np.isnan(values)))
        self.mean, self.std = _moments(values)

    @functools.cached_property
    def half_width(self) -> float:
        if not self.std > 0:
            return self.std
        return t_quantile(self.confidence, self.count - 1) * self.std / math.sqrt(self.count)

    @property
    def low(self) -> float:
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        return self.mean + self.half_width

    def without_missing(self) -> "Estimate":
        """The estimate from the values that are not NaN: the mean, given that there is one."""
        return Estimate(self.values[~np.isnan(self.values)], self.confidence)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        return self.confidence == other.confidence and np.array_equal(
            self.values, other.values, equal_nan=True
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimate, (self.values, self.confidence)

    def __str__(self) -> str:
        if self.missing:
            return f"undefined in {self.missing:,} of {self.count:,}"
        if self.count == 1:
            return f"{self.mean:.6g} (one value, so no interval)"
        return f"{self._shown(self.mean)} +/- {self._shown(self.half_width)}"

    def __format__(self, spec: str) -> str:
        if not spec or self.missing or self.count == 1:
            return str(self)
        return f"{self.mean:{spec}} +/- {self.half_width:{spec}}"

    def __repr__(self) -> str:
        return f"<Estimate {self}>"

    def _repr_html_(self) -> str:
        from .._core.markup import html_table, notebook_html

        level = percent(self.confidence)
        header = ["values", "mean", "+/-", f"{level} low", f"{level} high"]
        row = [
            f"{self.count:,}",
            *map(self._shown, (self.mean, self.half_width, self.low, self.high)),
        ]
        notes = [f"It is {self}."] if self.missing or self.count == 1 else []
        return notebook_html("", [html_table([header, row])], notes)

    def _shown(self, number: float) -> str:
        """`number` to the decimal place that gives the half-width two figures."""
        width = self.half_width
        if number != number:
            return "-"
        if not width > max(1e-9, 1e-9 * abs(number)) or not abs(number) + width < 1e15:
            return f"{number:.6g}"
        return f"{number:z.{max(0, 1 - math.floor(math.log10(width)))}f}"


def estimate(values: Iterable[float], confidence: float = 0.95) -> Estimate:
    """The mean of independent `values`, with its Student t interval."""
    try:
        sample = np.asarray(values if isinstance(values, np.ndarray) else list(values))
        if sample.ndim != 1 or sample.dtype.kind in "USc":
            raise TypeError
        sample = sample.astype(float)
    except (TypeError, ValueError):
        raise ArgumentError(f"estimate needs a list of numbers, not {values!r:.80}.") from None
    if not len(sample):
        raise ArgumentError("estimate needs at least one value.")
    return Estimate(sample, checked_confidence(confidence))


def checked_confidence(confidence: Any) -> float:
    if not 0 < checks.number("confidence", confidence) < 1:
        raise ArgumentError(f"confidence must be between 0 and 1, as 0.95 is, not {confidence!r}.")
    return float(confidence)


def t_quantile(confidence: float, freedom: int) -> float:
    """How many standard errors either side of the mean a two-sided interval reaches."""
    from scipy.special import stdtrit

    return -float(stdtrit(freedom, (1 - confidence) / 2))


def _moments(values: Floats) -> tuple[float, float]:
    if len(values) < 2:
        return (float(values[0]) if len(values) else math.nan), math.nan
    with np.errstate(all="ignore"):
        if np.ptp(values) == 0:  # or rounding would give a constant some spread
            return float(values[0]), 0.0
        return float(values.mean()), float(values.std(ddof=1))
