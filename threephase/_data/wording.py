"""Phrases shared by the messages, which name options as the caller would type them."""

import contextlib
import contextvars
from collections.abc import Iterator, Sequence

from .._core.formatting import listed

_as_flags = contextvars.ContextVar("as_flags", default=False)


@contextlib.contextmanager
def options_as_flags() -> Iterator[None]:
    """Within this block, messages say `--unit hours` for `unit='hours'`."""
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)


def option(name: str, value: object = ...) -> str:
    """An option with its value, or its name alone."""
    if not _as_flags.get():
        return f"`{name}=`" if value is ... else f"{name}={value!r}"
    flag = "--" + name.replace("_", "-")
    if value is ... or value is True:
        return flag
    # Double quotes mean the same to every shell.
    plain = str(value).replace(":", "").replace("-", "").isalnum()
    return f"{flag} {value}" if plain else f'{flag} "{value}"'


def row_list(rows: Sequence[int]) -> str:
    return ("row " if len(rows) == 1 else "rows ") + listed(rows, 8)


def quoted(cell: object) -> str:
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def rounded(number: float, spread: float = 0.0) -> float:
    """A number to four figures, or more if those would blur a `spread` far smaller than it."""
    figures = 4
    if 0 < spread < abs(number):
        figures += len(f"{abs(number) / spread:.0f}") - 1
    value = float(f"{number:.{min(figures, 17)}g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
