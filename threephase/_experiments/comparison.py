"""Scenarios side by side, on common random numbers."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .._core import formatting
from .._core.errors import ArgumentError, suggest
from .._core.formatting import counted, percent
from .._core.markup import html_table, notebook_html
from .._engines.result import UnknownMeasure, unknown_measure
from .export import Exportable, Table
from .results import SUMMARY, Estimates, Replications, described
from .selection import Selection, select, shared_confidence


class Comparison(Exportable, Mapping[Any, Replications]):
    """The `Replications` of each scenario, by name. Printing it gives a table."""

    def __init__(self, scenarios: dict[Any, Replications]) -> None:
        self._scenarios = scenarios
        first = next(iter(scenarios.values()))
        self.count, self.confidence, self.seed = first.count, first.confidence, first.seed

    def difference(self, a: Hashable, b: Hashable, *, simultaneous: bool = False) -> Estimates:
        """The paired estimate of `a` minus `b`, for each measure that both have.

        With `simultaneous`, the intervals are widened (Bonferroni) so that, for any one measure,
        those of all pairs of scenarios hold together at the comparison's confidence.
        """
        left, right = self[a]._columns, self[b]._columns
        with np.errstate(invalid="ignore"):
            columns = {name: left[name] - right[name] for name in left if name in right}
        level = shared_confidence(self.confidence, len(self)) if simultaneous else self.confidence
        return Estimates(columns, self.count, level)

    def best(self, *, minimize: str | None = None, maximize: str | None = None) -> Selection:
        """The scenarios that cannot be told apart from the best on one measure."""
        measure = maximize if minimize is None else minimize
        if measure is None or (minimize is not None and maximize is not None):
            raise ArgumentError("Name one measure, as best(minimize=...) or best(maximize=...).")
        if measure not in (known := self._measures()):
            raise unknown_measure(measure, known)
        absent = np.full(self.count, math.nan)
        samples = {name: each._columns.get(measure, absent) for name, each in self.items()}
        return select(samples, measure, maximize is not None, self.confidence)

    def __getitem__(self, name: Hashable) -> Replications:
        if name not in self._scenarios:
            hint = suggest(str(name), map(str, self))
            if any(name in results for results in self.values()):
                hint += f" The scenario comes first, as in [{next(iter(self))!r}][{name!r}]."
            raise UnknownMeasure(f"There is no scenario {name!r}. {hint}")
        return self._scenarios[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._scenarios)

    def __len__(self) -> int:
        return len(self._scenarios)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self)} scenarios, {self.count:,} replications each>"

    def _repr_html_(self) -> str:
        return notebook_html(self._heading(), [html_table(self._rows(self))], self._notes())

    def _heading(self) -> str:
        settings = {described(each._setting) for each in self.values()}
        return (
            f"{counted(self.count, 'replication')} of each scenario"
            f"{settings.pop() if len(settings) == 1 else f', seed {self.seed}'}, "
            f"with {percent(self.confidence)} intervals"
        )

    def _rows(self, shown: Iterable[Hashable]) -> list[list[str]]:
        rows = [[name, *(self._cell(s, name) for s in shown)] for name in self._measures()]
        return [["measure", *map(str, shown)], *rows]

    def __str__(self) -> str:
        heading, tables, names = self._heading(), [], list(self)
        for start in range(0, len(names), 4):  # so that a grid fits a terminal
            tables.append(formatting.columns(self._rows(names[start : start + 4])))
        return "\n\n".join(filter(None, [heading, *tables, "\n".join(self._notes())]))

    def _cell(self, scenario: Hashable, measure: str) -> str:
        each = self[scenario].get(measure)
        if each is None or each.missing:
            return "-"
        return str(each) if each.count > 1 else each._shown(each.mean)

    def _notes(self) -> list[str]:
        notes = [f"{name}: {note}" for name, each in self.items() for note in each._notes()]
        if len({described(each._setting) for each in self.values()}) > 1:
            notes.append("The scenarios differ in run length or warm-up, which may matter.")
        return notes

    def _measures(self) -> dict[str, None]:
        return dict.fromkeys(itertools.chain.from_iterable(self.values()))

    def _labels(self) -> Iterable[str]:
        return [*map(str, self), *self._measures()]

    def _table(self, raw: bool) -> Table:
        if not raw:
            rows = [[name, *row] for name, each in self.items() for row in each._table(raw)[1]]
            return ["scenario", "measure", *SUMMARY], rows
        measures, absent = self._measures(), np.full(self.count, math.nan)
        return ["scenario", "replication", *measures], (
            (name, number, *row)
            for name, each in self.items()
            for number, *row in zip(
                range(self.count), *(each._columns.get(m, absent) for m in measures), strict=True
            )
        )

    def _json(self, raw: bool) -> dict[str, Any]:
        first, *others = self
        differences = [
            {"a": str(other), "b": str(first)}
            | self.difference(other, first, simultaneous=True)._json(False)
            for other in others
        ]
        scenarios = {name: each._json(raw) for name, each in self.items()}
        return {"scenarios": scenarios, "differences": differences}
