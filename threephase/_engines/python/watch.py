"""Makes the C phase cost what has changed: a rule that is false sleeps until an input changes.

For each rule that is awake, the watch runs the twin of its condition, which subscribes the rule to
all that it reads. If that is false, the rule falls asleep. Otherwise the user's own function is
tried, so only that ever raises an error, and a rule that cannot be traced is tried in every scan.
A rule that has a shortcut needs no twin, and fires on the shortcut's word.
"""

import contextlib
import functools
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ..._core.clock import WATCHING, Clock
from ..rules import Rule, first_to_hold
from .sleepers import Condition, Sleepers

if TYPE_CHECKING:
    from ..run import Run
    from .inputs import Inputs
    from .tracer import Tracer

# Up to this many rules, trying them all is quicker than keeping track.
FEW_RULES = 32

# Costs, in evaluations of a simple condition. They decide speed alone, never the outcome.
TRACE = 4
SCAN = 16
SAMPLE = 7  # one trace in so many is counted, to find the rules that hardly sleep

# Spans, in scans.
FIRST_REST = 16  # a run that is stepped an instant at a time never gets past this
REVIEW = 256
PAUSE = 8 * REVIEW
LONGEST_REST = 2**16

ALONE = object()  # the subject of a rule that has no each=


@contextlib.contextmanager
def skipping(run: "Run") -> Iterator[None]:
    """Within this, a run that has started skips conditions whose inputs have not changed.

    The classes that conditions read are hooked meanwhile, so nothing should inspect or pickle
    them. All is as it was afterwards.
    """
    executive, clock = run.executive, run.clock
    rules, scan, guard = run.rules, executive.scan, clock.guard
    if len(rules) <= FEW_RULES or not _supported():
        yield
        return
    watch = Watch(rules, clock)
    try:
        executive.scan, clock.guard = watch.scan, guard or WATCHING
        yield
    finally:
        executive.scan, clock.guard = scan, guard
        watch.forget()


@contextlib.contextmanager
def reads_only(run: "Run") -> Iterator[Callable[[int], bool]]:
    """Gives a test of whether the condition at a place, if tried now, is sure not to write."""
    from .inputs import Inputs
    from .tracer import Tracer

    if not _supported():
        yield lambda at: False
        return
    # The run's parts and clock are left to the watch that may be skipping its conditions.
    tracer = Tracer(Inputs(run.clock, Sleepers(len(run.rules)), waking=False))

    def test(at: int) -> bool:
        tracer.inputs.reader = at
        try:
            rule = run.rules[at]
            twin, memo, _ = tracer.condition(rule.declared.when)
            twin(memo, run.state, *rule.arguments())
        except Exception:
            return False
        finally:
            tracer.forget_own()
        return True

    try:
        yield test
    finally:
        tracer.inputs.close()


@functools.cache
def _supported() -> bool:
    from .polling import can_poll

    return can_poll()


class Watch:
    """Scans the rules that may hold. While skipping would not pay, it rests and scans them all."""

    def __init__(self, rules: list[Rule], clock: Clock) -> None:
        self.rules = rules
        self.clock = clock
        self.state = clock.state
        self.tracer: Tracer | None = None
        self.scans = self.scans_left = FIRST_REST  # by the next review, and until it
        self.rest = REVIEW
        self.unsteady: set[int] = set()  # the stand-ins of C activities that get no shortcuts
        self.paused: dict[int, int] = {}  # rules not to be traced, and until which scan
        # Since the last review: each rule traced, and how many tries and extra polls there were.
        self.traced: list[int] = []
        self.untraced = self.polls = 0
        # The subscriptions are purged when they outgrow these.
        self.largest_size = self.largest_poll = 0.0
        self.next_census = 0

    def scan(self) -> Rule | None:
        """The first rule that holds."""
        if self.scans_left == 0:
            self._review()
        self.scans_left -= 1
        tracer = self.tracer
        if tracer is None:
            return first_to_hold(self.rules)
        poll, awake = tracer.inputs.poll, self.awake
        poll()
        order = [*awake]
        order.sort()
        for at in order:
            if at < 0:
                if not self._heed_stand_ins(tracer.inputs):
                    return self._start_again(0)
                order[1:] = sorted(awake)
                continue
            try:
                if (shortcut := self.shortcuts[at]) is not None:
                    if shortcut[0](shortcut):
                        return self.rules[at]
                    awake.remove(at)
                    continue
                if at not in self.paused and not self._trace(tracer, at):
                    awake.remove(at)
                    continue
            except Exception:  # if the fault is the model's, the real condition will raise it
                self._pause(at)
            count = len(awake)
            if rule := first_to_hold(self.rules[at : at + 1]):
                return rule
            self.untraced += 1
            # An untraced condition may have written to what a later one reads.
            if len(awake) != count or at + 1 not in awake or at + 1 not in self.paused:
                tracer.inputs.poll()
                self.polls += 1
                if len(awake) != count:
                    if not self._heed_stand_ins(tracer.inputs):
                        return self._start_again(at + 1)
                    order[order.index(at) + 1 :] = sorted(i for i in awake if i > at)
        return None

    def _trace(self, tracer: "Tracer", at: int) -> object:
        """Try a rule's twin, which subscribes it to what it reads."""
        tracer.inputs.reader = at
        self.traced.append(at)
        try:
            condition = self.conditions[at]
            if condition is None:
                if shortcut := self.finder.find(self.rules[at]):
                    self.shortcuts[at] = shortcut
                    return shortcut[0](shortcut)
                condition = self._find_twin(tracer, at)
            twin, memo, subject = condition
            return twin(memo, self.state) if subject is ALONE else twin(memo, self.state, subject)
        finally:
            if tracer.made:
                tracer.forget_own()

    def _find_twin(self, tracer: "Tracer", at: int) -> Condition:
        rule = self.rules[at]
        twin, memo, lasting = tracer.condition(rule.declared.when)
        condition = twin, memo, ALONE if rule.position is None else rule.subject
        if lasting:
            self.conditions[at] = condition
        return condition

    def _heed_stand_ins(self, inputs: "Inputs") -> bool:
        """Wake the rules that they stand for. False if all must be learnt again."""
        inputs.wake_crowds()
        woken = [at for at in self.awake if at < 0]
        self.unsteady.update(woken)
        return not woken

    def _pause(self, at: int) -> None:
        self.paused[at] = self.scans + PAUSE
        self.conditions[at] = self.shortcuts[at] = None
        self.awake.add(at)

    def forget(self) -> None:
        if self.tracer is not None:
            self.tracer.inputs.close()
            self.tracer = None

    def begin(self) -> None:
        # Imported here, so that small models never pay for it.
        from .inputs import Inputs
        from .shortcuts import Shortcuts
        from .tracer import Tracer

        self.forget()
        self.largest_size = self.largest_poll = self.next_census = 0
        sleepers = Sleepers(len(self.rules))
        self.awake, self.conditions = sleepers.awake, sleepers.conditions
        self.shortcuts = sleepers.shortcuts
        self.tracer = Tracer(Inputs(self.clock, sleepers, waking=True))
        self.finder: Shortcuts = Shortcuts(self.tracer, self.rules, self.unsteady)

    def _start_again(self, first: int) -> Rule | None:
        """The rest of a scan, after a change to the program itself."""
        self.begin()
        self.untraced += TRACE * TRACE * len(self.rules)
        return first_to_hold(self.rules[first:])

    def _review(self) -> None:
        """Weigh what skipping has cost against the full rescan, and act on it."""
        self.scans += REVIEW
        self.scans_left = REVIEW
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
            self.scans += self.rest - REVIEW
            self.scans_left = self.rest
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
        for at, times in Counter(traced[::SAMPLE]).items():
            if times * SAMPLE * TRACE > 2 * REVIEW:  # it hardly sleeps
                self._pause(at)
        # A set never shrinks by itself, and a roomy one is slow to go through.
        awake = list(self.awake)
        self.awake.clear()
        self.awake.update(awake)
        inputs.tune()
