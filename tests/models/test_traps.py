"""Cases that other simulators have got wrong. Preempting several units is with the guides."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from attrs import Factory, define
from theory import assert_near

import threephase as tp


@define
class Job:
    arrives: float
    length: float
    priority: int = 0
    patience: float = math.inf
    start: float = -1.0
    end: float = -1.0


@define
class Shop(tp.State):
    jobs: list[Job]
    server: tp.Resource = tp.Resource(1)
    resizes: list[tuple[float, int]] = Factory(list)
    queue: tp.Queue[Job] = tp.Queue(key=lambda job: job.priority)
    inside: tp.Level = tp.Level(0)


shop = tp.Model(Shop)


@shop.on_start
def open_shop(s):
    for job in s.jobs:
        s.schedule_at(arrive, job.arrives, job)
    for time, capacity in s.resizes:
        s.schedule_at(resize, time, capacity)


@shop.b_activity
def arrive(s, job):
    s.queue.put(job)
    s.inside.value += 1
    s.schedule(give_up, job.patience, job)


@shop.b_activity
def give_up(s, job):
    if job in s.queue:
        s.queue.remove(job)
        s.inside.value -= 1


@shop.b_activity
def resize(s, capacity):
    s.server.capacity = capacity


@shop.c_activity(when=lambda s: s.queue and s.server.free)
def start(s):
    job = s.queue.get()
    job.start = s.now
    s.server.seize()
    s.schedule(end, job.length, job)


@shop.b_activity
def end(s, job):
    job.end = s.now
    s.server.release()
    s.inside.value -= 1


def spans(result):
    return [(job.start, job.end) for job in result.state.jobs]


@pytest.fixture(params=["by shifts", "by events"])
def staffed(request):
    """A shop whose capacity follows a timetable, in each of the two ways."""

    def staffed(jobs, table):
        if request.param == "by shifts":
            return Shop(jobs, tp.Resource(tp.Shifts(table)))
        return Shop(jobs, tp.Resource(0), [(float(time), n) for time, n in table.items()])

    return staffed


@pytest.mark.parametrize("order", [1, -1])
def test_priority_decides_a_race_within_an_instant(engine, order):
    jobs = [Job(1.0, 10.0, priority=2), Job(1.0, 3.0, priority=1)]
    assert spans(shop.run(Shop(jobs[::order]), engine=engine))[::order] == [(4, 14), (1, 4)]


def test_times_that_are_equal_on_paper_are_one_race(engine):
    jobs = [Job(0.3, 10.0, priority=2), Job(0.1 + 0.2, 3.0, priority=1)]
    assert spans(shop.run(Shop(jobs), engine=engine)) == [(3.3, 13.3), (0.3, 3.3)]


def test_no_job_starts_as_a_shift_closes(engine, staffed):
    state = staffed([Job(0.0, 5.0) for _ in range(3)], {0: 0, 5: 1, 10: 0, 15: 1})
    assert spans(shop.run(state, engine=engine)) == [(5, 10), (15, 20), (20, 25)]


def test_all_that_is_due_at_the_stop_time_runs_and_so_does_the_c_phase(engine):
    state = Shop([Job(10.0, 1.0), Job(10.0, 1.0), Job(10.0, 1.0), Job(10.001, 1.0)])
    result = shop.run(state, until=10, engine=engine)
    assert (result["queue.entered"], result["queue.length"], result.now) == (3, 2, 10)


def test_unfinished_work_counts_as_busy_time(engine):
    result = shop.run(Shop([Job(2.0, 3.0), Job(8.0, 50.0)]), until=10, engine=engine)
    assert result["server.utilization"] == 0.5


def test_the_warm_up_forgets_statistics_and_keeps_the_state(engine):
    state = Shop([Job(0.0, 6.0), Job(0.0, 6.0)], tp.Resource(2))
    result = shop.run(state, warmup=4, until=10, engine=engine)
    assert result["inside.mean"] == result["server.mean_busy"] == pytest.approx(2 / 3)
    assert result["inside.max"] == 2


def test_utilization_is_of_the_time_offered_as_capacity_changes(engine, staffed):
    state = staffed([Job(0.0, 3.0), Job(0.0, 1.0), Job(11.0, 4.0)], {0: 2, 10: 1})
    assert shop.run(state, until=15, engine=engine)["server.utilization"] == pytest.approx(8 / 25)


def test_a_request_that_gave_up_does_not_take_what_comes_later(engine, staffed):
    state = staffed([Job(0.0, math.inf, patience=10.0), Job(20.0, math.inf)], {0: 0, 15: 1})
    assert [job.start for job in shop.run(state, engine=engine).state.jobs] == [-1, 20]


# Each length runs in a fork, whose peak does not include that of compiling.
PEAKS = """
import os, sys
import threephase as tp
from threephase.models.single_server import Shop, model

def run(customers):
    shop = Shop(tp.Exponential(rate=1), tp.Exponential(rate=2))
    result = model.run(shop, until=customers, engine=sys.argv[1])
    return result["time_in_system.count"] > 0.95 * customers

run(10)
for customers in sys.argv[2:]:
    if os.fork() == 0:
        os._exit(0 if run(int(customers)) else 1)
    _, status, usage = os.wait4(-1, 0)
    assert status == 0
    print(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and wait4")
def test_a_long_run_takes_no_more_memory_than_a_short_one(engine):
    # Python would need most of a minute for ten million customers.
    customers = ["100000", "10000000" if engine == "compiled" else "600000"]
    output = subprocess.check_output([sys.executable, "-c", PEAKS, engine, *customers])
    short, long = map(int, output.split())
    assert long - short < 2_000_000


@define
class Door(tp.State):
    gap: tp.Distribution
    gaps: tp.Tally = tp.Tally(history=True)


door = tp.Model(Door)


@door.on_start
def open_door(s):
    gap = s.gap.draw()
    s.schedule(enter, gap, gap)


@door.b_activity
def enter(s, gap):
    s.gaps.record(gap)
    open_door(s)


def test_arrivals_follow_a_jump_in_the_rate_at_once(engine):
    days = 20_000
    rates = tp.PoissonArrivals({0: 0.09 / 60, 420: 0.3 / 60, 480: 0}, repeat=1440)
    times = door.run(Door(rates), until=1440 * days, engine=engine).state.gaps.history.times
    counts, _ = np.histogram(times % 1440, [0, 360, 420, 480, 1440])
    assert counts[1] / days == pytest.approx(0.09, abs=4 * math.sqrt(0.09 / days))
    assert counts[2] / days == pytest.approx(0.30, abs=4 * math.sqrt(0.30 / days))
    assert counts[3] == 0


def test_a_normal_delay_is_redrawn_and_not_clamped(engine):
    state = Door(tp.Normal(mean=1, std=1, low=0))
    gaps = door.run(state, until=25_000, engine=engine).state.gaps.history.values
    assert gaps.min() > 0
    assert_near(gaps, 1.288)


def test_a_lognormal_takes_the_mean_and_std_of_its_own_values(engine):
    state = Door(tp.Lognormal(mean=10, std=5))
    logs = np.log(door.run(state, until=200_000, engine=engine).state.gaps.history.values)
    assert_near(logs, 2.1910)
    assert_near((logs - 2.1910) ** 2, 0.4724**2)


def test_ten_replication_means_give_the_student_t_interval():
    estimate = tp.estimate([0.995, 1.002, 0.959, 1.037, 0.902, 1.011, 1.125, 1.007, 1.075, 1.044])
    assert (estimate.mean, estimate.half_width) == pytest.approx((1.0157, 0.0437), abs=5e-5)
