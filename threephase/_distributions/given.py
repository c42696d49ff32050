"""Distributions made of given numbers: observations, or the random digits of an exercise."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import checks
from .._core.errors import ArgumentError, Mistake
from .._core.stream import Floats, Stream
from .base import Distribution, frozen, keep
from .discrete import Discrete, DiscreteUniform
from .parameters import in_order, numbers

if TYPE_CHECKING:
    from numpy.random import Generator


@frozen
class Empirical(Distribution):
    """Observed values, drawn at random with replacement.

    With `interpolate`, values between neighbouring observations occur too: each gap between the
    sorted observations is equally likely, and is filled evenly.
    """

    interpolate: bool
    _sorted: Floats

    def __init__(self, values: Iterable[float], *, interpolate: bool = False) -> None:
        values = in_order("Empirical's values", values)
        if not values:
            raise ArgumentError("Empirical needs at least one value.")
        if not isinstance(interpolate, bool | np.bool_):
            raise ArgumentError(
                f"Empirical's interpolate must be True or False, not {interpolate!r}."
            )
        self._made_by(values, interpolate=interpolate or None)
        keep(self, interpolate=bool(interpolate), _sorted=np.sort(numbers("Empirical", values)))

    @property
    def values(self) -> tuple[float, ...]:
        return tuple(map(float, self._arguments[0][0]))

    @property
    def mean(self) -> float:
        values = self._sorted
        if self.interpolate and len(values) > 1:
            values = (values[:-1] + values[1:]) / 2
        return float(values.mean())

    def _sample(self, rng: Generator, size: int) -> Floats:
        values, places = self._sorted, rng.random(size)
        if not self.interpolate or len(values) == 1:
            return values.take((places * len(values)).astype(np.intp))
        places *= len(values) - 1
        below = places.astype(np.intp)
        low, high = values.take(below), values.take(below + 1)
        between: Floats = low + (places - below) * (high - low)
        return between


@frozen
class _Listed(Distribution):
    then: Distribution | float | None
    _listed: Floats

    def _list(self, values: Floats, then: Any) -> None:
        name = f"{type(self).__name__}'s then"
        if isinstance(then, Distribution):
            if type(then).draw is not Distribution.draw:
                raise ArgumentError(
                    f"{name} cannot be a {type(then).__name__}, whose values depend on the clock."
                )
        elif then is not None:
            then = checks.number(f"{name}, if not a distribution,", then, infinite=True)
        keep(self, _listed=values, then=then)

    @property
    def values(self) -> tuple[float, ...]:
        """The values that come before `then`."""
        return tuple(self._listed.tolist())

    @property
    def mean(self) -> float:
        """The mean of the values that come before `then`."""
        return float(self._listed.mean()) if len(self._listed) else math.nan

    def _block(self, stream: Stream, index: int) -> Floats:
        if index == 0:
            return self._listed
        if isinstance(self.then, Distribution):
            return self.then._block(stream, index - 1)
        if self.then is None:
            raise Mistake(
                f"ran out of the {len(self._listed)} values given to {stream._label()}",
                "Give more, or say what follows them: then=math.inf ends a stream of arrivals, "
                "and then= a distribution goes on at random.",
            )
        return np.full(256, self.then)

    def _negative_advice(self) -> str:
        if isinstance(self.then, Distribution) and not (self._listed < 0).any():
            return self.then._negative_advice()
        return Distribution._negative_advice(self)


@frozen
class Replay(_Listed):
    """The given values in order, and after them `then`: a distribution, or a number for ever.

    Without `then`, running out is an error. `then=math.inf` ends a stream of arrivals.
    """

    def __init__(self, values: Iterable[float], then: Distribution | float | None = None) -> None:
        values = in_order("Replay's values", values)
        self._made_by(values, then=then)
        self._list(numbers("Replay", values, infinite=True), then)


@frozen
class RandomDigits(_Listed):
    """Groups of random digits, as in "913 727 015", looked up in `table` one by one.

    A group stands for a fraction, 913 for 0.913, and all zeros for 1, the top of the range.
    Without a table the fractions themselves are drawn, for an entity to carry to some table's
    `lookup`. `then` is as for `Replay`.
    """

    digits: str
    table: Discrete | DiscreteUniform | None

    def __init__(
        self,
        digits: str,
        table: Discrete | DiscreteUniform | None = None,
        *,
        then: Distribution | float | None = None,
    ) -> None:
        values = _fractions(digits)
        if table is None:
            self._made_by(digits, then=then)
        elif isinstance(table, Discrete | DiscreteUniform):
            self._made_by(digits, table, then=then)
            values = [table.lookup(fraction) for fraction in values]
        else:
            raise ArgumentError(
                f"RandomDigits's table must be a Discrete or a DiscreteUniform, not {table!r}."
            )
        keep(self, digits=digits, table=table)
        self._list(np.array(values), then)


def _fractions(digits: Any) -> list[float]:
    groups = digits.replace(",", " ").split() if isinstance(digits, str) else []
    if not groups or not all(group.isdecimal() for group in groups):
        raise ArgumentError(
            f'RandomDigits needs a string of groups of digits, as in "84 10 07", not {digits!r}.'
        )
    for group in groups:
        if len(group) != len(groups[0]):
            raise ArgumentError(
                f"Groups of random digits must be of one length, but {groups[0]} and {group} are "
                "not. Keep their leading zeros."
            )
    return [int(group) / 10 ** len(group) or 1.0 for group in groups]
