"""The first few distributions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._core.errors import Mistake
from .._core.stream import Floats, Stream
from .base import Distribution, distribution

if TYPE_CHECKING:
    from numpy.random import Generator


@distribution
class Constant(Distribution):
    def __init__(self, x: float) -> None:
        self._set(x)

    def _sample(self, rng: Generator, size: int) -> Floats:
        return np.full(size, float(self._arguments[0][0]))


@distribution
class Exponential(Distribution):
    mean: float

    def __init__(self, *, mean: float | None = None, rate: float | None = None) -> None:
        self._set(mean=mean, rate=rate)
        object.__setattr__(self, "mean", mean or 1 / rate)

    def _sample(self, rng: Generator, size: int) -> Floats:
        values = rng.standard_exponential(size)
        values *= self.mean
        return values


@distribution
class Discrete(Distribution):
    def __init__(self, probabilities: Mapping[float, float]) -> None:
        self._set(dict(probabilities))

    def _sample(self, rng: Generator, size: int) -> Floats:
        table = self._arguments[0][0]
        edges = np.cumsum(list(table.values()))[:-1]
        return np.array(list(table), float)[edges.searchsorted(rng.random(size), "right")]


@distribution
class Replay(Distribution):
    def __init__(self, values: Iterable[float], then: Distribution | float | None = None) -> None:
        self._set(list(values), then=then)

    def _block(self, stream: Stream, index: int) -> Floats:
        (values,), then = self._arguments[0], self._arguments[1]["then"]
        if index == 0:
            return np.array(values, float)
        if then is None:
            raise Mistake(f"ran out of the {len(values)} values given to {stream._label()}")
        if isinstance(then, Distribution):
            return then._block(stream, index - 1)
        return np.full(64, float(then))
