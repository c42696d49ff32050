"""Checks on arguments, each with one wording."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from .errors import ArgumentError


def whole(name: str, value: Any, least: int = 0) -> int:
    """`value` as an int, if it is a whole number no less than `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise ArgumentError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def number(name: str, value: Any, *, infinite: bool = False) -> float:
    """`value` as a float, if it is a number: never NaN, and infinite only where allowed."""
    if not isinstance(value, Real) or value != value or not (infinite or math.isfinite(value)):
        kind = "a number" if infinite else "a finite number"
        raise ArgumentError(f"{name} must be {kind}, not {value!r}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise ArgumentError(f"{name} must be above 0, not {value!r}.")
    return float(value)


def not_negative(name: str, value: Any, *, infinite: bool = False) -> float:
    if number(name, value, infinite=infinite) < 0:
        raise ArgumentError(f"{name} must be 0 or more, not {value!r}.")
    return float(value)


def timetable(name: str, table: Any, repeat: Any) -> list[float]:
    """The sorted start times of `{time: value}`, which must begin at 0 and fit in `repeat`."""
    if not isinstance(table, Mapping) or not table:
        raise ArgumentError(f"{name} needs a dict from start time to value, not {table!r}.")
    times = sorted(not_negative(f"A start time of {name}", time) for time in table)
    if times[0] != 0:
        raise ArgumentError(f"{name} must say what holds from time 0; it starts at {times[0]:g}.")
    if repeat is not None and positive(f"{name}'s repeat", repeat) <= times[-1]:
        raise ArgumentError(
            f"{name}'s repeat must come after its last start time, {times[-1]:g}, not {repeat!r}."
        )
    return times
