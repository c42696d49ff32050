"""A random choice among things that need not be numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import Enum
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from .._core.errors import ArgumentError, Mistake
from .._core.stream import Floats, Random
from .base import call_text, frozen, keep
from .discrete import sample_rows
from .parameters import cumulative, in_order

if TYPE_CHECKING:
    from numpy.random import Generator

T = TypeVar("T")


@frozen
class Choice(Random, Generic[T]):
    """One of the alternatives: names, enum members, stations, or anything else.

    Give a dict from alternative to probability, or a list, whose members are equally likely
    unless `probabilities` says otherwise. Like a distribution, it belongs in a field of the state.
    """

    alternatives: list[T]
    probabilities: tuple[float, ...]
    _totals: list[float]

    def __init__(
        self,
        alternatives: Mapping[T, float] | Iterable[T],
        probabilities: Iterable[float] | None = None,
    ) -> None:
        if isinstance(alternatives, Mapping):
            if probabilities is not None:
                raise ArgumentError("Give Choice its probabilities in the dict or apart, not both.")
            probabilities = list(alternatives.values())
            alternatives = list(alternatives)
        things = in_order("Choice's alternatives", alternatives)
        if not things:
            raise ArgumentError("Choice needs at least one alternative.")
        shares: list[Any] = [1 / len(things)] * len(things)
        if probabilities is not None:
            shares = in_order("Choice's probabilities", probabilities)
        if len(shares) != len(things):
            raise ArgumentError(
                f"Choice has {len(things)} alternatives, but {len(shares)} probabilities."
            )
        Random.__init__(self)
        keep(self, alternatives=things, _totals=cumulative("Choice", shares))
        keep(self, probabilities=tuple(map(float, shares)))

    def draw(self) -> T:
        """The next alternative chosen."""
        return self.alternatives[int(self._next())]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str | int | Enum):
            raise Mistake(f"compared a Choice with {other!r}", "Call its draw().")
        return self is other

    __hash__ = Random.__hash__

    def _fresh(self) -> Self:
        twin = Random._fresh(self)
        keep(twin, alternatives=list(self.alternatives))  # a run may bind distributions in it
        return twin

    def _sample(self, rng: Generator, size: int) -> Floats:
        return sample_rows(self._totals, rng, size).astype(float)

    def __repr__(self) -> str:
        shares = [list(self.probabilities)] if len(set(self.probabilities)) > 1 else []
        return call_text("Choice", (self.alternatives, *shares), {})
