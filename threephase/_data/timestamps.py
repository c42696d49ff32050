"""Columns of instants: dates, with or without times and offsets, and times of day with AM or PM."""

import functools
import re
from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from .cells import Cell, CellError
from .numbers import unreadable
from .wording import option, quoted

DAY = 86400

_STAMP = re.compile(
    r"""(?P<date>.*?)(?:^|T|_|,?\ at\ |,?\ +)
    (?P<hour>\d\d?)(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+|,\d{3,})?))?|(?=\ ?[AP]M))
    (?:\ ?(?P<half>[AP])\.?M\b\.?)?
    (?:\ ?(?P<zone>Z|[A-Z]{3,4}|(?:UTC|GMT)?[+-](?:[01]\d(?::?[0-5]\d)?|\d(?::[0-5]\d)?)))?
    (?P<year>\ \d{4})?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)(.*)")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_NAMED_DATE = re.compile(
    r"(?:(\d{1,4})(?:st|nd|rd|th)?[-./ ]*([a-z]{3,9})|([a-z]{3,9})[-./ ]+(\d\d?)(?:st|nd|rd|th)?)"
    r"[-./, ]+(\d{1,4})",
    re.IGNORECASE | re.ASCII,
)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

# A date as written, the seconds into its day, and its zone as written.
_Stamp = tuple[str, float, str]


def is_timestamp(text: str) -> bool:
    """Whether the text is an instant and could not be a duration."""
    return len(text) < 60 and _split(text) is not None


def read_timestamps(cells: Sequence[Cell], dates: str | None) -> tuple[NDArray[np.float64], bool]:
    """Seconds since the midnight before the earliest cell, and whether the cells have dates."""
    first_with_date: dict[str, int] = {}
    first_with_zone: dict[str, int] = {}
    seconds, date_of, zone_of = [], [], []
    for index, cell in enumerate(cells):
        stamp = _split(cell) if isinstance(cell, str) and len(cell) < 60 else None
        if stamp is None:
            raise unreadable(index, cell, "a timestamp like the others")
        date_of.append(first_with_date.setdefault(stamp[0], index))
        seconds.append(stamp[1])
        zone_of.append(first_with_zone.setdefault(stamp[2], index))

    dated = "" not in first_with_date
    if not dated and len(first_with_date) > 1:
        raise CellError(first_with_date[""], "has no date, though others have one.")
    days, offsets = np.zeros(len(cells)), np.zeros(len(cells))
    if dated:
        days[list(first_with_date.values())] = _day_numbers(first_with_date, dates)
    offsets[list(first_with_zone.values())] = _offsets(first_with_zone)
    days, offsets = days[date_of], offsets[zone_of]
    earliest = np.argmin(days * DAY + seconds - offsets)
    return (days - days[earliest]) * DAY - (offsets - offsets[earliest]) + seconds, dated


def _split(text: str) -> _Stamp | None:
    if ":" not in text and _COMPACT.fullmatch(text):
        text = _COMPACT.sub(r"\1-\2-\3T\4:\5:\6\7", text)
    match = _STAMP.fullmatch(text)
    if match is None:
        return (text, 0.0, "") if _readings(text) else None
    day, hours, minutes, seconds, half, zone, year = match.groups("")
    day += year
    if not (_readings(day) if day else half):
        return None
    hour = int(hours)
    if half:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half in "Pp" else 0)
    time = hour * 3600 + int(minutes or 0) * 60 + float(seconds.replace(",", ".") or 0)
    return (day, time, zone) if time <= DAY else None


@functools.lru_cache(maxsize=8192)
def _readings(text: str) -> dict[str, int]:
    """The day that a date stands for under each order of its parts that makes it a real date."""
    text = _WEEKDAY.sub("", text)
    if match := _NUMERIC_DATE.fullmatch(text):
        a, _, b, c = match.groups()
        orders = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
        if len(a) == 4:
            orders = dict.fromkeys(orders, (a, b, c))
    elif match := _NAMED_DATE.fullmatch(text):
        name, first, last = (match[2] or match[3]).lower(), match[1] or match[4], match[5]
        month = next((str(i) for i, full in enumerate(_MONTHS, 1) if full.startswith(name)), "0")
        parts = (first, month, last) if len(first) == 4 else (last, month, first)
        orders = dict.fromkeys(_ORDER_NAMES, parts)
        if match[1] and len(first) == len(last) == 2:
            orders["ymd"] = (first, month, last)
    else:
        return {}
    days = {order: _day_number(*parts) for order, parts in orders.items()}
    return {order: day for order, day in days.items() if day}


def _day_number(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal()
    except ValueError:
        return None


def _day_numbers(first_with_date: dict[str, int], chosen: str | None) -> list[int]:
    readings: dict[str, list[int]] = {order: [] for order in ([chosen] if chosen else _ORDER_NAMES)}
    for text, index in first_with_date.items():
        days = _readings(text)
        if not days.keys() & readings:
            order = next(iter(readings))
            reason = f"{option('dates', order)} says" if chosen else "those above it are"
            raise CellError(index, f"is not a date written {_ORDER_NAMES[order]}, as {reason}.")
        for order in list(readings):
            if order in days:
                readings[order].append(days[order])
            else:
                del readings[order]

    # A two-digit year seldom comes first: it is in doubt only if it brings the dates closer.
    spans = {order: max(days) - min(days) for order, days in readings.items()}
    if len(spans) > 1 and spans.get("ymd", -1) >= min(v for k, v in spans.items() if k != "ymd"):
        del readings["ymd"]
    # Only the distances between dates matter, so a single day is never in doubt.
    table = np.array(list(readings.values()))
    if np.ptp(table - table[:, :1], axis=0).any():
        index = list(first_with_date.values())[np.flatnonzero(np.ptp(table, axis=0))[0]]
        raise CellError(
            index,
            f"could be {' or '.join(_ORDER_NAMES[order] for order in readings)}. "
            f"Give {' or '.join(option('dates', order) for order in readings)}.",
        )
    return next(iter(readings.values()))


def _offsets(first_with_zone: dict[str, int]) -> list[int]:
    if len(first_with_zone) == 1:
        return [0]
    offsets = []
    for zone, index in first_with_zone.items():
        if not zone:
            raise CellError(index, "has no offset from UTC, though others have one. Add it.")
        match = re.fullmatch(r"(?:Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?", zone.upper())
        if match is None:
            raise CellError(
                index,
                f"is in the zone {quoted(zone)} and others are not. Such names stand for "
                "different zones in different countries: write offsets such as +01:00.",
            )
        size = int(match[2] or 0) * 3600 + int(match[3] or 0) * 60
        offsets.append(-size if match[1] == "-" else size)
    return offsets
