"""One reader for every file of observations."""

import codecs
import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from .._core.errors import ArgumentError, warn
from .._core.formatting import counted, listed
from .cells import SECONDS_IN, UNIT_NAMED, CellError, Row, marks_that_fit
from .durations import is_duration, read_durations
from .layout import HEAD
from .numbers import read_numbers
from .table import Column, take_column
from .text import find_encoding, text_rows
from .timestamps import DAY, is_timestamp, read_timestamps
from .wording import option, quoted

MAX_BYTES = 200_000_000
MAX_ROWS = 5_000_000

_DELIMITER_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@frozen(kw_only=True)
class Options:
    """How to read a file. `read_column` describes each."""

    unit: str | None = None
    from_unit: str | None = None
    sheet: str | None = None
    header: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None
    clock: str | None = None
    missing: Sequence[str] = ()
    encoding: str | None = None


@frozen(eq=False)
class Observations:
    """A column's numbers, and what the way they were written says of them."""

    name: str
    values: NDArray[np.float64]
    unit: str | None
    kind: Literal["numbers", "durations", "times of day", "timestamps"]


def read_column(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    gaps: bool = False,
    unit: str | None = None,
    from_unit: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    clock: Literal["h:mm", "m:ss"] | None = None,
    missing: str | Sequence[str] = (),
    encoding: str | None = None,
) -> NDArray[np.float64]:
    """Read one column of a CSV, TSV, plain text or xlsx file as numbers, in the file's order.

    `column` is a name, a number counted from 1, or two names joined as "date+time"; it may be
    left out when only one column holds values. Durations come back in `unit` (milliseconds,
    seconds, minutes, hours or days; minutes unless told), and timestamps as the time in that
    unit since the midnight before the earliest. Bare numbers are converted only if `from_unit`
    says what they are. With `gaps`, the values are instants, and the result is the times between
    them, in order of time.

    The other options settle what a file leaves open, and an error names the one that is needed:
    the `sheet` of a workbook, the row of the `header` (0 for none), the `delimiter` between
    cells, the `decimal` mark, the order of `dates`, whether the `clock` time 4:30 has hours or
    minutes first, the texts that mark a value as `missing`, and the `encoding`. Whatever is
    skipped or assumed is told in a `ModelWarning`.
    """
    options = Options(
        unit=unit,
        from_unit=from_unit,
        sheet=sheet,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        dates=dates,
        clock=clock,
        missing=[missing] if isinstance(missing, str) else list(missing),
        encoding=encoding,
    )
    values = read(path, column, options, instants=gaps).values
    return gaps_between(values) if gaps else values


def read(
    path: str | os.PathLike[str], column: str | int | None, options: Options, *, instants: bool
) -> Observations:
    """Read a column. If it holds `instants`, they come back in order of time."""
    _check(column, options)
    notices: list[str] = []
    try:
        rows, delimiter = _rows(_load(Path(path)), column, options, notices)
        found = take_column(
            rows,
            column,
            header=options.header,
            delimiter=delimiter,
            missing=options.missing,
            notices=notices,
        )
        observations = _convert(found, options, delimiter is None, notices)
        if instants:
            _put_in_order(observations, found.rows, notices)
    except ArgumentError as error:
        raise ArgumentError(f"Cannot read {os.fspath(path)}. {error}") from None
    for notice in notices[:12]:
        warn(f"{os.fspath(path)}: {notice}")
    if notices[12:]:
        warn(f"{os.fspath(path)}: {counted(len(notices) - 12, 'more notice')}: {notices[-1]}")
    return observations


def gaps_between(instants: NDArray[np.float64]) -> NDArray[np.float64]:
    """The gaps between instants that are in order."""
    if len(instants) < 2:
        raise ArgumentError(f"Gaps need at least 2 instants, and there are {len(instants)}.")
    return np.diff(instants)


def day_in(unit: str | None, values: NDArray[np.float64]) -> float | None:
    """The length of a day in `unit`, if that is known and the values are finer than days."""
    if unit is None:
        return None
    day = DAY / SECONDS_IN[UNIT_NAMED[unit]]
    return day if (values % day).any() else None


def check_unit(name: str, unit: str | None) -> None:
    _choose(name, unit, UNIT_NAMED, SECONDS_IN)


def _choose(name: str, value: object, known: Collection[str], shown: Collection[str]) -> None:
    if value is not None and value not in known:
        choices = listed(map(repr, shown), last="or")
        raise ArgumentError(f"{option(name, value)} is not one of {choices}.")


def _check(column: str | int | None, options: Options) -> None:
    check_unit("unit", options.unit)
    check_unit("from_unit", options.from_unit)
    for name, known in (
        ("decimal", (".", ",")),
        ("dates", ("dmy", "mdy", "ymd")),
        ("clock", ("h:mm", "m:ss")),
    ):
        _choose(name, getattr(options, name), known, known)
    if not (column is None or isinstance(column, str) or (type(column) is int and column > 0)):
        raise ArgumentError(f"A column is a name or a number counted from 1, not {column!r}.")
    if not (options.header is None or (type(options.header) is int and options.header >= 0)):
        raise ArgumentError(
            f"{option('header', options.header)} is not a row number, or 0 for no header."
        )
    if not (options.sheet is None or isinstance(options.sheet, str)):
        raise ArgumentError(f"A sheet is chosen by its name, not by {options.sheet!r}.")
    delimiter = options.delimiter
    if delimiter not in (None, *_DELIMITER_NAMED) and not re.fullmatch(r'[^"\r\n]', str(delimiter)):
        raise ArgumentError(
            f"{option('delimiter', delimiter)} is not one character, 'tab' or 'space'."
        )
    try:
        b"0".decode(options.encoding or "utf-8", "replace")
    except LookupError:
        raise ArgumentError(f"{option('encoding', options.encoding)} is not known.") from None


def _load(path: Path) -> bytes:
    try:
        with path.expanduser().open("rb") as file:
            # A pipe has no size, so the reading is bounded too.
            too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_large else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ArgumentError(f"{error.strerror}.") from None
    if too_large or len(data) > MAX_BYTES:
        raise ArgumentError(
            f"It is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB. "
            "Save the column on its own, or a sample of its rows."
        )
    return data


def _rows(
    data: bytes, column: str | int | None, options: Options, notices: list[str]
) -> tuple[Iterator[Row], str | None]:
    if data.startswith(_OLD_EXCEL):
        raise ArgumentError("It is an old xls workbook, or has a password. Save it as xlsx or CSV.")
    if data.startswith(_ZIP):
        from .workbook import sheet_rows

        return sheet_rows(data, options.sheet, column, notices), None
    if options.sheet is not None:
        raise ArgumentError(f"It is not a workbook, so {option('sheet')} does not apply.")
    encoding = codecs.lookup(options.encoding or find_encoding(data, column)).name
    if (lines := max(data.count(b"\n"), data.count(b"\r"))) > MAX_ROWS + HEAD:
        raise ArgumentError(
            f"It has {lines:,} rows, and the limit is {MAX_ROWS:,}. Save a sample of its rows."
        )
    delimiter = _DELIMITER_NAMED.get(options.delimiter or "", options.delimiter)
    try:
        return text_rows(data, encoding, delimiter, options.decimal, column, notices)
    except UnicodeError as error:
        raise ArgumentError(f"It is not in {option('encoding', encoding)}: {error}.") from None


def _convert(column: Column, options: Options, workbook: bool, notices: list[str]) -> Observations:
    unit, from_unit = UNIT_NAMED.get(options.unit or ""), UNIT_NAMED.get(options.from_unit or "")
    cells = column.cells
    sample = [cell for cell in cells[:HEAD] if isinstance(cell, str) and not marks_that_fit(cell)]
    kind: Literal["numbers", "durations", "times of day", "timestamps"]
    try:
        if 2 * sum(map(is_timestamp, sample)) >= min(len(cells), HEAD):
            values, dated = read_timestamps(cells, options.dates)
            kind, from_unit = "timestamps" if dated else "times of day", "seconds"
        elif any(is_duration(cell) for cell in _wordy(column)):
            if workbook:
                _as_typed(column)
            values = read_durations(
                cells,
                clock=options.clock,
                from_unit=from_unit,
                decimal=options.decimal,
                file_mark=column.file_mark,
                notices=notices,
            )
            kind, from_unit = "durations", "seconds"
        else:
            kind, values = (
                "numbers",
                read_numbers(cells, options.decimal, column.file_mark, notices),
            )
        if not np.isfinite(values).all():
            raise CellError(int(np.argmin(np.isfinite(values))), "is too large a number.")
    except CellError as error:
        raise ArgumentError(
            f"Row {column.rows[error.index]}, column {quoted(column.name)}: "
            f"{quoted(cells[error.index])} {error.cause}"
        ) from None

    # The years 2000 to 2050, as a spreadsheet counts days.
    if not from_unit and 36526 < values.min() <= values.max() < 54789 and (values % 1).any():
        notices.append(
            f"Numbers such as {quoted(cells[0])} may be a spreadsheet's dates. "
            f"If they are, give {option('from_unit', 'days')}."
        )
    if from_unit and not unit:
        unit = "minutes"
        notices.append(f"Times are given in minutes. Choose another unit with {option('unit')}.")
    if unit and not from_unit:
        notices.append(
            f"The numbers have no unit, and were taken to be {unit} already. "
            f"Say what they are with {option('from_unit')}."
        )
    if unit and from_unit and unit != from_unit:
        values = values * SECONDS_IN[from_unit] / SECONDS_IN[unit]
    return Observations(column.name, values, unit, kind)


def _wordy(column: Column) -> Iterator[str]:
    """The cells that could be durations, found quickly."""
    return (
        cell
        for cell in column.cells
        if isinstance(cell, str) and (":" in cell or not cell[-1].isdigit())
    )


def _as_typed(column: Column) -> None:
    """Excel stores a typed 4:30 as 4:30:00, though the typist may have meant 4 min 30 s."""
    times = [cell for cell in _wordy(column) if ":" in cell]
    if all(cell.endswith(":00") for cell in times):
        column.cells[:] = [
            cell[:-3] if isinstance(cell, str) and cell.count(":") == 2 else cell
            for cell in column.cells
        ]


def _put_in_order(observations: Observations, rows: list[int], notices: list[str]) -> None:
    values = observations.values
    steps = np.diff(values)
    back = np.flatnonzero(steps < 0) + 1
    if not back.size:
        return
    notice = f"The instants were sorted, since row {rows[back[0]]} is earlier than the one before."
    by_clock = observations.kind in ("durations", "times of day")
    if by_clock and values.max() <= (day_in(observations.unit, observations.values) or 0):
        notice += (
            " They have no dates, so they were taken to lie in one day. If they do not, "
            f"join a column of dates to them, as in {option('column', 'date+time')}."
        )
    notices.append(notice)
    values.sort()
