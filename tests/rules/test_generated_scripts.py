"""Generated scripts give one result on both engines and on a naive executive."""

import collections
import functools
import math
import random
import warnings

import pytest
from attrs import frozen
from naive import NaiveRun
from scripted import Do, If, Script, Step, Trigger, ended, model, rank_of

import threephase as tp
from threephase._engines import choice
from threephase._engines.python.executive import Executive

SEEDS = range(400)
# Few and commensurate, so that many events tie, some of them only on paper.
DELAYS = [0, 0, 0.1, 0.2, 0.3, 1 / 3, 2 / 3, 1 / 7, 6 / 7, 0.7, 1, 1, 2, 3]
TIMES = [0, 0.3, 1, 1, 2, 2.3, 3, 4, 7 / 3]
SCHEDULING = [Do.AFTER, Do.AFTER, Do.AFTER, Do.AT, Do.DRAWN]


@frozen
class Case:
    script: dict
    line: dict
    ranking: dict
    staff: int
    level: float
    delays: list
    until: float | None
    warmup: float
    stops: bool


def some_steps(rng, depth, most=6):
    return [a_step(rng, depth) for _ in range(rng.randint(1, most))]


def a_step(rng, depth):
    n, priority = rng.randrange(4), rng.choice([-1, 0, 0, 1])
    if depth and rng.random() < 0.4:
        do = rng.choice(SCHEDULING)
        time = rng.choice(TIMES if do == Do.AT else [*DELAYS, math.inf])
        steps = [Step(Do.NOTE, rng.randrange(10**6), text="B"), *some_steps(rng, depth - 1)]
        return Step(do, n, float(time), priority=priority, steps=steps)
    do = rng.choice([do for do in Do if do not in SCHEDULING] + [Do.PUT, Do.PUT, Do.GET])
    if do in (Do.REMOVE, Do.RERANK):
        n = rng.randrange(100)
    times = 40 if do == Do.PUT and rng.random() < 0.08 else 1  # long queues are searched otherwise
    x = rng.randint(-30, 90) / 10
    return Step(do, n, x, ranked=rng.random() < 0.5, priority=priority, times=times)


def a_trigger(rng, tests=tuple(If)):
    test = rng.choice(tests)
    steps = [Step(Do.NOTE, rng.randrange(10**6), text=test.name), *some_steps(rng, 1, 3)]
    x, ranked = float(rng.choice(TIMES)), rng.random() < 0.5
    return Trigger(test, rng.randrange(4), x, ranked, rng.randint(1, 6), steps)


def generate(seed):
    rng = random.Random(seed)
    many = 12 if seed % 4 == 0 else 2  # an engine may treat many rules otherwise than a few
    script = {
        "start": some_steps(rng, 4, 14),
        "second_start": some_steps(rng, 2),
        "lone": a_trigger(rng),
        "ending": a_trigger(rng, [If.CLOCK, If.COUNT, If.LEVEL_ABOVE, If.PAST, If.HOLDS]),
    }
    for rule in ("first", "last", "urgent"):
        script[rule] = [a_trigger(rng) for _ in range(rng.randint(0, many))]
    line, ranking = (
        {"capacity": rng.choice([None, None, 0, 2, 5]), "order": rng.choice(["fifo", "lifo"])}
        for _ in range(2)
    )
    until = rng.choice([None, None, None, 20, *TIMES])
    warmups = [time for time in [*TIMES, 0.05, 1.5] if until is None or time <= until]
    return Case(
        script,
        line,
        ranking | {"key": rank_of},
        staff=rng.randrange(4),
        level=rng.choice([0.0, 2.5]),
        delays=rng.choices(DELAYS, k=8),
        until=until,
        warmup=rng.choice(warmups) if rng.random() < 0.5 else 0,
        stops=rng.random() < 0.3,
    )


def run(case, engine, delay, seed=0):
    state = Script(
        **case.script,
        careful=True,
        line=tp.Queue(**case.line),
        ranking=tp.Queue(**case.ranking),
        staff=tp.Resource(case.staff),
        level=tp.Level(case.level),
        delay=delay,
    )
    stop = ended if case.stops else None
    with warnings.catch_warnings(record=True, action="always", category=tp.ModelWarning) as caught:
        result = model.run(
            state, until=case.until, stop=stop, warmup=case.warmup, seed=seed, engine=engine
        )
    assert result.engine == engine
    return result, [str(notice.message) for notice in caught if notice.category is tp.ModelWarning]


@functools.cache
def naive_run(seed):
    return NaiveRun(generate(seed))


def outcome(state):
    """All that a script leaves behind, other than measures."""
    return {
        "now": state.now,
        "log": state.log,
        "flags": state.flags,
        "events": [event and (event.due, event.pending) for event in state.events],
        "queues": [[job.number for job in queue] for queue in (state.line, state.ranking)],
        "staff": (state.staff.capacity, state.staff.busy, state.staff.free),
    }


@pytest.fixture(params=["python", "python, by phase", "python, unrolled", "compiled"])
def engine(request, monkeypatch):
    """The Python engine has three forms of its loop."""
    engine, _, form = request.param.partition(", ")
    if form == "by phase":
        monkeypatch.setattr(choice, "sprint", Executive.run)
    elif form == "unrolled":
        monkeypatch.setattr(choice, "LONG", 0)
    return engine


def test_the_engine_agrees_with_the_naive_executive(engine):
    for seed in SEEDS:
        case, naive = generate(seed), naive_run(seed)
        result, notices = run(case, engine, tp.Replay(case.delays, then=1))
        cut_short = any("before its warm-up" in notice for notice in notices)
        assert cut_short == (naive.time < naive.warmup), f"seed {seed}"
        assert outcome(result.state) == outcome(naive), f"seed {seed}"
        assert (result.now, result.ended_by) == (naive.now, naive.ended_by), f"seed {seed}"
        exact = pytest.approx(naive.measures(), rel=1e-12, abs=1e-12, nan_ok=True)
        assert dict(result) == exact, f"seed {seed}"


def test_the_engines_agree_to_the_last_bit_with_random_delays():
    for seed in SEEDS[:200]:
        (python, python_notices), (compiled, compiled_notices) = (
            run(generate(seed), engine, tp.Exponential(mean=0.7), seed)
            for engine in ("python", "compiled")
        )
        assert compiled_notices == python_notices, f"seed {seed}"
        assert outcome(compiled.state) == outcome(python.state), f"seed {seed}"
        assert (compiled.now, compiled.ended_by) == (python.now, python.ended_by), f"seed {seed}"
        assert repr(dict(compiled)) == repr(dict(python)), f"seed {seed}"


def test_the_scripts_reach_every_kind_of_test_and_ending():
    seen = collections.Counter()
    for naive in map(naive_run, SEEDS):
        seen.update({text for _, text, _ in naive.log} | {naive.ended_by})
        seen["warm-up"] += 0 < naive.warmup < naive.time
        seen["long queue"] += any(values["line"] > 32 for _, values in naive.settled)
    wanted = [test.name for test in If if test != If.NEVER]
    wanted += ["got", "removed", "pending", "past", "warm-up", "long queue"]
    wanted += ["until", "stop", "no_events"]
    assert [kind for kind in wanted if seen[kind] < 20] == []
