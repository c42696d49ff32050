"""What a run gives back."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Generic, Literal

from .._core.definition import S
from .._core.errors import suggest
from .._core.formatting import columns, figure
from .run import Run

Ending = Literal["until", "stop", "no_events"]

ENDINGS = {
    "until": "ran until time {}",
    "stop": "met its stop condition at time {}",
    "no_events": "ran out of events at time {}",
}


class UnknownMeasure(KeyError):
    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put it in quotes


def unknown_measure(name: object, known: Mapping[str, Any]) -> KeyError:
    # Half of a name, the part or the measure, is as near to several as to one.
    whole = [other for other in known if name in str(other).rsplit(".", 1)]
    advice = suggest("", whole) if len(whole) > 1 else suggest(str(name), known)
    return UnknownMeasure(f"There is no measure {name!r}. {advice}")


class Result(Mapping[str, float], Generic[S]):
    """The measures of one run, by name. Printing it gives a table of them.

    `now` is when it ended and `ended_by` why: "until", "stop" or "no_events". `state` is the
    final state, `engine` the engine that finished it, and `seed` and `replication` repeat it.
    """

    def __init__(self, run: Run, ended_by: Ending, now: float) -> None:
        self._measures = run.measures()
        self._run: Run | None = run
        self.now = now
        self.ended_by = ended_by
        self.engine = run.engine
        self.seed = run.clock.seed
        self.replication = run.clock.replication

    @cached_property
    def state(self) -> S:
        """The final state. After a compiled run, its objects are made at the first look."""
        assert self._run is not None
        self._run.catch_up()
        state: S = self._run.state
        return state

    def __getitem__(self, name: str) -> float:
        try:
            return self._measures[name]
        except KeyError:
            if isinstance(name, str) and isinstance(getattr(self.state, name, None), int | float):
                raise UnknownMeasure(
                    f"There is no measure {name!r}, which is a plain field. Read "
                    f"result.state.{name}, or make it a measure with @model.output."
                ) from None
            raise unknown_measure(name, self) from None

    def __contains__(self, name: object) -> bool:
        return name in self._measures

    def __iter__(self) -> Iterator[str]:
        return iter(self._measures)

    def __len__(self) -> int:
        return len(self._measures)

    def __eq__(self, other: object) -> bool:
        """Whether the measures are the same, with NaN the same as NaN."""
        if not isinstance(other, Mapping):
            return NotImplemented
        return self.keys() == other.keys() and all(
            value == other[name] or (value != value and other[name] != other[name])
            for name, value in self.items()
        )

    def __getstate__(self) -> dict[str, Any]:
        # A state is pickled as its fields alone, which would lose its `now`.
        return vars(self) | {"_run": None, "state": self.state, "_clock": self.state._clock}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        object.__setattr__(fields["state"], "_clock", fields.pop("_clock"))
        vars(self).update(fields)

    def __repr__(self) -> str:
        return f"<Result at time {self.now:g}, with {len(self)} measures>"

    def __str__(self) -> str:
        return self._text("The model")

    def _text(self, title: str) -> str:
        tables = [columns(rows) for rows in self._tables()]
        none = "It has no measures: no queue, resource, tally, level, counter or output."
        return "\n\n".join([self._heading(title), *(tables or [none])])

    def _repr_html_(self) -> str:
        from .._core.markup import html_table, notebook_html

        return notebook_html(self._heading("The model"), map(html_table, self._tables()))

    def _heading(self, title: str) -> str:
        details = [f"seed {self.seed}", f"{self.engine} engine"]
        if self.replication:
            details.insert(1, f"replication {self.replication}")
        if self._run is not None and self._run.plan.warmup:
            details.insert(0, f"warm-up {self._run.plan.warmup:.10g}")
        return f"{title} {self._ending()} ({', '.join(details)})."

    def _ending(self) -> str:
        return ENDINGS[self.ended_by].format(f"{self.now:.10g}")

    def _tables(self) -> list[list[list[str]]]:
        """A table for each kind of part, with a row for each part; then the outputs."""
        left = dict(self)
        kinds: dict[tuple[str, ...], list[list[str]]] = {}
        for path, part in self._run.parts.items() if self._run else ():
            names = part._names()
            cells = [figure(left.pop(f"{path}.{name}")) for name in names]
            kinds.setdefault((type(part).__name__, *names), []).append([path, *cells])
        if left:
            header = "Output" if self._run else "Measure", "value"
            kinds[header] = [[name, figure(value, 6)] for name, value in left.items()]
        return [[list(header), *rows] for header, rows in kinds.items()]
