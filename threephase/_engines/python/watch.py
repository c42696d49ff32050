"""Makes the C phase cost what has changed: a rule that is false sleeps until an input changes.

The executive scans a `Watch` as it would the list of rules, but is given only those that are
awake. Before each, the twin of its condition subscribes it to all that the condition reads. If the
executive comes back for another rule, the real condition was false, and the rule falls asleep.
So truth and errors come from users' own functions, and a rule that cannot be traced stays awake.
"""

import contextlib
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..._core.clock import LISTENING, Clock
from ..rules import Rule

if TYPE_CHECKING:
    from ..run import Run
    from .tracer import Tracer

# Up to this many rules, trying them all is quicker than keeping track.
FEW_RULES = 32

# Costs, in evaluations of a simple condition. They decide speed alone, never the outcome.
TRACE = 12
SCAN = 12
MOST_CREDIT = 20 * TRACE

# Spans, in scans.
FIRST_REST = 16  # a run that is stepped an instant at a time never gets past this
REVIEW = 256
PAUSE = 256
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
        executive.rules, clock.guard = watch, LISTENING
        yield
    finally:
        executive.rules, clock.guard = rules, guard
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
        self.awake: set[int] = set()
        self.scans = 0
        self.next_review = FIRST_REST
        self.rest = REVIEW
        self.work = self.polls = 0  # since the last review
        self.largest = 0.0  # the size at which subscriptions are purged
        # A rule earns credit while it sleeps and spends it on traces. In debt, it stays awake.
        self.credit = [MOST_CREDIT] * len(rules)
        self.traced_at = [0] * len(rules)  # in the future, while a rule is not to be traced

    def __iter__(self) -> Iterator[Rule]:
        self.scans += 1
        if self.scans >= self.next_review:
            self._review()
        return iter(self.rules) if self.tracer is None else self._scan(self.tracer)

    def forget(self) -> None:
        if self.tracer is not None:
            self.tracer.inputs.close()
            self.tracer = None

    def _begin(self) -> "Tracer":
        from .inputs import Inputs
        from .tracer import Tracer

        self.forget()
        self.awake = set(range(len(self.rules)))
        self.largest = 0.0
        self.tracer = Tracer(Inputs(self.clock, self.awake))
        return self.tracer

    def _review(self) -> None:
        self.next_review = self.scans + REVIEW
        work, polls, self.work, self.polls = self.work, self.polls, 0, 0
        if self.tracer is None:
            self._begin()
            return
        inputs, count = self.tracer.inputs, len(self.rules)
        if work + REVIEW * SCAN + (REVIEW + polls) * inputs.poll_cost() > REVIEW * count:
            self.forget()
            self.rest = min(2 * self.rest, LONGEST_REST)
            self.next_review = self.scans + self.rest
        elif not self.largest:
            self.largest = 2 * inputs.size() + 16 * count
        elif inputs.size() > self.largest:
            self._begin()
        else:
            self.rest = REVIEW

    def _scan(self, tracer: "Tracer") -> Iterator[Rule]:
        rules, awake, now = self.rules, self.awake, self.scans
        credit, traced_at, inputs = self.credit, self.traced_at, tracer.inputs
        inputs.poll()
        order = sorted(awake)
        if order and order[0] < 0:
            yield from self._start_again(0)
            return
        known = len(order)  # how many are awake, unless a condition wakes more
        for at in order:
            rule = rules[at]
            if traced_at[at] <= now:
                balance = credit[at] + now - traced_at[at] - TRACE
                inputs.reader = at
                self.work += TRACE
                try:
                    condition = tracer.callee(rule.declared.when)
                    if rule.position is None:
                        tracer.tested(condition(rule.subject))
                    else:
                        tracer.tested(condition(self.clock.state, rule.subject))
                except Exception:
                    balance = -1  # if the fault is the model's, the real condition will raise it
                if tracer.made:
                    tracer.forget_own()
                if balance >= 0:
                    credit[at] = balance if balance < MOST_CREDIT else MOST_CREDIT
                    traced_at[at] = now
                    yield rule
                    awake.discard(at)
                    known -= 1
                    continue
                credit[at], traced_at[at] = 2 * TRACE, now + PAUSE
            self.work += 2
            yield rule
            # An untraced condition may have written to what a later one reads.
            if at + 1 < len(rules) and (traced_at[at + 1] <= now or at + 1 not in awake):
                inputs.poll()
                self.polls += 1
                if len(awake) != known:
                    if min(awake) < 0:
                        yield from self._start_again(at + 1)
                        return
                    known = len(awake)
                    order[order.index(at) + 1 :] = sorted(i for i in awake if i > at)

    def _start_again(self, first: int) -> list[Rule]:
        """The rest of a scan, after a change to the program itself."""
        self._begin()
        self.work += TRACE * len(self.rules)
        return self.rules[first:]
