"""The integer clock and the calendar of future events."""

import heapq
import math
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from .errors import Mistake
from .readonly import ReadOnly, read_only

# Holds six decimals, thirds, sevenths and 1/86400 exactly.
TICKS_PER_UNIT = 756_000_000

# A delay of ticks in this range needs no second look: rounding it changes it by at most 0.05%,
# a float holds it to the tick, and adding it to the clock stays within 64 bits.
FINE = 1e3
COARSE = 1e15
LAST_TICK = 9_100_000_000_000_000_000
BEYOND = 2**63 - 1

# What happens when a part is about to change: nothing, listeners are told, or it is an error.
OPEN: int = False  # which Python tests sooner than it does 0
LISTENING = 1
READING = 2
# Only the rules that have read it are woken. Draws and scheduling go unnoticed, and stay quick.
WATCHING = -1


class Event:
    """A scheduled B activity. Keep it to cancel it, or to ask when it is due."""

    __slots__ = ("_due", "_pending")

    _due: float
    _pending: bool

    due: ReadOnly[float] = read_only("_due", "The time it is due; infinity means never.")
    pending: ReadOnly[bool] = read_only("_pending", "True until it runs or is cancelled.")

    def __repr__(self) -> str:
        return f"<Event due at {self._due:g}, {'pending' if self._pending else 'past'}>"


# Tick, priority and sequence number give the order. Then: the event, its activity, its arguments.
Entry = tuple[int, float, int, Event, Callable[..., object], tuple[Any, ...]]


class Clock:
    """The time of one run, and all else that its state, parts and streams share."""

    __slots__ = (
        "ticks",
        "now",
        "ticks_per_unit",
        "counted_from",
        "calendar",
        "sequence",
        "cancelled",
        "priorities",
        "rounded",
        "rounding_error",
        "guard",
        "listeners",
        "awake",
        "seed",
        "replication",
        "state",
        "streams",
        "stand_ins",
        "parts_made",
        "processes",
    )

    def __init__(self, ticks_per_unit: int = TICKS_PER_UNIT, seed: int = 0, replication: int = 0):
        self.ticks = 0
        self.now = 0.0
        self.ticks_per_unit = float(ticks_per_unit)
        self.counted_from = 0  # the tick at which statistics began
        self.calendar: list[Entry] = []  # a heap
        self.sequence = 0
        self.cancelled = 0  # entries that are dead but still in the heap
        self.priorities: dict[Callable[..., object], float] = {}
        self.rounded = 0  # delays that rounding has distorted
        self.rounding_error = 0.0  # their error in all, in ticks
        self.guard = OPEN
        self.listeners: list[Callable[[Any, str], None]] = []
        self.awake: set[int] = set()  # the rules to try, while others are being skipped
        self.seed = seed
        self.replication = replication
        self.state: Any = None
        self.streams: dict[str, Any] = {}  # the latest stream at each path
        self.stand_ins: dict[Any, Any] = {}  # for streams of distributions made outside the run
        self.parts_made = 0
        self.processes: Any = None  # their waiting room, once one has started

    def move_to(self, ticks: int) -> None:
        self.ticks = ticks
        self.now = ticks / self.ticks_per_unit

    def elapsed(self) -> float:
        """The ticks that statistics cover."""
        return float(self.ticks - self.counted_from)

    def tick_at(self, time: float) -> int:
        exact = time * self.ticks_per_unit
        if exact < COARSE:
            return int(exact + 0.5)
        if not exact <= float(LAST_TICK):
            return BEYOND
        # A float this large spans many ticks, so take the one that it would be on paper.
        whole = int(time)
        part = time - float(whole)
        for divisor in (2_100.0, 1_000.0, 1_000_000.0, 86_400.0):
            written = float(int(part * divisor + 0.5)) / divisor
            if float(whole) + written == time:
                part = written
                break
        return whole * int(self.ticks_per_unit) + int(part * self.ticks_per_unit + 0.5)

    def tick_of(self, time: float) -> int:
        """As `tick_at`, but `now` is the present tick even when a float cannot hold that."""
        return self.ticks if abs(time - self.now) <= 4e-16 * self.now else self.tick_at(time)

    def tick_after(self, delay: float) -> int:
        """The tick at which any delay ends, or -1 if it is negative or NaN."""
        # Subtracting times that are equal on paper leaves a few units in the last place.
        if abs(delay) <= 1e-15 * max(self.now, 1.0):
            return self.ticks
        if not delay > 0.0:
            return -1
        ticks = self.tick_at(delay)
        self.note_rounding(ticks, abs(float(ticks) - delay * self.ticks_per_unit))
        return self.ticks + ticks if ticks <= LAST_TICK - self.ticks else BEYOND

    def tick_from_now(self, time: float) -> int:
        """The tick of an event scheduled for `time`, or -1 if that is past or NaN."""
        if not time >= -1e-15:
            return -1
        ticks = self.tick_of(time)
        if ticks < self.ticks:
            return -1
        error = abs(float(ticks) - time * self.ticks_per_unit)
        if error > 1e-15 * max(float(ticks), self.ticks_per_unit):  # more than a float's own
            self.note_rounding(ticks - self.ticks, error)
        return ticks

    def note_rounding(self, ticks: int, error: float) -> None:
        """Count a delay that was rounded to `ticks`, if `error` distorts it."""
        if float(ticks) < FINE and error > 1e-3 * float(ticks):
            self.rounded += 1
            self.rounding_error += error

    def cancel(self, event: Event) -> None:
        """Leave the entry in the heap, to be skipped, and sweep when most entries are dead."""
        if event._pending:
            event._pending = False
            if event._due != math.inf:
                self.cancelled += 1
                self.sweep()

    def sweep(self) -> None:
        if self.cancelled > 32 + len(self.calendar) // 2:
            self.calendar[:] = [entry for entry in self.calendar if entry[3]._pending]
            heapq.heapify(self.calendar)
            self.cancelled = 0

    def next_tick(self) -> int:
        """When the next event is due, or -1 if there is none."""
        calendar = self.calendar
        while calendar and not calendar[0][3]._pending:
            heapq.heappop(calendar)
            self.cancelled -= 1
        return calendar[0][0] if calendar else -1

    def future(self) -> list[Entry]:
        """The pending entries, in the order in which they will run."""
        return sorted(entry for entry in self.calendar if entry[3]._pending)

    def touch(self, thing: Any, verb: str) -> None:
        """Called before `thing` changes, whenever the guard is not open."""
        if self.guard != WATCHING:
            self._tell(thing, verb)
        rules = thing._rules_to_wake
        if type(rules) is int:
            self.awake.add(rules)
        elif rules is not None:
            for rule in rules:
                self.awake.add(rule)

    def _tell(self, thing: Any, verb: str) -> None:
        if self.guard == READING:
            raise Mistake(
                f"called {verb} on {thing._label()}",
                "Conditions only read. Make the change in an activity.",
            )
        if self is NO_RUN and RUNNING.get() is not NO_RUN:
            raise Mistake(
                f"called {verb} on a {type(thing).__name__} that is not part of this run",
                "A run works on its own copy of the state. Make it a field of the state, and "
                "reach it through the activity's first argument. In attrs.field(), give a part as "
                "factory=, not as default=.",
            )
        for listener in self.listeners:
            listener(thing, verb)

    def moment(self) -> str:
        return f"at time {self.now:.12g} (seed {self.seed}, replication {self.replication})"

    def __reduce_ex__(self, protocol: Any) -> Any:
        # Parts are pickled with templates and results; the model's functions stay behind.
        if self is NO_RUN:
            return "NO_RUN"
        kept = ("ticks", "now", "ticks_per_unit", "counted_from", "seed", "replication")
        return Clock, (), (None, {name: getattr(self, name) for name in kept})


# The clock of templates, and of anything else made outside a run.
NO_RUN = Clock()
NO_RUN.guard = LISTENING

RUNNING: ContextVar[Clock] = ContextVar("running", default=NO_RUN)


def current_clock() -> Clock:
    return RUNNING.get()
