"""Native code holds a crowded calendar in two parts, which must not change any order."""

import pytest
from attrs import Factory, define

import threephase as tp


@define
class Timer:
    number: int
    rung: int = 0


@define
class Timers(tp.State):
    count: int = 90_000
    delay: tp.Distribution = tp.Exponential(mean=1)
    events: list[tp.Event] = Factory(list)
    order: int = 0  # a checksum of who rang, in turn
    rung: tp.Counter = tp.Counter()


model = tp.Model(Timers)


@model.on_start
def begin(s):
    for number in range(s.count):
        s.events.append(s.schedule(ring, s.delay.draw(), Timer(number)))


@model.b_activity
def ring(s, timer):
    s.rung.add()
    s.order = (s.order * 31 + timer.number + timer.rung) % 1_000_003
    if timer.rung < 1:
        s.events[timer.number] = s.schedule(ring, s.delay.draw(), Timer(timer.number, 1))
    if s.rung.count == 12_000:  # enough at once to have the calendar swept
        for number in range(s.count):
            if number % 3:
                s.cancel(s.events[number])
    s.cancel(s.events[timer.number * 7 % s.count])


@pytest.mark.parametrize(
    "delay", [tp.Exponential(mean=1), tp.Discrete({0.1: 0.1, 0.2: 0.1, 1: 0.8})], ids=repr
)
def test_events_run_in_pythons_order_through_cancelling_and_a_warm_up(delay):
    def story(engine):
        result = model.run(Timers(delay=delay), warmup=0.01, engine=engine)
        assert result.engine == engine
        return result["rung.count"], result.state.order, result.now

    assert story("compiled") == story("python")
