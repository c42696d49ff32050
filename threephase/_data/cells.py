"""What one cell can hold: the spellings of numbers and durations."""

import re
import unicodedata

# A workbook's numbers arrive as floats; everything else is text.
Cell = str | float
Row = tuple[int, list[Cell]]

SECONDS_IN = {
    "milliseconds": 0.001,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
}
_SHORT_UNITS = {
    "milliseconds": "ms msec msecs",
    "seconds": "s sec secs",
    "minutes": "m min mins",
    "hours": "h hr hrs",
    "days": "d",
}
UNIT_NAMED = {
    word: unit for unit, short in _SHORT_UNITS.items() for word in (unit, unit[:-1], *short.split())
}


class CellError(Exception):
    """The cell at `index` cannot be read. `cause` continues a sentence about that cell."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(index, cause)
        self.index = index
        self.cause = cause


def _number_pattern(point: str, separator: str) -> re.Pattern[str]:
    between = f"[{separator} '\u2019]"
    # Groups of two before the last are the Indian way: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:{between}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    if point == ",":
        grouped = grouped.partition("|")[0]
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:[{point}]\d+)?|[{point}]\d+|\d+\.)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )


# By decimal mark.
NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
CLOCK = re.compile(r"(-)?(?:(\d+) ?(?:d|days?),? \+?)?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?")
AMOUNT = re.compile(
    rf"(\d(?:[\d.,]*\d)?|\.\d+) ?({'|'.join(sorted(UNIT_NAMED, key=len, reverse=True))})\.? ?",
    re.IGNORECASE,
)
AMOUNTS = re.compile(f"(?:{AMOUNT.pattern})+", re.IGNORECASE)


def tidy(text: str) -> str:
    """Text without stray spaces, and with plain digits, spaces and minus signs."""
    if not text.isascii():
        text = text.translate(_PLAIN)
    return text.strip(" \t\r\n\0\x1a")


_PLAIN = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys((0xA0, 0x2007, 0x2009, 0x202F, 0x3000), 0x20),
    **dict.fromkeys((0x200B, 0x200E, 0x200F, 0xFEFF)),
    0x2212: ord("-"),
}


def name_key(name: Cell) -> str:
    """A name, less its case and the way that its words are joined."""
    text = f"{name:g}" if isinstance(name, float) else tidy(name)
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", text).casefold())


def marks_that_fit(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    return [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(text)]
