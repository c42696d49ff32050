"""The level: a number that holds its value over time."""

from typing import Any

from .._core.errors import ArgumentError, Mistake
from .timed import Timed


class Level(Timed):
    """A stock, a number in the system, or a 0/1 state, with its time-weighted statistics."""

    __slots__ = ()

    _MEASURES = ("value", "mean", "min", "max")

    def __init__(self, value: float = 0, *, history: bool = False) -> None:
        if not hasattr(value, "__float__") or value != value:
            raise ArgumentError(f"A level's value must be a number, not {value!r}.")
        Timed.__init__(self, value, history)
        self._reset()

    @property
    def value(self) -> float:
        return self._value  # type: ignore[no-any-return]

    @value.setter
    def value(self, value: float) -> None:
        clock = self._clock
        if clock.guard:
            clock.touch(self, "value")
        if not hasattr(value, "__float__") or value != value:
            raise Mistake(f"set {self._label()} to {value!r}", "A level must be a number.")
        if clock.ticks != self._since:
            self._settle(clock.ticks)
        self._value = value

    @property
    def mean(self) -> float:
        return self._mean()

    @property
    def min(self) -> float:
        return min(self._low, float(self._value))

    @property
    def max(self) -> float:
        return self._max()

    def __bool__(self) -> bool:
        raise Mistake(f"tested the level {self._label()} for truth", "Test its `value`.")

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int | float):
            raise Mistake(f"compared the level {self._label()} with a number", "Use its `value`.")
        return self is other

    __hash__ = Timed.__hash__

    def __repr__(self) -> str:
        return f"<Level at {self._value}>"

    def _values(self) -> list[float]:
        return [float(self._value), self.mean, self.min, self.max]

    def _arguments(self) -> dict[str, Any]:
        return {"value": self._value, "history": self._recorder is not None}
