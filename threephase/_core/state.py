"""The base of a model's state: the time, and scheduling."""

import math
from collections.abc import Callable
from heapq import heappush
from math import floor
from numbers import Real
from typing import Any, Self, TypeVarTuple

from .clock import BEYOND, COARSE, FINE, NO_RUN, Clock, Event
from .errors import Mistake, name_of

Args = TypeVarTuple("Args")


class State:
    """Subclass this with `attrs.define`. Its fields are a model's parameters and variables."""

    __slots__ = ("_clock",)

    _clock: Clock
    _rules_to_wake = None

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        state = super().__new__(cls)
        object.__setattr__(state, "_clock", NO_RUN)
        return state

    @property
    def now(self) -> float:
        """The time on the simulation clock."""
        return self._clock.now

    def schedule(self, b: Callable[[Self, *Args], object], delay: float, *args: *Args) -> Event:
        """Have `b(state, *args)` run after `delay`. A delay of infinity means never."""
        clock = self._clock
        try:
            priority = clock.priorities[b]
            exact = delay * clock.ticks_per_unit
        except (KeyError, TypeError):
            return self._schedule_with_care(b, delay, args)
        if (
            (clock.guard and clock.guard > 0)
            or type(exact) is not float
            or not FINE <= exact < COARSE
        ):
            return self._schedule_with_care(b, delay, args)
        # The usual case, kept free of calls.
        ticks = clock.ticks + floor(exact + 0.5)
        event = Event()
        event._due = ticks / clock.ticks_per_unit
        event._pending = True
        clock.sequence = sequence = clock.sequence + 1
        heappush(clock.calendar, (ticks, priority, sequence, event, b, args))
        return event

    def schedule_at(self, b: Callable[[Self, *Args], object], time: float, *args: *Args) -> Event:
        """Have `b(state, *args)` run at `time`, which is now or later."""
        clock = self._clock
        time = self._checked(b, "time", time)
        ticks = clock.tick_from_now(time)
        if ticks < 0:
            raise Mistake(
                f"scheduled {name_of(b)} for time {time:.12g}",
                "The time must be now or later. To give a delay, use schedule.",
            )
        return self._enter(b, ticks, time, args)

    def cancel(self, event: Event | None) -> None:
        """Stop `event` from running. It does no harm if the event is past, or is None."""
        clock = self._clock
        if clock.guard:
            clock.touch(self, "cancel")
        if event is not None:
            if not isinstance(event, Event):
                raise Mistake(f"cancelled {event!r}", "Pass the event that schedule returned.")
            clock.cancel(event)

    def _schedule_with_care(self, b: Any, delay: Any, args: tuple[Any, ...]) -> Event:
        clock = self._clock
        delay = self._checked(b, "delay", delay)
        ticks = clock.tick_after(delay)
        if ticks < 0:
            sources = (stream.explain(delay) for stream in clock.streams.values())
            raise Mistake(
                f"scheduled {name_of(b)} with a delay of {delay:.6g}",
                next(filter(None, sources), "A delay must be a number, 0 or more."),
            )
        return self._enter(b, ticks, clock.now + delay, args)

    def _checked(self, b: Any, kind: str, time: Any) -> float:
        clock = self._clock
        if clock is NO_RUN:
            raise Mistake(
                f"scheduled {name_of(b)} on a state that is not running",
                "A run works on its own copy of the state. Schedule the first events in an "
                "@model.on_start function, on the state that it is given.",
            )
        if clock.guard:
            clock.touch(self, "schedule")
        if not callable(b):
            raise Mistake(
                f"scheduled {b!r}, which is not an activity,",
                "Write schedule(activity, delay, arguments...), naming the activity "
                "without calling it.",
            )
        if b not in clock.priorities:
            raise Mistake(
                f"scheduled {name_of(b)}, which is not a B activity of this model,",
                _why_unknown(b, clock),
            )
        if not isinstance(time, float | int | Real):
            undrawn = hasattr(getattr(time, "__self__", time), "draw")
            advice = "Call its draw()." if undrawn else f"The {kind} comes second, and is a number."
            raise Mistake(f"scheduled {name_of(b)} with a {kind} of {time!r}", advice)
        return float(time)

    def _enter(self, b: Any, ticks: int, time: float, args: tuple[Any, ...]) -> Event:
        clock = self._clock
        event = Event()
        event._due = time if ticks == BEYOND else ticks / clock.ticks_per_unit
        event._pending = True
        if time != math.inf:
            clock.sequence += 1
            heappush(clock.calendar, (ticks, clock.priorities[b], clock.sequence, event, b, args))
        return event

    def _label(self) -> str:
        return "the calendar"


def _why_unknown(b: Any, clock: Clock) -> str:
    if name_of(b) in map(name_of, clock.priorities):
        return (
            f"This run has an earlier {name_of(b)}. If its cell was run again, start a new run; "
            "and see that it still has @model.b_activity above it."
        )
    return (
        "Put @model.b_activity above its def. In a notebook, run that cell again after making a "
        "new model. A C activity is never scheduled: it starts when its condition holds."
    )
