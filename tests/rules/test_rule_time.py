"""Rule 6: times that are equal on paper are simultaneous."""

import math

import pytest
from script_steps import after, at, cancel, drawn, inspect, notes, play, timed_notes
from ticker import Ticker, ticker_model

import threephase as tp


def chain(delays, *steps):
    for delay in reversed(delays):
        steps = (after(delay, *steps),)
    return steps[0]


@pytest.mark.parametrize(
    ("delays", "total"),
    [
        ([0.1, 0.2], 0.3),
        ([0.7, 0.1], 0.8),
        ([1 / 3] * 3, 1),
        ([1 / 7] * 7, 1),
        ([1 / 86400] * 60, 1 / 1440),
        ([0.000001] * 3, 0.000003),
        ([1234.567891, 0.000009], 1234.5679),
        # From here on, neighbouring floats are several ticks apart.
        ([1e8, 0.1], 100_000_000.1),
        ([1e8, 0.000007], 100_000_000.000007),
        ([1e9, 1 / 3], 1e9 + 1 / 3),
        ([5e7, 1 / 86400], 5e7 + 1 / 86400),
        ([1e10, 0.001], 10_000_000_000.001),
        ([6_000_000_001, 4_000_000_002], 10_000_000_003),
    ],
)
def test_times_that_are_equal_on_paper_tie(engine, delays, total):
    # Only in one instant can priority put the sum between the other two.
    result = play(
        engine,
        after(total, "c", priority=1),
        chain(delays, "b"),
        at(total, after(0, "a", priority=-1)),
        until=total,
    )
    assert notes(result) == "a b c"
    assert len({time for time, _ in timed_notes(result)}) == 1


def test_times_a_millionth_apart_do_not_tie(engine):
    assert notes(play(engine, after(1.000001, "b", priority=-1), after(1, "a"))) == "a b"


def test_a_million_delays_of_a_tenth_end_at_100000(engine):
    assert ticker_model().run(Ticker(0.1, 10**6), engine=engine).now == 100_000


def test_the_clock_reads_as_it_would_on_paper(engine):
    assert timed_notes(play(engine, chain([0.1, 0.2], "B"))) == [(0.3, "B")]


def test_a_delay_that_is_zero_on_paper_is_not_negative(engine):
    result = play(engine, after(1, after(0.3 - (0.1 + 0.2), "B")))
    assert timed_notes(result) == [(1, "B")]


def test_an_event_can_be_scheduled_at_the_present_time_late_in_a_run(engine):
    # A careful script schedules at max(0, now).
    steps = [drawn(at(0, "B"), after(0, "C", priority=1)) for _ in range(50)]
    result = play(engine, after(1e9, *steps), delay=tp.Exponential(mean=100), careful=True)
    assert notes(result) == " ".join(["B C"] * 50)


def test_the_clock_reaches_twelve_thousand_million(engine):
    assert timed_notes(play(engine, chain([6e9, 6e9], "B"))) == [(1.2e10, "B")]


@pytest.mark.parametrize(
    ("step", "options"),
    [
        (after(1e30), {}),
        (at(1.3e10), {}),
        (chain([7e9, 7e9]), {}),
        (chain([1.2e10, *[1e6] * 50]), {}),
        (after(1), {"until": 1e11}),
    ],
)
def test_leaving_the_range_of_the_clock_is_an_error_that_says_what_to_do(engine, step, options):
    with pytest.raises(tp.ModelError, match=r"(?s)1\.2e\+10.*ticks_per_unit="):
        play(engine, step, **options)


def test_a_coarser_clock_reaches_further(engine):
    assert ticker_model(ticks_per_unit=1000).run(Ticker(1e14, 3), engine=engine).now == 3e14


@pytest.mark.parametrize("delay", [1e-10, 2e-9, 3e-8])
def test_delays_that_rounding_distorts_give_a_notice_that_says_what_to_do(engine, delay):
    with pytest.warns(tp.ModelWarning, match="rounding distorts.*ticks_per_unit="):
        ticker_model().run(Ticker(delay, 100), engine=engine)


def test_times_that_rounding_distorts_give_the_same_notice(engine):
    with pytest.warns(tp.ModelWarning, match="rounding distorts"):
        play(engine, after(0, at(1e-10), at(2e-10), at(3e-10)))


def test_a_finer_clock_holds_tiny_delays(engine):
    result = ticker_model(ticks_per_unit=10**12).run(Ticker(2e-9, 100), engine=engine)
    assert result.now == 2e-7


def test_one_tiny_delay_in_an_ordinary_run_gives_no_notice(engine, recwarn):
    assert notes(play(engine, chain([5, 1e-10, 5], "B"))) == "B"
    assert not [notice for notice in recwarn if notice.category is tp.ModelWarning]


@pytest.mark.parametrize("schedule", [after, at])
def test_infinity_means_never(engine, schedule):
    result = play(engine, after(1, schedule(math.inf, "never", keep=1)), after(2, inspect(1)))
    assert result.state.log == [(2, "pending", math.inf)]
    assert (result.now, result.ended_by) == (2, "no_events")


@pytest.mark.parametrize("schedule", [after, at])
@pytest.mark.parametrize("huge", [1.3e10, 1e30, 1e308])
def test_a_huge_delay_is_harmless_while_the_run_does_not_reach_it(engine, schedule, huge):
    result = play(engine, after(0, schedule(huge, "never", keep=1)), after(2, inspect(1)), until=9)
    assert result.state.log == [(2, "pending", huge)]


@pytest.mark.parametrize("huge", [1e30, math.inf])
def test_a_far_event_can_be_cancelled(engine, huge):
    result = play(engine, after(huge, "never", keep=1), after(2, cancel(1), inspect(1)))
    assert (notes(result), result.now) == ("past", 2)
