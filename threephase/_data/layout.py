"""Finding the table in a file's first rows: its header, and the column that the user means."""

import re
from collections import Counter
from collections.abc import Sequence

from .._core.errors import ArgumentError
from .._core.formatting import counted, listed
from .cells import UNIT_NAMED, Cell, Row, marks_that_fit, name_key
from .durations import is_duration
from .timestamps import is_timestamp
from .wording import option, quoted

# How many rows are looked at to learn a file's shape.
HEAD = 200

# What people put where a value should be. Taking it for a header would drop a row in silence.
_BAD_VALUE = re.compile(
    r"(?:[-+~<>=$(]|about|approx\.?|ca?\.)? ?[.,]?\d[\d.,:/ -]*\S{0,3}"
    r"|n/?a|nan|null|none|[-+]?inf(?:inity)?|\?+|#[A-Z/0]+[!?]|#N/A|=.+",
    re.IGNORECASE,
)
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|[^\w?]{1,2}|[hms]{1,2}(?::[ms]{2}){1,2}", re.IGNORECASE)


def is_value(cell: Cell) -> bool:
    if isinstance(cell, float):
        return True
    return len(cell) < 60 and bool(marks_that_fit(cell) or is_duration(cell) or is_timestamp(cell))


def is_data(cell: Cell) -> bool:
    """Whether a cell is a value, or stands where one should."""
    return is_value(cell) or bool(_BAD_VALUE.fullmatch(str(cell)[:60]))


def is_units_row(cells: Sequence[Cell]) -> bool:
    words = [str(cell).lower() for cell in cells if cell != ""]
    return any(len(word) > 2 or word in UNIT_NAMED for word in words) and all(
        word.rstrip(".") in UNIT_NAMED or _UNIT_LIKE.fullmatch(word) for word in words
    )


def extent(cells: Sequence[Cell]) -> int:
    """The number of cells up to the last that holds anything."""
    count = len(cells)
    while count and cells[count - 1] == "":
        count -= 1
    return count


def find_header(head: Sequence[Row]) -> int | None:
    """The header's position in `head`, which has no empty rows."""
    shapes = [[is_data(cell) for cell in cells[: extent(cells)]] for _, cells in head]
    data = [shape for shape in shapes if any(shape)]
    if not data:
        return 0
    usual = list(Counter(map(tuple, data)).most_common(1)[0][0])
    # Notes above a table, such as "Exported, 2024-03-04", may hold values too.
    start = next(
        position
        for position, shape in enumerate(shapes)
        if shape == usual or (shape[0] and not is_units_row(head[position][1]))
    )
    texts = [position for position in range(start) if not any(shapes[position])]
    if len(texts) > 1 and texts[-1] - texts[-2] == 1 and is_units_row(head[texts[-1]][1]):
        texts.pop()
    last_value = len(usual) - usual[::-1].index(True)
    wide = [position for position in texts if len(shapes[position]) >= last_value]
    # A row whose values are missing has text alone too, but fills fewer cells than a header.
    filled = {position: sum(cell != "" for cell in head[position][1]) for position in wide}
    return max(reversed(wide), key=filled.__getitem__, default=texts[-1] if texts else None)


def find_column(names: Sequence[Cell], column: str | int) -> list[int]:
    """The position of a named or numbered column, the two of `date+time`, or none."""
    if isinstance(column, int):
        return [column - 1]
    found = [i for i, name in enumerate(names) if name == column] or [
        i for i, name in enumerate(names) if name != "" and name_key(name) == name_key(column)
    ]
    if len(found) > 1:
        numbers = [position + 1 for position in found]
        raise ArgumentError(
            f"Columns {listed(numbers)} are all called {quoted(column)}. "
            f"Choose by number, as in {option('column', numbers[0])}."
        )
    if found:
        return found
    if column.isdecimal() and int(column) > 0:
        return [int(column) - 1]
    if column.count("+") == 1:
        day, time = (find_column(names, part.strip()) for part in column.split("+"))
        if day and time:
            return day + time
    return []


def only_column(names: Sequence[Cell], rows: Sequence[Row]) -> int:
    """The position of the one column that holds values."""
    cells = [(i, cell) for _, row in rows for i, cell in enumerate(row) if cell != ""]
    found = sorted({i for i, cell in cells if is_value(cell)} or {i for i, _ in cells})
    if len(found) > 1:
        choices = [names[i] if i < len(names) and names[i] != "" else i + 1 for i in found]
        raise ArgumentError(
            f"It has {counted(len(found), 'column')} to choose from: {listed(choices, 20)}. "
            f"Name one, as in {option('column', choices[-1])}."
        )
    return found[0]
