"""Any distribution of SciPy's, which is used through its methods and never imported here."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.errors import ArgumentError
from .._core.stream import Floats
from .base import Distribution, call_text, frozen, keep

if TYPE_CHECKING:
    from numpy.random import Generator


@frozen
class SciPy(Distribution):
    """A SciPy distribution with its parameters given, as in `SciPy(scipy.stats.pareto(3))`."""

    distribution: Any

    def __init__(self, distribution: Any) -> None:
        self._made_by(distribution)
        keep(self, distribution=distribution)
        try:
            support = np.array(distribution.support(), float)
        except (AttributeError, TypeError):
            raise ArgumentError(
                "SciPy needs a distribution of one variable with its parameters given, as in "
                f"scipy.stats.gamma(2, scale=3), not {distribution!r}."
            ) from None
        if support.shape != (2,):
            raise ArgumentError(f"The parameters of {self!r} must be single numbers.")
        if np.isnan(support).any():
            raise ArgumentError(f"The parameters of {self!r} are outside their range.")

    @property
    def mean(self) -> float:
        return float(self.distribution.mean())

    def _sample(self, rng: Generator, size: int) -> Floats:
        if hasattr(self.distribution, "rvs"):
            return np.asarray(self.distribution.rvs(size=size, random_state=rng), float)
        return np.asarray(self.distribution.sample(size, rng=rng), float)  # its newer classes

    def _quick(self) -> bool:
        return False  # some find each value by solving an equation

    def __repr__(self) -> str:
        given = self.distribution
        if hasattr(given, "dist"):
            return f"SciPy({call_text(f'scipy.stats.{given.dist.name}', given.args, given.kwds)})"
        # An address would make `sample` differ from one process to the next.
        return f"SciPy({type(given).__name__ + '(...)' if ' at 0x' in repr(given) else given})"
