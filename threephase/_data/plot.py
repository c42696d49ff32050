"""A picture of a sample and its fits."""

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._core.errors import ArgumentError
from .._core.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .patterns import Rates
    from .results import FitResult

# Told apart by dash as well as by colour.
_STYLES = (("#0072b2", "-", "o"), ("#d55e00", "--", "s"), ("#009e73", ":", "^"))


def check_can_draw(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentError(f"A plot's name ends in .png, .svg or .pdf, unlike {os.fspath(path)}.")
    require("matplotlib", "A plot")


def draw(result: "FitResult", path: str | os.PathLike[str]) -> None:
    check_can_draw(path)
    # Not pyplot, which would want a display and keep the figure for ever.
    from matplotlib.figure import Figure

    panels = 2 if result._rates is None else 3
    figure = Figure(figsize=(5 * panels, 4.2), layout="constrained")
    axes = [figure.add_subplot(1, panels, place + 1) for place in range(panels)]
    _histogram(axes[0], result)
    _quantiles(axes[1], result)
    if result._rates is not None:
        _rates(axes[2], result._rates)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
    try:
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise ArgumentError(f"Cannot write {os.fspath(path)}. {error.strerror}.") from None


def _histogram(axes: "Axes", result: "FitResult") -> None:
    values, step = result._values, result._resolution
    # A few far values would squeeze all the others into one bar.
    top = values[-1] if len(values) < 200 else np.quantile(values, 0.995, method="higher")
    bars = min(max(round(2 * len(values) ** 0.4), 4), 60)
    width = (top - values[0]) / bars or 1.0
    if step:  # equal numbers of possible values in every bar
        width = math.ceil(width / step) * step
    edges = values[0] - step / 2 + width * np.arange((top - values[0] + step / 2) // width + 2)
    heights = np.histogram(values, edges)[0] / len(values) / width
    axes.stairs(heights, edges, fill=True, color="#c9ced6", label="observed")
    x = np.linspace(edges[0], edges[-1], 400)
    for fit, (colour, dash, _) in zip(result.fits, _STYLES, strict=False):
        axes.plot(x, fit._curve.pdf(x), dash, color=colour, label=fit.name)
    beyond = int((values > edges[-1]).sum())
    label = result._noun + (f" ({beyond:,} beyond the right edge)" if beyond else "")
    axes.set(title="Histogram", xlabel=label, ylabel="density", ylim=(0, heights.max() * 1.3))
    axes.legend(frameon=False)


def _quantiles(axes: "Axes", result: "FitResult") -> None:
    values = result._values
    ranks = np.linspace(0, len(values) - 1, min(len(values), 400)).round().astype(int)
    for fit, (colour, _, marker) in zip(result.fits, _STYLES, strict=False):
        fitted = fit._curve.ppf((ranks + 0.5) / len(values))
        axes.plot(fitted, values[ranks], marker, color=colour, ms=3, alpha=0.7, label=fit.name)
    axes.plot(values[[0, -1]], values[[0, -1]], color="#555555", lw=1, label="perfect fit")
    # A poor fit's far tail would squeeze the good ones against the edge.
    axes.set_xlim(right=min(axes.get_xlim()[1], values[-1] + (np.ptp(values) or 1)))
    axes.set(title="Q-Q plot", xlabel="fitted quantile", ylabel="observed quantile")
    axes.legend(frameon=False)


def _rates(axes: "Axes", rates: "Rates") -> None:
    starts, levels = list(rates.by_start), list(rates.by_start.values())
    if rates.repeat is None:
        levels.pop()
    else:
        starts.append(rates.repeat)
    axes.stairs(levels, starts, fill=True, color=_STYLES[0][0], alpha=0.6)
    axes.set(title="Arrival rate", xlabel="time", ylabel="arrivals per unit of time")
