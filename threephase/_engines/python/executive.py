"""The three phases."""

from collections.abc import Callable, Iterable
from heapq import heappop
from typing import Any

from ..._core.clock import READING, Clock
from ..._core.errors import name_of
from ..blame import blame, stuck
from ..rules import Rule

# Told of each activity just after it runs: "B" or "C", its function, and its arguments.
Observer = Callable[[str, Callable[..., object], tuple[Any, ...]], None]


class Executive:
    def __init__(self, clock: Clock, rules: Iterable[Rule], instant_limit: int) -> None:
        self.clock = clock
        self.rules = rules
        self.instant_limit = instant_limit
        self.steps_left = instant_limit + len(clock.calendar) - clock.cancelled
        self.observer: Observer | None = None

    def run(self, horizon: int, stop: Callable[[Any], object] | None, instants: int) -> str | None:
        """Run so many instants, or until "idle" (nothing is due by `horizon`) or "stop"."""
        clock, calendar = self.clock, self.clock.calendar
        for _ in range(instants):
            if not self.a_phase(horizon):
                return "idle"
            self.b_phase()
            self.c_phase()
            while calendar and calendar[0][0] == clock.ticks:
                self.b_phase()
                self.c_phase()
            if stop is not None and self.holds(stop):
                return "stop"
        return None

    def a_phase(self, horizon: int) -> bool:
        """Move the clock to the earliest event, if one is due by `horizon`."""
        clock = self.clock
        calendar = clock.calendar
        if clock.cancelled:
            clock.next_tick()
        if not calendar or calendar[0][0] > horizon:
            return False
        clock.ticks = calendar[0][0]
        clock.now = clock.ticks / clock.ticks_per_unit
        self.steps_left = self.instant_limit + len(calendar) - clock.cancelled
        return True

    def b_phase(self) -> None:
        """Run every event that is due now, by priority and then as scheduled."""
        clock = self.clock
        calendar = clock.calendar
        while calendar and calendar[0][0] == clock.ticks:
            _, _, _, event, activity, args = heappop(calendar)
            if not event._pending:
                clock.cancelled -= 1
                continue
            event._pending = False
            try:
                self.steps_left -= 1
                if self.steps_left < 0:
                    raise stuck(self.instant_limit, conditional=False)
                activity(clock.state, *args)
            except Exception as error:
                blame(error, name_of(activity), clock)
                raise
            if self.observer is not None:
                self.observer("B", activity, args)

    def c_phase(self) -> None:
        """Fire the first rule that holds, and scan again from the top, until none holds."""
        clock = self.clock
        guard = clock.guard
        try:
            while True:
                clock.guard = READING
                for rule in self.rules:
                    if rule.when(rule.subject):
                        break
                else:
                    return
                clock.guard = guard
                self.steps_left -= 1
                if self.steps_left < 0:
                    raise stuck(self.instant_limit, conditional=True)
                rule.action(rule.subject)
                if self.observer is not None:
                    self.observer("C", rule.declared.action, rule.arguments())
        except Exception as error:
            culprit = f"The condition of {rule.name}" if clock.guard == READING else rule.name
            blame(error, culprit, clock)
            raise
        finally:
            clock.guard = guard

    def holds(self, stop: Callable[[Any], object]) -> bool:
        clock = self.clock
        guard, clock.guard = clock.guard, READING
        try:
            return bool(stop(clock.state))
        except Exception as error:
            blame(error, "The stop condition", clock)
            raise
        finally:
            clock.guard = guard
