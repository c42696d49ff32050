"""Shortcuts and the unrolled sprint never change what fires. The plain phases are the reference."""

import random
import sys

import pytest
from attrs import define
from eagerness import skip_eagerly

import threephase as tp
from threephase._core.errors import PACKAGE
from threephase._engines import choice
from threephase._engines.python import unrolling, watch
from threephase._engines.python.executive import Executive

PRELUDE = """
import random
import numpy as np
from attrs import Factory, define
import threephase as tp

LIMIT = 1
chance = random.Random(SEED)

@define
class Lookalike:
    free: int = 0
    busy: int = 0

class Picky(tp.Queue):
    def __bool__(self):
        return len(self) > 1

@define
class Post:
    i: int
    open: object = True
    queue: object = Factory(tp.Queue)
    bounded: tp.Queue = tp.Queue(2)
    server: object = Factory(lambda: tp.Resource(1))
    turn: tp.Resource = tp.Resource(1)
    jobs: int = 0
    stock: tp.Level = tp.Level(0)
    done: tp.Counter = tp.Counter()

    @property
    def waiting(self):
        return len(self.queue)

@define
class Yard(tp.State):
    posts: list = Factory(lambda: [Post(i) for i in range(12)])
    shared: tp.Resource = tp.Resource(1)
    array: object = Factory(lambda: np.zeros(12))
    loads: list = Factory(lambda: [0] * 12)
    fired: list = Factory(list)

model = tp.Model(Yard)

def stir_queue(queue):
    queue.get() if queue.length > chance.randrange(3) or queue.full else queue.put(1)

def stir_server(server):
    if isinstance(server, Lookalike):
        server.free, server.busy = server.busy, server.free
    else:
        server.seize() if server.free else server.release()

@model.b_activity
def rest(s, p):
    p.turn.release()

@model.b_activity
def stir(s):
    global LIMIT
    for write in chance.choices(range(8), k=3) + [chance.randrange(8, 16)] * (s.now > CALM):
        p = chance.choice(s.posts)
        match write:
            case 0 | 1: stir_queue(p.queue)
            case 2: stir_queue(p.bounded)
            case 3 | 4: stir_server(p.server)
            case 5: p.stock.value = chance.randrange(4)
            case 6: p.done.add(); p.jobs = chance.randrange(3); s.loads[p.i] = chance.randrange(3)
            case 7: stir_server(s.shared)
            case 8: p.open = chance.choice([True, False, [], [0], None])
            case 9: p.queue = chance.choice([tp.Queue, Picky])()
            case 10: p.server = Lookalike(1, 0)
            case 11: LIMIT = chance.randrange(3)
            case 12: s.array[p.i] = chance.randrange(3)
            case 13: s.posts[p.i] = s.posts[p.i - 1]
            case 14: set_least(chance.randrange(3))
            case 15: isinstance(p.open, list) and p.open.append(0)
    s.schedule(stir, chance.choice([0, 0.5, 1]))

model.on_start(stir)

def fire(s, p):
    p.turn.seize()
    s.fired.append((s.now, p.i))
    s.schedule(rest, 1.5, p)

def declare():
    least = 1
    def set_least(n):
        nonlocal least
        least = n
    model.c_activity(each=lambda s: s.posts, when=lambda s, p: ({}) and p.turn.free)(fire)
    return set_least

set_least = declare()
"""

STEADY = [
    "p.queue",
    "not p.queue",
    "p.server.free",
    "p.server.busy == 0",
    "len(p.queue) > LIMIT",
    "0 < p.queue.length <= least",
    "not p.bounded.full",
    "p.stock.value + p.server.free >= 2",
    "p.done.count % 2",
    "p.jobs > p.server.busy",
    "s.loads[p.i] != -(-1)",
    "(p.i % 2 or p.server.free) + p.server.busy == 2",
    "p.open and p.queue",
    "p.server.free > s.array[p.i]",
    "len(s.posts[(p.i + 1) % len(s.posts)].queue) < len(p.queue)",
]
OTHERS = [
    "s.shared.free and p.queue",
    "p.queue and p.queue[0] == 1",
    "p.waiting > 1",
    "s.posts[p.jobs].queue",
    "s.loads[p.jobs] or len(s.loads[:p.jobs])",
    "p.open is None or p.jobs in (1, 2)",
    "(s.array + p.jobs)[p.i] > 1",
    "p.stock.mean > 1",
    "s.now % 4 < 2 and p.server.free",
    "(p.queue or p.bounded) is p.queue",
    "min(len(p.queue), p.server.free)",
    "any(len(q) > 1 for q in (p.queue, p.bounded))",
    "p.queue if p.i % 2 else p.server.busy",
]


def run_in(form, text, path, monkeypatch):
    """What fired, and how many times a rule was traced."""
    path.write_text(text, encoding="utf-8")
    namespace = {"__name__": __name__}
    exec(compile(text, str(path), "exec"), namespace)
    traces = []
    with monkeypatch.context() as patch:
        if form == "plain":
            patch.setattr(choice, "sprint", Executive.run)
        elif form == "unrolled":
            patch.setattr(choice, "LONG", 0)
        else:
            skip_eagerly(patch)
            trace = watch.Watch._trace
            patch.setattr(watch.Watch, "_trace", lambda *args: traces.append(1) or trace(*args))
        return namespace["model"].run(until=60, engine="python").state.fired, len(traces)


def every_way(formula, seed, calm, tmp_path, monkeypatch):
    text = f"SEED, CALM = {seed}, {calm}\n" + PRELUDE.format(formula)
    expected, _ = run_in("plain", text, tmp_path / "yard.py", monkeypatch)
    assert run_in("unrolled", text, tmp_path / "yard.py", monkeypatch)[0] == expected
    fired, traces = run_in("skipping", text, tmp_path / "yard.py", monkeypatch)
    assert fired == expected
    return fired, traces


@pytest.mark.parametrize("formula", STEADY)
def test_a_steady_condition_is_traced_once_for_each_member(formula, tmp_path, monkeypatch):
    fired, traces = every_way(formula, 1, 60, tmp_path, monkeypatch)
    assert 10 < len(fired) < 12 * 41  # it neither always fails nor always holds
    assert traces <= 2 * 12


@pytest.mark.parametrize("formula", STEADY + OTHERS)
def test_a_change_to_anything_else_that_it_reads_is_seen(formula, tmp_path, monkeypatch):
    for seed in range(3):
        assert every_way(formula, seed, 10, tmp_path, monkeypatch)[0]


@pytest.mark.parametrize("seed", range(20))
def test_generated_conditions_fire_as_in_the_plain_phases(seed, tmp_path, monkeypatch):
    chance = random.Random(seed)
    join = chance.choice(["({}) and ({}) or ({})", "not (({}) or ({})) or ({})"])
    formula = join.format(*chance.choices(3 * STEADY + OTHERS, k=3))
    assert every_way(formula, seed, 30, tmp_path, monkeypatch)[0]


def test_a_model_may_have_a_len_of_its_own(tmp_path, monkeypatch):
    text = "SEED, CALM = 1, 60\n" + PRELUDE.format("len(p.queue) == 1")
    text += "def len(queue): return queue.length + 1\n"
    forms = ("plain", "unrolled", "skipping")
    fired = [run_in(form, text, tmp_path / "yard.py", monkeypatch)[0] for form in forms]
    assert [time for time, _ in fired[0][:6]] == [0] * 6  # most queues start empty
    assert fired[0] == fired[1] == fired[2]


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@pytest.mark.parametrize("test", ["is", "is not"])
def test_a_literal_is_the_same_object_as_in_the_condition(test, tmp_path, monkeypatch):
    text = "SEED, CALM = 1, 60\n" + PRELUDE.format(f"p.queue and SHIFT {test} 'day shift'")
    text += "SHIFT = 'day shift'\n"  # one file's equal literals are one object
    for form in ("plain", "unrolled", "skipping"):
        fired, _ = run_in(form, text, tmp_path / "yard.py", monkeypatch)
        assert bool(fired) == (test == "is"), form


def test_a_condition_too_deep_to_copy_still_runs(tmp_path, monkeypatch):
    assert every_way(" + ".join(["p.jobs"] * 300), 1, 60, tmp_path, monkeypatch)[0]


@define
class Ticker(tp.State):
    left: int = 6000
    server: tp.Resource = tp.Resource(1)
    gap: tp.Distribution = tp.Constant(1)

    @property
    def sly(self):
        return self.left == 0 and self.gap.draw()


def ticking(when):
    model = tp.Model(Ticker)

    @model.b_activity
    def tick(s):
        s.left -= 1
        s.schedule(tick, 1)

    @model.c_activity(when=when)
    def never(s):
        raise AssertionError

    model.on_start(tick)
    return model


def test_an_error_in_a_long_run_comes_from_the_condition_itself():
    def faulty(s):
        """Its text is copied into the sprint."""
        return s.server.free and 1 / s.left < 0

    with pytest.raises(ZeroDivisionError) as caught:
        ticking(faulty).run(engine="python")
    assert caught.traceback[-1].name == "faulty"
    assert caught.value.__context__ is None
    [note] = caught.value.__notes__
    assert "the condition of never at time 5999 " in note


def test_a_condition_that_is_not_copied_is_not_tried_again_for_its_error():
    failures = []

    def faulty(s):
        if not s.left:
            failures.append(s.now)
            raise KeyError

    with pytest.raises(KeyError) as caught:
        ticking(faulty).run(engine="python")
    assert failures == [5999]
    assert "the condition of never at time 5999 " in caught.value.__notes__[0]
    assert all(str(entry.path).startswith((PACKAGE, __file__)) for entry in caught.traceback)


def test_a_condition_that_draws_in_a_long_run_is_still_an_error():
    with pytest.raises(tp.ModelError, match=r"^The condition of never drew a number .* time 5999 "):
        ticking(lambda s: s.sly).run(engine="python")


@pytest.mark.parametrize("debugging", [False, True])
def test_a_long_run_is_unrolled_unless_it_is_being_debugged(debugging, monkeypatch):
    made = []
    make = unrolling.unrolled_sprint
    monkeypatch.setattr(unrolling, "unrolled_sprint", lambda r: made.append(make(r)) or made[-1])
    monkeypatch.setattr(sys, "gettrace", lambda: print if debugging else None)
    assert ticking(lambda s: s.server.busy).run(until=9000, engine="python").state.left == -3001
    [sprint] = made
    assert (sprint is choice.sprint) == debugging
