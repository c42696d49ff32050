"""Numbers and columns as plain text."""

from collections.abc import Sequence


def figure(value: float, digits: int = 4) -> str:
    """`value` to so many significant digits, and never fewer than its whole part has."""
    if value != value:
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:.0f}"
    return f"{value + 0:.{digits}g}"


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
