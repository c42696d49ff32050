"""What fitting gives back, and how it reads."""

import os
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from .._core.errors import warn
from .._core.formatting import counted
from .._distributions.base import Distribution
from .wording import rounded

if TYPE_CHECKING:
    from .patterns import Rates

_WIDTH = 96


@frozen(kw_only=True)
class Fit:
    """One family, fitted by maximum likelihood.

    `parameters` are exact; `distribution` has them rounded as they are printed, so that it and
    the pasted line give the same run. `p_value` allows for their being estimated, and is None
    when there are too few different values for a test.
    """

    name: str
    distribution: Distribution
    parameters: dict[str, float]
    log_likelihood: float
    aic: float
    test: str
    statistic: float | None
    p_value: float | None
    _curve: Any = field(repr=False, eq=False)  # SciPy's frozen distribution


@frozen(kw_only=True, eq=False, repr=False)
class FitResult:
    """The `fits` to a sample, lowest AIC first, and the `distribution` to put in a model.

    That is a piecewise arrival rate if `rate_varies`, else the best fit that passes its test,
    else the observations themselves, resampled. `notes` give the reasons and the cautions.
    Printing it gives the whole report.
    """

    count: int
    mean: float
    std: float
    fits: tuple[Fit, ...]
    correlated: bool
    rate_varies: bool
    notes: tuple[str, ...]
    _distribution: Distribution
    _cautions: tuple[str, ...]
    _values: NDArray[np.float64]
    _resolution: float
    _rates: "Rates | None"
    _noun: str
    _line: str

    @property
    def distribution(self) -> Distribution:
        """The choice. Any reason to distrust it is a `ModelWarning`, since it may go unread."""
        for caution in self._cautions:
            warn(caution)
        return self._distribution

    def __repr__(self) -> str:
        return f"<FitResult of {counted(self.count, self._noun)}: {self._line}>"

    def __str__(self) -> str:
        figures = {"mean": self.mean, "std": self.std}
        figures |= {"min": self._values.min(), "max": self._values.max()}
        summary = ", ".join(f"{name} {rounded(x, self.std)}" for name, x in figures.items())
        parts = [f"{counted(self.count, self._noun)}: {summary}"]
        if self.fits:
            parts.append(self._table())
        parts += [textwrap.fill(note, _WIDTH, break_on_hyphens=False) for note in self.notes]
        parts.append(f"Paste into your model:\n{_wrapped(self._line)}")
        return "\n\n".join(parts)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the histogram with the best fits, and a Q-Q plot, to a PNG, SVG or PDF file."""
        from .plot import draw

        draw(self, path)

    def _table(self) -> str:
        lines = [f"{'family':<12} {'AIC':>10} {'p-value':>8}  distribution"]
        for fit in self.fits:
            p = "-" if fit.p_value is None else f"{fit.p_value:.3f}".replace("0.000", "<0.001")
            aic = f"{fit.aic:.1f}"
            lines.append(f"{fit.name:<12} {aic:>10} {p:>8}  tp.{fit.distribution!r}")
        if any(fit.p_value is not None for fit in self.fits):
            lines.append(
                f"Lower AIC is better. The p-values ({self.fits[0].test}) allow for estimated "
                "parameters."
            )
        return "\n".join(lines)


def _wrapped(line: str) -> str:
    """A line of code, indented, with a long table of rates broken between its entries."""
    if not line.startswith("tp.PoissonArrivals"):
        return "    " + line
    text = textwrap.fill(
        line.replace(": ", ":\0"),
        _WIDTH,
        initial_indent=" " * 4,
        subsequent_indent=" " * 8,
        break_on_hyphens=False,
    )
    return text.replace("\0", " ")
