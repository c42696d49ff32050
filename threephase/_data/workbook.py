"""The rows of an xlsx workbook."""

import datetime
import html
import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .._core.errors import ArgumentError, suggest
from .._core.formatting import listed
from .cells import Cell, Row, name_key, tidy
from .layout import HEAD, find_column, is_value
from .wording import option, quoted

MAX_UNPACKED_BYTES = 500_000_000
# The whole rectangle that a sheet spans is held in memory, empty cells too.
MAX_CELLS = 30_000_000

_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_ERROR = re.compile(rb' t="e"[^<>]*>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>([^<]*)')
_UNCALCULATED = re.compile(rb"<f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>")
_PLACE = re.compile(rb' r="([A-Z]+)(\d+)"')


def sheet_rows(
    data: bytes, sheet: str | None, column: str | int | None, notices: list[str]
) -> Iterator[Row]:
    """The rows of the named sheet, or of the first that seems to hold the column."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED_BYTES:
            raise ArgumentError(
                f"It unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the column on its own, as CSV."
            )
        parts = _sheet_parts(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in _candidates(book, sheet) if _used(archive, parts[name])]
        if not names:
            return iter(())
        for name in names:
            rows = _rows(book, name, archive.read(parts[name]))
            head = list(itertools.islice(rows, HEAD))
            if len(names) == 1 or _holds(head, column):
                break
        else:
            if isinstance(column, str) and not column.isdecimal():
                raise ArgumentError(
                    f"None of the sheets {listed(map(repr, names))} has a column called "
                    f"{quoted(column)}."
                )
    except (zipfile.BadZipFile, zlib.error, KeyError, ElementTree.ParseError, CalamineError):
        raise ArgumentError("It is damaged, or is not an xlsx workbook. Save it again.") from None
    if others := [repr(other) for other in names if other != name]:
        notices.append(
            f"The sheet {name!r} was read, and not {listed(others, last='or')}. "
            f"Choose another with {option('sheet')}."
        )
    return itertools.chain(head, rows)


def _rows(book: CalamineWorkbook, name: str, xml: bytes) -> Iterator[Row]:
    _check_extent(name, xml)
    faults = _faults(xml)
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows.extend([] for _ in range(len(rows), max(faults, default=0)))
    return ((number, _cells(row, faults.get(number))) for number, row in enumerate(rows, start=1))


def _holds(head: list[Row], column: str | int | None) -> bool:
    if isinstance(column, str) and not column.isdecimal():
        return any(find_column(list(dict.fromkeys(cells)), column) for _, cells in head)
    return any(is_value(cell) for _, cells in head for cell in cells)


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each sheet is."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    return {
        sheet.attrib["name"]: "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def _candidates(book: CalamineWorkbook, sheet: str | None) -> list[str]:
    sheets = [meta for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return [meta.name for meta in sheets if meta.visible == SheetVisibleEnum.Visible]
    names = [meta.name for meta in sheets]
    if sheet in names:
        return [sheet]
    if found := [name for name in names if name_key(name) == name_key(sheet)]:
        return found
    raise ArgumentError(f"It has no sheet called {sheet!r}. {suggest(sheet, names)}")


def _used(archive: zipfile.ZipFile, part: str) -> bool:
    with archive.open(part) as file:
        start = file.read(1 << 20)
    return len(start) == 1 << 20 or re.search(rb"[<:](?:v|f|is)>", start) is not None


def _check_extent(name: str, xml: bytes) -> None:
    match = _EXTENT.search(xml, 0, 4096)
    if match and _column_number(match[1]) * int(match[2]) > MAX_CELLS:
        raise ArgumentError(
            f"The sheet {name!r} reaches to {(match[1] + match[2]).decode()}, and the limit is "
            f"{MAX_CELLS:,} cells. Copy the column to a new workbook, or save it as CSV."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _faults(xml: bytes) -> dict[int, dict[int, str]]:
    """Errors and formulas with no stored value, by row and column: calamine shows them as empty."""
    faults: dict[int, dict[int, str]] = {}
    for pattern, prefix in ((_ERROR, ""), (_UNCALCULATED, "=")):
        for match in pattern.finditer(xml):
            tag = xml[xml.rfind(b"<", 0, match.start()) : match.end()]
            place = _PLACE.search(tag)
            if place and b' t="str"' not in tag:  # which is a formula whose value is ""
                text = prefix + html.unescape(match[1].decode(errors="replace"))
                faults.setdefault(int(place[2]), {})[_column_number(place[1]) - 1] = text
    return faults


def _cells(row: Sequence[object], faults: dict[int, str] | None) -> list[Cell]:
    cells = [value if type(value) is float else _cell(value) for value in row]
    for position, text in faults.items() if faults else ():
        cells.extend([""] * (position + 1 - len(cells)))
        cells[position] = text
    return cells


def _cell(value: object) -> Cell:
    if type(value) is int:
        return float(value)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        text = f"{'-' if value.days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}"
        return f"{text}:{seconds:06.3f}".removesuffix(".000")
    return tidy(str(value))
