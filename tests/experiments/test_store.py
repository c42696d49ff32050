import contextlib
import importlib.util
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
import types
from pathlib import Path
from unittest import mock

import pytest
import stored_model
from trial_models import Draw, Logged, draw, logged, uniforms

import threephase as tp
from threephase._engines.options import make_plan
from threephase._experiments.identity import Identity
from threephase._experiments.store import Store


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs.db"


def stored(path):
    try:
        with contextlib.closing(sqlite3.connect(path)) as db:
            return db.execute("SELECT sum(count) FROM blocks").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def test_asking_for_more_adds_only_the_new_runs(store, runs_made):
    for count, made in (10, 10), (25, 25), (7, 25):
        result = logged.replicate(replications=count, store=store, engine="python")
        assert list(result["drawn.mean"].values) == uniforms(count)
        assert runs_made() == made


def test_what_the_store_has_does_not_change_where_precision_stops(store):
    draw.replicate(replications=1000, store=store)
    precision = {"x": 0.04}
    assert draw.replicate(precision=precision, store=store) == draw.replicate(precision=precision)


def test_a_comparison_is_stored_too(store, runs_made):
    scenarios, options = tp.grid(Logged, deadly=[-1, -2]), {"store": store, "engine": "python"}
    assert logged.compare(scenarios, **options) == logged.compare(scenarios, **options)
    assert runs_made() == 200


def test_a_store_serves_either_engine(store, engine):
    draw.replicate(replications=5, store=store, engine=engine)
    result = draw.replicate(replications=9, store=store, engine="python", workers=2)
    assert list(result["x"].values) == uniforms(9)


def test_runs_before_a_failure_are_kept(store):
    with pytest.raises(ZeroDivisionError):
        draw.replicate(Draw(fails_above=0.97), replications=999, store=store)
    assert stored(store) == next(r for r, u in enumerate(uniforms(200)) if u > 0.97)


def test_a_run_that_fails_at_once_leaves_the_store_free(store):
    with pytest.raises(ZeroDivisionError):
        draw.replicate(Draw(fails_above=0), store=store)
    assert draw.replicate(store=store).count == 100


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"state": Draw(shift=1e-12)}, "parameters"),
        ({"state": Draw(uniform=tp.Uniform(0, 0.5))}, "parameters"),
        ({"seed": 1}, r"seed \(0, now 1\)"),
        ({"until": 5}, "until"),
        ({"warmup": 5}, "warmup"),
        ({"stop": lambda s: True}, "stop condition"),
    ],
)
def test_another_experiments_store_is_refused_and_untouched(store, change, named):
    draw.replicate(replications=3, store=store)
    before = store.read_bytes()
    with pytest.raises(tp.ModelError, match=f"with different {named}"):
        draw.replicate(store=store, **change)
    assert store.read_bytes() == before


@pytest.mark.parametrize("kind", ["text", "one byte", "database", "newer", "damaged"])
def test_any_other_file_is_refused_and_untouched(store, kind):
    if kind in ("newer", "damaged"):
        draw.replicate(replications=3, store=store)
    statements = {
        "database": "CREATE TABLE accounts (x)",
        "newer": "PRAGMA user_version = 3",
        "damaged": "UPDATE blocks SET numbers = zeroblob(length(numbers))",
    }
    if kind in statements:
        with contextlib.closing(sqlite3.connect(store)) as db, db:
            db.execute(statements[kind])
    else:
        store.write_bytes(b"my notes\n" if kind == "text" else b"\n")
    before = store.read_bytes()
    with pytest.raises(tp.ModelError, match="left as it was"):
        draw.replicate(store=store)
    assert store.read_bytes() == before


def test_a_store_in_a_missing_folder_is_an_error_before_any_run(tmp_path, runs_made):
    with pytest.raises(tp.ModelError, match="cannot be used"):
        logged.replicate(store=tmp_path / "nowhere" / "runs.db")
    assert runs_made() == 0


def test_the_first_format_is_still_read(store):
    shutil.copy(Path(__file__).with_name("samples") / "store-1.db", store)
    anything = mock.Mock(aspects={"threephase version": None})
    anything.changes.return_value = anything.other_settings.return_value = []
    with contextlib.closing(Store(store, anything)) as sample:
        (block,) = sample.blocks(0, range(1, 9))
    assert (block.first, block.names, block.values.tolist()) == (1, ("a", "b"), [[3, 4], [5, 6]])


def test_a_later_release_carries_a_store_on_and_says_so(store, runs_made, monkeypatch):
    logged.replicate(replications=3, store=store, engine="python")
    monkeypatch.setattr("threephase._experiments.identity.__version__", "99.0")
    with pytest.warns(tp.ModelWarning, match=f"begun by threephase {tp.__version__}"):
        result = logged.replicate(replications=5, store=store, engine="python")
    assert (list(result["drawn.mean"].values), runs_made()) == (uniforms(5), 5)


@pytest.mark.filterwarnings("ignore:The store .* was begun by")
def test_an_experiment_stored_in_the_first_format_is_recognised_and_carried_on(store):
    shutil.copy(Path(__file__).with_name("samples") / "shop-1.db", store)
    options = {"replications": 5, "until": 20, "engine": "python"}
    assert stored(store) == 3
    carried_on = stored_model.model.replicate(store=store, **options)
    assert stored(store) == 5
    assert carried_on == stored_model.model.replicate(**options)


MODEL = '''
import collections, dataclasses, enum, functools, math, time, typing
import numpy as np, scipy.stats
from attrs import Factory, define, field, frozen, validators
import threephase as tp
import costs

LIMIT = 10
NAMES = {"ann", "bob", "cy"}
TABLE = np.arange(5000.0)
SHAPE = scipy.stats.gamma(2)

class Kind(enum.Enum):
    PLAIN = 1

class Spot(typing.NamedTuple):
    x: int = 7

@frozen
class Tag:
    text: str = "t"

    @functools.cached_property
    def width(self):
        return 77

@dataclasses.dataclass(order=True)
class Part:
    weight: float = 1.5
    WASTE = 0.25

    @property
    def net(self):
        return self.weight - self.WASTE

@define
class Works(tp.State):
    size: int = field(default=3, validator=validators.gt(0))
    tags: frozenset = frozenset({Tag("a"), Tag("b"), Tag("c")})
    log: collections.deque = Factory(collections.deque)
    machines: tp.Resource = tp.Resource(2)
    queue: tp.Queue = tp.Queue(key=lambda part: part.weight)
    gap: tp.Distribution = tp.Exponential(mean=4)

model = tp.Model(Works)

@functools.cache
def inner(x, extra=0.5):
    return x + extra

def make(step):
    @model.b_activity(priority=1)
    def tick(s):
        """Add a part."""
        s.queue.put(Part(inner(step) + TABLE[2500] + costs.RATE + Spot().x + SHAPE.mean()))
    return tick

tick = make(11)
tick.pace = 55

@model.on_start
def start(s):
    from later import bonus
    s.schedule(tick, s.gap.draw() + bonus())

@model.c_activity(when=lambda s: len(s.queue) > LIMIT and "ann" in NAMES and Kind.PLAIN.value)
def clear(s):
    s.queue.get()

def unused():
    return 99
'''
HELPERS = {"costs": "RATE = 20\nOTHER = 30\n", "later": "def bonus():\n    return 40\n"}


@pytest.fixture
def identity(tmp_path, monkeypatch):
    """The identity of MODEL, with one piece of its text or its helpers' replaced."""
    folders = (tmp_path / str(n) for n in range(9))

    def of(old="", new=""):
        folder = next(folders)
        folder.mkdir()
        for name, text in (HELPERS | {"works": MODEL}).items():
            path = folder / f"{name}.py"
            path.write_text(text.replace(old, new), encoding="utf-8")
            module = types.ModuleType(name)
            module.__file__ = str(path)
            module.__spec__ = importlib.util.spec_from_file_location(name, path)
            monkeypatch.setitem(sys.modules, name, module)
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
        return Identity([make_plan(module.model)], None).aspects

    return of


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("LIMIT = 10", "LIMIT = 12"),
        ("> LIMIT", ">= LIMIT"),
        ('"cy"', '"di"'),
        ("np.arange(5000.0)", "np.where(np.arange(5000) == 2500, 0, np.arange(5000.0))"),
        ("gamma(2)", "gamma(3)"),
        ("PLAIN = 1", "PLAIN = 0"),
        ("x: int = 7", "x: int = 8"),
        ("= 1.5", "= 1.6"),
        ("0.25", "0.26"),
        ("weight - self", "weight + self"),
        ("order=True", "order=False"),
        ("Resource(2)", "Resource(3)"),
        ("part: part.weight", "part: -part.weight"),
        ("mean=4", "rate=4"),
        ("extra=0.5", "extra=0.6"),
        ("x + extra", "x - extra"),
        ("priority=1", "priority=2"),
        ("make(11)", "make(12)"),
        ("tp.Model(Works)", "tp.Model(Works, time_step=1)"),
        ("return 77", "return 78"),
        ("pace = 55", "pace = 56"),
        ("RATE = 20", "RATE = 21"),
        ("return 40", "return 41"),
    ],
)
def test_whatever_could_change_a_number_changes_the_identity(identity, old, new):
    assert identity() != identity(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("LIMIT = 10", "\n\n# a comment\nLIMIT = 10"),
        ("x + extra", "(x+extra)  # why"),
        ("Add a part.", "Make a part."),
        ("return 99", "return 98"),
        ("OTHER = 30", "OTHER = 31"),
    ],
)
def test_what_changes_no_number_keeps_the_identity(identity, old, new):
    assert identity() == identity(old, new)


def command(*words):
    return [
        sys.executable,
        "-m",
        "threephase",
        "run",
        *map(str, words),
        "--engine=python",
        "--json",
    ]


def test_another_process_carries_on_from_the_store(tmp_path, store):
    for name, text in (HELPERS | {"works": MODEL}).items():
        (tmp_path / f"{name}.py").write_text(text, encoding="utf-8")
    for count in (2, 3):
        words = command(tmp_path / "works.py", "--replications", count, "--store", store)
        subprocess.run(words, env=os.environ | {"PYTHONHASHSEED": str(count)}, check=True)
    assert stored(store) == 3


SLOW = """
import os, time
from attrs import define
import threephase as tp

@define
class Slow(tp.State):
    uniform: tp.Distribution = tp.Uniform(0, 1)
    drawn: tp.Tally = tp.Tally()

model = tp.Model(Slow)

@model.on_start
def start(s):
    print("started")
    time.sleep(float(os.environ.get("PAUSE", 0)))
    s.drawn.record(s.uniform.draw())
"""


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_the_same_command_carries_on_after_it_is_stopped(tmp_path, store, ending, workers):
    (tmp_path / "slow.py").write_text(SLOW, encoding="utf-8")
    words = command(tmp_path / "slow.py", "--replications=200", "--store", store, "--raw")
    words += ["--workers", str(workers)]
    with subprocess.Popen(
        words,
        env=os.environ | {"PAUSE": "0.1"},
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job would pass on its indifference to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as first:
        while stored(store) < 3 and first.poll() is None:
            time.sleep(0.05)
        first.send_signal(getattr(signal, ending))
        _, said = first.communicate(timeout=20)  # which also waits for any workers to go
    if ending == "SIGINT":
        assert (first.returncode, "carries on" in said, "Traceback" in said) == (130, True, False)
    kept = stored(store)
    second = subprocess.run(words, capture_output=True, text=True, check=True)
    assert 3 <= kept < 200
    assert second.stderr.count("started") == 200 - kept
    assert json.loads(second.stdout)["measures"]["drawn.mean"]["values"] == uniforms(200)
