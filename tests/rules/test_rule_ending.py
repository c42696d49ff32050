"""Rule 7: how a run ends."""

import math

import pytest
from script_steps import after, flag, level, notes, play, timed_notes, when
from scripted import If
from ticker import Ticker, ticker_model

import threephase as tp


def ending(result):
    assert result.state.now == result.now
    return result.ended_by, result.now


def test_until_runs_everything_due_then_with_its_c_phases(engine):
    result = play(
        engine,
        after(10, "a"),
        after(10, "b", priority=1),
        after(10.000001, "too-late"),
        lone=when(If.CLOCK, "C", after(0, "c"), x=10),
        until=10,
    )
    assert notes(result) == "a b C c"
    assert ending(result) == ("until", 10)


@pytest.mark.parametrize("steps", [[], [after(3)], [after(3), after(30)]])
def test_until_leaves_the_clock_there_whatever_is_due(engine, steps):
    assert ending(play(engine, *steps, until=7.5)) == ("until", 7.5)


def test_until_zero_runs_the_first_instant(engine):
    result = play(engine, after(0, "B"), after(1, "too-late"), lone=when(If.ALWAYS, "C"), until=0)
    assert timed_notes(result) == [(0, "B"), (0, "C")]


def test_stop_is_tested_once_the_instant_has_settled(engine):
    result = play(
        engine,
        after(2, flag(), "a"),
        after(2, "b"),
        after(3, "too-late"),
        lone=when(If.FLAG, "C", after(0, "c"), n=1),
        ending=when(If.FLAG, n=1),
    )
    assert notes(result) == "a b C c"
    assert ending(result) == ("stop", 2)


def test_stop_does_not_see_what_passes_within_an_instant(engine):
    result = play(
        engine,
        after(2, flag()),
        after(5),
        lone=when(If.FLAG, after(0, flag()), n=1),
        ending=when(If.FLAG, n=1),
    )
    assert ending(result) == ("no_events", 5)


def test_stop_can_end_a_run_at_time_zero(engine):
    result = play(engine, after(0, "B"), after(1, "too-late"), ending=when(If.ALWAYS))
    assert (notes(result), ending(result)) == ("B", ("stop", 0))


@pytest.mark.parametrize(
    ("until", "expected"), [(3, ("until", 3)), (4, ("stop", 4)), (9, ("stop", 4))]
)
def test_the_earlier_of_stop_and_until_ends_the_run(engine, until, expected):
    result = play(engine, after(4, level(1)), ending=when(If.LEVEL_ABOVE), until=until)
    assert ending(result) == expected


@pytest.mark.parametrize("until", [None, math.inf])
def test_with_neither_a_run_ends_when_nothing_is_due(engine, until):
    assert ending(play(engine, after(2, after(3)), until=until)) == ("no_events", 5)
    assert ending(play(engine, until=until)) == ("no_events", 0)


def test_there_is_no_hidden_limit_on_time_or_on_events(engine):
    result = ticker_model(instant_limit=10).run(Ticker(2e5, 50_000), engine=engine)
    assert ending(result) == ("no_events", 1e10)


def test_a_scenario_gives_the_options_that_the_run_leaves_out(engine):
    model, day = ticker_model(), tp.Scenario(Ticker(1.0, 100), until=8)
    assert model.run(day, engine=engine).now == 8
    assert model.run(day, until=3, engine=engine).now == 3
    assert model.run(day, until=math.inf, engine=engine).now == 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": -1}, "until must be 0 or more, not -1"),
        ({"until": math.nan}, "until must be a number, not nan"),
        ({"until": "480"}, "until must be a number, not '480'"),
        ({"stop": 480}, "To stop at a time, use until="),
        ({"warmup": -1}, "warmup must be 0 or more"),
        ({"warmup": 6, "until": 5}, "warmup=6 leaves nothing"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"replication": -1}, "replication must be a whole number"),
        ({"engine": "numba"}, "engine must be 'auto', 'python' or 'compiled'"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, message):
    with pytest.raises(tp.ModelError, match=message):
        ticker_model().run(Ticker(1.0, 1), **options)
