"""The executive's three phases as one loop, because in Python a call costs as much as a phase."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import repeat
from typing import Any

from ..._core.clock import READING
from ..blame import blame, blame_activity, stuck
from .executive import Executive

Sprint = Callable[[Executive, int, Callable[[Any], object] | None, int], str | None]


def sprint(
    executive: Executive, horizon: int, stop: Callable[[Any], object] | None, instants: int
) -> str | None:
    """Does what `executive.run` does, but a cancelled event may count among the `instants`."""
    if executive.observer is not None or executive.before_b is not None:
        return executive.run(horizon, stop, instants)
    clock, scan, limit = executive.clock, executive.scan, executive.instant_limit
    state, calendar, guard, reading = clock.state, clock.calendar, clock.guard, READING
    doing: Any = None
    try:
        for _ in repeat(None, instants):
            # A
            if not calendar:
                return "idle"
            now, priority, sequence, event, doing, args = heappop(calendar)
            if not event._pending:
                clock.cancelled -= 1
                continue
            if now > horizon:
                heappush(calendar, (now, priority, sequence, event, doing, args))
                return "idle"
            clock.ticks = now
            clock.now = event._due
            steps = clock.cancelled - len(calendar)

            while True:
                # B, for one event
                event._pending = False
                if not args:  # a plain call is much quicker than one with *args
                    doing(state)
                elif len(args) == 1:
                    doing(state, args[0])
                elif len(args) == 2:
                    doing(state, args[0], args[1])
                else:
                    doing(state, *args)

                # C, once no other is due
                if not calendar or calendar[0][0] != now:
                    clock.guard = reading
                    doing = scan()
                    clock.guard = guard
                    if doing is None:
                        break
                    while doing is not None:
                        steps += 1
                        if steps > limit:
                            raise stuck(limit, conditional=True)
                        action = doing.action
                        action(doing.subject)
                        clock.guard = reading
                        doing = scan()
                        clock.guard = guard
                    if not calendar or calendar[0][0] != now:
                        break

                _, _, _, event, doing, args = heappop(calendar)
                if event._pending:
                    steps += 1
                    if steps > limit:
                        raise stuck(limit, conditional=False)
                else:
                    clock.cancelled -= 1
                    doing, args = id, ()  # which does nothing

            if stop is not None:
                clock.guard = reading
                if stop(state):
                    return "stop"
                clock.guard = guard
        return None
    except Exception as error:
        if clock.guard == reading:
            blame(error, "The stop condition", clock)  # a rule's condition names itself
        else:
            blame_activity(error, doing, clock)
        raise
    finally:
        clock.guard = guard
