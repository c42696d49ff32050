"""Checks on the parameters that several distributions have."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._core import checks
from .._core.errors import ArgumentError
from .._core.stream import Floats


def probability(name: str, value: Any) -> float:
    if not 0 <= checks.number(name, value) <= 1:
        raise ArgumentError(f"{name} must be between 0 and 1, not {value!r}.")
    return float(value)


def ascending(owner: str, **values: Any) -> list[float]:
    """The values as floats, if each is finite and none is below the one before it."""
    numbers = [checks.number(f"{owner}'s {name}", value) for name, value in values.items()]
    if numbers != sorted(numbers):
        given = ", ".join(f"{name}={value!r}" for name, value in values.items())
        raise ArgumentError(f"{owner} needs {' <= '.join(values)}, not {given}.")
    checks.number(f"{owner}'s range", numbers[-1] - numbers[0])
    return numbers


def in_order(name: str, items: Any) -> list[Any]:
    """`items` as a list, if it is a collection whose order is the same in every process."""
    if isinstance(items, Iterable) and not isinstance(
        items, str | bytes | Mapping | set | frozenset
    ):
        listed = items.tolist() if isinstance(items, np.ndarray) else list(items)
        if isinstance(listed, list):
            return listed
    raise ArgumentError(f"{name} must be a list, not {items!r}.")


def numbers(owner: str, values: list[Any], *, infinite: bool = False) -> Floats:
    """`values` as an array, if all are numbers."""
    if set(map(type, values)) <= {int, float}:  # data can be long, so try them all at once
        array = np.array(values, float)
        if (~np.isnan(array) if infinite else np.isfinite(array)).all():
            return array
    named = ((f"{owner}'s values[{index}]", value) for index, value in enumerate(values))
    return np.array([checks.number(name, value, infinite=infinite) for name, value in named])


def cumulative(owner: str, probabilities: Iterable[Any]) -> list[float]:
    """The running totals of probabilities that add up to 1. The last is exactly 1."""
    shares = [probability(f"Each probability of {owner}", p) for p in probabilities]
    totals = list(itertools.accumulate(shares))
    if abs(math.fsum(shares) - 1) > 1e-6:
        raise ArgumentError(
            f"{owner}'s probabilities must add up to 1, not {math.fsum(shares):.10g}."
        )
    # Rounded, so that 0.3 + 0.28 is the 0.58 that the random digits 58 stand for.
    return [round(total / totals[-1], 14) for total in totals]
