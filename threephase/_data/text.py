"""The rows of a text file, whatever its encoding, delimiter and line ends."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from .._core.errors import ArgumentError
from .cells import Row, name_key, tidy
from .layout import HEAD, extent, is_data, is_value
from .wording import option, quoted

if TYPE_CHECKING:
    from _csv import Reader

# The delimiter of a file with one column: a character that no such file holds.
_ONE_COLUMN = "\x1f"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which begins it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *("cp1252", "utf-8", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp874", "cp932", "gbk", "cp949", "cp950", "cp850", "mac-roman"),
)
_SAMPLE = 1 << 16


def find_encoding(data: bytes, column: str | int | None) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", sample)) > len(sample) / 100 + 1:
        raise ArgumentError("It is neither text nor an xlsx workbook. Save it as CSV or xlsx.")
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are alike in every code page, so only the column's name can tell them apart.
        name = name_key(str(column or "").partition("+")[0])
        pages = (p for p in _CODE_PAGES if name in name_key(sample.decode(p, "replace")))
        return next(pages, _CODE_PAGES[0])
    return "utf-8"


def text_rows(
    data: bytes,
    encoding: str,
    delimiter: str | None,
    decimal: str | None,
    column: str | int | None,
    notices: list[str],
) -> tuple[Iterator[Row], str]:
    """The file's rows, numbered by line, and its delimiter."""
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace")
    first = next(lines, "")
    if declared := re.fullmatch(r'"?sep=(.)"?\n', first):
        delimiter, first = delimiter or declared[1], "\n"
    lines, ahead = itertools.tee(itertools.chain([first], lines))
    if delimiter is None:
        sample = list(itertools.islice(filter(str.strip, ahead), HEAD))
        delimiter = _find_delimiter(sample, decimal, column, notices)
    return _rows(lines, delimiter, notices), delimiter


def _split(lines: Iterable[str], delimiter: str, strict: bool = False) -> "Reader":
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rows(lines: Iterable[str], delimiter: str, notices: list[str]) -> Iterator[Row]:
    reader = _split(lines, delimiter, strict=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and any(
                cell.count(delimiter) >= len(cells) - 1 and "\n" in cell for cell in cells
            ):
                notices.append(
                    f"Quotes make one row of lines {number} to {reader.line_num}. "
                    "If those are separate rows, remove the quotes."
                )
            yield number, list(map(tidy, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise ArgumentError(
            f"Row {number} cannot be split into cells ({error}). Look for a stray quote there."
        ) from None


def _find_delimiter(
    lines: list[str], decimal: str | None, column: str | int | None, notices: list[str]
) -> str:
    tables = {}
    for delimiter in (_ONE_COLUMN, "\t", ";", "|", ",", " "):
        short = (line[: _SAMPLE // 2] for line in lines)
        try:
            tables[delimiter] = [list(map(tidy, cells)) for cells in _split(short, delimiter)]
        except csv.Error:
            tables[delimiter] = []
    # The right delimiter is the one that leaves the most of the file as whole values.
    scores = {
        delimiter: sum(len(cell) for cells in table for cell in cells if is_value(cell))
        for delimiter, table in tables.items()
    }
    for delimiter in "\t;|":
        # These are in no value, so in most rows they divide, even with nothing on one side.
        if 2 * sum(len(cells) > 1 for cells in tables[delimiter]) > len(lines):
            scores[_ONE_COLUMN], scores[" "] = -1, -2
    if 2 * scores[_ONE_COLUMN] >= scores[" "] or not _is_aligned(tables[" "]):
        del scores[" "]
    best = max(scores, key=scores.__getitem__)
    if best == _ONE_COLUMN and _commas_divide(lines, tables[","], decimal, column, notices):
        return ","
    return best


def _is_aligned(table: list[list[str]]) -> bool:
    """Whether spaces give columns, rather than break up the words of a few cells."""
    widths = Counter(len(cells) for cells in table if any(map(is_value, cells)))
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return width > 1 and 2 * count > widths.total()


def _commas_divide(
    lines: list[str],
    table: list[list[str]],
    decimal: str | None,
    column: str | int | None,
    notices: list[str],
) -> bool:
    """Whether lines such as `4,5`, which can be one number, are two."""
    start = next((i for i, cells in enumerate(table) if any(map(is_data, cells))), None)
    if start is None:
        return any(len(cells) > 1 for cells in table)
    rows, header = table[start:], table[start - 1] if start else []
    paired = [cells for cells in rows if len(cells) > 1]
    if not paired:
        return False
    if extent(header) > 1:
        # "Time, minutes" is a phrase when the rows below have no space after their commas.
        phrase = ", " in lines[start - 1] and not any(", " in line for line in lines[start:])
        if not phrase or (
            column is not None and name_key(str(column)) != name_key(lines[start - 1])
        ):
            return True
    elif len(paired) < len(rows) or (header and column is not None and not str(column).isdecimal()):
        return False
    if str(column).isdecimal() and int(str(column)) > 1:
        return True
    if decimal:
        return False
    example = quoted(",".join(paired[0]))
    firsts = [cells[0] for cells in rows]
    numbered = len(rows) > 2 and firsts in (
        [str(i) for i in range(first, first + len(rows))] for first in (0, 1)
    )
    if numbered or str(column) == "1":
        raise ArgumentError(
            f"Rows such as {example} could be one number or two columns. "
            f"Give {option('decimal', ',')} for one, or {option('delimiter', ',')} for two."
        )
    if not header or extent(header) > 1:
        notices.append(
            f"Rows such as {example} were read as one number. "
            f"If they are two columns, give {option('delimiter', ',')}."
        )
    return False
