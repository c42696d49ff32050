"""A call centre with two servers, of whom Able is preferred."""

import math

from attrs import define

import threephase as tp

GAPS = tp.Discrete({1: 0.25, 2: 0.40, 3: 0.20, 4: 0.15})
ABLE_TIMES = tp.Discrete({2: 0.30, 3: 0.28, 4: 0.25, 5: 0.17})
BAKER_TIMES = tp.Discrete({3: 0.35, 4: 0.25, 5: 0.20, 6: 0.20})


@define
class Call:
    arrived: float
    able_time: float  # how long it will take if Able answers
    baker_time: float


@define
class Centre(tp.State):
    gap: tp.Distribution = GAPS
    able_time: tp.Distribution = ABLE_TIMES
    baker_time: tp.Distribution = BAKER_TIMES
    able: tp.Resource = tp.Resource(1)
    baker: tp.Resource = tp.Resource(1)
    queue: tp.Queue[Call] = tp.Queue()
    able_calls: tp.Counter = tp.Counter()
    baker_calls: tp.Counter = tp.Counter()
    delay: tp.Tally = tp.Tally()  # of the callers who had to wait


model = tp.Model(Centre)


def next_call(c: Centre) -> Call:
    call = c.queue.get()
    if c.now > call.arrived:
        c.delay.record(c.now - call.arrived)
    return call


@model.on_start
def open_centre(c: Centre) -> None:
    c.schedule(ring, 0)


@model.b_activity
def ring(c: Centre) -> None:
    c.queue.put(Call(c.now, c.able_time.draw(), c.baker_time.draw()))
    c.schedule(ring, c.gap.draw())


@model.c_activity(when=lambda c: c.queue and c.able.free)  # declared first, so tried first
def able_answers(c: Centre) -> None:
    c.able.seize()
    c.able_calls.add()
    c.schedule(hang_up, next_call(c).able_time, c.able)


@model.c_activity(when=lambda c: c.queue and c.baker.free)
def baker_answers(c: Centre) -> None:
    c.baker.seize()
    c.baker_calls.add()
    c.schedule(hang_up, next_call(c).baker_time, c.baker)


@model.b_activity
def hang_up(c: Centre, server: tp.Resource) -> None:
    server.release()


until = 480

# The hand simulation in Banks, Carson, Nelson and Nicol, Discrete-Event System Simulation.
GAP_DIGITS = "26 98 90 26 42 74 80 68 22 48 34 45 24 34 63 38 80 42 56 89 18 51 71 16 92"
SERVICE_DIGITS = "95 21 51 92 89 38 13 61 50 49 39 53 88 01 81 53 81 64 01 67 01 47 75 57 87 47"

scenarios = {
    "textbook": tp.Scenario(
        Centre(
            gap=tp.RandomDigits(GAP_DIGITS, GAPS, then=math.inf),
            able_time=tp.RandomDigits(SERVICE_DIGITS, ABLE_TIMES),
            baker_time=tp.RandomDigits(SERVICE_DIGITS, BAKER_TIMES),
        ),
        until=math.inf,  # to the end of the last call
    ),
    "two_bakers": tp.Scenario(Centre(baker=tp.Resource(2))),
}
