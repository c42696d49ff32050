"""The time-weighted statistics that a queue's length, busy units and a level share."""

import math
from typing import Any

from .._core.part import Part
from .history import History, Recorder, steps


def ratio(total: float, count: float) -> float:
    """A mean of nothing is NaN."""
    return total / count if count else math.nan


class Timed(Part):
    """A value counts once the clock has moved on from it, so only settled instants count."""

    __slots__ = ("_value", "_began", "_since", "_area", "_low", "_high", "_recorder")

    def __init__(self, value: float, history: bool) -> None:
        Part.__init__(self)
        self._value: Any = value
        self._recorder = Recorder() if history else None

    def _reset(self) -> None:
        self._began = self._clock.ticks
        self._since = self._clock.ticks
        self._area = 0.0
        self._low = math.inf
        self._high = -math.inf
        if self._recorder is not None:
            self._recorder.clear()

    def _settle(self, ticks: int) -> None:
        """Count the present value up to `ticks`, which is later than `_since`."""
        value = float(self._value)
        self._area += value * (ticks - self._since)
        if value > self._high:
            self._high = value
        if value < self._low:
            self._low = value
        if self._recorder is not None:
            self._recorder.step(self._since / self._clock.ticks_per_unit, value)
        self._since = ticks

    def _area_to_now(self) -> float:
        ticks = self._clock.ticks - self._since
        return self._area + float(ticks) * float(self._value) if ticks else self._area

    def _mean(self) -> float:
        return ratio(self._area_to_now(), float(self._clock.ticks - self._began))

    def _max(self) -> float:
        return max(self._high, float(self._value))

    @property
    def history(self) -> History:
        """Its length, busy units or value over time, if it was made with `history=True`."""
        return steps(self, self._recorder, self._since, self._value)
