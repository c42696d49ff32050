"""Columns of durations: `4:30`, `00:04:30`, `4.5 min`, `1h 30m`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .cells import (
    AMOUNT,
    AMOUNTS,
    CLOCK,
    SECONDS_IN,
    UNIT_NAMED,
    Cell,
    CellError,
    marks_that_fit,
)
from .numbers import read_numbers, unreadable
from .wording import option


def is_duration(text: str) -> bool:
    return bool(CLOCK.fullmatch(text) or AMOUNTS.fullmatch(text))


def read_durations(
    cells: Sequence[Cell],
    *,
    clock: str | None,
    from_unit: str | None,
    decimal: str | None,
    file_mark: str | None,
    notices: list[str],
) -> NDArray[np.float64]:
    """The cells in seconds. Bare numbers among them are in `from_unit`."""
    seconds = [0.0] * len(cells)
    # Numbers are read together at the end, because together they settle the decimal mark.
    amounts: list[Cell] = []
    owners: list[int] = []
    sizes: list[float] = []
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and (match := CLOCK.fullmatch(cell)):
            seconds[index] = _clock_seconds(index, match.groups(), clock)
            continue
        parts: list[tuple[Cell, str]]
        if isinstance(cell, str) and AMOUNTS.fullmatch(cell):
            parts = AMOUNT.findall(cell)
        elif isinstance(cell, str) and not marks_that_fit(cell):
            raise unreadable(index, cell, "a duration")
        elif from_unit or cell in (0, "0"):
            parts = [(cell, from_unit or "seconds")]
        else:
            raise CellError(
                index,
                "is a bare number among durations. "
                f"Say which unit such numbers are in, as in {option('from_unit', 'minutes')}.",
            )
        for amount, word in parts:
            amounts.append(amount)
            owners.append(index)
            sizes.append(SECONDS_IN[UNIT_NAMED[word.lower()]])
    total = np.array(seconds)
    if amounts:
        try:
            np.add.at(total, owners, read_numbers(amounts, decimal, file_mark, notices) * sizes)
        except CellError as error:
            raise CellError(owners[error.index], error.cause) from None
    return total


def _clock_seconds(index: int, parts: Sequence[str], clock: str | None) -> float:
    minus, days, first, second, third, fraction = parts
    whole = float(first) * 60 + int(second)
    if third or days:
        whole = whole * 60 + int(third or 0) + float(days or 0) * 86400
    elif fraction:
        if clock == "h:mm":
            raise CellError(
                index, f"has a fraction of a second, which {option('clock', clock)} rules out."
            )
    elif clock == "h:mm":
        whole *= 60
    elif clock is None:
        raise CellError(
            index,
            "could be hours and minutes, or minutes and seconds. "
            f"Give {option('clock', 'h:mm')} or {option('clock', 'm:ss')}.",
        )
    if fraction:
        whole += float("." + fraction[1:])
    return -whole if minus else whole
