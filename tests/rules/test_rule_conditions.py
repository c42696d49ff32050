"""Rule 5: conditions only read, and may read anything."""

from enum import Enum

import numpy as np
import pytest
from attrs import Factory, define

import threephase as tp

Change = Enum(
    "Change", "NONE DRAW PUT GET REMOVE SEIZE RELEASE CAPACITY SCHEDULE AT CANCEL RECORD LEVEL ADD"
)
MESSAGES = {
    Change.DRAW: "drew a number from `gap`",
    Change.PUT: "called put on `queue`",
    Change.GET: "called get on `queue`",
    Change.REMOVE: "called remove on `queue`",
    Change.SEIZE: "called seize on `staff`",
    Change.RELEASE: "called release on `staff`",
    Change.CAPACITY: "capacity on `staff`",
    Change.SCHEDULE: "called schedule on the calendar",
    Change.AT: "called schedule on the calendar",
    Change.CANCEL: "called cancel on the calendar",
    Change.RECORD: "called record on `tally`",
    Change.LEVEL: "value on `level`",
    Change.ADD: "called add on `counter`",
}


@define
class Meddler(tp.State):
    in_rule: Change = Change.NONE
    in_stop: Change = Change.NONE
    gap: tp.Distribution = tp.Exponential(mean=1)
    queue: tp.Queue[int] = tp.Queue()
    staff: tp.Resource = tp.Resource(2)
    tally: tp.Tally = tp.Tally()
    level: tp.Level = tp.Level(0)
    counter: tp.Counter = tp.Counter()
    alarm: tp.Event | None = None


def meddle(s, change):
    if s.now < 2:
        return False
    if change == Change.DRAW:
        s.gap.draw()
    elif change == Change.PUT:
        s.queue.put(2)
    elif change == Change.GET:
        s.queue.get()
    elif change == Change.REMOVE:
        s.queue.remove(1)
    elif change == Change.SEIZE:
        s.staff.seize()
    elif change == Change.RELEASE:
        s.staff.release()
    elif change == Change.CAPACITY:
        s.staff.capacity = 3
    elif change == Change.SCHEDULE:
        s.schedule(wake, 1.0)
    elif change == Change.AT:
        s.schedule_at(wake, 9.0)
    elif change == Change.CANCEL:
        s.cancel(s.alarm)
    elif change == Change.RECORD:
        s.tally.record(1.0)
    elif change == Change.LEVEL:
        s.level.value = 1.0
    elif change == Change.ADD:
        s.counter.add()
    return False


def stop_meddling(s):
    return meddle(s, s.in_stop)


meddling = tp.Model(Meddler)


@meddling.on_start
def prepare(s):
    s.gap.draw()
    s.queue.put(1)
    s.staff.seize()
    s.schedule(wake, 2.0)
    s.alarm = s.schedule(wake, 3.0)


@meddling.b_activity
def wake(s):
    pass


@meddling.c_activity(when=lambda s: meddle(s, s.in_rule))
def idle(s):
    pass


@pytest.mark.parametrize("change", MESSAGES, ids=lambda change: change.name)
@pytest.mark.parametrize(
    ("where", "culprit"), [("in_rule", "The condition of idle"), ("in_stop", "The stop condition")]
)
def test_a_condition_that_draws_or_changes_a_part_is_an_error(engine, change, where, culprit):
    expected = rf"^{culprit} .*{MESSAGES[change]} at time 2 .*\nConditions only read"
    with pytest.raises(tp.ModelError, match=expected):
        meddling.run(Meddler(**{where: change}), until=5, stop=stop_meddling, engine=engine)


def test_a_change_that_a_condition_never_reaches_is_no_error(engine):
    assert meddling.run(stop=stop_meddling, engine=engine).now == 3


@define
class Parcel:
    cleared: bool = False


@define
class Post:
    number: int
    queue: tp.Queue[Parcel] = tp.Queue()
    fired: bool = False


@define
class Border(tp.State):
    posts: list[Post] = Factory(lambda: [Post(number) for number in range(60)])
    signals: np.ndarray = Factory(lambda: np.zeros(60))
    limits: dict[str, int] = Factory(lambda: {"open": -1})
    parcel: Parcel = Factory(Parcel)
    tally: tp.Tally = tp.Tally()
    staff: tp.Resource = tp.Resource(1)
    firings: list[tuple[float, int]] = Factory(list)


def alerted(s, post):
    beside = s.posts[post.number - 1].queue
    return not post.fired and (
        s.signals[post.number] > 0
        or len(beside) > 1
        or any(parcel.cleared for parcel in post.queue)
        or s.limits["open"] == post.number
        or (post.number == 50 and s.now >= 450)
        or (post.number == 51 and s.tally.mean > 1)
        or (post.number == 52 and s.staff.busy_time > 99.5)
    )


border = tp.Model(Border)


@border.on_start
def open_border(s):
    s.posts[30].queue.put(s.parcel)
    s.schedule(hour, 1.0)


@border.b_activity
def hour(s):
    s.schedule(hour, 1.0)
    if s.now == 100:
        s.signals[10] = 1.0
    elif s.now in (150, 200):
        s.posts[19].queue.put(Parcel())
    elif s.now == 300:
        s.parcel.cleared = True
    elif s.now == 400:
        s.limits["open"] = 40
    elif s.now == 500:
        s.tally.record(2.0)
        s.staff.seize()


@border.c_activity(each=lambda s: s.posts, when=alerted)
def respond(s, post):
    post.fired = True
    s.firings.append((s.now, post.number))


def test_no_firing_is_missed_whatever_a_condition_reads(engine):
    firings = border.run(until=700, engine=engine).state.firings
    assert firings == [(100, 10), (200, 20), (300, 30), (400, 40), (450, 50), (500, 51), (600, 52)]
