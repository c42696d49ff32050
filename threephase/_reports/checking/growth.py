"""Finds queues that grow without bound, and resources that are never released.

A rush hour or a long job can look like either within one run, so the suspects are judged on
further runs of their own length, which may go past the model's usual end.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..._core.clock import LISTENING
from ..._core.formatting import listed
from ..._engines.drive import drive
from ..._engines.options import Plan
from ..._engines.run import Run
from ..._experiments.estimates import estimate
from ..._parts.queue import Queue
from ..._parts.resource import Resource
from ..diagrams.inference import infer_links
from ..diagrams.links import family
from .findings import Finding

ACTIVITIES = 20_000  # in each further run; more for a model with many rules
REPLICATIONS = 10
CONFIDENCE = 0.998
LEAST_GROWTH = 5
# Steady growth adds as much in the second half as in the first. A queue that is only slow to
# settle adds at most 0.41 as much, as a random walk does.
LEAST_SHARE = 0.6


class Trial(NamedTuple):
    half: dict[str, int]  # each queue's length and each resource's busy units
    end: dict[str, int]
    stuck: list[str]  # resources that were held all through the second half, and never released


def growth_findings(first: Run, activities: int) -> Iterator[Finding]:
    """`first` is a finished run of the model, of so many activities."""
    now, final = first.clock.now, _occupancy(first)
    if first.ran_out_at is not None:
        yield from _unreleased(_held(first), "when the run has no events left")
        return
    if not now or not activities or not any(final.values()):
        return
    wanted = max(ACTIVITIES, 100 * len(first.rules))
    horizon = now * max(wanted / activities, 2 if activities < 2 * wanted else 0)
    plan = attrs.evolve(first.plan, warmup=0.0)
    trials = _trials(plan, horizon, wanted) or _trials(plan, horizon := now, activities)
    if not trials:
        return
    stuck = [path for path in trials[0].stuck if all(path in t.stuck for t in trials[:2])]
    yield from _unreleased(stuck, f"with no release from time {horizon / 2:.6g} to {horizon:.6g}")
    growing: dict[str, dict[str, float]] = defaultdict(dict)
    for path in final if len(trials) == REPLICATIONS else ():
        half = np.array([trial.half.get(path, 0) for trial in trials])
        end = np.array([trial.end.get(path, 0) for trial in trials])
        if _grows(half, end) and (horizon >= now or final[path] >= end.mean()):
            growing[family(path)][path] = 2 * float(np.mean(end - half)) / horizon
    for rates in growing.values():
        yield from _growing(first, rates)


def _trials(plan: Plan, horizon: float, activities: int) -> list[Trial]:
    """As many as it takes to judge; or none, if the model cannot run that long."""
    trials: list[Trial] = []
    try:
        while len(trials) < REPLICATIONS:
            trials.append(_trial(Run(plan, len(trials)), horizon, 10 * activities))
            gains = (t.end[path] - t.half.get(path, 0) for t in trials for path in t.end)
            if len(trials) == 3 and max(gains, default=0) < LEAST_GROWTH:
                break
    except Exception:  # such as given values that run out
        return []
    return trials


def _trial(run: Run, horizon: float, most_events: int) -> Trial:
    clock, released = run.clock, set()

    def too_long(_: Any) -> bool:
        if clock.sequence > most_events:
            raise OverflowError  # the model speeds up as it goes
        return False

    drive(run, horizon / 2, too_long, "python")
    half, held = _occupancy(run), _held(run)
    clock.listeners.append(lambda part, verb: released.add(id(part)) if verb == "release" else None)
    clock.guard = LISTENING
    drive(run, horizon, too_long, "python")
    stuck = [path for path in held if id(run.parts[path]) not in released]
    # A long job that is still going on may yet release it.
    if stuck and any(1.05 * horizon < entry[3].due < math.inf for entry in clock.future()):
        releasing = {link.target for link in infer_links(run) if link.verb == "release"}
        stuck = [path for path in stuck if family(path) not in releasing and not clock.processes]
    return Trial(half, _occupancy(run), stuck)


def _occupancy(run: Run) -> dict[str, int]:
    run.measures()  # finds the parts that were made during the run
    return {
        path: part._value for path, part in run.parts.items() if isinstance(part, Queue | Resource)
    }


def _held(run: Run) -> list[str]:
    return [path for path, part in run.parts.items() if isinstance(part, Resource) and part.busy]


def _grows(half: Any, end: Any) -> bool:
    gain = estimate(end - half, CONFIDENCE)
    return bool(gain.mean >= max(LEAST_GROWTH, LEAST_SHARE * half.mean()) and gain.low > 0)


def _growing(run: Run, rates: dict[str, float]) -> Iterator[Finding]:
    fastest = max(rates, key=rates.__getitem__)
    part, names = run.parts[fastest], listed(f"`{path}`" for path in rates)
    pace = f"by about {rates[fastest]:.2g} for each unit of time"
    if isinstance(part, Resource):
        yield Finding(
            "never_released",
            tuple(rates),
            f"Some units of {names} are never released: the number busy keeps rising, {pace}.",
        )
    elif isinstance(part, Queue) and part.capacity is None:
        cause = (
            "More is put in it than is taken, so its averages depend on the length of the run."
            if part._left
            else "Nothing is taken from it. If it only collects what is finished, use a Counter."
        )
        verb = "grows" if len(rates) == 1 else "grow"
        yield Finding(
            "growing_queue", tuple(rates), f"{names} {verb} without bound, {pace}. {cause}"
        )


def _unreleased(paths: list[str], when: str) -> Iterator[Finding]:
    families = defaultdict(list)
    for path in paths:
        families[family(path)].append(path)
    for members in families.values():
        yield Finding(
            "never_released",
            tuple(members),
            f"Units of {listed(f'`{path}`' for path in members)} are seized and never released: "
            f"they are still busy {when}.",
        )
