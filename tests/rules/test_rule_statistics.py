"""Rule 8: what the statistics count."""

import math

import pytest
from attrs import Factory, define
from pytest import approx
from script_steps import add, after, capacity, get, level, play, put, record, release, seize, when
from scripted import If

import threephase as tp


def of(result, part, *measures):
    return tuple(result[f"{part}.{measure}"] for measure in measures)


def test_time_averages_run_to_the_end_with_unfinished_work(engine):
    result = play(engine, after(6, seize(), put(), level(5), add(3)), until=8)
    assert of(result, "staff", "busy_time", "utilization", "mean_busy") == (2, 0.25, 0.25)
    assert result["line.mean_length"] == 0.25
    assert result["level.mean"] == 1.25
    assert result["counter.rate"] == 0.375


def test_time_averages_end_where_stop_ends_the_run(engine):
    result = play(
        engine, after(1, seize()), after(4), after(9), ending=when(If.CLOCK, x=3), until=20
    )
    assert result["staff.utilization"] == 0.75


def test_a_customer_put_and_taken_in_one_instant_never_made_a_queue(engine):
    result = play(engine, after(1, put()), lone=when(If.READY, get()), until=2)
    assert of(result, "line", "max_length", "entered", "mean_wait") == (0, 1, 0)


def test_extremes_leave_out_values_that_pass_between_cycles_of_an_instant(engine):
    result = play(
        engine,
        level(2),  # so the initial 0 never settles
        after(1, level(9)),
        lone=when(If.LEVEL_ABOVE, level(-9), after(0, level(3)), x=8),
        until=2,
    )
    assert of(result, "level", "min", "max") == (2, 3)


def test_extremes_count_the_last_instant(engine):
    result = play(engine, after(2, put(), put(), level(-1)), until=2)
    assert (result["line.max_length"], result["level.min"]) == (2, -1)


def test_waits_are_of_those_who_left(engine):
    result = play(engine, put(), put(), put(), after(1, get()), after(4, get()), until=50)
    assert of(result, "line", "mean_wait", "max_wait", "length") == (2.5, 4, 1)


def test_warm_up_forgets_what_was_gathered_and_keeps_the_state(engine):
    result = play(
        engine,
        after(1, put(), put(), put(), seize(), level(9), record(100), add(7)),
        after(2, get(), level(2)),
        after(7, record(1), add(), release()),
        warmup=4,
        until=10,
    )
    assert of(result, "line", "length", "mean_length", "max_length", "entered") == (2, 2, 2, 0)
    assert math.isnan(result["line.mean_wait"])
    assert of(result, "staff", "busy_time", "utilization") == (3, 0.5)
    assert of(result, "level", "mean", "min", "max") == (2, 2, 2)
    assert of(result, "tally", "count", "max") == (1, 1)
    assert of(result, "counter", "count", "rate") == (1, approx(1 / 6))


def test_what_happens_at_the_very_end_of_the_warm_up_counts(engine):
    result = play(engine, level(9), after(4, record(1), add(), level(2)), warmup=4, until=5)
    assert (result["tally.count"], result["counter.count"], result["level.max"]) == (1, 1, 2)


def test_a_wait_that_spans_the_end_of_the_warm_up_counts_in_full(engine):
    assert play(engine, after(1, put()), after(6, get()), warmup=4)["line.mean_wait"] == 5


def test_a_run_that_ends_within_its_warm_up_measures_nothing_and_says_so(engine):
    with pytest.warns(tp.ModelWarning, match="ended at time 2 .* before its warm-up of 5"):
        result = play(engine, seize(), after(2, record(1)), warmup=5)
    assert (result.now, result["tally.count"], result["staff.busy_time"]) == (2, 0, 0)
    assert math.isnan(result["staff.utilization"])


def test_a_unit_that_finishes_after_its_shift_counts_as_offered(engine):
    result = play(engine, seize(), after(2, capacity(0)), after(5, release()), until=9)
    assert of(result, "staff", "busy_time", "utilization") == (5, 1)


def test_utilization_is_busy_time_over_offered_time(engine):
    # Offered: 1 unit for 2, then 3 units for 4, then 2 that are still busy for 1.
    result = play(engine, after(2, capacity(3)), after(4, seize(2)), after(6, capacity(1)), until=7)
    assert of(result, "staff", "utilization", "mean_busy") == approx((6 / 16, 6 / 7))


def test_a_mean_of_nothing_is_nan(engine):
    result = play(engine, until=0)
    assert {name for name, value in result.items() if math.isnan(value)} == {
        *(
            f"{q}.{m}"
            for q in ("line", "ranking")
            for m in ("mean_length", "mean_wait", "max_wait")
        ),
        *("staff.utilization", "staff.mean_busy", "level.mean", "counter.rate"),
        *("tally.mean", "tally.std", "tally.min", "tally.max"),
    }


def test_a_resource_that_was_never_offered_has_no_utilization(engine):
    assert math.isnan(play(engine, capacity(0), until=5)["staff.utilization"])


@define
class Van:
    load: tp.Level = tp.Level(8)


@define
class Depot(tp.State):
    parked: tp.Queue[Van] = tp.Queue()
    mean_loads: list[float] = Factory(list)


depot = tp.Model(Depot)


@depot.on_start
def open_depot(s):
    s.schedule(send_out, 2.0)


@depot.b_activity
def send_out(s):
    s.parked.put(Van())
    s.schedule(come_back, 8.0, Van())


@depot.b_activity
def come_back(s, van):
    s.mean_loads.append(van.load.mean)
    s.mean_loads.append(s.parked[0].load.mean)


@depot.output
def vans_parked(s):
    return len(s.parked)


@pytest.mark.parametrize("warmup", [0, 6])
def test_a_part_made_during_the_run_averages_over_its_own_life(engine, warmup):
    assert depot.run(warmup=warmup, engine=engine).state.mean_loads == [8, 8]


def test_an_output_is_a_measure_of_the_final_state(engine):
    assert [depot.run(until=until, engine=engine)["vans_parked"] for until in (1, 3)] == [0, 1]
