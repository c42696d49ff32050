"""One model that follows a script, so that many different runs need one compilation.

A script is a list of steps. Some steps schedule further steps, and a trigger runs its steps when
its test holds. `script_steps.py` has short names for writing them.
"""

from __future__ import annotations

from enum import Enum

from attrs import Factory, define, field

import threephase as tp

Do = Enum(
    "Do",
    "NOTE AFTER AT DRAWN CANCEL INSPECT PUT PUT_FIRST GET REMOVE "
    "SEIZE RELEASE CAPACITY LEVEL RECORD ADD FLAG RERANK",
)
If = Enum("If", "NEVER ALWAYS FLAG CLOCK READY HEAD_BELOW FREE LEVEL_ABOVE COUNT PAST HOLDS")


@define
class Step:
    do: Do
    n: int = 0
    x: float = 0.0
    text: str = ""
    ranked: bool = False  # which of the two queues
    priority: int = 0
    times: int = 1
    steps: list[Step] = Factory(list)


@define
class Trigger:
    test: If = If.NEVER
    n: int = 0
    x: float = 0.0
    ranked: bool = False
    left: int = 1  # how many more times it may fire
    steps: list[Step] = Factory(list)


@define
class Job:
    """Jobs of one rank are equal, so that only identity tells them apart."""

    rank: int
    number: int = field(eq=False)


def rank_of(job):
    return job.rank


@define
class Script(tp.State):
    start: list[Step] = Factory(list)
    second_start: list[Step] = Factory(list)
    # The rules, as declared. `urgent` has the lowest priority number.
    first: list[Trigger] = Factory(list)
    lone: Trigger = Factory(Trigger)
    last: list[Trigger] = Factory(list)
    urgent: list[Trigger] = Factory(list)
    ending: Trigger = Factory(Trigger)
    careful: bool = False  # whether to skip a step that would be a mistake

    line: tp.Queue[Job] = tp.Queue()
    ranking: tp.Queue[Job] = tp.Queue(key=rank_of)
    staff: tp.Resource = tp.Resource(1)
    level: tp.Level = tp.Level(0)
    tally: tp.Tally = tp.Tally()
    counter: tp.Counter = tp.Counter()
    delay: tp.Distribution = tp.Constant(1)

    flags: list[bool] = Factory(lambda: [False] * 4)
    events: list[tp.Event | None] = Factory(lambda: [None] * 4)
    jobs: list[Job] = Factory(list)
    log: list[tuple[float, str, float]] = Factory(list)


def perform(s, steps):
    for step in steps:
        for _ in range(step.times):
            take(s, step)


def take(s, step):
    do = step.do
    if do == Do.NOTE:
        note(s, step.text, step.n)
    elif do in (Do.AFTER, Do.AT, Do.DRAWN):
        s.events[step.n] = book(s, step)
    elif do == Do.CANCEL:
        s.cancel(s.events[step.n])
    elif do == Do.INSPECT:
        event = s.events[step.n]
        if event is not None:
            note(s, "pending" if event.pending else "past", event.due)
    elif do == Do.SEIZE:
        if not s.careful or s.staff.free >= step.n:
            s.staff.seize(step.n)
    elif do == Do.RELEASE:
        if not s.careful or s.staff.busy >= step.n:
            s.staff.release(step.n)
    elif do == Do.CAPACITY:
        s.staff.capacity = step.n
    elif do == Do.LEVEL:
        s.level.value = step.x
    elif do == Do.RECORD:
        s.tally.record(step.x)
    elif do == Do.ADD:
        s.counter.add(step.n)
    elif do == Do.FLAG:
        s.flags[step.n] = not s.flags[step.n]
    elif do == Do.RERANK:
        if s.jobs:
            s.jobs[step.n % len(s.jobs)].rank = step.priority
    elif step.ranked:
        use(s, s.ranking, step)
    else:
        use(s, s.line, step)


def note(s, text, value):
    s.log.append((s.now, text, float(value)))


def book(s, step):
    if step.do == Do.AT:
        return s.schedule_at(usual, max(step.x, s.now) if s.careful else step.x, step)
    delay = s.delay.draw() if step.do == Do.DRAWN else step.x
    if step.priority < 0:
        return s.schedule(early, delay, step)
    if step.priority > 0:
        return s.schedule(late, delay, step)
    return s.schedule(usual, delay, step)


def use(s, queue, step):
    if step.do == Do.GET:
        if queue or not s.careful:
            note(s, "got", queue.get().number)
    elif step.do == Do.REMOVE:
        if s.jobs:
            job = s.jobs[step.n % len(s.jobs)]
            if job in queue or not s.careful:
                queue.remove(job)
                note(s, "removed", job.number)
    elif not (s.careful and queue.full):
        job = Job(step.n, len(s.jobs))
        s.jobs.append(job)
        if step.do == Do.PUT:
            queue.put(job)
        else:
            queue.put_first(job)


def holds(s, trigger):
    test = trigger.test
    if trigger.left == 0 or test == If.NEVER:
        return False
    if test == If.ALWAYS:
        return True
    if test == If.FLAG:
        return s.flags[trigger.n]
    if test == If.CLOCK:
        return s.now >= trigger.x
    if test == If.FREE:
        return s.staff.free >= trigger.n
    if test == If.LEVEL_ABOVE:
        return s.level.value > trigger.x
    if test == If.COUNT:
        return s.counter.count == trigger.n
    if test == If.PAST:
        event = s.events[trigger.n]
        return event is not None and not event.pending
    if trigger.ranked:
        return holds_of(s, s.ranking, trigger)
    return holds_of(s, s.line, trigger)


def holds_of(s, queue, trigger):
    if not queue:
        return False
    if trigger.test == If.READY:
        return s.staff.free > 0
    if trigger.test == If.HEAD_BELOW:
        return queue[0].rank < trigger.n
    return s.jobs[trigger.n % len(s.jobs)] in queue


def fire(s, trigger):
    trigger.left -= 1
    perform(s, trigger.steps)


def ended(s):
    return holds(s, s.ending)


model = tp.Model(Script)


@model.on_start
def begin(s):
    perform(s, s.start)


@model.on_start
def begin_again(s):
    perform(s, s.second_start)


@model.b_activity(priority=1)
def late(s, step):
    perform(s, step.steps)


@model.b_activity
def usual(s, step):
    perform(s, step.steps)


@model.b_activity(priority=-1)
def early(s, step):
    perform(s, step.steps)


@model.c_activity(each=lambda s: s.first, when=holds)
def first_rule(s, trigger):
    fire(s, trigger)


@model.c_activity(when=lambda s: holds(s, s.lone))
def lone_rule(s):
    fire(s, s.lone)


@model.c_activity(each=lambda s: s.last, when=holds)
def last_rule(s, trigger):
    fire(s, trigger)


@model.c_activity(each=lambda s: s.urgent, when=holds, priority=-1)
def urgent_rule(s, trigger):
    fire(s, trigger)
