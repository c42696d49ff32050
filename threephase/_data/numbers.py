"""Columns of numbers, whose decimal mark is settled by all their cells together."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .cells import NUMBER, Cell, CellError, marks_that_fit
from .wording import option, quoted

_TO_PYTHON = {
    ".": str.maketrans("", "", ", '\u2019"),
    ",": str.maketrans(",", ".", ". '\u2019"),
}
_MARK_NAMES = {".": "point", ",": "comma"}
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def read_numbers(
    cells: Sequence[Cell], decimal: str | None, file_mark: str | None, notices: list[str]
) -> NDArray[np.float64]:
    """The cells as numbers.

    `decimal` is the user's choice of mark. `file_mark` is what the rest of the file suggests,
    "?" if it gives reason to doubt a point.
    """
    mark = decimal or _find_mark(cells, file_mark, notices)
    is_number, to_python = NUMBER[mark].fullmatch, _TO_PYTHON[mark]
    values = []
    for index, cell in enumerate(cells):
        if isinstance(cell, float):
            values.append(cell)
        elif is_number(cell):
            values.append(float(cell.translate(to_python)))
        elif other := marks_that_fit(cell):
            reason = (
                f"{option('decimal', mark)} was given" if decimal else f"others have {quoted(mark)}"
            )
            raise CellError(
                index, f"has a decimal {_MARK_NAMES[other[0]]}, but {reason}. Make them agree."
            )
        else:
            raise unreadable(index, cell, "a number")
    return np.array(values, dtype=np.float64)


def unreadable(index: int, cell: Cell, kind: str) -> CellError:
    skip = option("missing", cell if len(str(cell)) <= 40 else ...)
    return CellError(index, f"is not {kind}. Correct it, or skip such cells with {skip}.")


def _find_mark(cells: Sequence[Cell], file_mark: str | None, notices: list[str]) -> str:
    doubtful: dict[str, int] = {}
    unmarked = False
    for index, cell in enumerate(cells):
        if isinstance(cell, float) or not ("." in cell or "," in cell):
            unmarked = True
        elif _ONE_GROUP.fullmatch(cell):
            doubtful.setdefault(cell[-4], index)
        elif len(marks := marks_that_fit(cell)) == 1:
            return marks[0]
    if not doubtful:
        return "."
    sign = "," if "," in doubtful else "."
    # Other columns can confirm a decimal mark, but are too slight a reason to multiply by 1000.
    if sign == file_mark and len(doubtful) == 1:
        return sign
    cell = str(cells[doubtful[sign]])
    # Three decimals throughout is how programs print; 987 beside 1.234 is how thousands look.
    if sign == "." and not unmarked and file_mark is None:
        notices.append(
            f"The point in {quoted(cell)} was read as a decimal point. "
            f"If it separates thousands, give {option('decimal', ',')}."
        )
        return "."
    small, large = cell.replace(",", "."), cell.replace(sign, "")
    raise CellError(
        doubtful[sign],
        f"could be {small} or {large}. Give {option('decimal', sign)} for {small}, "
        f"or {option('decimal', '.' if sign == ',' else ',')} for {large}.",
    )
