"""Gives results as text, CSV, JSON and pandas frames."""

import csv
import json
import math
import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

Path = str | os.PathLike[str]
Table = tuple[list[str], Iterable[Sequence[Any]]]

JSON_VERSION = 1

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
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas: pip install pandas") from error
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


def json_text(data: dict[str, Any]) -> str:
    return json.dumps(_plain({"version": JSON_VERSION} | data), indent=2, allow_nan=False)


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[object], most: int = 6) -> str:
    words = [str(name) for name in names]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _cell(value: Any) -> Any:
    if isinstance(value, int | float):
        return value if value == value else ""
    text = str(value)
    return f"'{text}" if _NOT_TEXT.fullmatch(text) else text


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
