"""Reruns a model with its ties broken in other orders, and says which measures move."""

import functools
import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from ..._core.clock import Clock
from ..._core.formatting import figure
from ..._engines.drive import drive
from ..._engines.options import Plan
from ..._engines.run import Run
from ..._experiments.estimates import estimate
from .findings import Finding, told

FALSE_ALARMS = 0.001  # the chance of naming any measure of a model that has none to name
ENOUGH_ALIKE = 10  # replications without a difference, after which an order is dropped
SHOWN = 8

Tied = Literal["events", "rules"]
Reorder = Callable[[list[Any]], None]
Measures = dict[str, float]

WORDS = {
    "events": ("simultaneous events of equal priority", "@model.b_activity(priority=...)"),
    "rules": ("rules of equal priority", "@model.c_activity(priority=...)"),
}
ORDERS = ("reversed", "shuffled")


class Shift(NamedTuple):
    usual: float
    other: float
    order: str


def _reorder_due(clock: Clock, reorder: Reorder) -> None:
    """Reorders the events that are due when a B phase begins. Those that join it come after."""
    calendar, ticks = clock.calendar, clock.ticks
    if any(entry[0] == ticks for entry in calendar[1:3]):
        due = []
        while calendar and calendar[0][0] == ticks:
            due.append(heapq.heappop(calendar))
        numbers = sorted(entry[2] for entry in due)
        reorder(due)
        for number, entry in zip(numbers, due, strict=True):
            heapq.heappush(calendar, (entry[0], entry[1], number, *entry[3:]))


def _measures(plan: Plan, replication: int, tied: Tied, order: str) -> Measures:
    run = Run(plan, replication)
    reorder: Reorder = list.reverse if order == "reversed" else random.Random(replication).shuffle
    if tied == "events":
        run.executive.before_b = lambda: _reorder_due(run.clock, reorder)
    with run.running():
        run.start()
    if tied == "rules":
        reorder(run.rules)
        run.rules.sort(key=lambda rule: rule.declared.priority)
    drive(run, plan.until, plan.stop, "python")
    return run.measures()


def tie_findings(plan: Plan, usual: list[Measures]) -> Iterator[Finding]:
    """`usual` has the measures of the plan's first replications, with ties broken as usual."""
    tied: Tied
    for tied in ("events", "rules"):
        what, remedy = WORDS[tied]
        shifts: dict[str, Shift] = {}
        for order in ORDERS:
            try:
                other = _replicate(
                    functools.partial(_measures, plan, tied=tied, order=order), usual
                )
            except Exception as error:
                message = f"The model fails when the order of {what} is {order}.\n{told(error)}"
                yield Finding("tie_order", (), message)
                break
            shifts = dict(_shifts(usual, other, order)) | shifts
        if shifts:
            names = sorted(shifts, key=lambda name: -_size(shifts[name]))
            lines = [
                f"  {name}: {figure(was)} as it is, {figure(other)} {order}"
                for name in names[:SHOWN]
                for was, other, order in [shifts[name]]
            ]
            lines += [f"  and {len(names) - SHOWN} more"] * (len(names) > SHOWN)
            heading = (
                f"These measures depend on the order of {what}, by more than chance. If the "
                f"order is meant, say so with {remedy}."
            )
            yield Finding("tie_order", tuple(names), "\n".join([heading, *lines]))


def _replicate(measures: Callable[[int], Measures], usual: list[Measures]) -> list[Measures]:
    other = [measures(replication) for replication in range(min(ENOUGH_ALIKE, len(usual)))]
    if not all(map(alike, usual, other)):
        other += map(measures, range(len(other), len(usual)))
    return other


def alike(one: Measures, other: Measures) -> bool:
    return one.keys() == other.keys() and all(_close(one[name], other[name]) for name in one)


def _close(a: float, b: float) -> bool:
    # Sums taken in another order differ in their last digits.
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) or (a != a and b != b)


def _shifts(
    usual: list[Measures], other: list[Measures], order: str
) -> Iterator[tuple[str, Shift]]:
    """Paired t tests, with Bonferroni's allowance for how many there are."""
    names = dict.fromkeys(itertools.chain.from_iterable(usual))
    confidence = 1 - FALSE_ALARMS / (2 * max(len(names), 1) * len(WORDS) * len(ORDERS))
    for name in names:
        a, b = (
            np.array([row.get(name, math.nan) for row in rows[: len(other)]], float)
            for rows in (usual, other)
        )
        both = np.isfinite(a) & np.isfinite(b)
        gaps = [0.0 if _close(x, y) else y - x for x, y in zip(a[both], b[both], strict=True)]
        undefined = np.isfinite(a) * 1.0 - np.isfinite(b)
        for sample in (gaps, undefined):
            if len(sample) > 2 and any(sample):
                gap = estimate(sample, confidence)
                if abs(gap.mean) > gap.half_width:
                    yield name, Shift(_mean(a), _mean(b), order)


def _mean(values: Any) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else math.nan


def _size(shift: Shift) -> float:
    size = abs(shift.other - shift.usual) / (abs(shift.other) + abs(shift.usual) or 1)
    return size if size == size else 1.0
