"""Skipping conditions never changes what fires. The plain rescan is the reference."""

import contextlib
import math
import random
import threading

import numpy as np
import pytest
import sneaky
from attrs import Factory, define
from eagerness import skip_eagerly

import threephase as tp
from threephase._core.clock import OPEN
from threephase._engines.options import make_plan
from threephase._engines.python import watch
from threephase._engines.python.sprint import sprint
from threephase._engines.run import Run


@pytest.fixture
def eager(monkeypatch):
    skip_eagerly(monkeypatch)


class Counted:
    def __init__(self, when):
        self.when, self.calls = when, 0

    def __call__(self, subject):
        self.calls += 1
        return self.when(subject)


def scanner(run):
    """The run's watch, or its plain list of rules."""
    return run.executive.scan.__self__


def carry(model, state=None, *, until, skip, during=lambda run: None):
    """The run, and how many conditions and twins it tried."""
    run = Run(make_plan(model, state))
    twins = []
    with run.running():
        run.start()
        for rule in run.rules:
            rule.when = Counted(rule.when)
        with watch.skipping(run) if skip else contextlib.nullcontext():
            rules = scanner(run)
            if rules is not run.rules:
                review = rules._review
                rules._review = lambda: twins.extend(rules.traced) or review()
            run.settle()
            while sprint(run.executive, run.clock.tick_at(until), None, 50) is None:
                during(run)
            twins += getattr(rules, "traced", [])
    return run, len(twins) + sum(rule.when.calls for rule in run.rules)


def both_ways(tmp_path, text, until):
    path = tmp_path / "generated.py"
    path.write_text(text, encoding="utf-8")
    outcomes = []
    for skip in (False, True):
        namespace = {"__name__": __name__}
        exec(compile(text, str(path), "exec"), namespace)
        run, tried = carry(namespace["model"], until=until, skip=skip)
        outcomes.append((run.state.fired, tried))
    (expected, all_tried), (fired, tried) = outcomes
    assert fired == expected
    return fired, tried / all_tried


@pytest.mark.parametrize("kind", sneaky.FOLLOWED)
def test_a_rule_sleeps_on_this_input_and_wakes_when_it_changes(kind, tmp_path, eager):
    fired, share = both_ways(tmp_path, sneaky.source([[kind]], seed=1), 60)
    assert any(time > 0 for time, _, _ in fired)
    assert share < 0.95  # a rule that stayed awake would give 1


@pytest.mark.parametrize("kind", sneaky.OPAQUE)
def test_what_cannot_be_followed_is_never_missed(kind, tmp_path, eager):
    rules = [["slot"], [kind], ["slot", "long list"], ["long list"]]
    fired, _ = both_ways(tmp_path, sneaky.source(rules, seed=2), 40)
    assert any(time > 0 for time, _, _ in fired)


def mixture(seed):
    chance = random.Random(seed)
    kinds = chance.sample(sorted(sneaky.FOLLOWED), 6) + chance.sample(
        sorted(sneaky.OPAQUE), seed % 2
    )
    return [chance.sample(kinds, chance.randint(1, 3)) for _ in range(4)]


@pytest.mark.parametrize("seed", range(20))
def test_generated_models_fire_as_under_the_full_rescan(seed, tmp_path, eager):
    both_ways(tmp_path, sneaky.source(mixture(seed), seed), 40)


@pytest.mark.parametrize("seed", range(20, 28))
def test_resting_pausing_and_purging_change_no_firing(seed, tmp_path, monkeypatch):
    for name, value in {"REVIEW": 24, "PAUSE": 5, "TRACE": 3, "LONGEST_REST": 30}.items():
        monkeypatch.setattr(watch, name, value)
    both_ways(tmp_path, sneaky.source(mixture(seed), seed, cells=20), 40)


@define
class Job:
    ready: bool = True


@define
class Station:
    number: int
    open: bool = True
    queue: tp.Queue[Job] = tp.Queue()
    server: tp.Resource = tp.Resource(1)


@define
class Ring(tp.State):
    stations: list[Station]
    stock: np.ndarray
    service: tp.Distribution = tp.Exponential(mean=1)
    served: list[int] = Factory(list)


def ring(size):
    return Ring([Station(number) for number in range(size)], np.ones(size))


def can_serve(s, at):
    after = s.stations[(at.number + 1) % len(s.stations)]
    return (
        at.open
        and s.stock[at.number] > 0
        and at.queue
        and at.queue[0].ready
        and len(after.queue) < 4
        and at.server.free
    )


def ring_model(when=can_serve):
    model = tp.Model(Ring)

    @model.on_start
    def fill(s):
        for station in s.stations:
            station.queue.put(Job())

    @model.c_activity(each=lambda s: s.stations, when=when)
    def begin(s, at):
        at.server.seize()
        at.queue.get()
        s.schedule(end, s.service.draw(), at)

    @model.b_activity
    def end(s, at):
        at.server.release()
        s.served.append(at.number)
        s.stations[(at.number + 1) % len(s.stations)].queue.put(Job())

    return model


def test_a_service_in_a_large_ring_tries_a_handful_of_conditions():
    run, tried = carry(ring_model(), ring(200), until=40, skip=True)
    assert tried / len(run.state.served) < 10  # the full rescan tries about 300


def test_model_run_skips_and_gives_the_measures_of_the_full_rescan(monkeypatch):
    scans = []
    trace = watch.Watch._trace
    monkeypatch.setattr(watch.Watch, "_trace", lambda *args: scans.append(1) or trace(*args))
    skipped = ring_model().run(ring(60), until=20, warmup=5, engine="python")
    assert len(scans) > 500
    monkeypatch.setattr(watch, "FEW_RULES", math.inf)
    assert skipped == ring_model().run(ring(60), until=20, warmup=5, engine="python")


def test_a_model_with_few_rules_keeps_the_plain_list():
    seen = []
    carry(
        ring_model(),
        ring(5),
        until=50,
        skip=True,
        during=lambda run: seen.append(scanner(run) is run.rules and not run.clock.guard),
    )
    assert seen and all(seen)


def test_skipping_rests_when_every_rule_reads_the_clock():
    resting = []
    model = ring_model(lambda s, at: s.now >= 0 and at.queue and at.server.free)
    carry(
        model,
        ring(40),
        until=100,
        skip=True,
        during=lambda run: resting.append(scanner(run).tracer is None),
    )
    assert np.mean(resting) > 0.6


def test_subscriptions_to_departed_entities_are_purged(eager):
    sizes, departed = [], []

    def note(run):
        sizes.append(scanner(run).tracer.inputs.size())

    model = ring_model(lambda s, at: at.queue and at.queue[0].ready and at.server.free)

    @model.c_activity(when=lambda s: s.served)
    def keep_addresses_from_being_reused(s):
        departed.extend(s.stations[(s.served.pop() + 1) % 10].queue)

    carry(model, ring(10), until=1500, skip=True, during=note)
    assert len({id(job) for job in departed}) > 3000
    assert max(sizes) < 1500


def classes():
    return [dict(vars(cls)) for cls in (Ring, Station, Job)]


def test_an_error_comes_from_the_real_condition_and_all_is_undone(eager):
    def faulty(s, at):
        return can_serve(s, at) and 1 / (s.now < 3)

    before, runs = classes(), []
    with pytest.raises(ZeroDivisionError) as caught:
        carry(ring_model(faulty), ring(40), until=9, skip=True, during=runs.append)
    assert caught.traceback[-1].name == "faulty"
    assert "condition of begin[" in caught.value.__notes__[0]
    assert classes() == before
    run = runs[0]
    assert (run.clock.guard, run.clock.listeners) == (OPEN, [])
    assert scanner(run) is run.rules


@pytest.mark.parametrize(
    "when",
    [
        lambda s, at: can_serve(s, at) or (s.now > 2 and reversed({1}) is None),
        lambda s, at: can_serve(s, at) or (s.now > 2 and at.server and False),
        lambda s, at: can_serve(s, at) or (s.now > 2 and s.stock[at.number + 1] < 0),
    ],
)
def test_a_twin_hides_no_error(when, eager):
    errors = []
    for skip in (False, True):
        with pytest.raises((TypeError, IndexError, tp.ModelError)) as caught:
            carry(ring_model(when), ring(40), until=9, skip=skip)
        errors.append((repr(caught.value), getattr(caught.value, "__notes__", None)))
    assert errors[0] == errors[1]


def test_a_condition_that_draws_is_still_an_error(eager):
    model = ring_model(lambda s, at: can_serve(s, at) or (s.now > 2 and s.service.draw() < 0))
    with pytest.raises(tp.ModelError, match="drew a number"):
        carry(model, ring(40), until=9, skip=True)


def test_runs_in_several_threads_share_the_hooks(eager):
    before, served = classes(), {}
    together = threading.Barrier(3, timeout=60)

    def work(until):
        waits = [together.wait]
        run, _ = carry(
            ring_model(), ring(40), until=until, skip=True, during=lambda _: waits and waits.pop()()
        )
        served[until] = run.state.served

    threads = [threading.Thread(target=work, args=(until,)) for until in (5, 10, 20)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert classes() == before
    for until in (5, 10, 20):
        assert (
            served[until] == carry(ring_model(), ring(40), until=until, skip=False)[0].state.served
        )


def test_asking_whether_a_condition_only_reads_leaves_its_sleepers_to_be_woken(eager):
    def served(asking):
        run = Run(make_plan(ring_model(), ring(40)))
        with run.running():
            run.start()
            with watch.reads_only(run) as is_pure, watch.skipping(run):
                run.settle()
                while sprint(run.executive, run.clock.tick_at(9), None, 5) is None:
                    assert not asking or all(map(is_pure, range(0, 40, 3)))
        return run.state.served

    expected = carry(ring_model(), ring(40), until=9, skip=False)[0].state.served
    assert served(asking=True) == served(asking=False) == expected
