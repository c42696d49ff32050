"""Process interaction. Each expected time is worked out by hand."""

import math
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from attrs import Factory, define

import threephase as tp


@define
class Shop(tp.State):
    server: tp.Resource = tp.Resource(1)
    stock: int = 0
    noise: tp.Distribution = tp.Normal(mean=-5, std=0.1)
    held: tp.Process | None = None
    log: list = Factory(list)


def job(s, me, name, arrives, lasts, n=1, **options):
    yield me.hold(arrives)
    if (yield me.take(s.server, n, **options)):
        yield me.hold(lasts)
        s.server.release(n)
        s.log.append((name, s.now))
    else:
        s.log.append((name, "left", s.now))


def model_of(*starts):
    """A model that starts each (function, arguments...) at time 0. The first is `s.held`."""
    model = tp.Model(Shop)
    starters = [(model.process(function), args) for function, *args in starts]

    @model.on_start
    def start(s):
        for starter, args in starters:
            process = starter(s, *args)
            s.held = s.held or process

    return model


def log_of(*starts, **fields):
    return model_of(*starts).run(Shop(**fields), engine="python").state.log


def with_options(**options):
    def optioned_job(s, me, *args):
        yield from job(s, me, *args, **options)

    return optioned_job


def test_takers_are_served_as_they_came():
    assert log_of((job, "c", 2, 1), (job, "a", 0, 5), (job, "b", 1, 3)) == [
        ("a", 5),
        ("b", 8),
        ("c", 9),
    ]


def test_of_two_that_come_in_one_instant_the_urgent_one_goes_first():
    assert log_of((job, "low", 1, 10), (with_options(priority=-1), "high", 1, 3)) == [
        ("high", 4),
        ("low", 14),
    ]


def test_a_small_request_does_not_overtake_a_large_one():
    jobs = (job, "a", 0, 5, 1), (job, "large", 1, 5, 2), (job, "small", 2, 1, 1)
    assert log_of(*jobs, server=tp.Resource(2)) == [("a", 5), ("large", 10), ("small", 11)]


def test_takers_follow_a_shift_calendar():
    server = tp.Resource(tp.Shifts({0: 0, 5: 1, 10: 0, 15: 1}))
    assert log_of(*[(job, name, 0, 5) for name in "abc"], server=server) == [
        ("a", 10),
        ("b", 20),
        ("c", 25),
    ]


def test_a_request_that_gave_up_takes_nothing_later():
    jobs = (job, "a", 0, 15), (with_options(timeout=9), "b", 1, 1), (job, "c", 20, 1)
    assert log_of(*jobs) == [("b", "left", 10), ("a", 15), ("c", 21)]


def test_a_unit_freed_at_the_very_timeout_is_taken():
    assert log_of((job, "a", 0, 5), (with_options(timeout=4), "b", 1, 1)) == [("a", 5), ("b", 6)]


def test_a_timeout_of_zero_takes_only_what_is_free_now():
    hasty = with_options(timeout=0)
    assert log_of((hasty, "a", 0, 5), (hasty, "b", 1, 1)) == [("b", "left", 1), ("a", 5)]


def test_an_unused_timeout_does_not_prolong_the_run():
    assert model_of((with_options(timeout=99), "a", 0, 5)).run(engine="python").now == 5


def buyer(s, me, name, timeout=math.inf):
    got = yield me.wait_until(lambda: s.stock, timeout=timeout)
    s.stock -= got
    s.log.append((name, got, s.now))


def supplier(s, me):
    for _ in range(2):
        yield me.hold(3)
        s.stock += 1


def test_one_item_wakes_only_the_first_of_those_who_wait_for_it():
    assert log_of((buyer, "a"), (buyer, "b", 4), (buyer, "c"), (buyer, "d"), (supplier,)) == [
        ("a", True, 3),
        ("b", False, 4),
        ("c", True, 6),
    ]


def test_a_process_can_wait_for_another_to_end():
    def follower(s, me):
        yield me.wait_until(lambda: not s.held.alive)
        s.log.append((s.held.name, s.now))

    assert log_of((supplier,), (follower,)) == [("supplier #1", 6)]


def breakdown(s, me, at):
    yield me.hold(at)
    s.held.interrupt("jam")
    s.log.append("sent")


def test_an_interrupt_comes_at_once_with_its_cause_and_the_time_remaining():
    def machine(s, me):
        try:
            yield me.hold(10)
        except tp.Interrupt as interrupt:
            s.log.append((interrupt.cause, interrupt.remaining))
            yield me.hold(2 + interrupt.remaining)
        s.log.append(s.now)

    assert log_of((machine,), (breakdown, 4), (breakdown, 20)) == [("jam", 6), "sent", 12, "sent"]


def test_an_interrupted_taker_leaves_the_line():
    def waiter(s, me):
        yield me.hold(1)
        with pytest.raises(tp.Interrupt):
            yield me.take(s.server, timeout=50)

    result = model_of((waiter,), (job, "a", 0, 5), (job, "b", 2, 1), (breakdown, 3)).run(
        engine="python"
    )
    assert (result.state.log, result.now) == (["sent", ("a", 5), ("b", 6)], 6)


def test_processes_and_activities_share_a_resource():
    model = model_of((job, "process", 1, 2))
    model.on_start(lambda s: setattr(s, "stock", 1))

    @model.c_activity(when=lambda s: s.stock and s.server.free)
    def begin(s):
        s.stock -= 1
        s.server.seize()
        s.schedule(end, 4)

    @model.b_activity
    def end(s):
        s.server.release()

    result = model.run(until=12, engine="python")
    assert (result.state.log, result["server.utilization"]) == ([("process", 6)], 0.5)


def test_a_process_that_is_also_a_b_activity_can_be_scheduled():
    model = tp.Model(Shop)
    starter = model.b_activity(model.process(job))
    model.on_start(lambda s: s.schedule(starter, 7, "a", 0, 1))
    assert model.run(engine="python").state.log == [("a", 8)]


def forgets_yield(s, me):
    yield me.hold(2)
    me.hold(1)


def forgets_one_yield(s, me):
    yield me.hold(2)
    me.take(s.server)
    yield me.hold(1)


def does(step):
    def culprit(s, me):
        yield me.hold(2)
        yield step(s, me)

    return culprit


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (forgets_yield, "forgets_yield #1 called hold without yielding it"),
        (forgets_one_yield, "forgets_one_yield #1 called take without yielding it"),
        (does(lambda s, me: 5), "culprit #1 yielded 5"),
        (does(lambda s, me: None), "culprit #1 yielded None"),
        (does(lambda s, me: me.hold(s.noise.draw())), "culprit #1 held for -.* came from `noise`"),
        (does(lambda s, me: me.hold(s.noise)), "culprit #1 held for Normal.*Call its draw"),
        (does(lambda s, me: me.take(s.server, timeout=-1)), "culprit #1 gave a timeout of -1"),
        (does(lambda s, me: me.take(s.server, 0.5)), "not 0.5.*the process culprit #1"),
        (does(lambda s, me: me.take(3)), "culprit #1 tried to take 3"),
        (does(lambda s, me: me.wait_until(s.stock > 0)), "culprit #1 waited until False"),
        (does(lambda s, me: me.wait_until(s.noise.draw)), "that culprit #1 waits for drew"),
        (does(lambda s, me: me.wait_until(me.interrupt)), "waits for interrupted.*only read"),
        (does(lambda s, me: me.interrupt()), "culprit #1 interrupted culprit #1"),
        (does(lambda s, me: s.server.release()), "The process culprit #1 released 1 of `server`"),
    ],
)
def test_a_mistake_names_the_process_and_the_moment(function, message):
    with pytest.raises(tp.ModelError, match="(?s)" + message) as caught:
        log_of((function,))
    assert "at time 2 (seed 0, replication 0)" in str(caught.value)


def test_an_uncaught_interrupt_names_the_process_that_was_interrupted():
    with pytest.raises(tp.ModelError, match="process supplier #1 was interrupted, and did not"):
        log_of((supplier,), (breakdown, 1))


def test_a_process_cannot_make_another_hold():
    with pytest.raises(tp.ModelError, match="culprit #1 called hold on supplier #1"):
        log_of((supplier,), (does(lambda s, me: s.held.hold(1)),))


def test_the_users_own_exception_keeps_its_type_and_gains_a_note():
    with pytest.raises(ZeroDivisionError) as caught:
        log_of((does(lambda s, me: 1 / 0),))
    assert caught.value.__notes__ == [
        "Raised in the process culprit #1 at time 2 (seed 0, replication 0)."
    ]


def test_a_process_that_never_lets_the_clock_move_is_caught():
    model = tp.Model(Shop, instant_limit=100)

    @model.process
    def spinner(s, me):
        while True:
            yield me.hold(0)

    model.on_start(spinner)
    with pytest.raises(tp.ModelError, match="clock stuck"):
        model.run(engine="python")


def test_only_a_generator_of_the_state_and_itself_can_be_declared():
    with pytest.raises(tp.ModelError, match="function that yields"):
        tp.Model(Shop).process(lambda s, me: None)
    with pytest.raises(tp.ModelError, match="the state and itself"):
        tp.Model(Shop).process(lambda s: (yield))


def test_a_process_starts_only_in_a_run_of_a_model_that_has_processes():
    stranger = tp.Model(Shop).process(supplier)
    with pytest.raises(tp.ModelError, match="supplier without a running state"):
        stranger(Shop())
    model = tp.Model(Shop)
    model.on_start(stranger)
    with pytest.raises(tp.ModelError, match="not a process of this model"):
        model.run(engine="python")


def test_a_run_with_live_processes_gives_results_but_is_neither_forked_nor_saved(tmp_path):
    simulation = tp.Simulation(model_of((job, "a", 0, 5)), engine="python")
    result = simulation.run(until=2)
    assert result["server.busy_time"] == 2
    assert pickle.loads(pickle.dumps(result)).state.held.name == "job #1"
    with pytest.raises(tp.ModelError, match="forked or saved while the process job #1 is alive"):
        simulation.fork()
    with pytest.raises(tp.ModelError, match="process"):
        simulation.save(tmp_path / "run")
    assert not list(tmp_path.iterdir())
    assert simulation.run().state.log == simulation.fork().state.log == [("a", 5)]


def test_the_compiled_engine_refuses_processes():
    with pytest.raises(tp.CompileError, match="supplier is a process"):
        model_of((supplier,)).run(engine="compiled")


TYPED = """
import threephase as tp

class Bank(tp.State):
    teller: tp.Resource
    route: tp.Choice[str]

@tp.Model(Bank).process
def customer(s: Bank, me: tp.Process, number: int) -> tp.Steps:
    served: bool = yield me.take(s.teller, timeout=3)
    yield me.hold(2)
    yield 2  # type: ignore[misc]

def start(s: Bank) -> tp.Process:
    customer(s, s.route.draw())  # type: ignore[arg-type]
    customer(s)  # type: ignore[call-arg]
    return customer(s, number=1)
"""


def test_a_type_checker_accepts_a_process_and_finds_its_misuse(tmp_path):
    # Under --strict, an ignore that hides nothing is itself an error.
    (tmp_path / "bank.py").write_text(TYPED, encoding="utf-8")
    options = ["--strict", "--follow-imports=silent", str(tmp_path / "bank.py")]
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", *options],
        cwd=Path(tp.__file__).parent.parent,
        capture_output=True,
        encoding="utf-8",
    )
    assert checked.returncode == 0, checked.stdout
