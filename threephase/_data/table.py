"""Taking one column's cells out of a file's rows."""

import itertools
import re
from collections import deque
from collections.abc import Iterator, Sequence

from attrs import define

from .._core.errors import ArgumentError, suggest
from .._core.formatting import counted
from .cells import Cell, Row, marks_that_fit, name_key
from .layout import (
    HEAD,
    extent,
    find_column,
    find_header,
    is_data,
    is_units_row,
    only_column,
)
from .wording import option, quoted, row_list

_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|mean|average|avg):?", re.IGNORECASE)
_STATISTIC = re.compile(
    rf"{_TOTAL.pattern}|(?:count|median|min(?:imum)?|max(?:imum)?|sd|std|st ?dev|variance):?",
    re.IGNORECASE,
)


@define
class Column:
    name: str  # the header's text, or the column's number
    cells: list[Cell]
    rows: list[int]
    # The decimal mark that the rest of the file suggests; "?" if it casts doubt on a point.
    file_mark: str | None


def take_column(
    rows: Iterator[Row],
    column: str | int | None,
    *,
    header: int | None,
    delimiter: str | None,
    missing: Sequence[str],
    notices: list[str],
) -> Column:
    """The filled cells of one column. `delimiter` is None for a workbook."""
    filled = (row for row in rows if extent(row[1]))
    head = list(itertools.islice(filled, HEAD + (header or 0)))
    if not head:
        raise ArgumentError("It is empty.")
    at = _header_position(head, column, header)
    top, names = head[at] if at is not None else (head[0][0] - 1, [])
    body = head if at is None else head[at + 1 :]
    if at:
        notices.append(
            f"Row {top} was taken as the header, and what is above it as a title. "
            f"If that is wrong, give the header's row with {option('header')}."
        )
    if names and body and is_units_row(body[0][1]):
        top = body.pop(0)[0]
        notices.append(f"Row {top} was skipped as a row of units.")
    if not body:
        raise ArgumentError(f"It has no values below the header on row {top}.")

    width = len(names) or max(len(cells) for _, cells in body)
    if delimiter:  # ahead of the rest, since a row that is too long seems to add columns
        for number, cells in body:
            _check_width(number, cells, width, delimiter)
    positions = [only_column(names, body)] if column is None else find_column(names, column)
    _check_found(positions, column, names, body)
    name = "+".join(
        str(names[i]) if i < len(names) and names[i] != "" else str(i + 1) for i in positions
    )
    found = Column(name, [], [], _file_mark(body, delimiter))
    alone = all(sum(cell != "" for cell in cells) == 1 for cells in [names or [0.0], body[0][1]])
    skipped = {name_key(marker) for marker in missing}
    empty: list[int] = []
    marked: list[int] = []
    last: deque[Row] = deque(maxlen=10)
    previous, first = top, positions[0]
    for row in itertools.chain(body, filled):
        number, cells = row
        if len(cells) != width and delimiter:
            _check_width(number, cells, width, delimiter)
        if alone and number > previous + 1:  # an empty row is this column's empty cell
            empty.extend(range(previous + 1, number))
        previous = number
        last.append(row)
        cell = cells[first] if first < len(cells) else ""
        if len(positions) > 1:
            cell = _date_and_time(number, cells, positions)
        if cell == "":
            empty.append(number)
        elif skipped and name_key(cell) in skipped:
            marked.append(number)
        else:
            found.cells.append(cell)
            found.rows.append(number)

    _drop_totals(found, last, notices)
    if empty:
        notices.append(f"Skipped {counted(len(empty), 'empty cell')} ({row_list(empty)}).")
    if marked:
        notices.append(
            f"Skipped {counted(len(marked), 'cell')} marked as missing ({row_list(marked)})."
        )
    if not found.cells:
        raise ArgumentError(f"Column {quoted(name)} has no values.")
    return found


def _header_position(head: list[Row], column: str | int | None, header: int | None) -> int | None:
    if header == 0:
        return None
    if header is not None:
        numbers = [number for number, _ in head]
        if header not in numbers:
            raise ArgumentError(f"Row {header} is empty, so {option('header', header)} is wrong.")
        return numbers.index(header)
    guess = find_header(head)
    if not isinstance(column, str) or is_data(column):
        return guess
    if guess is not None and find_column(head[guess][1], column):
        return guess
    # The row that holds the user's name for the column is the header, whatever it looks like.
    for position, (_, cells) in enumerate(head[: (guess or 0) + 10]):
        if find_column(list(dict.fromkeys(cells)), column):
            return position
    return guess


def _check_found(
    positions: list[int], column: str | int | None, names: list[Cell], body: list[Row]
) -> None:
    if not positions and not names:
        raise ArgumentError(
            f"It has no header, so no column is called {quoted(column)}. "
            f"Choose by number, as in {option('column', 1)}."
        )
    if not positions:
        known = [str(name) for name in names if name != ""]
        advice = suggest(str(column), known)
        if any("\ufffd" in name for name in known) or not str(column).isascii():
            advice += f" If the names look garbled, give the file's {option('encoding')}."
        raise ArgumentError(f"It has no column called {quoted(column)}. {advice}")
    width = max(len(names), *(extent(cells) for _, cells in body))
    if max(positions) >= width:
        raise ArgumentError(
            f"It has {counted(width, 'column')}, so no column {max(positions) + 1}."
        )


def _check_width(number: int, cells: list[Cell], width: int, delimiter: str) -> None:
    """Refuse a row whose cells may have slid into the wrong columns."""
    if extent(cells) <= width and (delimiter != " " or len(cells) == width):
        return
    raise ArgumentError(
        f"Row {number} has {counted(extent(cells), 'cell')} where {width} "
        f"{'was' if width == 1 else 'were'} expected, so its values may be in the wrong columns. "
        f"Put quotes around a cell that holds {quoted(delimiter)}, "
        f"or give the file's {option('delimiter')} or the row of its {option('header')}."
    )


def _date_and_time(number: int, cells: list[Cell], positions: list[int]) -> str:
    day, time = (str(cells[i]) if i < len(cells) else "" for i in positions)
    if time and not day:
        raise ArgumentError(f"Row {number} has a time but no date. Fill the date in.")
    return f"{day} {time}" if time else ""


def _drop_totals(column: Column, last: Sequence[Row], notices: list[str]) -> None:
    """Leave out the rows of totals that often end a spreadsheet."""
    labels = {}
    for number, cells in reversed(last):
        label = str(next(cell for cell in cells if cell != ""))
        if not _STATISTIC.fullmatch(label):
            break
        labels[number] = label
    else:
        return  # with no ordinary row in sight, these words are data
    if not any(map(_TOTAL.fullmatch, labels.values())):
        return
    while column.rows and column.rows[-1] in labels:
        column.cells.pop()
        number = column.rows.pop()
        notices.append(
            f"Row {number}, labelled {quoted(labels[number])}, was skipped as a summary."
        )


def _file_mark(body: list[Row], delimiter: str | None) -> str | None:
    fits = (marks_that_fit(cell) for _, cells in body for cell in cells if isinstance(cell, str))
    marks = {found[0] for found in fits if len(found) == 1}
    if delimiter == ",":
        marks.add(".")
    if len(marks) == 1:
        return marks.pop()
    # Semicolons divide cells where the comma is the decimal mark.
    return "?" if marks or delimiter == ";" else None
