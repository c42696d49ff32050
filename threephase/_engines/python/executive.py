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
        self.before_b: Callable[[], None] | None = None

    def run(
        self, horizon: int, stop: Callable[[Any], object] | None, instants: int, phases: str = "ABC"
    ) -> str | None:
        """Run so many instants, or until "idle" (nothing is due by `horizon`) or "stop".

        To step, give one of the `phases`. They share one loop because a call costs as much as
        a phase.
        """
        clock, rules, observer, before_b = self.clock, self.rules, self.observer, self.before_b
        state, calendar, guard = clock.state, clock.calendar, clock.guard
        a, b, c = "A" in phases, "B" in phases, "C" in phases
        now, steps_left, limit = clock.ticks, self.steps_left, self.instant_limit
        doing: Any = None
        try:
            for _ in range(instants):
                # A: move the clock to the earliest event.
                if a:
                    if clock.cancelled:
                        clock.next_tick()
                    if not calendar or (now := calendar[0][0]) > horizon:
                        return "idle"
                    clock.ticks = now
                    clock.now = now / clock.ticks_per_unit
                    steps_left = limit + len(calendar) - clock.cancelled

                while True:
                    # B: run every event that is due now, by priority and then as scheduled.
                    if before_b is not None and b:
                        before_b()
                    while b and calendar and calendar[0][0] == now:
                        _, _, _, event, doing, args = heappop(calendar)
                        if not event._pending:
                            clock.cancelled -= 1
                            continue
                        event._pending = False
                        steps_left -= 1
                        if steps_left < 0:
                            raise stuck(limit, conditional=False)
                        if not args:  # a plain call is much quicker than one with *args
                            doing(state)
                        elif len(args) == 1:
                            doing(state, args[0])
                        else:
                            doing(state, *args)
                        if observer is not None:
                            observer("B", doing, args)

                    # C: fire the first rule that holds, and scan again, until none holds.
                    while c:
                        clock.guard = READING
                        for doing in rules:
                            when = doing.when
                            if when(doing.subject):
                                break
                        else:
                            clock.guard = guard
                            break
                        clock.guard = guard
                        steps_left -= 1
                        if steps_left < 0:
                            raise stuck(limit, conditional=True)
                        action = doing.action
                        action(doing.subject)
                        if observer is not None:
                            observer("C", doing.declared.action, doing.arguments())

                    # A C activity may have scheduled an event for this same instant.
                    if not (b and c and calendar and calendar[0][0] == now):
                        break

                if stop is not None:
                    doing = None
                    if self.holds(stop):
                        return "stop"
            return None
        except Exception as error:
            if isinstance(doing, Rule):
                reading = clock.guard == READING
                blame(error, f"The condition of {doing.name}" if reading else doing.name, clock)
            elif doing is not None:
                blame(error, name_of(doing), clock)
            raise
        finally:
            clock.guard, self.steps_left = guard, steps_left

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
