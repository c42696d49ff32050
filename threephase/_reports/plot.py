"""Plots of results. Each function draws on `ax`, or on a new figure, and returns the axes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.errors import ArgumentError, ModelError, suggest
from .._core.extras import require
from .._core.part import Part
from .._engines.result import Result, unknown_measure
from .._experiments.comparison import Comparison
from .._experiments.estimates import Estimate
from .._experiments.results import Estimates
from .._experiments.warmup import Warmup
from .._parts.counter import Counter
from .._parts.level import Level
from .._parts.queue import Queue
from .._parts.resource import Resource
from .._parts.tally import Tally
from . import charts
from .replay import DIFFERS, run_of, with_histories

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "histogram", "history", "scenarios", "utilization", "warmup"]

_UNITS = {Queue: "length", Resource: "busy units", Level: "level", Counter: "count"}


def history(result: Result[Any], *parts: str, ax: "Axes | None" = None) -> "Axes":
    """Queues, levels, resources or counters over time, by path; if none is named, every queue.

    Unless they were made with `history=True`, the run is made again to record them.
    """
    _expect("history", result, Result)
    paths = parts or [p for p, part in run_of(result).parts.items() if isinstance(part, Queue)]
    if not paths:
        raise ArgumentError("This model has no queue. Name a level, a resource or a counter.")
    found = _recorded(result, _chosen(result, paths, tuple(_UNITS)))
    return _draw_history(_axes(ax), found)


def _draw_history(ax: "Axes", parts: Mapping[str, Any]) -> "Axes":
    units = [unit for kind, unit in _UNITS.items() if any(type(p) is kind for p in parts.values())]
    return charts.steps(ax, {path: p.history for path, p in parts.items()}, ", ".join(units))


def utilization(result: Result[Any] | Estimates, *, ax: "Axes | None" = None) -> "Axes":
    """A bar for each resource, with its interval if `result` is of replications."""
    _expect("utilization", result, Result, Estimates)
    if not (shares := _shares(result)):
        raise ArgumentError("This model has no resource, so it has no utilization.")
    return charts.utilization(_axes(ax), shares)


def _shares(result: Mapping[str, Any]) -> dict[str, Any]:
    suffix = ".utilization"
    return {name.removesuffix(suffix): result[name] for name in result if name.endswith(suffix)}


def histogram(result: Result[Any] | Estimates, name: str, *, ax: "Axes | None" = None) -> "Axes":
    """The observations of a tally in one run, or the values of a measure over replications.

    A tally with `bins=` uses those. One with no history needs the run to be made again.
    """
    _expect("histogram", result, Result, Estimates)
    if isinstance(result, Result):
        found = _chosen(result, [name], (Tally,))
        tally = found[name] if found[name]._bins else _recorded(result, found)[name]
        return _draw_tally(_axes(ax), name, tally)
    values = result[name].values[np.isfinite(result[name].values)]
    counts, edges = np.histogram(values, charts.bin_edges(values))
    missing = result.count - len(values)
    unit = f"{result._UNIT}s" + (f" ({missing:,} undefined)" if missing else "")
    return charts.histogram(_axes(ax), counts, edges, name, result[name].mean, unit)


def _draw_tally(ax: "Axes", name: str, tally: Tally) -> "Axes":
    if tally._bins is None:
        values = tally.history.values
        counts, edges, outside = *np.histogram(values, charts.bin_edges(values)), 0
    else:
        counts, edges, below, above = tally.histogram
        outside = below + above
    unit = "observations" + (f" ({outside:,} outside the bins)" if outside else "")
    return charts.histogram(ax, counts, edges, name, tally.mean, unit)


def convergence(result: Estimates, measure: str, *, ax: "Axes | None" = None) -> "Axes":
    """The mean of a measure, and its interval narrowing, as replications are added."""
    _expect("convergence", result, Estimates)
    estimate = result[measure]
    if estimate.count < 2:
        raise ArgumentError("An interval needs two replications or more.")
    if bad := np.count_nonzero(~np.isfinite(estimate.values)):
        raise ArgumentError(f"{measure} is undefined or infinite in {bad:,} of {estimate.count:,}.")
    return charts.convergence(_axes(ax), estimate, measure)


def warmup(result: Warmup, *, window: int | None = None, ax: "Axes | None" = None) -> "Axes":
    """Welch's moving average, of `window` intervals either side, and the warm-up advised."""
    _expect("warmup", result, Warmup)
    curve = result.moving_average(window)
    return charts.warmup(_axes(ax), result.times, result.means, curve, result.time, result.measure)


def scenarios(result: Comparison, measure: str, *, ax: "Axes | None" = None) -> "Axes":
    """Each scenario's mean of one measure, with its interval as an error bar."""
    _expect("scenarios", result, Comparison)
    estimates = _by_scenario(result, measure)
    return charts.intervals(_axes(ax), estimates, measure)


def _by_scenario(comparison: Comparison, measure: str) -> dict[Any, Estimate]:
    if measure not in (known := comparison._measures()):
        raise unknown_measure(measure, known)
    absent = Estimate(np.array([np.nan]), comparison.confidence)
    return {name: each.get(measure, absent) for name, each in comparison.items()}


def _expect(function: str, given: object, *kinds: type) -> None:
    sources: dict[type, str] = {
        Result: "model.run",
        Estimates: "model.replicate",
        Comparison: "model.compare",
        Warmup: "model.find_warmup",
    }
    if not isinstance(given, kinds):
        wanted = " or ".join(sources[kind] for kind in kinds)
        raise ArgumentError(f"plot.{function} needs the result of {wanted}, not {given!r:.80}.")


def _chosen(result: Result[Any], paths: Any, kinds: tuple[type[Part], ...]) -> dict[str, Any]:
    parts = {path: p for path, p in run_of(result).parts.items() if isinstance(p, kinds)}
    for path in paths:
        if not isinstance(path, str) or path not in parts:
            what = " or ".join(kind.__name__.lower() for kind in kinds)
            raise ArgumentError(f"There is no {what} {path!r}. {suggest(str(path), parts)}")
    return {path: parts[path] for path in paths}


def _recorded(result: Result[Any], parts: dict[str, Any]) -> dict[str, Any]:
    if all(part._recorder is not None for part in parts.values()):
        return parts
    require("matplotlib", "A plot")  # before the work of a second run
    replay = with_histories(result)
    found: dict[str, Any] = {path: replay.parts.get(path) for path in parts}
    if replay.differs or any(part._recorder is None for part in found.values()):
        why = DIFFERS if replay.differs else "A part that is made during a run keeps no history."
        raise ModelError(f"{why} To plot {', '.join(parts)}, make it with history=True.")
    return found


def _axes(ax: "Axes | None") -> "Axes":
    if ax is None:
        ax = require("matplotlib.pyplot", "A plot").subplots(layout="constrained")[1]
    return ax
