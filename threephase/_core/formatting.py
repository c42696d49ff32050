"""Numbers, lists and columns as plain text."""

from collections.abc import Iterable, Sequence


def figure(value: float, digits: int = 4) -> str:
    """`value` to so many significant digits, and never fewer than its whole part has."""
    if value != value:
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:.0f}"
    return f"{value + 0:.{digits}g}"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(things: Iterable[object], most: int = 6, last: str = "and") -> str:
    """As in "a, b and c", or "a, b and 7 more" where there are more than `most`."""
    words = [str(thing) for thing in things]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Rows of equal length, lined up: the first `left` columns to the left, the rest right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if at < left else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )
