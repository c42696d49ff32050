"""Gives results as text, CSV, JSON and pandas frames."""

import csv
import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

from .._core.extras import require
from .._core.json_text import json_text

Path = str | os.PathLike[str]
Table = tuple[list[str], Iterable[Sequence[Any]]]

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would take for a formula, a number, a date, a time or a truth value.
_NOT_TEXT = re.compile(
    rf"[\t\r\n].*|\s*([=+\-@#\uff1d\uff0b\uff0d\uff20].*|true|false"
    rf"|(?=.*\d)([\d\s.,:/%$()e+\-]|[ap]m|{_MONTH})+)\s*",
    re.IGNORECASE | re.DOTALL,
)


class Exportable:
    """Each method gives a summary, or with `raw=True` the values that it was made from."""

    def to_csv(self, path: Path, *, raw: bool = False) -> None:
        """Write a CSV file. NaN is an empty cell.

        A name that a spreadsheet would take for a formula, number or date follows an apostrophe.
        """
        header, rows = self._table(raw)
        # Excel reads UTF-8 only after a byte order mark, which other readers can trip on.
        plain = all(name.isascii() for name in self._labels())
        with open(path, "w", newline="", encoding="utf-8" if plain else "utf-8-sig") as file:
            writer = csv.writer(file)
            writer.writerow(map(_cell, header))
            writer.writerows(map(_cell, row) for row in rows)

    def to_json(self, path: Path | None = None, *, raw: bool = False) -> str:
        """JSON text, which is also written to `path` if there is one. NaN is null."""
        text = json_text(self._json(raw))
        if path is not None:
            with open(path, "w", encoding="utf-8") as file:
                file.write(text + "\n")
        return text

    def to_pandas(self, *, raw: bool = False) -> Any:
        """A DataFrame with the rows and columns of `to_csv`."""
        pandas = require("pandas", "to_pandas")
        header, rows = self._table(raw)
        return pandas.DataFrame(rows, columns=header)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _table(self, raw: bool) -> Table:
        raise NotImplementedError

    def _json(self, raw: bool) -> dict[str, Any]:
        raise NotImplementedError

    def _labels(self) -> Iterable[str]:
        """The names in it that the user chose."""
        raise NotImplementedError


def _cell(value: Any) -> Any:
    if isinstance(value, int | float):
        return value if value == value else ""
    text = str(value)
    return f"'{text}" if _NOT_TEXT.fullmatch(text) else text
