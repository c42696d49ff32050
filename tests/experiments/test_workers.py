import functools
import multiprocessing
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import NamedTuple

import pytest
from attrs import define
from trial_models import Draw, Logged, Steps, draw, logged, steps, uniforms

import threephase as tp
from threephase.models import dump_truck

SPAWN = multiprocessing.get_context("spawn")


def test_values_are_the_same_on_any_number_of_workers(engine):
    options = {"replications": 70, "until": 100, "seed": 5}
    alone = dump_truck.model.replicate(engine="python", **options)
    assert dump_truck.model.replicate(workers=2, engine=engine, **options) == alone


def test_eight_replications_on_two_workers_are_eight_different_values():
    values = list(draw.replicate(replications=8, workers=2)["x"].values)
    assert values == uniforms(8)
    assert len(set(values)) == 8


def test_every_kind_of_experiment_gives_one_answer_wherever_it_runs():
    def answers(**where):
        state = Steps(tp.Replay([9] * 10, then=tp.Uniform(0, 1)))
        series = steps.find_warmup(state, measure="level.mean", until=200, replications=3, **where)
        return (
            draw.replicate(precision={"x": 0.03}, **where),
            draw.compare(tp.grid(Draw, scale=[1, 2, 3]), replications=9, **where),
            list(series.means),
        )

    with ThreadPoolExecutor(3) as threads:
        assert answers() == answers(workers=2) == answers(executor=threads)


def test_a_standard_process_pool_serves_and_is_left_open():
    with ProcessPoolExecutor(2, SPAWN) as pool:
        assert list(draw.replicate(replications=9, executor=pool)["x"].values) == uniforms(9)
        assert pool.submit(abs, -1).result() == 1


def test_the_earliest_failure_is_the_one_raised():
    first = next(r for r, u in enumerate(uniforms(99)) if u > 0.9)
    with pytest.raises(ZeroDivisionError) as caught:
        draw.replicate(Draw(fails_above=0.9), replications=500, workers=2)
    assert f"replication {first})" in " ".join(caught.value.__notes__)
    assert 'raise ZeroDivisionError("too high")' in str(caught.value.__cause__)


@define(slots=True)
class Bare(tp.State):
    count: int = 0


def test_an_exception_that_cannot_be_pickled_keeps_its_type():
    class Jam(Exception):
        def __init__(self, *, belt):
            super().__init__(f"belt {belt}")

    model = tp.Model(Bare)

    @model.on_start
    def start(s):
        raise Jam(belt=3)

    with pytest.raises(Jam, match="belt 3"):
        model.replicate(workers=2, engine="python")


def test_a_misspelt_field_is_an_error_on_workers_too():
    model = tp.Model(Bare)

    @model.on_start
    def start(s):
        s.cuont = 1

    with pytest.raises(AttributeError, match="cuont"):
        model.replicate(workers=2, engine="python")


def test_classes_of_every_kind_travel():
    class Spot(NamedTuple):
        x: int

    class Slotted:
        __slots__ = ("__hidden",)

        def __init__(self):
            self.__hidden = 20

        def shown(self):
            return self.__hidden

    class Lazy:
        @functools.cached_property
        def size(self):
            return 300

    model = tp.Model(Bare)

    @model.output
    def total(s):
        return Spot(1).x + Slotted().shown() + Lazy().size

    assert model.replicate(replications=2, workers=2, engine="python")["total"].mean == 321


def test_a_model_that_cannot_travel_says_so_and_still_runs_on_threads():
    model, lock = tp.Model(Bare), threading.Lock()

    @model.output
    def locked(s):
        return lock.locked()

    with pytest.raises(tp.ModelError, match=r"cannot be sent.*lock"):
        model.replicate(workers=2)
    with ThreadPoolExecutor(2) as threads:
        assert model.replicate(executor=threads, engine="python")["locked"].mean == 0


def test_workers_notices_reach_the_user_once():
    with pytest.warns(tp.ModelWarning, match="before its warm-up") as caught:
        draw.replicate(replications=20, warmup=5, workers=2, engine="python")
    assert len(caught) == 1


def test_a_killed_workers_replications_run_again(runs_made):
    state = Logged(deadly=uniforms(30)[17])
    with pytest.warns(tp.ModelWarning, match="worker died"):
        result = logged.replicate(state, replications=30, workers=2, engine="python")
    assert list(result["drawn.mean"].values) == uniforms(30)
    assert runs_made() > 30


def test_a_broken_executor_loses_nothing(runs_made):
    state = Logged(deadly=uniforms(9)[4])
    with ProcessPoolExecutor(2, SPAWN) as pool, pytest.warns(tp.ModelWarning, match="broke|died"):
        result = logged.replicate(state, replications=9, executor=pool, engine="python")
    assert list(result["drawn.mean"].values) == uniforms(9)


def test_a_replication_that_always_kills_its_worker_is_named(runs_made):
    state = Logged(deadly=uniforms(30)[17], once=False)
    with pytest.raises(tp.ModelError, match=r"died each time it ran seed 0, replication 17\."):
        logged.replicate(state, replications=30, workers=2, engine="python")


CELL = """
import dataclasses, enum, functools
from attrs import define
import threephase as tp

class Size(enum.Enum):
    SMALL = 1
    LARGE = 2

@dataclasses.dataclass
class Box:
    size: Size

@define
class Depot(tp.State):
    weight: tp.Distribution = tp.Exponential(mean=1)
    boxes: tp.Queue[Box] = tp.Queue(key=lambda box: box.size.value)
    total: tp.Tally = tp.Tally()

model = tp.Model(Depot)
FACTOR = 2.0

def scaled(x):
    return FACTOR * x

@model.on_start
def start(s):
    s.boxes.put(Box(Size.LARGE))

@model.c_activity(when=lambda s: s.boxes)
def weigh(s):
    if s.boxes.get().size is Size.LARGE:
        s.total.record(scaled(s.weight.draw()))
"""
CHECK = """
for FACTOR in (2.0, 3.0):
    shared = model.replicate(replications=6, workers=2, engine=ENGINE)
    assert shared["total.mean"] == model.replicate(replications=6, engine="python")["total.mean"]
print(shared.engine)
"""


def python(folder, text):
    (folder / "script.py").write_text(text, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=folder, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_script_needs_no_main_guard(tmp_path):
    assert python(tmp_path, f"ENGINE = 'python'\nprint('once')\n{CELL}{CHECK}") == [
        "once",
        "python",
    ]


def test_a_notebooks_model_compiles_on_workers(tmp_path):
    # A notebook keeps a cell's text in linecache alone.
    notebook = f"""
        import linecache
        ENGINE, cell = "compiled", {CELL!r}
        linecache.cache["<cell-1>"] = len(cell), None, cell.splitlines(True), "<cell-1>"
        exec(compile(cell, "<cell-1>", "exec"))
    """
    assert python(tmp_path, textwrap.dedent(notebook) + CHECK) == ["compiled"]


def test_workers_see_a_helper_module_as_it_is_now(tmp_path):
    (tmp_path / "helper.py").write_text(
        "import functools\nRATE = 1\n@functools.cache\ndef double(x): return 2 * x\n",
        encoding="utf-8",
    )
    script = """
        import helper
        from attrs import define
        import threephase as tp
        @define
        class Empty(tp.State): pass
        model = tp.Model(Empty)
        @model.output
        def rate(s): return helper.double(helper.RATE)
        for helper.RATE in (3, 4):
            print(model.replicate(replications=4, workers=2, engine="python")["rate"].mean)
    """
    assert python(tmp_path, textwrap.dedent(script)) == ["6.0", "8.0"]
