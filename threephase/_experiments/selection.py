"""Which scenario is best, and which cannot be told apart from it."""

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from .._core import formatting
from .._core.errors import ModelError
from .._core.formatting import listed, percent
from .._core.markup import html_table, notebook_html
from .._core.stream import Floats
from .estimates import Estimate

_SLIGHT = 0.01


@attrs.frozen(repr=False)
class Selection:
    """The scenarios ranked on one measure. Printing it gives the conclusion as a sentence.

    `leader` has the best mean. `contenders` are the scenarios, best first, that no other is shown
    to beat; they include the true best with at least the stated `confidence`. `estimates` holds
    each scenario's own estimate, best first, and `gaps` how much worse than the leader it is, with
    intervals that all hold together.
    """

    measure: str
    maximize: bool
    confidence: float
    contenders: tuple[Any, ...]
    estimates: dict[Any, Estimate]
    gaps: dict[Any, Estimate]

    @property
    def leader(self) -> Any:
        return self.contenders[0]

    def __repr__(self) -> str:
        return f"<Selection: {self}>"

    def __str__(self) -> str:
        best, level = self.estimates[self.leader], percent(self.confidence)
        aim = f"the {'highest' if self.maximize else 'lowest'} {self.measure}"
        if best.count == 1:
            return f"One replication cannot show which scenario gives {aim}, so run more."
        beaten = [name for name in self.estimates if name not in self.contenders]
        if len(self.contenders) > 1:
            margin = max((self.gaps[name] for name in self.contenders), key=lambda gap: gap.high)
            tie = (
                f"they cannot be told apart (with {level} confidence, {self.leader} is better by "
                f"{margin._shown(margin.high)} at most)"
                if margin.high
                else "they gave the same value in every replication"
            )
            worse = f", while {_names(beaten)} {'is' if len(beaten) == 1 else 'are'} worse"
            return (
                f"For {aim}, choose whichever of {_names(self.contenders)} costs least: "
                f"{tie}{worse if beaten else ''}."
            )
        opening = f"For {aim}, choose {self.leader}: it gives {best._shown(best.mean)}"
        if not beaten:
            return f"{opening}, and is the only scenario."
        gap, rival = self.gaps[beaten[0]], self.estimates[beaten[0]]
        share = gap.mean / abs(rival.mean) if rival.mean else math.inf
        interval = f"{gap._shown(gap.low)} to {gap._shown(gap.high)} with {level} confidence"
        gain = (
            f"{gap._shown(gap.mean)} {'more' if self.maximize else 'less'} than the next best, "
            f"{beaten[0]} ({interval if gap.std else 'the same in every replication'})"
        )
        # Common random numbers can prove a difference that is too small to pay for.
        if share < _SLIGHT:
            return (
                f"{opening}, which is {gain}; but that is a gain of only {100 * share:.2g}%, "
                f"so take {beaten[0]} if it costs less."
            )
        return f"{opening}, which is {gain}" + (f", a gain of {share:.0%}." if rival.mean else ".")

    def _repr_html_(self) -> str:
        return notebook_html(str(self), [html_table(self._rows())])

    def _ranking(self) -> str:
        return formatting.columns(self._rows())

    def _rows(self) -> list[list[str]]:
        rows = [["scenario", self.measure, "worse than the leader by", "could be best"]]
        for name, each in self.estimates.items():
            gap = "" if name == self.leader else str(self.gaps[name])
            rows.append([str(name), str(each), gap, "yes" if name in self.contenders else "no"])
        return rows

    def _json(self) -> dict[str, Any]:
        return {
            "measure": self.measure,
            "goal": "maximize" if self.maximize else "minimize",
            "contenders": [str(name) for name in self.contenders],
            "conclusion": str(self),
        }


def _names(scenarios: Iterable[Any]) -> str:
    """A name from a grid has commas of its own, so it is bracketed."""
    return listed([f"({name})" if "," in str(name) else str(name) for name in scenarios])


def shared_confidence(confidence: float, scenarios: int) -> float:
    """What each pair's interval needs for all of them to hold together, by Bonferroni."""
    return 1 - (1 - confidence) / math.comb(scenarios, 2) if scenarios > 2 else confidence


def select(
    samples: dict[Any, Floats], measure: str, maximize: bool, confidence: float
) -> Selection:
    """Rank scenarios whose values are paired by replication."""
    for name, values in samples.items():
        if bad := np.count_nonzero(~np.isfinite(values)):
            raise ModelError(
                f"The scenarios cannot be ranked on {measure}: it is undefined or infinite in "
                f"{bad:,} of the {len(values):,} replications of {name}. Choose another measure."
            )
    sign, level = -1 if maximize else 1, shared_confidence(confidence, len(samples))
    estimates = {name: Estimate(values, confidence) for name, values in samples.items()}
    ranked = sorted(estimates, key=lambda name: sign * estimates[name].mean)

    def gap(worse: Any, better: Any) -> Estimate:
        a, b = samples[worse], samples[better]
        # Sums that are equal on paper can differ in their last bits, and always the same way.
        return Estimate(np.where(np.isclose(a, b, rtol=1e-13, atol=0), 0, sign * (a - b)), level)

    contenders = tuple(
        name
        for place, name in enumerate(ranked)
        if not any(gap(name, better).low > 0 for better in ranked[:place])
    )
    gaps = {name: gap(name, ranked[0]) for name in ranked}
    in_order = {name: estimates[name] for name in ranked}
    return Selection(measure, maximize, confidence, contenders, in_order, gaps)
