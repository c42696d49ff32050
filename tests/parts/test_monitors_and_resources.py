"""Resources, levels, counters and tallies, driven by a script of (time, action, number)."""

import math
import random
import statistics

import numpy as np
import pytest
from attrs import Factory, define

import threephase as tp

SEIZE, RELEASE, RESIZE, LOOK, SET, ADD, RECORD = range(7)


@define
class Rig(tp.State):
    script: list[tuple[float, int, float]]
    resource: tp.Resource = tp.Resource(2)
    level: tp.Level = tp.Level(0.0)
    counter: tp.Counter = tp.Counter()
    tally: tp.Tally = tp.Tally()
    looks: list[tuple[int, int, int]] = Factory(list)


model = tp.Model(Rig)


@model.on_start
def begin(s):
    for time, action, x in s.script:
        s.schedule_at(act, time, action, x)


@model.b_activity
def act(s, action, x):
    if action == SEIZE:
        s.resource.seize(int(x))
    elif action == RELEASE:
        s.resource.release(int(x))
    elif action == RESIZE:
        s.resource.capacity = int(x)
    elif action == LOOK:
        s.looks.append((s.resource.capacity, s.resource.busy, s.resource.free))
    elif action == SET:
        s.level.value = x
    elif action == ADD:
        s.counter.add(int(x))
    else:
        s.tally.record(x)


@pytest.fixture
def run(engine):
    def run(script, until=None, warmup=None, **parts):
        state = Rig([(float(time), action, float(x)) for time, action, x in script], **parts)
        return model.run(state, until=until, warmup=warmup, engine=engine)

    return run


def recording(values):
    return [(time, RECORD, x) for time, x in enumerate(values)]


def as_lists(history):
    assert history.times.dtype == history.values.dtype == np.float64
    return history.times.tolist(), history.values.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_time_averages_are_those_of_a_count_at_each_whole_time(run, seed):
    rng = random.Random(seed)
    script, busy, offered, levels = [], [], [], []
    held, capacity, level = 0, 2, 0.0
    for time in range(200):
        for action in rng.choices([SEIZE, RELEASE, RESIZE, SET], k=rng.randrange(3)):
            if action == SEIZE:
                held += (x := rng.randint(0, max(capacity - held, 0)))
            elif action == RELEASE:
                held -= (x := rng.randint(0, held))
            elif action == RESIZE:
                capacity = x = rng.randrange(6)
            else:
                level = x = rng.uniform(-5, 5)
            script.append((time, action, x))
        busy.append(held)
        offered.append(max(held, capacity))
        levels.append(level)

    result = run(script, until=200, warmup=50)

    assert result["resource.busy_time"] == pytest.approx(sum(busy[50:]))
    assert result["resource.mean_busy"] == pytest.approx(sum(busy[50:]) / 150)
    assert result["resource.utilization"] == pytest.approx(sum(busy[50:]) / sum(offered[50:]))
    assert result["level.mean"] == pytest.approx(sum(levels[50:]) / 150)
    assert (result["level.min"], result["level.max"]) == (min(levels[50:]), max(levels[50:]))
    assert result["level.value"] == level


def test_a_negative_capacity_is_refused_during_a_run(run):
    with pytest.raises(tp.ModelError, match=r"(?s)capacity .* not -1.* act at time 3 "):
        run([(3, RESIZE, -1)])


def test_holders_finish_when_the_capacity_drops(run):
    script = [(0, SEIZE, 2), (1, RESIZE, 1), (1, LOOK, 0), (2, RELEASE, 1), (2, LOOK, 0)]
    result = run([*script, (3, RELEASE, 1), (3, LOOK, 0)])
    assert result.state.looks == [(1, 2, 0), (1, 1, 0), (1, 0, 1)]
    assert result["resource.utilization"] == 1


def test_shifts_change_before_the_other_events_of_their_instant_and_repeat(run):
    shifts = tp.Shifts({8: 3, 0: 1, 16: 0}, repeat=24)
    times = [0, 7.5, 8, 16, 24, 32, 2400, 2416]
    result = run([(t, LOOK, 0) for t in times], until=2500, resource=tp.Resource(shifts))
    assert [capacity for capacity, _, _ in result.state.looks] == [1, 1, 3, 0, 1, 3, 1, 0]


def test_the_last_shift_stays_when_the_timetable_does_not_repeat(run):
    result = run([(1000, LOOK, 0)], resource=tp.Resource(tp.Shifts({0: 1, 5: 4})))
    assert result.state.looks == [(4, 0, 4)]
    assert result.ended_by == "no_events"


def test_shifts_do_not_drift_from_their_timetable(run):
    # An eleventh is not a whole number of ticks.
    shifts = tp.Shifts({0: 1, 1 / 11: 2, 2 / 11: 3, 3 / 11: 4}, repeat=1)
    result = run([(99.9999999, LOOK, 0), (100, LOOK, 0)], until=100, resource=tp.Resource(shifts))
    assert [capacity for capacity, _, _ in result.state.looks] == [4, 1]


def test_work_past_the_end_of_a_shift_counts_as_offered(run):
    resource = tp.Resource(tp.Shifts({0: 1, 8: 0}))
    result = run([(5, SEIZE, 1), (10, RELEASE, 1)], until=24, resource=resource)
    assert result["resource.utilization"] == 5 / 10


def test_a_level_that_lasts_no_time_is_no_extreme(run):
    result = run([(0, SET, 3), (2, SET, 99), (2, SET, -99), (2, SET, 5)], until=4)
    assert (result["level.min"], result["level.mean"], result["level.max"]) == (3, 4, 5)


def test_a_counter_starts_again_after_the_warm_up(run):
    result = run([(1, ADD, 7), (2, ADD, 1), (5, ADD, 3)], until=10, warmup=2)
    assert (result["counter.count"], result["counter.rate"]) == (4, 0.5)


def test_a_mean_of_nothing_is_nan(run):
    result = run([(0, LOOK, 0)])
    undefined = {name for name, value in result.items() if math.isnan(value)}
    assert undefined == {
        *("resource.utilization", "resource.mean_busy", "level.mean", "counter.rate"),
        *("tally.mean", "tally.std", "tally.min", "tally.max"),
    }


@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_tally_agrees_with_the_statistics_module(run, offset):
    values = (offset + np.random.default_rng(1).normal(size=300)).tolist()
    result = run(recording(values))
    assert result["tally.count"] == 300
    assert result["tally.total"] == pytest.approx(math.fsum(values))
    assert result["tally.mean"] == pytest.approx(statistics.fmean(values))
    assert result["tally.std"] == pytest.approx(statistics.stdev(values))
    assert (result["tally.min"], result["tally.max"]) == (min(values), max(values))


def test_one_observation_has_no_standard_deviation(run):
    assert math.isnan(run(recording([4]))["tally.std"])


SAMPLES = {
    "exponential": lambda rng: rng.exponential(size=2000),
    "both signs": lambda rng: rng.normal(size=2000),
    "mostly zero": lambda rng: np.maximum(rng.normal(-1, size=2000), 0),
    "whole numbers": lambda rng: rng.integers(1, 7, size=2000),
    "any size": lambda rng: 10.0 ** rng.uniform(-300, 150, size=2000),
    "powers of two": lambda rng: 2.0 ** rng.integers(-9, 9, size=2000),
    "three": lambda rng: rng.random(3),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_quantile_is_within_the_stated_error(run, kind):
    values = SAMPLES[kind](np.random.default_rng(2)).tolist()
    result = run(recording(values), tally=tp.Tally(quantiles=[0.5, 0.999]))
    tally = result.state.tally
    values.sort()
    for percent in range(1, 101):
        exact = values[-(-percent * len(values) // 100) - 1]
        assert abs(tally.quantile(percent / 100) - exact) <= 0.004 * abs(exact)
    assert (tally.quantile(0), tally.quantile(1)) == (values[0], values[-1])
    assert result["tally.p50"] == tally.quantile(0.5)
    assert result["tally.p99.9"] == tally.quantile(0.999)


def test_quantiles_take_128_counts_for_each_doubling_however_many_values_come():
    tally = tp.Tally(quantiles=[0.5])
    for x in np.random.default_rng(3).uniform(1, 16, 20_000).tolist():
        tally.record(x)
    assert len(tally._sketch.counts) <= 4 * 128


def test_a_quantile_of_nothing_is_nan(run):
    assert math.isnan(run([(0, LOOK, 0)], tally=tp.Tally(quantiles=[0.5]))["tally.p50"])


def test_a_histogram_counts_each_value_from_its_lower_edge(run):
    result = run(recording([-1, 0, 0.5, 1, 2, 4.9, 5, 6]), tally=tp.Tally(bins=[0, 1, 5]))
    counts, edges, below, above = result.state.tally.histogram
    assert (counts.tolist(), edges.tolist(), below, above) == ([2, 3], [0, 1, 5], 1, 2)


def test_the_warm_up_clears_quantiles_bins_and_observations(run):
    tally = tp.Tally(quantiles=[0.5], bins=[0, 10], history=True)
    result = run(recording([90, 90, 90, 90, 1, 2, 3]), warmup=4, tally=tally)
    assert result["tally.p50"] == pytest.approx(2, rel=0.004)
    assert result.state.tally.histogram.above == 0
    assert as_lists(result.state.tally.history) == ([4, 5, 6], [1, 2, 3])


@pytest.fixture
def histories(run):
    def histories(**options):
        script = [(0, SEIZE, 1), (2, SEIZE, 1), (3, RESIZE, 3), (4, RELEASE, 2)]
        script += [(1, SET, 9), (1, SET, 5), (3, SET, 5), (6, SET, 2)]
        script += [(1, ADD, 1), (1, ADD, 1), (5, ADD, 3)]
        s = run(
            script,
            resource=tp.Resource(2, history=True),
            level=tp.Level(1.0, history=True),
            counter=tp.Counter(history=True),
            **options,
        ).state
        return [as_lists(part.history) for part in (s.resource, s.level, s.counter)]

    return histories


def test_a_history_has_each_settled_change_and_ends_at_the_present(histories):
    assert histories(until=6) == [
        ([0, 2, 4, 6], [1, 2, 0, 0]),
        ([0, 1, 6], [1, 5, 2]),
        ([0, 1, 5, 6], [0, 2, 5, 5]),
    ]


def test_a_history_begins_at_the_end_of_the_warm_up(histories):
    assert histories(until=8, warmup=2.5) == [
        ([2.5, 4, 8], [2, 0, 0]),
        ([2.5, 6, 8], [5, 2, 2]),
        ([2.5, 5, 8], [0, 3, 3]),
    ]


@pytest.mark.parametrize(
    ("action", "x", "words"),
    [
        (SEIZE, 3, "seized 3 of `resource`, which had 2 free"),
        (SEIZE, -1, "seized -1 of `resource`"),
        (RELEASE, 1, "released 1 of `resource`, which had 0 busy"),
        (SET, math.nan, "set `level` to nan"),
        (RECORD, math.nan, "recorded nan in `tally`"),
        (RECORD, math.inf, "recorded inf in `tally`"),
    ],
)
def test_a_mistake_names_the_activity_the_part_the_value_and_the_time(run, action, x, words):
    with pytest.raises(tp.ModelError, match=f"act {words}.* at time 3 "):
        run([(3, action, x)])


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda: tp.Resource(-1), "capacity .* not -1"),
        (lambda: tp.Resource(1.5), "capacity .* not 1.5"),
        (lambda: tp.Resource(2).seize(0.5), "must be whole"),
        (lambda: tp.Shifts({}), "needs a dict"),
        (lambda: tp.Shifts({8: 1}), "from time 0"),
        (lambda: tp.Shifts({0: -1}), "capacity .* not -1"),
        (lambda: tp.Shifts({0: 1, 24: 0}, repeat=24), "after its last start time"),
        (lambda: tp.Level("3"), "must be a number"),
        (lambda: tp.Level(math.nan), "must be a number"),
        (lambda: tp.Counter().add("1"), "adds numbers"),
        (lambda: tp.Tally().record(None), "finite numbers"),
        (lambda: tp.Tally(quantiles=0.5), "must be a list"),
        (lambda: tp.Tally(quantiles=[95]), "from 0 to 1"),
        (lambda: tp.Tally(quantiles=[0.5]).quantile(95), "from 0 to 1"),
        (lambda: tp.Tally(bins=10), "rising edges"),
        (lambda: tp.Tally(bins=[0, 2, 1]), "rising edges"),
        (lambda: tp.Tally().quantile(0.5), "Give it quantiles="),
        (lambda: tp.Tally().histogram, "Give it bins="),
        (lambda: tp.Tally().history, "history=True"),
        (lambda: tp.Queue().history, "history=True"),
        (lambda: bool(tp.Resource(1)), "Test its `free`"),
        (lambda: bool(tp.Level(1)), "Test its `value`"),
        (lambda: bool(tp.Counter()), "Test its `count`"),
        (lambda: bool(tp.Tally()), "Test its `count`"),
    ],
)
def test_misuse_is_refused_with_the_cause(misuse, words):
    with pytest.raises(tp.ModelError, match=words):
        misuse()


def test_the_mean_of_a_float32_level_has_a_floats_precision(run):
    third = np.float32(1 / 3)
    result = run([], until=7.1, level=tp.Level(third))
    assert result["level.mean"] == pytest.approx(float(third), rel=1e-15)
