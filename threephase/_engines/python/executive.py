"""The three phases."""

from collections.abc import Callable
from heapq import heappop
from types import MethodType
from typing import Any, TypeVar

from ..._core.clock import READING, Clock
from ..blame import blame, blame_activity, stuck
from ..rules import Rule, Scan, first_to_hold

T = TypeVar("T")

# Told of each activity just after it runs: "B" or "C", its function, and its arguments.
Observer = Callable[[str, Callable[..., object], tuple[Any, ...]], None]


class Executive:
    def __init__(self, clock: Clock, rules: list[Rule], instant_limit: int) -> None:
        self.clock = clock
        self.scan: Scan = MethodType(first_to_hold, rules)  # a long run has quicker ways
        self.instant_limit = instant_limit
        self.observer: Observer | None = None
        self.before_b: Callable[[], None] | None = None
        self.count_afresh()

    def run(self, horizon: int, stop: Callable[[Any], object] | None, instants: int) -> str | None:
        """Run so many instants, or until "idle" (nothing is due by `horizon`) or "stop"."""
        clock = self.clock
        for _ in range(instants):
            if not 0 <= clock.next_tick() <= horizon:
                return "idle"
            self.a_phase()
            # A C activity may schedule an event for this same instant.
            while clock.next_tick() == clock.ticks:
                self.b_phase()
                self.c_phase()
            if stop is not None and self.holds(stop):
                return "stop"
        return None

    def a_phase(self) -> None:
        """Move the clock to the earliest event."""
        self.clock.move_to(self.clock.next_tick())
        self.count_afresh()

    def b_phase(self) -> None:
        """Run every event that is due now, by priority and then as scheduled."""
        clock = self.clock
        if self.before_b is not None:
            self.before_b()
        while clock.next_tick() == clock.ticks:
            _, _, _, event, activity, args = heappop(clock.calendar)
            event._pending = False
            self._perform(activity, activity, args)

    def c_phase(self) -> None:
        """Fire the first rule that holds, and scan again, until none holds."""
        while rule := self._read("A condition", self.scan):
            self._perform(rule, rule.declared.action, rule.arguments())

    def holds(self, stop: Callable[[Any], object]) -> bool:
        return self._read("The stop condition", lambda: bool(stop(self.clock.state)))

    def count_afresh(self) -> None:
        """`steps` are the activities of this instant, less the events pending when it began."""
        self.steps = self.clock.cancelled - len(self.clock.calendar)

    def _read(self, culprit: str, look: Callable[[], T]) -> T:
        clock = self.clock
        guard, clock.guard = clock.guard, READING
        try:
            return look()
        except Exception as error:
            blame(error, culprit, clock)
            raise
        finally:
            clock.guard = guard

    def _perform(self, doing: Any, activity: Callable[..., object], args: tuple[Any, ...]) -> None:
        conditional = isinstance(doing, Rule)
        try:
            self.steps += 1
            if self.steps > self.instant_limit:
                raise stuck(self.instant_limit, conditional=conditional)
            activity(self.clock.state, *args)
            if self.observer is not None:
                self.observer("C" if conditional else "B", activity, args)
        except Exception as error:
            blame_activity(error, doing, self.clock)
            raise
