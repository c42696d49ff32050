"""The resource: a number of identical units, each free or busy."""

import math
from typing import Any

from .._core import checks
from .._core.errors import ArgumentError, Mistake
from .._core.readonly import ReadOnly, read_only
from .._core.state import State
from .shifts import Shifts
from .timed import Timed, ratio


class Resource(Timed):
    """Servers, machines or docks. `capacity` is a number of units, or `Shifts`."""

    __slots__ = ("_capacity", "_free", "_offered", "_shifts")

    _MEASURES = ("utilization", "busy_time", "mean_busy")

    free: ReadOnly[int] = read_only("_free", "How many units can be seized now.")
    busy: ReadOnly[int] = read_only("_value", "How many units are held.")

    def __init__(self, capacity: int | Shifts, *, history: bool = False) -> None:
        Timed.__init__(self, 0, history)
        if isinstance(capacity, Shifts):
            self._shifts: Shifts | None = capacity
            self._capacity = capacity._capacities[0]
        else:
            self._shifts = None
            self._capacity = checks.whole("A resource's capacity", capacity)
        self._free = self._capacity
        self._reset()
        self._open()

    def seize(self, n: int = 1) -> None:
        """Take `n` free units."""
        clock = self._clock
        if clock.guard:
            clock.touch(self, "seize")
        if type(n) is not int or n < 0 or n > self._free:
            n = self._units(n, self._free, "seized", "free")
        if clock.ticks != self._since:
            self._settle(clock.ticks)
        self._value += n
        self._free -= n

    def release(self, n: int = 1) -> None:
        """Give back `n` busy units."""
        clock = self._clock
        if clock.guard:
            clock.touch(self, "release")
        busy = self._value
        if type(n) is not int or n < 0 or n > busy:
            n = self._units(n, busy, "released", "busy")
        ticks = clock.ticks
        if ticks != self._since:
            if self._free > 0 or self._recorder is not None:
                self._settle(ticks)
            else:  # the usual case at a bottleneck, kept free of calls
                area = 1.0 * busy * (ticks - self._since)
                self._area += area
                self._offered += area
                self._since = ticks
        self._value = busy = busy - n
        free = self._capacity - busy
        self._free = free if free > 0 else 0

    @property
    def capacity(self) -> int:
        """How many units there are. If it is set below `busy`, the holders finish first."""
        return self._capacity

    @capacity.setter
    def capacity(self, capacity: int) -> None:
        clock = self._clock
        if clock.guard:
            clock.touch(self, "capacity")
        capacity = checks.whole("A resource's capacity", capacity)
        if clock.ticks != self._since:
            self._settle(clock.ticks)
        self._capacity = capacity
        self._free = max(capacity - self._value, 0)

    @property
    def utilization(self) -> float:
        """Busy time over offered time. A unit that works past its shift counts as offered."""
        return ratio(self._area_to_now(), self._offered_to_now())

    def _offered_to_now(self) -> float:
        units: int = self._value + self._free
        return self._offered + float(self._clock.ticks - self._since) * units

    @property
    def busy_time(self) -> float:
        return self._area_to_now() / self._clock.ticks_per_unit

    @property
    def mean_busy(self) -> float:
        return self._mean()

    def __bool__(self) -> bool:
        raise Mistake(
            f"tested the resource {self._label()} for truth", "Test its `free` or its `busy`."
        )

    def __repr__(self) -> str:
        return f"<Resource with {self._value} of {self._capacity} busy>"

    def _units(self, n: Any, most: int, verb: str, state: str) -> int:
        if not hasattr(n, "__index__") or not 0 <= n <= most:
            raise Mistake(
                f"{verb} {n!r} of {self._label()}, which had {most} {state},",
                f"The number of units must be whole, and no more than its `{state}`.",
            )
        return int(n)

    def _settle(self, ticks: int) -> None:
        span, busy = 1.0 * (ticks - self._since), self._value
        self._area += span * busy
        self._offered += span * (busy + self._free)
        if self._recorder is not None:
            self._recorder.step(self._since / self._clock.ticks_per_unit, float(busy))
        self._since = ticks

    def _reset(self) -> None:
        Timed._reset(self)
        self._offered = 0.0

    def _open(self) -> None:
        clock = self._clock
        if self._shifts is not None and clock.state is not None:  # it belongs to a run
            if clock.ticks:
                raise ArgumentError("A resource with shifts must be made by time 0.")
            clock.priorities[shift_change] = -math.inf
            _schedule_shift_end(clock.state, self, 0)

    def _values(self) -> list[float]:
        return [self.utilization, self.busy_time, self.mean_busy]

    def _arguments(self) -> dict[str, Any] | None:
        if self._value or (self._shifts and self._capacity != self._shifts._capacities[0]):
            return None
        return {"capacity": self._shifts or self._capacity, "history": self._recorder is not None}


def shift_change(state: State, resource: Resource, shift: int) -> None:
    assert resource._shifts is not None
    capacities = resource._shifts._capacities
    resource.capacity = capacities[shift % len(capacities)]
    _schedule_shift_end(state, resource, shift)


def _schedule_shift_end(state: State, resource: Resource, shift: int) -> None:
    assert resource._shifts is not None
    times, repeat = resource._shifts._times, resource._shifts._repeat
    # Times are worked out from 0, since adding up rounded lengths would drift.
    rounds, at = divmod(shift + 1, len(times))
    if repeat is not None:
        state.schedule_at(shift_change, rounds * repeat + times[at], resource, shift + 1)
    elif rounds == 0:
        state.schedule_at(shift_change, times[at], resource, shift + 1)
