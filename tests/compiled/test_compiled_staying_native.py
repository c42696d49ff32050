"""Warm-ups, finished runs and replications stay in native memory, and still agree with Python."""

import gc
import pickle
import weakref
from typing import Any

import numpy as np
import pytest
from agreement import assert_engines_agree, snapshot
from attrs import Factory, define

import threephase as tp
from threephase._engines import batch
from threephase._engines.compiled import engine
from threephase._engines.compiled.machine import Machine
from threephase._engines.drive import drive
from threephase._engines.options import make_plan
from threephase._engines.run import Run


@pytest.fixture
def exports(monkeypatch):
    calls, real = [], Machine.export
    monkeypatch.setattr(Machine, "export", lambda m, **k: (calls.append(1), real(m, **k)))
    return calls


def assert_replicates_natively(monkeypatch, model, state=None, **options):
    def rows(engine):
        plan = make_plan(model, state, engine=engine, **options)
        found = batch.run_batch(plan, range(4))
        return [(row.names, [repr(float(value)) for value in row.values]) for row in found]

    expected = rows("python")
    monkeypatch.setattr(batch, "drive", None)  # which a whole run would need
    assert rows("compiled") == expected


@define
class Person:
    visits: tp.Counter = Factory(tp.Counter)


@define
class Town(tp.State):
    fail_at: float = -1.0
    gap: tp.Distribution = tp.Exponential(mean=1)
    resting: tp.Queue[Person] = tp.Queue()
    seen: int = 0
    by_name: dict[int, Person] = Factory(dict)


town = tp.Model(Town)
DIARY = [0]


@town.on_start
@town.b_activity
def birth(s):
    s.schedule(visit, s.gap.draw(), Person())
    s.schedule(birth, 1)


@town.b_activity
def visit(s, person):
    person.visits.add()
    s.seen += person.visits.count
    if s.fail_at >= 0 and s.now > s.fail_at:
        s.seen += s.by_name[7].visits.count
    s.resting.put(person)
    if len(s.resting) > 3:
        s.schedule(visit, s.gap.draw(), s.resting.get())


@town.output
def seen(s):
    return s.seen


@town.output
def pace(s):
    return s.seen / s.now


def test_a_warm_up_resets_parts_in_queues_and_payloads_without_leaving(exports):
    result = town.run(until=40, warmup=20, engine="compiled")
    assert str(result)
    assert not exports
    assert (type(result["seen"]), type(result["pace"])) == (int, float)
    assert_engines_agree(town, until=40, warmup=20)


@pytest.mark.parametrize("fail_at", [10.0, 20.0, 30.0])
def test_a_failure_is_replayed_through_the_warm_up(fail_at):
    def failure(engine):
        run = Run(make_plan(town, Town(fail_at), warmup=20))
        with pytest.raises(KeyError):
            drive(run, 40, None, engine, last=True)
        return run.clock.now, run.clock.counted_from, snapshot(run.state)

    assert failure("compiled") == failure("python")


def test_the_state_is_made_once_and_can_be_pickled_or_replaced(exports):
    expected = town.run(until=30, engine="python")
    result = town.run(until=30, engine="compiled")
    loaded = pickle.loads(pickle.dumps(result))
    assert (loaded.state.seen, loaded.state.now) == (expected.state.seen, 30)
    assert result.state is result.state
    assert len(exports) == 1
    result.state = None
    assert result.state is None


def test_native_memory_goes_with_the_result():
    gc.disable()
    try:
        result = town.run(until=30, engine="compiled")
        machine = weakref.ref(result._run.remains._course.machine)
        del result
        assert machine() is None
    finally:
        gc.enable()


def test_progress_can_pause_a_run_between_instants():
    run = Run(make_plan(town, None))
    with run.running():
        outcome = engine.advance(engine.lay_out(run, None), 2**62, lambda *_: True, last=True)
    assert outcome.paused
    assert run.state.seen == town.run(until=run.clock.now, engine="python").state.seen


@define
class Walk(tp.State):
    trail: Any = None
    rows: list = Factory(list)


walk = tp.Model(Walk)


@walk.on_start
@walk.b_activity
def step(s):
    DIARY[0] += 1
    s.trail = (s.now, s.trail)
    s.rows.append({"time": s.now, "count": len(s.rows), "odd": len(s.rows) % 2 == 1, "no": None})
    s.schedule(step, 1)


def test_what_is_outside_the_run_is_updated_at_once(exports):
    DIARY[0] = 0
    result = walk.run(until=9, engine="compiled")
    assert (DIARY, exports) == ([10], [])
    DIARY[0] = -1
    assert len(result.state.rows) == 10
    assert DIARY == [-1]


def test_deep_tuples_and_many_dicts_go_out_and_in_again():
    expected = walk.run(until=6000, engine="python").state
    run = Run(make_plan(walk, None))
    drive(run, 3000, None, "compiled")
    drive(run, 6000, None, "compiled")
    assert snapshot(run.state.rows) == snapshot(expected.rows)
    trail, times = run.state.trail, []
    while trail:
        time, trail = trail
        times.append(time)
    assert times == list(range(6000, -1, -1))


@define
class Station:
    speed: float = 0.0
    server: tp.Resource = tp.Resource(1)


@define
class Shop(tp.State):
    stations: list[Station] = Factory(lambda: [Station(), Station(), Station()])
    spares: dict[str, Station] = Factory(lambda: {"a": Station(), "b": Station()})
    time: tp.Distribution = tp.Exponential(mean=1)
    times: list[float] = Factory(list)
    looks: int = 0


def make_shop():
    shop = tp.Model(Shop)

    @shop.b_activity
    def done(s, station):
        s.times.append(s.now)
        station.server.release()

    @shop.on_start
    def keep_the_fastest(s):
        for station in s.stations:
            station.speed = s.time.draw()
        s.stations = sorted(s.stations, key=lambda station: station.speed)[:2]
        s.stations.append(s.spares.pop("b"))
        for station in s.stations:
            station.server.seize()
            s.schedule(done, station.speed, station)

    return shop


def test_measures_are_those_of_the_parts_that_on_start_leaves(monkeypatch):
    shop = make_shop()
    found = assert_engines_agree(shop, until=50, warmup=0.5)
    assert list(found) == list(shop.run(until=50, engine="python"))
    assert len(found) == 4 * 3
    assert_replicates_natively(monkeypatch, shop, until=50, warmup=0.5)


def test_an_output_that_needs_python_leaves_replications_native(monkeypatch):
    shop = make_shop()

    @shop.output
    def spread(s):
        s.looks += 1  # which must not carry over
        return np.cov(s.times).item() + s.looks

    assert_replicates_natively(monkeypatch, shop, until=50)


@pytest.mark.parametrize("warmup", [1.5, 20])  # the second is after the last event
def test_a_part_that_the_run_makes_is_named_and_reset(monkeypatch, warmup):
    model = tp.Model(Shop)

    @model.b_activity
    def build(s):
        s.stations.append(Station())
        s.stations[-1].server.seize()
        if s.now < 3:
            s.schedule(build, 1)
        s.schedule(release, 2, s.stations[-1])

    @model.b_activity
    def release(s, station):
        station.server.release()

    @model.on_start
    def start(s):
        s.schedule(build, 0)

    assert_engines_agree(model, until=30, warmup=warmup)
    assert_replicates_natively(monkeypatch, model, until=30, warmup=warmup)


QUICK = tp.Exponential(mean=0.1)


def test_a_distribution_that_on_start_puts_in_gets_its_fields_stream():
    model = tp.Model(Shop)

    @model.on_start
    def swap(s):
        s.time = QUICK
        s.times.append(s.time.draw())

    assert_engines_agree(model, until=1)


def test_replications_are_native_whatever_each_gives(monkeypatch):
    model, least = tp.Model(Shop), 0

    def yielding(s):
        yield 0, s.stations[0]
        yield from enumerate(s.stations)

    for each in (
        lambda s: enumerate(s.spares.values()),
        lambda s: ((at, s.stations[at]) for at in range(least, 2)),
        yielding,
    ):

        def take(s, pair):
            pair[1].speed += 1
            s.times.append(pair[0] + 0.5)

        take.__name__ = take.__qualname__ = f"take{len(model._c_activities)}"
        model.c_activity(each=each, when=lambda s, pair: pair[1].speed < pair[0])(take)

    @model.output
    def total(s):
        return sum(s.times)

    assert_replicates_natively(monkeypatch, model, until=5)
