"""`read_column(...)` and `fit(...)` in the VALUE of `--set`."""

import inspect
from collections.abc import Callable
from typing import Any

import threephase

from .._core.errors import ArgumentError, suggest, warn

NAMES = ("read_column", "fit")


def call(name: str, args: list[Any], keywords: dict[str, Any]) -> Any:
    """A column as a list, or the distribution that fitting chooses."""
    function: Callable[..., Any] = getattr(threephase, name)
    signature = inspect.signature(function)
    for keyword in keywords:
        if keyword not in signature.parameters:
            advice = suggest(keyword, signature.parameters)
            raise ArgumentError(f"{name} has no option {keyword!r}. {advice}")
    try:
        signature.bind(*args, **keywords)
    except TypeError:
        form = "fit(read_column(FILE, COLUMN)" if name == "fit" else "read_column(FILE, COLUMN"
        raise ArgumentError(f"Write {form}, OPTION=VALUE, ...).") from None
    result = function(*args, **keywords)
    if name == "read_column":
        return result.tolist()
    # There is no report to read here, so the choice and its reasons are told.
    distribution = result.distribution
    reasons = [note for note in result.notes if note not in result._cautions]
    warn(" ".join([f"fit chose {distribution!r}.", *reasons]))
    return distribution
