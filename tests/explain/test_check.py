"""Each check finds its fault, and stays quiet on sound models."""

import importlib
import json
import math
import random

import dining
import numpy as np
import pytest
from attrs import Factory, define

import threephase as tp
from threephase._cli.loading import bundled_names
from threephase._cli.main import main

checking = importlib.import_module("threephase._reports.checking.check")
real_compiles = checking._compiles


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    """Compiling each of these models, and the full number of reruns, would take minutes."""
    monkeypatch.setattr(checking, "_compiles", lambda *_: (None, []))
    monkeypatch.setattr(checking, "RERUN", 1000)
    monkeypatch.setattr(checking, "RERUNS", 10_000)


@define
class Customer:
    seen: int = 0


@define
class Bank(tp.State):
    gap: tp.Distribution = tp.Exponential(rate=0.5)
    service: tp.Distribution = tp.Exponential(mean=1)
    queue: tp.Queue[Customer] = tp.Queue()
    teller: tp.Resource = tp.Resource(1)
    left: tp.Counter = tp.Counter()
    looks: int = 0
    log: list[float] = Factory(list)
    marks: np.ndarray = Factory(lambda: np.zeros(2))


def ready(b):
    return b.queue and b.teller.free


def bank(when=ready, delay=lambda b: b.service.draw(), releases=lambda b: True):
    model = tp.Model(Bank)

    @model.on_start
    def start(b):
        b.schedule(arrive, b.gap.draw())

    @model.b_activity
    def arrive(b):
        b.queue.put(Customer())
        b.schedule(arrive, b.gap.draw())

    @model.c_activity(when=when)
    def serve(b):
        b.queue.get()
        b.teller.seize()
        b.schedule(depart, delay(b))

    @model.b_activity
    def depart(b):
        b.left.add()
        if releases(b):
            b.teller.release()

    return model


def found(model, state=None, until=200, **options):
    findings = tp.check(model, state, until=until, **options)
    return {finding.kind: finding for finding in findings.problems + findings.notes}


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_models_have_no_problems(name):
    module = importlib.import_module(f"threephase.models.{name}")
    assert tp.check(module.model, until=module.until / 4).problems == ()


def test_a_rule_that_never_fires_is_named_with_its_false_clause():
    model = bank()

    @model.c_activity(when=lambda b: b.teller.capacity > 1)
    def open_second_line(b):
        b.schedule(close_second_line, 1)

    @model.b_activity
    def close_second_line(b):
        pass

    faults = found(model)
    assert {kind: fault.subjects for kind, fault in faults.items()} == {
        "never_fired": ("open_second_line",),
        "never_scheduled": ("close_second_line",),
    }
    assert "b.teller.capacity is 1" in faults["never_fired"].message


@pytest.mark.parametrize("delay", [1e6, math.inf])
def test_an_event_that_is_cancelled_or_never_comes_was_still_scheduled(delay):
    model = bank()
    alarm = model.b_activity(lambda b: None)
    model.on_start(lambda b: b.cancel(b.schedule_at(alarm, delay)))
    assert found(model) == {}


LOOKS = []


def counts(b):
    b.looks += 1
    return ready(b)


def marks_the_head(b):
    if len(b.queue) > 3:
        b.queue[0].seen = 1
    return ready(b)


def marks_an_array(b):
    b.marks[1] = b.now
    return ready(b)


@pytest.mark.parametrize(
    ("when", "words"),
    [
        (counts, "changes `looks`"),
        (marks_the_head, "changes `queue[0].seen`"),
        (marks_an_array, "changes `marks`"),
        (lambda b: b.log.append(b.now) or ready(b), "changes `log`"),
        (lambda b: LOOKS.append(1) or ready(b), "changes `LOOKS`"),
        (lambda b: ready(b) and b.service.draw() > 0, "drew a number"),
        (lambda b: b.left.add() or ready(b), "called add"),
    ],
)
def test_a_condition_with_a_side_effect_is_caught(when, words):
    faults = found(bank(when), until=500)
    assert list(faults) == ["side_effect"]
    assert "The condition of serve" in faults["side_effect"].message
    assert words in faults["side_effect"].message


def test_a_condition_may_write_to_its_own_variables():
    def tidy(b):
        seen = {}
        try:
            seen["ready"] = ready(b)
        finally:
            seen["done"] = True
        return seen["ready"]

    assert found(bank(tidy)) == {}


@pytest.mark.parametrize("rate", [1.1, 2])
def test_an_overloaded_queue_grows_at_the_excess_of_its_arrival_rate(rate):
    faults = found(bank(), Bank(gap=tp.Exponential(rate=rate)))
    assert list(faults) == ["growing_queue"]
    pace = float(faults["growing_queue"].message.split("about ")[1].split()[0])
    # Ten runs, each measured over 1,500 or more, give a standard error under 0.015.
    assert pace == pytest.approx(rate - 1, abs=0.06)


@pytest.mark.parametrize(
    "gap",
    [
        tp.Exponential(rate=0.97),
        tp.PoissonArrivals({0: 2, 200: 0.2}),  # the run ends at the height of the rush
        tp.Replay([0.5] * 400, then=math.inf),
    ],
)
def test_a_long_queue_that_would_settle_is_not_growing(gap):
    assert found(bank(), Bank(gap=gap), until=190) == {}


@pytest.mark.parametrize(
    ("tellers", "releases"),
    [(1, lambda b: False), (3, lambda b: b.left.count % 10), (10**6, lambda b: b.left.count % 10)],
)
def test_a_resource_that_is_not_released_on_every_path_is_named(tellers, releases):
    faults = found(bank(releases=releases), Bank(teller=tp.Resource(tellers)))
    assert faults["never_released"].subjects == ("teller",)


def test_a_very_long_job_is_not_a_lost_release():
    assert "never_released" not in found(bank(delay=lambda b: 1e7))


OWN = np.random.default_rng(1)


@pytest.mark.parametrize(
    ("delay", "words"),
    [
        (lambda b: random.random(), "Python's `random`"),
        (lambda b: np.random.exponential(), "`numpy.random`"),
        (lambda b: OWN.random(), "`OWN`"),
    ],
)
def test_a_global_generator_is_named_and_left_as_it_was(delay, words):
    def states():
        return random.getstate(), repr(np.random.get_state()), OWN.bit_generator.state

    before = states()
    fault = found(bank(delay=delay))["global_random"]
    assert words in fault.message and fault.subjects == ("serve",)
    assert states() == before


def test_a_run_that_cannot_be_repeated_is_a_problem():
    assert "not_repeatable" in found(bank(delay=lambda b: random.Random().random()))


def test_an_error_is_a_finding_with_its_context():
    fault = found(bank(delay=lambda b: 1 / (b.left.count - 3) ** 2))["error"]
    assert "ZeroDivisionError" in fault.message and "serve at time" in fault.message


def test_deadlock_is_a_problem_and_its_cure_is_not():
    assert "eat[0]" in found(dining.model, dining.table(ordered=False))["deadlock"].message
    assert tp.check(dining.model, dining.table(ordered=True), until=50).problems == ()


def test_a_model_that_never_ends_is_cut_off(monkeypatch):
    monkeypatch.setattr(checking, "ENDLESS", 2000)
    assert tp.check(bank()).problems == ()


def loss_system(departures_first):
    """An arrival each minute and a service of one minute: all hangs on which comes first."""
    model = tp.Model(Bank)

    @model.on_start
    def start(b):
        b.schedule(arrive, 1)

    @model.b_activity(priority=departures_first)
    def arrive(b):
        if b.teller.free:
            b.teller.seize()
            b.schedule(depart, 1)
        else:
            b.left.add()
        b.schedule(arrive, 1)

    @model.b_activity
    def depart(b):
        b.teller.release()

    return model


def test_a_race_between_simultaneous_events_is_noted_until_a_priority_settles_it():
    # As scheduled nobody is lost. Reversed, every second one of 200 arrivals is.
    note = found(loss_system(0))["tie_order"]
    assert "simultaneous events" in note.message
    assert "left.count: 0 as it is, 100 reversed" in note.message
    assert "queue.length" not in note.subjects
    assert found(loss_system(1)) == {}


@define
class Desks(tp.State):
    gap: tp.Distribution = tp.Exponential(mean=1)
    service: tp.Distribution = tp.Exponential(mean=1)
    queue: tp.Queue[int] = tp.Queue()
    near: tp.Resource = tp.Resource(1)
    far: tp.Resource = tp.Resource(1)


def desks(far_priority):
    model = tp.Model(Desks)
    leave = model.b_activity(lambda d, desk: desk.release())

    @model.b_activity
    def arrive(d):
        d.queue.put(0)
        d.schedule(arrive, d.gap.draw())

    def use(d, desk):
        d.queue.get()
        desk.seize()
        d.schedule(leave, d.service.draw(), desk)

    model.on_start(lambda d: d.schedule(arrive, 0))
    model.c_activity(when=lambda d: d.queue and d.near.free)(lambda d: use(d, d.near))
    model.c_activity(when=lambda d: d.queue and d.far.free, priority=far_priority)(
        lambda d: use(d, d.far)
    )
    return model


def test_the_order_of_rules_moves_each_desks_load_but_not_the_wait():
    note = found(desks(0))["tie_order"]
    assert "rules of equal priority" in note.message
    assert {name.split(".")[0] for name in note.subjects} == {"near", "far"}
    assert found(desks(1)) == {}


@pytest.mark.parametrize("seed", range(3))
def test_an_order_that_only_deals_out_the_random_numbers_is_chance(seed):
    model = tp.Model(Desks)

    @model.b_activity
    def work(d, desk):
        desk.capacity = int(3 * d.service.draw())
        d.schedule(work, 1, desk)

    @model.output
    def lead(d):
        return d.near.capacity - d.far.capacity

    model.on_start(lambda d: [d.schedule(work, 1, desk) for desk in (d.near, d.far)])
    assert found(model, until=20, seed=seed) == {}


def test_whether_the_model_compiles_is_told(monkeypatch):
    monkeypatch.setattr(checking, "_compiles", real_compiles)
    assert tp.check(bank(), until=20, warmup=5).compiles is True
    findings = tp.check(bank(delay=lambda b: eval("0.5")), until=20)
    assert findings.compiles is False and findings.problems == ()
    assert [note.kind for note in findings.notes] == ["not_compiled"]


def test_the_command_fails_on_problems_and_not_on_notes(capsys):
    assert main(["check", "able_baker", "--until", "100"]) == 0
    assert "note: These measures depend" in capsys.readouterr().out
    assert main(["check", "dump_truck", "--set", "loaders=0", "--json"]) == 1
    problems = json.loads(capsys.readouterr().out)["problems"]
    assert {"kind": "never_fired", "subjects": ["start_loading"]}.items() <= problems[1].items()
