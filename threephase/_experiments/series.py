"""Follows the averages of a run from one stretch of time to the next."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._core.errors import ArgumentError, suggest
from .._core.part import Part
from .._core.paths import find_parts
from .._core.stream import Floats
from .._engines.drive import conclude, drive
from .._engines.options import Plan
from .._engines.run import Run
from .._parts.counter import Counter
from .._parts.level import Level
from .._parts.queue import Queue
from .._parts.resource import Resource
from .._parts.tally import Tally


def edges_of(plan: Plan, stretches: int) -> Floats:
    """The times that cut the measured part of a run into equal stretches."""
    if plan.until is None or plan.stop is not None:
        raise ArgumentError("This needs a run of a known length: give until=, and no stop=.")
    if plan.until <= plan.warmup:
        raise ArgumentError(f"until={plan.until:g} leaves no time to measure.")
    return np.linspace(plan.warmup, plan.until, stretches + 1)


def follow(run: Run, edges: Floats) -> dict[str, Floats]:
    """For each average, its total and its weight in each stretch, as two rows.

    The run is only read, so it goes exactly as it would unwatched.
    """
    so_far: dict[str, Floats] = {}
    for stretch, time in enumerate(edges[1:].tolist(), 1):
        drive(run, time, None, run.plan.engine)
        if run.parts_seen != run.clock.parts_made:
            run.parts, run.parts_seen = run.parts | find_parts(run.clock), run.clock.parts_made
        elapsed = run.clock.elapsed()
        for path, part in run.parts.items():
            for measure, mean, weight in _averages(part, elapsed):
                name = f"{path}.{measure}"
                if name not in so_far:
                    so_far[name] = np.zeros((2, len(edges)))
                so_far[name][:, stretch] = (mean * weight if weight else 0), weight
    conclude(run, "until", run.plan.until)  # for its warnings
    return {name: np.diff(sums) for name, sums in so_far.items()}


def _averages(part: Part, elapsed: float) -> Iterator[tuple[str, float, float]]:
    """Each measure that is an average, with its value and how much it is the average of."""
    if isinstance(part, Queue):
        yield "mean_length", part.mean_length, elapsed
        yield "mean_wait", part.mean_wait, part._left
    elif isinstance(part, Resource):
        yield "utilization", part.utilization, part._offered_to_now()
        yield "mean_busy", part.mean_busy, elapsed
    elif isinstance(part, Tally):
        yield "mean", part.mean, part.count
    elif isinstance(part, Level):
        yield "mean", part.mean, elapsed
    elif isinstance(part, Counter):
        yield "rate", part.rate, elapsed


def no_such_average(name: str, known: Iterable[str]) -> str:
    return (
        f"{name!r} is not one of this model's averages (a mean, utilization or rate), so it has "
        f"no series. {suggest(str(name), known)}"
    )


def ratios(totals: Floats, weights: Floats) -> Floats:
    """NaN where there was nothing to average."""
    means: Floats = np.divide(totals, weights, np.full(totals.shape, np.nan), where=weights > 0)
    return means


def deviations(totals: Floats, weights: Floats) -> Floats:
    """How far each stretch pulls the overall average, which are 0 on average.

    A busy stretch has both more customers and longer waits, so a plain mean of the stretches'
    means is too low. These terms give the variance of the weighted mean (the delta method).
    """
    mean = totals.sum() / weights.sum()
    pulls: Floats = (totals - mean * weights) / weights.mean()
    if np.abs(pulls).max() <= 1e-9 * abs(mean):  # a constant, but for rounding
        pulls[:] = 0
    return pulls
