"""The hold model: each event schedules one more, so the number pending stays the same."""

from attrs import define

import threephase as tp


@define
class Timers(tp.State):
    pending: int = 1000
    delay: tp.Distribution = tp.Exponential(mean=1.0)
    rung: tp.Counter = tp.Counter()


model = tp.Model(Timers)


@model.on_start
def begin(t):
    t.schedule(set_timers, 1.0)


@model.b_activity
def set_timers(t):
    for number in range(t.pending):
        t.schedule(ring, t.delay.draw(), number)


@model.b_activity
def ring(t, number):
    t.rung.add()
    t.schedule(ring, t.delay.draw(), number)


def run(events, seed, pending, engine):
    """The answer is the events that ran over the number expected."""
    result = model.run(Timers(pending), until=1 + events / pending, seed=seed, engine=engine)
    rung = result["rung.count"]
    return {"work": rung, "answer": rung / max(events, 1), "engine": result.engine}
