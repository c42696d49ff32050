"""The opt-in record of a part's values over time."""

from typing import NamedTuple

import numpy as np

from .._core.errors import ModelError
from .._core.part import Part
from .._core.stream import Floats


class History(NamedTuple):
    """Times and values, as arrays of one length.

    For a length, a level, a count or busy units, each value holds until the next time, and the
    last time is the present. For a tally they are the observations.
    """

    times: Floats
    values: Floats


class Recorder:
    __slots__ = ("times", "values")

    def __init__(self) -> None:
        self.times: list[float] = []
        self.values: list[float] = []

    def add(self, time: float, value: float) -> None:
        self.times.append(time)
        self.values.append(value)

    def step(self, time: float, value: float) -> None:
        """Note that `value` has held since `time`, unless that is no news."""
        if not self.values or self.values[-1] != value:
            self.add(time, value)

    def clear(self) -> None:
        self.times.clear()
        self.values.clear()


def observations(part: Part, recorder: Recorder | None) -> History:
    if recorder is None:
        raise ModelError(f"No history is kept for {part._label()}. Make it with history=True.")
    return History(np.array(recorder.times, float), np.array(recorder.values, float))


def steps(part: Part, recorder: Recorder | None, since: int, value: float) -> History:
    """The recorded steps, then `value`, which has held from tick `since` to the present."""
    times, values = observations(part, recorder)
    clock = part._clock
    last = [since / clock.ticks_per_unit] if not values.size or values[-1] != value else []
    if last != [clock.now]:
        last.append(clock.now)
    return History(np.append(times, last), np.append(values, [float(value)] * len(last)))
