"""Makes the C phase cost what has changed: a rule that is false sleeps until an input changes.

The executive scans a `Watch` as it would the list of rules. For each rule that is awake, the watch
runs the twin of its condition, which subscribes the rule to all that it reads. If that is false,
the rule falls asleep. Otherwise the executive is given the rule, so only a user's own function ever
fires a rule or raises an error, and a rule that cannot be traced is tried in every scan.
"""

import contextlib
import functools
from collections import Counter
from collections.abc import Callable, Iterator
from types import MethodType
from typing import TYPE_CHECKING, Any

from ..._core.clock import WATCHING, Clock
from ..rules import Rule
from .sleepers import EVERYTHING, Sleepers

if TYPE_CHECKING:
    from ..run import Run
    from .inputs import Inputs
    from .tracer import Tracer

# Up to this many rules, trying them all is quicker than keeping track.
FEW_RULES = 32

# Costs, in evaluations of a simple condition. They decide speed alone, never the outcome.
TRACE = 4
SCAN = 16

# Spans, in scans.
FIRST_REST = 16  # a run that is stepped an instant at a time never gets past this
REVIEW = 256
PAUSE = 8 * REVIEW
LONGEST_REST = 2**16


@contextlib.contextmanager
def skipping(run: "Run") -> Iterator[None]:
    """Within this, a run that has started skips conditions whose inputs have not changed.

    The classes that conditions read are hooked meanwhile, so nothing should inspect or pickle
    them. All is as it was afterwards.
    """
    executive, clock = run.executive, run.clock
    rules, guard = executive.rules, clock.guard
    if not isinstance(rules, list) or len(rules) <= FEW_RULES or not _supported():
        yield
        return
    watch = Watch(rules, clock)
    try:
        executive.rules, clock.guard = watch, guard or WATCHING
        yield
    finally:
        executive.rules, clock.guard = rules, guard
        watch.forget()


@contextlib.contextmanager
def reads_only(run: "Run") -> Iterator[Callable[[int], bool]]:
    """Gives a test of whether the condition at a place, if tried now, is sure not to write."""
    watch = Watch(run.rules, run.clock)

    def test(at: int) -> bool:
        if (tracer := watch.tracer) is None:
            return False
        tracer.inputs.reader = at
        try:
            twin = watch.conditions[at] or watch.twin(tracer, at)
            assert twin is not None  # no rule is paused
            twin(run.rules[at].subject)
        except Exception:
            return False
        finally:
            tracer.forget_own()
        return True

    try:
        if _supported():
            watch.begin()
        yield test
    finally:
        watch.forget()


@functools.cache
def _supported() -> bool:
    from .polling import can_poll

    return can_poll()


class Watch:
    """The rules that may hold, in order. While skipping would not pay, it rests and gives all."""

    def __init__(self, rules: list[Rule], clock: Clock) -> None:
        self.rules = rules
        self.clock = clock
        self.tracer: Tracer | None = None
        self.scans = 0
        self.next_review = FIRST_REST
        self.rest = REVIEW
        self.paused: dict[int, int] = {}  # rules not to be traced, and until which scan
        # Since the last review: each rule traced, and how many tries and extra polls there were.
        self.traced: list[int] = []
        self.untraced = self.polls = 0
        # The subscriptions are purged when they outgrow these.
        self.largest_size = self.largest_poll = 0.0
        self.next_census = 0

    def __iter__(self) -> Iterator[Rule]:
        self.scans += 1
        if self.scans >= self.next_review:
            self._review()
        return iter(self.rules) if self.tracer is None else self._scan(self.tracer)

    def _scan(self, tracer: "Tracer") -> Iterator[Rule]:
        inputs, awake, conditions = tracer.inputs, self.awake, self.conditions
        inputs.poll()
        if EVERYTHING in awake:
            yield from self._start_again(0)
            return
        order = sorted(awake)
        for at in order:
            rule = self.rules[at]
            inputs.reader = at
            try:
                if twin := conditions[at] or self.twin(tracer, at):
                    self.traced.append(at)
                    if not twin(rule.subject):
                        awake.remove(at)
                        continue
            except Exception:  # if the fault is the model's, the real condition will raise it
                conditions[at] = None
                self.paused[at] = self.scans + PAUSE
            finally:
                if tracer.made:
                    tracer.forget_own()
            count = len(awake)
            yield rule
            self.untraced += 1
            # An untraced condition may have written to what a later one reads.
            if len(awake) != count or at + 1 not in awake or at + 1 not in self.paused:
                inputs.poll()
                self.polls += 1
                if EVERYTHING in awake:
                    yield from self._start_again(at + 1)
                    return
                if len(awake) != count:
                    order[order.index(at) + 1 :] = sorted(i for i in awake if i > at)

    def twin(self, tracer: "Tracer", at: int) -> Callable[[Any], object] | None:
        if at in self.paused:
            return None
        rule = self.rules[at]
        twin, lasting = tracer.condition(rule.declared.when)
        if rule.position is not None:
            twin = MethodType(twin, self.clock.state)
        if lasting:
            self.conditions[at] = twin
        return twin

    def forget(self) -> None:
        if self.tracer is not None:
            self.tracer.inputs.close()
            self.tracer = None

    def begin(self) -> None:
        # Imported here, so that small models never pay for it.
        from .inputs import Inputs
        from .tracer import Tracer

        self.forget()
        self.largest_size = self.largest_poll = self.next_census = 0
        sleepers = Sleepers(len(self.rules))
        self.awake, self.conditions = sleepers.awake, sleepers.conditions
        self.tracer = Tracer(Inputs(self.clock, sleepers))

    def _start_again(self, first: int) -> list[Rule]:
        """The rest of a scan, after a change to the program itself."""
        self.begin()
        self.untraced += TRACE * TRACE * len(self.rules)
        return self.rules[first:]

    def _review(self) -> None:
        """Weigh what skipping has cost against the full rescan, and act on it."""
        self.next_review = self.scans + REVIEW
        traced, work, polls = self.traced, 3 * self.untraced, self.polls
        self.traced, self.untraced, self.polls = [], 0, 0
        self.paused = {at: end for at, end in self.paused.items() if end > self.scans}
        if self.tracer is None:
            self.begin()
            return
        inputs = self.tracer.inputs
        work += TRACE * len(traced) + REVIEW * SCAN
        if work + (REVIEW + polls) * inputs.poll_cost() > REVIEW * len(self.rules):
            self.forget()
            self.rest = min(2 * self.rest, LONGEST_REST)
            self.next_review = self.scans + self.rest
        elif self._overgrown(inputs):
            self.begin()
        else:
            self.rest = REVIEW
            self._tune(inputs, traced)

    def _overgrown(self, inputs: "Inputs") -> bool:
        count = len(self.rules)
        self.largest_poll = self.largest_poll or 2 * inputs.poll_cost() + count / 8
        if self.scans >= self.next_census:
            self.next_census = self.scans + 16 * count
            size = inputs.size()
            self.largest_size = self.largest_size or 2 * size + 64 * count
            if size > self.largest_size:
                return True
        return inputs.poll_cost() > self.largest_poll

    def _tune(self, inputs: "Inputs", traced: list[int]) -> None:
        for at, times in Counter(traced).items():
            if times * TRACE > 2 * REVIEW:  # it hardly sleeps
                self.paused[at] = self.scans + PAUSE
                self.conditions[at] = None
                self.awake.add(at)
        # A set never shrinks by itself, and a roomy one is slow to go through.
        awake = list(self.awake)
        self.awake.clear()
        self.awake.update(awake)
        inputs.tune()
