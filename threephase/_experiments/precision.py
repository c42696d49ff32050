"""How many replications a precision needs, decided from their values alone."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._core import checks
from .._core.errors import ArgumentError, suggest, warn
from .._core.formatting import listed, percent
from .estimates import Estimate
from .results import Replications

# With fewer, a spread that is small by luck often stops a skewed measure too soon.
FIRST_STAGE = 30


class Target(NamedTuple):
    measure: str
    width: float
    relative: bool

    def __str__(self) -> str:
        width = percent(self.width) if self.relative else f"{self.width:g}"
        return f"{self.measure} +/- {width}"

    def needed(self, each: Estimate) -> float:
        """About how many replications it takes in all; NaN if none would do."""
        allowed = self.width * abs(each.mean) if self.relative else self.width
        if not each.half_width > 0:
            return each.half_width
        ratio = each.half_width / allowed if allowed else math.inf
        return each.count * ratio * ratio


def targets_of(precision: Any) -> list[Target]:
    if not isinstance(precision, Mapping) or not precision:
        raise ArgumentError(
            "precision maps a measure to the half-width wanted, as in {'queue.mean_wait': 0.1} "
            f"or {{'queue.mean_wait': '5%'}}, not {precision!r}."
        )
    return [_target(measure, width) for measure, width in precision.items()]


def _target(measure: str, width: Any) -> Target:
    what, relative = f"The precision of {measure}", False
    if isinstance(width, str):
        relative = width.endswith("%")
        try:
            width = float(width.removesuffix("%"))
        except ValueError:
            raise ArgumentError(f"{what} must be like 0.1 or 5%, not {width!r}.") from None
    return Target(measure, checks.positive(what, width) / (100 if relative else 1), relative)


def next_count(so_far: Replications, targets: list[Target], cap: int) -> int:
    """How many to have before looking again; as many as now, if it is time to stop."""
    for target in targets:
        if target.measure not in so_far:
            hint = suggest(str(target.measure), so_far)
            raise ArgumentError(f"There is no measure {target.measure!r} to make precise. {hint}")
    count = so_far.count
    needs = [target.needed(so_far[target.measure]) for target in targets]
    needed = max((need for need in needs if need > count), default=0)
    if not needed:
        return count
    # Few looks give luck few chances to stop it, and a wild early spread cannot overshoot far.
    return min(cap, math.ceil(min(max(needed, 1.1 * count), 4 * count)))


def judge(result: Replications, targets: list[Target]) -> None:
    """Record whether the targets were met, and warn of any that was not."""
    result.precise = True
    for target in targets:
        each = result[target.measure]
        needed = target.needed(each)
        if not needed <= each.count:
            result.precise = False
            more = f" It needs about {needed:,.0f}." if math.isfinite(needed) else ""
            warn(f"{target} was not reached in {each.count:,} replications: it is {each}.{more}")
        elif not each.std:
            warn(
                f"{target.measure} was {each.mean:g} in all {each.count:,} replications. If it "
                "depends on a rare event, ask for a fixed, larger number of them."
            )
    verdict = "was reached" if result.precise else "was NOT reached"
    result._precision_note = f"The precision asked for, {listed(targets)}, {verdict}."
