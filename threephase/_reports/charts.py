"""Draws series, samples and estimates on Matplotlib's axes. Users' names stay text."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.formatting import percent
from .._core.stream import Floats
from .._experiments.estimates import Estimate, t_quantile
from .._parts.history import History
from .diagrams.layout import shorten
from .diagrams.svg import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#1d5fa8", "#b4570b", "#0b7a53", "#6b4fa0", "#b42338", "#566270")
DASHES = ("-", "--", "-.", ":")
MOST_STEPS = 600  # more than this would be a smear
SLICES = 150


def literal(name: object) -> str:
    """Matplotlib would read $...$ as mathematics."""
    return plain(shorten(str(name), 48)).replace("$", r"\$")


def finish(ax: "Axes", title: str, x: str, y: str = "", grid: Any = "y") -> "Axes":
    ax.set_title(title, loc="left")
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis=grid, color="#e4e8ed")
    return ax


def legend(ax: "Axes", lines: Iterable[Any], labels: Iterable[str]) -> None:
    ax.legend(list(lines), list(labels), frameon=False, fontsize="small")


def steps(ax: "Axes", series: Mapping[str, History], unit: str) -> "Axes":
    """Each value until the next. A long series is shown as its mean and range in slices of time."""
    lines = []
    styles = zip(itertools.cycle(COLOURS), itertools.cycle(DASHES))
    sliced = any(len(history.times) > MOST_STEPS for history in series.values())
    for (times, values), (colour, dash) in zip(series.values(), styles, strict=False):
        if len(times) > MOST_STEPS:
            middles, means, lows, highs = slices(times, values, SLICES)
            ax.fill_between(middles, lows, highs, color=colour, alpha=0.18, lw=0)
            lines += ax.plot(middles, means, dash, color=colour, lw=1.2)
        else:
            width = 1.5 if len(times) < 200 else 0.8
            lines += ax.step(times, values, dash, where="post", color=colour, lw=width)
            if len(series) == 1:
                ax.fill_between(times, values, step="post", color=colour, alpha=0.15, lw=0)
    ax.margins(x=0)
    ax.locator_params(axis="x", nbins=6)
    if all((history.values % 1 == 0).all() for history in series.values()):
        ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    if all((history.values >= 0).all() for history in series.values()):
        ax.set_ylim(0, None if any(history.values.any() for history in series.values()) else 1)
    if len(series) > 1:
        legend(ax, lines, map(literal, series))
    title = literal(", ".join(series))
    return finish(
        ax, title, f"time (mean and range in {SLICES} slices)" if sliced else "time", unit
    )


def slices(times: Floats, values: Floats, count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The middle, time-weighted mean, least and greatest of each of `count` equal slices."""
    edges = np.linspace(times[0], times[-1], count + 1)
    area = np.interp(edges, times, np.append(0, np.cumsum(values[:-1] * np.diff(times))))
    firsts = np.searchsorted(times, edges[:-1], "right") - 1
    ends = np.searchsorted(times, edges[1:], "left")
    held = [values[first:end] for first, end in zip(firsts, ends, strict=True)]
    lows, highs = (np.array([pick(part) for part in held]) for pick in (np.min, np.max))
    return (edges[:-1] + edges[1:]) / 2, np.diff(area) / np.diff(edges), lows, highs


def utilization(ax: "Axes", shares: Mapping[str, float | Estimate]) -> "Axes":
    means = [share.mean if isinstance(share, Estimate) else share for share in shares.values()]
    widths = [share.half_width if isinstance(share, Estimate) else 0 for share in shares.values()]
    places = range(len(shares))
    errors = np.nan_to_num(widths) if any(width > 0 for width in widths) else None
    ax.barh(places, np.nan_to_num(means), 0.55, xerr=errors, capsize=3, color="#e3a565")
    for place, mean, width in zip(places, means, np.nan_to_num(widths), strict=True):
        text = "never offered" if math.isnan(mean) else f"{mean:.0%}"
        ax.text(min(np.nan_to_num(mean) + width, 1.02) + 0.015, place, text, va="center")
    ax.set_xticks(np.linspace(0, 1, 5), ["0", "25%", "50%", "75%", "100%"])
    _name_rows(ax, shares)
    ax.set_xlim(0, 1.15)
    return finish(ax, "Utilization", "busy time over offered time", grid="x")


def _name_rows(ax: "Axes", names: Iterable[object]) -> None:
    labels = [literal(shorten(str(name), 28)) for name in names]
    ax.set_yticks(range(len(labels)), labels)
    spare = max(3 - len(labels), 0) / 2 + 0.6
    ax.set_ylim(len(labels) - 1 + spare, -spare)


def bin_edges(values: Floats) -> Floats:
    """Whole numbers get bars of whole width, so that no bar holds more of them than another."""
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    count = min(max(round(2 * len(values) ** 0.4), 5), 40)
    if (values % 1 == 0).all() and high - low < 1e9:
        width = math.ceil((high - low + 1) / max(count, 15))
        return np.asarray(low - 0.5 + width * np.arange((high - low) // width + 2))
    if high - low <= 1e-9 * abs(high):
        return np.array([low - 0.05 * abs(low), high + 0.05 * abs(high)])
    return np.linspace(low, high, count + 1)


def histogram(ax: "Axes", counts: Any, edges: Floats, name: str, mean: float, unit: str) -> "Axes":
    ax.bar(edges[:-1], counts, np.diff(edges), align="edge", color="#8fb4dc", ec="white", lw=0.5)
    if math.isfinite(mean):
        legend(ax, [ax.axvline(mean, color="#1f2933", ls="--", lw=1)], [f"mean {mean:.4g}"])
    ax.locator_params(axis="y", integer=True)
    ax.locator_params(axis="x", nbins=7, integer=bool((edges % 1 == 0.5).all()), min_n_ticks=1)
    return finish(ax, literal(name), "value", unit)


def convergence(ax: "Axes", estimate: Estimate, name: str) -> "Axes":
    values = estimate.values
    counts = np.unique(np.geomspace(2, len(values), 200).round().astype(int))
    shifted = values - values[0]  # keeps precision when the mean is large
    sums, squares = np.cumsum(shifted)[counts - 1], np.cumsum(shifted**2)[counts - 1]
    means = values[0] + sums / counts
    variances = np.maximum(squares - sums**2 / counts, 0) / (counts - 1)
    widths = [t_quantile(estimate.confidence, n - 1) for n in counts] * np.sqrt(variances / counts)
    band = ax.fill_between(
        counts, means - widths, means + widths, color=COLOURS[0], alpha=0.2, lw=0
    )
    lines = ax.plot(counts, means, "-" if len(counts) > 1 else "o", color=COLOURS[0])
    # The first few intervals are so wide that they would flatten the rest.
    later = counts >= min(5, counts[-1])
    low, high = (means - widths)[later].min(), (means + widths)[later].max()
    if high > low:
        ax.set_ylim(low - 0.1 * (high - low), high + 0.1 * (high - low))
    ax.margins(x=0)
    ax.locator_params(axis="x", integer=True)
    legend(ax, [*lines, band], ["mean so far", f"{percent(estimate.confidence)} interval"])
    return finish(ax, literal(name), "replications")


def warmup(
    ax: "Axes", times: Floats, means: Floats, curve: Floats, advised: float | None, name: str
) -> "Axes":
    lines = ax.plot(times, means, color="#aab3bf", lw=0.8) + ax.plot(times, curve, color=COLOURS[0])
    labels = ["mean of the replications", "moving average"]
    if advised is not None:
        lines.append(ax.axvline(advised, color=COLOURS[1], ls="--"))
        labels.append(f"warm-up of {advised:.10g}")
    ax.set_xlim(0, times[-1])
    legend(ax, lines, labels)
    return finish(ax, literal(name) + (" has not settled" if advised is None else ""), "time")


def intervals(ax: "Axes", estimates: Mapping[Any, Estimate], name: str) -> "Axes":
    means = [each.mean for each in estimates.values()]
    widths = [each.half_width for each in estimates.values()]
    ax.errorbar(means, range(len(means)), xerr=widths, fmt="o", color=COLOURS[0], capsize=4)
    for place, mean in enumerate(means):
        if not math.isfinite(mean):
            ax.text(0.02, place, "undefined", va="center", transform=ax.get_yaxis_transform())
    _name_rows(ax, estimates)
    ax.locator_params(axis="x", nbins=5)
    level = percent(next(iter(estimates.values())).confidence)
    return finish(ax, literal(name), f"mean, with its {level} interval", grid="x")
