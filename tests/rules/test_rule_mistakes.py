"""Rule 11: a mistake names the activity, the clock, the bad value, and how to repeat it."""

import math
import traceback
from enum import Enum

import numpy as np
import pytest
from attrs import Factory, define
from script_steps import (
    after,
    at,
    capacity,
    drawn,
    get,
    level,
    play,
    put,
    record,
    release,
    remove,
    seize,
    when,
)
from scripted import Do, If, Step
from ticker import Ticker, ticker_model

import threephase as tp

MOMENT = "at time 2.5 (seed 7, replication 3)"


def message_of(engine, *steps, **fields):
    with pytest.raises(tp.ModelError) as caught:
        play(engine, *steps, seed=7, replication=3, **fields)
    return str(caught.value)


@pytest.mark.parametrize(
    ("steps", "fields", "deed"),
    [
        ([after(-0.42)], {}, "scheduled usual with a delay of -0.42"),
        ([after(-1e-7)], {}, "scheduled usual with a delay of -1e-07"),
        ([after(-math.inf)], {}, "scheduled usual with a delay of -inf"),
        ([after(math.nan)], {}, "scheduled usual with a delay of nan"),
        ([at(2.4)], {}, "scheduled usual for time 2.4"),
        ([at(-1e30)], {}, "scheduled usual for time -1e+30"),
        ([at(math.nan)], {}, "scheduled usual for time nan"),
        ([get()], {}, "called get on `line`, which is empty,"),
        ([Step(Do.GET, ranked=True)], {}, "called get on `ranking`, which is empty,"),
        (
            [put(), put(4)],
            {"line": tp.Queue(1)},
            "put Job(rank=4, number=1) in `line`, which is full with 1,",
        ),
        (
            [Step(Do.PUT_FIRST)],
            {"line": tp.Queue(0)},
            "put Job(rank=0, number=0) in `line`, which is full with 0,",
        ),
        (
            [put(), put(), get(), remove(0)],
            {},
            "removed Job(rank=1, number=0) from `line`, which does not hold it,",
        ),
        ([seize(), seize()], {}, "seized 1 of `staff`, which had 0 free,"),
        ([seize(2)], {}, "seized 2 of `staff`, which had 1 free,"),
        ([seize(-1)], {}, "seized -1 of `staff`, which had 1 free,"),
        ([release()], {}, "released 1 of `staff`, which had 0 busy,"),
        ([seize(), release(2)], {}, "released 2 of `staff`, which had 1 busy,"),
        ([record(math.nan)], {}, "recorded nan in `tally`"),
        ([level(math.nan)], {}, "set `level` to nan"),
    ],
)
def test_a_mistake_is_named_with_its_activity_and_moment(engine, steps, fields, deed):
    message = message_of(engine, after(2.5, *steps, priority=1), **fields)
    assert message.splitlines()[0] == f"late {deed} {MOMENT}."


def test_given_values_running_out_is_a_mistake(engine):
    message = message_of(engine, drawn(drawn(drawn())), delay=tp.Replay([1, 1.5]))
    assert message.startswith("usual ran out of the 2 values")
    assert "`delay`" in message
    assert MOMENT in message


def test_a_bad_delay_is_traced_to_its_distribution(engine):
    message = message_of(engine, after(2.5, drawn()), delay=tp.Normal(mean=-20, std=1.5))
    assert "The delay came from `delay`, a Normal(mean=-20, std=1.5). Give it low=0" in message


def test_a_bad_capacity_is_named_with_its_activity_and_moment(engine):
    message = message_of(engine, after(2.5, capacity(-1)))
    assert "not -1" in message
    assert f"usual {MOMENT}" in message


def test_a_mistake_at_the_start_names_the_start_function(engine):
    message = message_of(engine, get())
    assert message.startswith("begin called get on `line`, which is empty, at time 0 (seed 7,")


def test_a_mistake_in_a_rule_names_the_rule_and_the_member(engine):
    faulty = when(If.CLOCK, release(), x=1)
    assert message_of(engine, after(2.5), lone=faulty).startswith("lone_rule released 1")
    message = message_of(engine, after(2.5), last=[when(If.NEVER), faulty])
    assert message.startswith("last_rule[1] released 1")


def test_the_seed_and_replication_in_the_message_repeat_the_mistake_on_either_engine():
    python, compiled = (
        message_of(engine, drawn(drawn(get())), delay=tp.Exponential(mean=1))
        for engine in ("python", "compiled")
    )
    assert python == compiled


def test_an_event_chain_that_never_lets_the_clock_move_is_caught_by_default(engine):
    with pytest.raises(tp.ModelError, match=r"(?s)^tick .*1,000,000.*at time 0 .*instant_limit="):
        ticker_model().run(Ticker(0.0, -1), engine=engine)


def test_a_model_can_raise_the_limit_on_one_instant(engine):
    with pytest.raises(tp.ModelError, match="after 10 activities with the clock stuck"):
        ticker_model(instant_limit=10).run(Ticker(0.0, 50), engine=engine)
    assert ticker_model(instant_limit=60).run(Ticker(0.0, 50), engine=engine).state.left == 0


@define
class Mill(tp.State):
    sacks: int = 0
    hands_over: bool = False
    turning: bool = False


mill = tp.Model(Mill, instant_limit=100)


@mill.on_start
def open_mill(s):
    s.schedule(start_turning, 2.5)
    for _ in range(s.sacks):
        s.schedule(deliver, 1.0)


@mill.b_activity
def deliver(s):
    s.sacks -= 1


@mill.b_activity
def start_turning(s):
    s.turning = True


@mill.c_activity(when=lambda s: s.turning)
def grind(s):
    if s.hands_over:
        s.turning = False
        s.schedule(start_turning, 0.0)


def test_a_rule_that_stays_true_is_caught(engine):
    with pytest.raises(tp.ModelError, match=r"^grind .*\n.*make its own condition false") as caught:
        mill.run(seed=7, replication=3, engine=engine)
    assert MOMENT in str(caught.value)


def test_a_rule_and_an_event_that_feed_each_other_are_caught(engine):
    with pytest.raises(tp.ModelError, match=r"^(grind|start_turning) .* stuck at time 2\.5"):
        mill.run(Mill(hands_over=True), engine=engine)


def test_events_that_were_already_pending_do_not_count_against_the_limit(engine):
    assert mill.run(Mill(sacks=500), until=2, engine=engine).state.sacks == 0


class Jam(Exception):
    pass


Slip = Enum(
    "Slip",
    "NONE OWN ASSERT DIVIDE MODULO DOMAIN PAST_END BEFORE_START STORE CELL STORE_CELL "
    "QUEUE_INDEX KEY POP MIN READ_NONE WRITE_NONE NO_EVENT",
)
ERRORS = {
    Slip.OWN: Jam,
    Slip.ASSERT: AssertionError,
    Slip.DIVIDE: ZeroDivisionError,
    Slip.MODULO: ZeroDivisionError,
    Slip.DOMAIN: ValueError,
    Slip.PAST_END: IndexError,
    Slip.BEFORE_START: IndexError,
    Slip.STORE: IndexError,
    Slip.CELL: IndexError,
    Slip.STORE_CELL: IndexError,
    Slip.QUEUE_INDEX: IndexError,
    Slip.KEY: KeyError,
    Slip.POP: IndexError,
    Slip.MIN: ValueError,
    Slip.READ_NONE: AttributeError,
    Slip.WRITE_NONE: AttributeError,
    Slip.NO_EVENT: AttributeError,
}


@define
class Sheet:
    width: float = 1.0


@define
class Press(tp.State):
    in_event: Slip = Slip.NONE
    in_condition: Slip = Slip.NONE
    zero: int = 0
    far: int = 10**12
    widths: list[float] = Factory(lambda: [1.0, 2.0])
    empty: list[float] = Factory(list)
    grid: np.ndarray = Factory(lambda: np.zeros((2, 2)))
    prices: dict[int, float] = Factory(lambda: {1: 2.0})
    queue: tp.Queue[Sheet] = tp.Queue()
    sheet: Sheet | None = None
    alarm: tp.Event | None = None


def stumble(s, slip):
    if slip == Slip.OWN:
        raise Jam("paper", s.far)
    if slip == Slip.ASSERT:
        assert s.zero
    elif slip == Slip.DIVIDE:
        return s.now / s.zero
    elif slip == Slip.MODULO:
        return float(s.far % s.zero)
    elif slip == Slip.DOMAIN:
        return math.sqrt(-s.now)
    elif slip == Slip.PAST_END:
        return s.widths[len(s.widths)]
    elif slip == Slip.BEFORE_START:
        return s.widths[-3]
    elif slip == Slip.STORE:
        s.widths[s.far] = 1.0
    elif slip == Slip.CELL:
        return s.grid[0, 2]
    elif slip == Slip.STORE_CELL:
        s.grid[-s.far, 0] = 1.0
    elif slip == Slip.QUEUE_INDEX:
        return s.queue[0].width
    elif slip == Slip.KEY:
        return s.prices[s.far]
    elif slip == Slip.POP:
        return s.empty.pop()
    elif slip == Slip.MIN:
        return min(s.empty)
    elif slip == Slip.READ_NONE:
        return s.sheet.width
    elif slip == Slip.WRITE_NONE:
        s.sheet.width = 2.0
    elif slip == Slip.NO_EVENT:
        return s.alarm.due
    return 0.0


press = tp.Model(Press)


@press.on_start
def switch_on(s):
    s.schedule(feed, 2.5)


@press.b_activity
def feed(s):
    stumble(s, s.in_event)


@press.c_activity(when=lambda s: s.now > 0 and stumble(s, s.in_condition) > 0)
def fold(s):
    pass


@pytest.mark.parametrize("slip", ERRORS, ids=lambda slip: slip.name)
@pytest.mark.parametrize(
    ("where", "culprit"), [("in_event", "feed"), ("in_condition", "the condition of fold")]
)
def test_a_python_error_keeps_its_type_and_traceback_and_gains_a_note(engine, slip, where, culprit):
    with pytest.raises(ERRORS[slip]) as caught:
        press.run(Press(**{where: slip}), seed=7, replication=3, engine=engine)
    assert caught.type is ERRORS[slip]
    assert caught.value.__notes__ == [f"Raised in {culprit} {MOMENT}."]
    assert "stumble" in [frame.name for frame in traceback.extract_tb(caught.tb)]


def test_the_users_own_exception_keeps_its_arguments_and_spoils_no_later_run(engine):
    with pytest.raises(Jam) as caught:
        press.run(Press(Slip.OWN), engine=engine)
    assert caught.value.args == ("paper", 10**12)
    assert press.run(engine=engine).now == 2.5


def descend(s, depth):
    return descend(s, depth + 1) + s.now / depth


bottomless = tp.Model(Mill)


@bottomless.on_start
def approach(s):
    s.schedule(fall, 1.0)


@bottomless.b_activity
def fall(s):
    s.turning = descend(s, 1) > 0


def test_endless_recursion_is_an_error_and_not_a_crash(engine):
    with pytest.raises((RecursionError, tp.CompileError)):
        bottomless.run(engine=engine)
