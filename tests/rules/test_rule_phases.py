"""Rules 1 to 4: the start, and the A, B and C phases."""

from attrs import Factory, define
from script_steps import (
    after,
    as_steps,
    at,
    cancel,
    flag,
    inspect,
    notes,
    play,
    put,
    timed_notes,
    when,
)
from scripted import Do, If, Step

import threephase as tp


def test_start_functions_run_at_time_zero_as_declared(engine):
    result = play(engine, "one", second_start=as_steps(["two"]))
    assert timed_notes(result) == [(0, "one"), (0, "two")]


def test_all_start_functions_come_before_the_b_phase_and_that_before_the_c_phase(engine):
    result = play(
        engine, after(0, "B"), "one", second_start=as_steps(["two"]), lone=when(If.ALWAYS, "C")
    )
    assert timed_notes(result) == [(0, "one"), (0, "two"), (0, "B"), (0, "C")]


def test_there_is_a_c_phase_at_zero_with_nothing_scheduled(engine):
    assert timed_notes(play(engine, lone=when(If.ALWAYS, "C"))) == [(0, "C")]


def test_the_clock_moves_to_the_earliest_event(engine):
    result = play(engine, after(5, "c"), at(2, "a", after(1, "b")), after(9, "d"))
    assert timed_notes(result) == [(2, "a"), (3, "b"), (5, "c"), (9, "d")]


def test_every_event_of_an_instant_runs_before_any_rule(engine):
    result = play(engine, after(3, flag(), "a"), after(3, "b"), lone=when(If.FLAG, "C", n=1))
    assert notes(result) == "a b C"


def test_the_clock_does_not_stop_for_a_cancelled_event(engine):
    result = play(
        engine,
        after(2, "cancelled", keep=1),
        after(7, "B"),
        after(9, "cancelled", keep=2),
        cancel(1),
        cancel(2),
        lone=when(If.CLOCK, "C", x=1),
    )
    assert timed_notes(result) == [(7, "B"), (7, "C")]
    assert result.now == 7


def test_events_run_by_priority_then_as_scheduled(engine):
    result = play(
        engine,
        after(1, "e", priority=1),
        after(1, "c"),
        after(1, "a", priority=-1),
        after(0.5, at(1, "d"), after(0.5, "b", priority=-1), after(0.5, "f", priority=1)),
    )
    assert notes(result) == "a b c d e f"


def test_priority_does_not_reach_across_instants(engine):
    assert notes(play(engine, after(2, "b", priority=-1), after(1, "a", priority=1))) == "a b"


def test_many_tied_events_keep_their_order(engine):
    names = [str(number) for number in range(3000)]
    assert notes(play(engine, *(after(1, name) for name in names))).split() == names


def test_an_event_that_a_b_activity_schedules_for_now_joins_the_phase(engine):
    result = play(
        engine,
        after(1, "a", flag(), after(0, "d"), at(1, "e"), after(0, "b", priority=-1)),
        after(1, "c"),
        after(1, "f", priority=1),
        lone=when(If.FLAG, "C", n=1),
    )
    assert notes(result) == "a b c d e f C"


def test_an_event_cancelled_earlier_in_the_phase_does_not_run(engine):
    result = play(engine, after(1, "a", cancel(1)), after(1, "cancelled", keep=1), after(1, "b"))
    assert notes(result) == "a b"


def test_cancelling_an_event_that_is_past_or_cancelled_harms_no_other(engine):
    result = play(
        engine,
        cancel(3),  # None
        after(1, "a", cancel(1), keep=1),
        after(9, "cancelled", keep=2),
        cancel(2),
        after(2, after(1, "b"), after(1, "c"), after(1, "d"), cancel(1), cancel(2)),
    )
    assert notes(result) == "a b c d"


def test_thousands_of_cancellations_leave_the_other_events_in_order(engine):
    steps = []
    for time in range(2000, 0, -1):
        steps.append(after(time, "B", keep=1))
        if time % 100:
            steps.append(cancel(1))
    result = play(engine, after(0.5, *steps))
    assert timed_notes(result) == [(time + 0.5, "B") for time in range(100, 2001, 100)]


def test_an_event_is_pending_until_it_runs_or_is_cancelled(engine):
    result = play(
        engine,
        after(1, after(2, inspect(1), keep=1), after(4, keep=2)),
        after(2, inspect(1), cancel(2), inspect(2)),
    )
    assert result.state.log == [(2, "pending", 3), (2, "past", 5), (3, "past", 3)]


def test_rules_are_tried_by_priority_then_as_declared_then_by_position(engine):
    result = play(
        engine,
        first=[when(If.ALWAYS, "c"), when(If.ALWAYS, "d")],
        lone=when(If.ALWAYS, "e"),
        last=[when(If.ALWAYS, "f"), when(If.ALWAYS, "g")],
        urgent=[when(If.ALWAYS, "a"), when(If.ALWAYS, "b")],
    )
    assert notes(result) == "a b c d e f g"


def test_the_scan_starts_again_from_the_top_after_each_firing(engine):
    result = play(
        engine,
        first=[when(If.FLAG, "top", flag(), n=1, times=9), when(If.ALWAYS, "a", flag(), times=2)],
        lone=when(If.ALWAYS, "b", flag()),
        last=[when(If.ALWAYS, "c")],
    )
    assert notes(result) == "a top a top b top c"


def test_a_rule_fires_for_as_long_as_it_holds_before_the_next_is_tried(engine):
    result = play(engine, first=[when(If.ALWAYS, "a", times=3), when(If.ALWAYS, "b")])
    assert notes(result) == "a a a b"


def test_a_rule_that_an_earlier_firing_made_false_does_not_fire(engine):
    rivals = [when(If.FLAG, name, flag(), n=1) for name in ("winner", "loser")]
    assert notes(play(engine, after(1, flag()), first=rivals)) == "winner"


def test_an_event_that_a_c_activity_schedules_for_now_starts_another_cycle(engine):
    result = play(
        engine,
        after(4),
        first=[
            when(If.FLAG, "second-C", n=1),
            when(If.CLOCK, "C", after(0, "B", flag(), priority=-1), x=4),
            when(If.CLOCK, "same-C", x=4),
        ],
    )
    assert timed_notes(result) == [(4, "C"), (4, "same-C"), (4, "B"), (4, "second-C")]


def test_a_condition_is_not_looked_at_between_b_activities(engine):
    result = play(engine, after(1, flag()), after(1, flag()), lone=when(If.FLAG, "C", n=1))
    assert notes(result) == ""


def test_a_condition_on_the_clock_fires_at_the_first_c_phase_in_which_it_holds(engine):
    result = play(engine, after(1), after(5), after(6), lone=when(If.CLOCK, "C", x=3), until=9)
    assert timed_notes(result) == [(5, "C")]


def test_the_end_of_the_warm_up_and_of_the_run_are_not_c_phases(engine):
    assert notes(play(engine, after(1), lone=when(If.CLOCK, "C", x=3), warmup=4, until=9)) == ""


def test_a_condition_sees_a_change_to_a_queued_entity(engine):
    result = play(
        engine,
        put(5),
        after(1),
        after(2, Step(Do.RERANK, 0, priority=1)),
        lone=when(If.HEAD_BELOW, "C", n=3),
    )
    assert timed_notes(result) == [(2, "C")]


@define
class Lamp:
    lit: bool = False


@define
class Street(tp.State):
    lamps: list[Lamp] = Factory(list)


street = tp.Model(Street)


@street.on_start
def install(s):
    s.lamps.append(Lamp())
    s.schedule(install_late, 1)


@street.b_activity
def install_late(s):
    s.lamps.append(Lamp())


@street.c_activity(each=lambda s: s.lamps, when=lambda s, lamp: not lamp.lit)
def light(s, lamp):
    lamp.lit = True


def test_the_members_of_each_are_fixed_once_the_start_functions_have_run(engine):
    lamps = street.run(Street([Lamp()]), engine=engine).state.lamps
    assert [lamp.lit for lamp in lamps] == [True, True, False]
