"""Estimates by the name of their measure, and the result of replicating."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .._core import formatting
from .._core.formatting import counted, percent
from .._core.markup import html_table, notebook_html
from .._core.stream import Floats
from .._engines.options import Plan
from .._engines.result import unknown_measure
from .blocks import Columns
from .estimates import Estimate
from .export import Exportable, Table

SUMMARY = ("mean", "low", "high", "half_width", "std", "confidence", "count", "missing")


class Estimates(Exportable, Mapping[str, Estimate]):
    """An `Estimate` for each measure. Printing it gives a table."""

    _UNIT = "replication"

    def __init__(self, columns: dict[str, Floats], count: int, confidence: float) -> None:
        self._columns = columns
        self._estimates: dict[str, Estimate] = {}
        self.count = count
        self.confidence = confidence

    def __getitem__(self, name: str) -> Estimate:
        if name not in self._estimates:
            if name not in self._columns:
                raise unknown_measure(name, self)
            self._estimates[name] = Estimate(self._columns[name], self.confidence)
        return self._estimates[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_plan": None, "_estimates": {}}  # a model may not pickle

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} measures, {self.count:,} values of each>"

    def __str__(self) -> str:
        parts = self._heading(), formatting.columns(self._rows()), "\n".join(self._notes())
        return "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        return notebook_html(self._heading(), [html_table(self._rows())], self._notes())

    def _rows(self) -> list[list[str]]:
        level = percent(self.confidence)
        rows = [["measure", "mean", "+/-", f"{level} low", f"{level} high"]]
        for name, each in self.items():
            numbers = each.mean, each.half_width, each.low, each.high
            rows.append([name, *map(each._shown, numbers)])
        return rows

    def _heading(self) -> str:
        return ""

    def _notes(self) -> list[str]:
        """Sentences that a reader of the table needs."""
        notes = []
        if self.count == 1:
            notes.append("One replication gives no interval. Ask for more.")
        for name, each in self.items():
            if each.missing:
                note = f"{name} is {each} {self._UNIT}s"
                rest = each.missing < each.count
                notes.append(note + (f"; the rest give {each.without_missing()}." if rest else "."))
        return notes

    def _labels(self) -> Iterable[str]:
        return self

    def _table(self, raw: bool) -> Table:
        if raw:
            return [self._UNIT, *self], zip(range(self.count), *self._columns.values(), strict=True)
        rows = [[name, *summary_of(each).values()] for name, each in self.items()]
        return ["measure", *SUMMARY], rows

    def _json(self, raw: bool) -> dict[str, Any]:
        measures = {
            name: summary_of(each) | ({"values": each.values} if raw else {})
            for name, each in self.items()
        }
        return {"measures": measures}


class Replications(Estimates):
    """An `Estimate` for each measure, from `count` independent runs.

    `ended_by` counts the runs by why they ended. `engine` is "compiled" if any run used that
    engine. `precise` tells whether the precision asked for was reached, and is None if none was.
    """

    def __init__(self, plan: Plan, columns: Columns, confidence: float) -> None:
        super().__init__(columns.by_name(), len(columns), confidence)
        self._plan = plan
        self._setting = setting_of(plan)
        self._awaited_stop = plan.stop is not None
        self.seed = plan.seed
        self.ended_by = columns.endings()
        self.engine = "compiled" if "compiled" in columns.engines else "python"
        self.precise: bool | None = None
        self._precision_note = ""

    def _heading(self) -> str:
        return f"{counted(self.count, 'replication')}{described(self._setting)}"

    def _notes(self) -> list[str]:
        notes = super()._notes()
        early = {"no_events": "ran out of events before their end"}
        if self._awaited_stop:
            early["until"] = "reached the time limit before their stop condition held"
        if self._awaited_stop or self._setting["until"] is not None:
            notes += [
                f"{self.ended_by[ending]:,} of {self.count:,} replications {why}."
                for ending, why in early.items()
                if ending in self.ended_by
            ]
        return [*notes, self._precision_note] if self._precision_note else notes

    def _json(self, raw: bool) -> dict[str, Any]:
        about = {"replications": self.count, "engine": self.engine, "ended_by": self.ended_by}
        precise = {} if self.precise is None else {"precise": self.precise}
        return self._setting | about | precise | super()._json(raw)


def summary_of(each: Estimate) -> dict[str, Any]:
    return {field: getattr(each, field) for field in SUMMARY}


def setting_of(plan: Plan) -> dict[str, Any]:
    return {"until": plan.until, "warmup": plan.warmup, "seed": plan.seed}


def described(setting: dict[str, Any]) -> str:
    """The end of a heading."""
    until = "" if setting["until"] is None else f" to time {setting['until']:.10g}"
    warmup = f", warm-up {setting['warmup']:.10g}" if setting["warmup"] else ""
    return f"{until}{warmup}, seed {setting['seed']}"
