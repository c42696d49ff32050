"""The simulation table, as data and as text."""

import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any, overload

import attrs

from ..._core.formatting import figure

MOST_LINES = 8  # of a queue or the future event list, in the text
NARROWEST_EVENTS = 22


@attrs.frozen
class Instant:
    """A row of the simulation table: what ran at `time`, and how things stood once it settled.

    `b` and `c` are the activities, in order. `state` maps each field's path to a plain value, with
    a queue as a tuple of its entities' labels. `events` is the future event list, as pairs of
    due time and activity. `measures` has the parts' statistics so far.
    """

    time: float
    b: tuple[str, ...]
    c: tuple[str, ...]
    state: Mapping[str, Any]
    events: tuple[tuple[float, str], ...]
    measures: Mapping[str, float]


class Table(Sequence[Instant]):
    """A sequence of instants. Print it, or a slice of it, to see it as textbooks lay it out."""

    def __init__(self, rows: Iterable[Instant], shown: Iterable[str]) -> None:
        self._rows = tuple(rows)
        self._shown = frozenset(shown)

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Instant: ...
    @overload
    def __getitem__(self, index: slice) -> "Table": ...
    def __getitem__(self, index: int | slice) -> "Instant | Table":
        if isinstance(index, slice):
            return Table(self._rows[index], self._shown)
        return self._rows[index]

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        from ..._core.markup import html_table, notebook_html

        state, measures = self._columns()
        times = _times(self._rows)
        rows = [["time", "B activities", "C activities", *state, "future events", *measures]]
        for row in self._rows:
            values = [row.b, row.c, *map(row.state.get, state), tuple(_events(row, times, None))]
            cells = [
                "\n".join(_few([as_text(x) for x in v])) if isinstance(v, tuple) else as_text(v)
                for v in [*values, *map(row.measures.get, measures)]
            ]
            rows.append([times[row.time], *cells])
        return notebook_html("", [html_table(rows, figures=False)])

    def to_text(self, width: int | None = None) -> str:
        """In columns if they fit in `width`, or in the terminal; else a paragraph an instant."""
        if not self._rows:
            return "No instant has settled yet."
        width = width or shutil.get_terminal_size((100, 0)).columns
        state, measures = self._columns()
        fewer = [name for name in measures if not name.endswith(".max_length")]
        return (
            _grid(self._rows, state, measures, width, squeeze=False)
            or _grid(self._rows, state, fewer, width, squeeze=True)
            or _grid(self._rows, state, [], width, squeeze=True, below=fewer)
            or _paragraphs(self._rows, state, measures, width)
        )

    def _columns(self) -> tuple[list[str], list[str]]:
        """The state and the measures that are worth showing."""
        state = dict.fromkeys(name for row in self._rows for name in row.state)
        measures = dict.fromkeys(name for row in self._rows for name in row.measures)
        return [n for n in state if n in self._shown], [n for n in measures if n in self._shown]


def as_text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(_few([as_text(item) for item in value]))}]"
    if isinstance(value, float):
        return figure(value)
    return "-" if value is None else " ".join(str(value).split())


def _few(items: list[str]) -> list[str]:
    if len(items) <= MOST_LINES:
        return items
    return [*items[: MOST_LINES - 1], f"+{len(items) - MOST_LINES + 1} more"]


def _activities(row: Instant) -> list[str]:
    b, c = ([f"{name}," for name in names[:-1]] + list(names[-1:]) for names in (row.b, row.c))
    words = [f"B: {b[0]}", *b[1:]] if b else []
    return words + ([f"{' ' if b else ''}C: {c[0]}", *c[1:]] if c else [])


def _fill(words: Iterable[str], first: str, width: int) -> list[str]:
    """`words` after `first`, on as many lines as they need. One is broken only if it must be."""
    lines, indent = [first], len(first)
    room = width - indent
    for word in (
        bit for whole in words for bit in (whole.split() if len(whole) > room else [whole])
    ):
        if len(lines[-1]) == indent:
            lines[-1] += word
        elif len(lines[-1]) + 1 + len(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(" " * indent + word.lstrip())
    return lines


def _times(rows: Sequence[Instant]) -> dict[float, str]:
    """Each time as text, with enough decimals that no two instants look simultaneous."""
    times = {row.time for row in rows}
    dues = {due for row in rows for due, _ in row.events[:MOST_LINES]}
    for decimals in range(3, 13):
        texts = {
            time: f"{time:.{decimals}f}".rstrip("0").rstrip(".") if time < 1e12 else f"{time:.6g}"
            for time in times | dues
        }
        if len({texts[time] for time in times}) == len(times):
            break
    return texts


def _grid(
    rows: Sequence[Instant],
    state: list[str],
    measures: list[str],
    width: int,
    *,
    squeeze: bool,
    below: Sequence[str] = (),
) -> str | None:
    """None if it does not fit. Measures `below` follow each row, for want of room beside it."""
    times = _times(rows)
    left = [_column(name, [row.state.get(name) for row in rows]) for name in state]
    right = [_column(name, [row.measures.get(name) for row in rows]) for name in measures]
    clock = max(4, *(len(times[row.time]) for row in rows))
    room = width - clock - 2 - sum(_width(column) + 2 for column in left + right)
    if room < NARROWEST_EVENTS:
        return None
    events = [["future events"], *(_events(row, times, room if squeeze else None) for row in rows)]
    if _width(events) > room:
        return None
    table = [*left, events, *right]
    widths = [_width(column) for column in table]

    def lines(cells: Iterable[list[str]]) -> list[str]:
        return [
            " " * (clock + 2) + "  ".join(map(str.ljust, line, widths))
            for line in zip_longest(*cells, fillvalue="")
        ]

    rule = "-" * (clock + sum(widths) + 2 * len(widths))
    text = lines(column[0][::-1] for column in table)[::-1]
    text[-1] = "time".rjust(clock) + text[-1][clock:]
    for at, row in enumerate(rows, 1):
        text += [rule, *_fill(_activities(row), f"{times[row.time]:>{clock}}  ", width)]
        text += lines(column[at] for column in table)
        if below:
            values = [f"{name}={as_text(row.measures.get(name))} " for name in below]
            text += _fill(values, " " * (clock + 2), width)
    return "\n".join(line.rstrip() for line in text)


def _column(name: str, values: list[Any]) -> list[list[str]]:
    """The lines of its heading, and then of each cell."""
    cells = [
        _few([as_text(item) for item in value]) or ["-"]
        if isinstance(value, tuple) and not all(isinstance(item, int | float) for item in value)
        else [as_text(None if value == () else value)]
        for value in values
    ]
    words = re.split(r"[._]", name)
    width = max(_width(cells), *map(len, words))
    return [
        [line for part in name.split(".") for line in _fill(part.split("_"), "", width)],
        *cells,
    ]


def _width(column: list[list[str]]) -> int:
    return max((len(line) for cell in column for line in cell), default=0)


def _events(row: Instant, times: dict[float, str], room: int | None) -> list[str]:
    shown = row.events if len(row.events) <= MOST_LINES else row.events[: MOST_LINES - 1]
    pad = max((len(times[due]) for due, _ in shown), default=0)
    lines = []
    for due, call in shown:
        line = f"{times[due]:>{pad}} {call}"
        if room is not None and len(line) > room and "(" in call:
            name, _, arguments = line.partition("(")
            lines += [name, *_fill(f"({arguments}".split(), " " * (pad + 2), room)]
        else:
            lines.append(line)
    if len(shown) < len(row.events):
        lines.append(f"+{len(row.events) - len(shown)} more")
    return lines or ["-"]


def _paragraphs(rows: Sequence[Instant], state: list[str], measures: list[str], width: int) -> str:
    times = _times(rows)
    text = []
    before: dict[str, str] = {}
    for row in rows:
        values = {**row.state, **row.measures}
        now = {name: f"{name}={as_text(values.get(name))}" for name in state + measures}
        # In a big model the few changes would be lost among all that stayed the same.
        changes = bool(before) and len(now) > 24
        pieces = {
            "B": list(row.b),
            "C": list(row.c),
            "changed" if changes else "state": [
                now[name] for name in state if not changes or now[name] != before[name]
            ],
            "future events": [" ".join(line.split()) for line in _events(row, times, None)],
            "statistics": [
                now[name] for name in measures if not changes or _owner_changed(name, now, before)
            ],
        }
        text.append(f"time {times[row.time]}")
        for title, items in pieces.items():
            if items:
                words = [f"{item};" for item in items[:-1]] + items[-1:]
                text += _fill(words, f"  {title:<15}", width)
        before = now
    return "\n".join(text)


def _owner_changed(name: str, now: dict[str, str], before: dict[str, str]) -> bool:
    """Whether a measure's part changed: a busy time grows even while nothing happens to it."""
    part = name.rpartition(".")[0]
    key = next((key for key in (part, f"{part}.busy") if key in now), name)
    return now[key] != before[key]
