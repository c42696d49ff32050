"""Which engine runs, and when code is compiled again. Each story needs a process of its own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import threephase as tp
from threephase._engines.compiled.backend import cache

SHOP = """
import json, sys
from attrs import Factory, define
import threephase as tp

PRICE = 2

@define
class Order:
    size: int = 3

def worth(order):
    return order.size * PRICE

@define
class Shop(tp.State):
    bonus: float = 0
    extras: list[int] = Factory(list)
    till: tp.Resource = tp.Resource(1)
    gap: tp.Distribution = tp.Constant(1)
    takings: tp.Tally = tp.Tally()

model = tp.Model(Shop)

@model.on_start
def begin(s):
    s.schedule(sell, s.gap.draw())

@model.b_activity
def sell(s):
    s.takings.record(worth(Order()) + s.bonus + sum(s.extras) + s.till.capacity - 1)
    s.schedule(sell, s.gap.draw())

def tell(result):
    compiled = any(name.endswith("backend.lowering") for name in sys.modules)
    print(json.dumps([result["takings.total"], result.engine, compiled]))
"""
COMPILED = "tell(model.run(until=10, engine='compiled'))"


def run(folder, line, source=SHOP):
    """The takings, the engine, and whether the lowering was imported, as only compiling does."""
    script = folder / "shop.py"
    script.write_text(f"{source}\n{line}\n", encoding="utf-8")
    environment = os.environ | {"THREEPHASE_CACHE": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, str(script)], env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    run.notices = done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@pytest.fixture(scope="module")
def warmed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warmed")
    assert run(folder, COMPILED) == [60, "compiled", True]
    return folder


@pytest.fixture
def folder(warmed, tmp_path):
    shutil.copytree(warmed / "cache", tmp_path / "cache")
    return tmp_path


def test_a_short_run_stays_in_python_and_compiles_nothing(tmp_path):
    assert run(tmp_path, "tell(model.run(until=100))") == [600, "python", False]
    assert not (tmp_path / "cache").exists()


def test_a_long_run_ends_up_compiled_from_the_cache_with_the_same_answer(folder):
    assert run(folder, "tell(model.run(until=2e7))") == [12e7, "compiled", False]


def test_many_short_replications_end_up_compiled(folder):
    line = (
        "totals = model.replicate(until=10, replications=300_000)['takings.total'].values\n"
        "from threephase._engines.compiled.backend import loading\n"
        "print(json.dumps([min(totals), max(totals), len(loading._loaded)]))"
    )
    assert run(folder, line) == [60, 60, 1]


def test_other_values_capacities_distributions_and_lengths_reuse_the_code(folder):
    shop = "Shop(0.5, [1, 2], tp.Resource(3), tp.Discrete({2: 1.0}))"
    line = f"tell(model.run({shop}, until=10, engine='compiled'))"
    assert run(folder, line) == [5 * (6 + 0.5 + 3 + 2), "compiled", False]


@pytest.mark.parametrize(
    ("old", "new", "takings"),
    [
        ("PRICE = 2", "PRICE = 5", 150),
        ("size: int = 3", "size: int = 4", 80),
        ("order.size * PRICE", "order.size + PRICE", 50),
        ("s.till.capacity - 1", "s.till.capacity + 1", 80),
    ],
    ids=["constant", "class", "helper", "activity"],
)
def test_an_edit_is_never_missed(folder, old, new, takings):
    assert run(folder, COMPILED, SHOP.replace(old, new))[:2] == [takings, "compiled"]


TRANSLATED = """
from threephase._engines.compiled.program import Program
made = []
Program.__init__ = lambda *args, make=Program.__init__, **kw: made.append(1) or make(*args, **kw)
takings = model.run(until=10, engine="compiled")["takings.total"]
print(json.dumps([takings, len(made)]))
"""


def test_a_later_process_translates_nothing(folder):
    assert run(folder, TRANSLATED) == [60, 1]  # the script has moved, and messages name its path
    assert run(folder, TRANSLATED) == [60, 0]
    assert run(folder, TRANSLATED, SHOP.replace("PRICE = 2", "PRICE = 3")) == [90, 1]


ELSEWHERE = """
import enum
DOUBLED = False
RATES = {"usual": 1}
class Grade(enum.IntEnum):
    GOOD = 1
class Tariff:
    FEE = 1
    @property
    def rate(self):
        return 1
def adjusted(worth, times=1, *, plus=0):
    return worth * times + plus
def scaled(factor):
    return lambda worth: worth * factor
scale = scaled(1)
STEPS = [lambda worth: worth + 0]
def priced(worth):
    worth = STEPS[0](scale(adjusted(worth))) * RATES["usual"] * Grade.GOOD * Tariff.FEE
    return worth * Tariff().rate * (2 if DOUBLED else 1)
"""
IMPORTING = SHOP.replace("import json,", "import prices, json,").replace(
    "return order.size * PRICE", "return prices.priced(order.size * PRICE)"
)


def test_an_edit_in_another_module_is_never_missed(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python misses quick edits of one length
    for old, new, takings in [
        ("", "", 60),
        ("DOUBLED = False", "DOUBLED = True", 120),
        ('"usual": 1', '"usual": 1.5', 90),
        ("GOOD = 1", "GOOD = 3", 180),
        ("FEE = 1", "FEE = 4", 240),
        ("return 1", "return 5", 300),
        ("times=1", "times=6", 360),
        ("plus=0", "plus=1", 70),
        ("scaled(1)", "scaled(7)", 420),
        ("worth + 0", "worth + 2", 80),
    ]:
        (tmp_path / "prices.py").write_text(ELSEWHERE.replace(old, new), encoding="utf-8")
        assert run(tmp_path, COMPILED, IMPORTING)[0] == takings, new


ROUNDABOUT = """
import abc, attrs, operator, os, sys
EDITED = os.path.exists(os.path.join(os.path.dirname(__file__), "edited"))
RATE = 1 + EDITED
TABLE = {"rate": RATE}
KEYS = ["two" if EDITED else "one"]
this = sys.modules[__name__]
class Holder:
    settings = this
class Computed(type):
    rate = property(lambda cls: TABLE["rate"])
class Tariff(metaclass=Computed): ...
class Dear(abc.ABC): ...
@attrs.define
class Job:
    one: int = 1
    two: int = 2
URGENT = Dear | (Job if EDITED else Holder)
"""


@pytest.mark.parametrize(
    ("rate", "also"),
    [
        ("Holder.settings.RATE", ""),
        ("getattr(this, 'RATE')", ""),
        ("operator.attrgetter('RATE')(this)", ""),
        ("Tariff.rate", ""),
        ("(1 + isinstance(Job(), URGENT))", ""),
        ("(1 + isinstance(Job(), Dear))", "if EDITED: Dear.register(Job)"),
        ("getattr(Job(), KEYS[0])", ""),
    ],
)
def test_an_edit_that_is_reached_in_a_roundabout_way_is_never_missed(tmp_path, rate, also):
    source = f"{ROUNDABOUT}{also}" + SHOP.replace("size * PRICE", f"size * PRICE * {rate}")
    assert run(tmp_path, COMPILED, source)[0] == 60
    (tmp_path / "edited").touch()
    assert run(tmp_path, COMPILED, source)[0] == 120


def test_an_edit_of_a_validator_in_a_list_is_never_missed(tmp_path):
    check = "attrs.field(default=3, validator=attrs.validators.optional([attrs.validators.le(5)]))"
    source = "import attrs" + SHOP.replace("size: int = 3", f"size: int = {check}")
    assert run(tmp_path, COMPILED, source)[0] == 60
    with pytest.raises(AssertionError, match="'size' must be <= 2"):
        run(tmp_path, COMPILED, source.replace("le(5)", "le(2)"))


def test_an_edit_of_the_library_is_never_missed(tmp_path):
    library = shutil.copytree(Path(tp.__file__).parent, tmp_path / "threephase")
    assert run(tmp_path, COMPILED)[0] == 60
    tally = library / "_parts" / "tally.py"
    source, header = tally.read_text(encoding="utf-8"), "    def record(self, x: float) -> None:\n"
    assert header in source
    tally.write_text(source.replace(header, f"{header}        x += 1\n"), encoding="utf-8")
    assert run(tmp_path, COMPILED)[0] == 70


def test_a_mistake_met_by_code_from_the_cache_repeats_no_side_effect(tmp_path):
    failing = SHOP.replace("def sell(s):", "def sell(s):\n    print(s.now)\n    1 / (3 - s.now)")
    line = (
        "import contextlib, io\n"
        "out = io.StringIO()\n"
        "with contextlib.redirect_stdout(out), contextlib.suppress(ZeroDivisionError):\n"
        "    model.run(until=10, engine='compiled')\n"
        "print(json.dumps(out.getvalue().split()))"
    )
    for _ in range(2):
        assert run(tmp_path, line, failing) == ["1.0", "2.0", "3.0"]


def test_a_constant_changed_between_runs_of_one_process_is_seen(folder):
    assert run(folder, f"{COMPILED}\nPRICE = 7\n{COMPILED}")[:2] == [210, "compiled"]


def test_a_damaged_cache_costs_only_time(folder):
    for path in (folder / "cache").iterdir():
        content = path.read_bytes()
        path.write_bytes(content[:-20] + bytes(20 * [7]))
    assert run(folder, COMPILED) == [60, "compiled", True]
    assert run(folder, COMPILED) == [60, "compiled", False]


@pytest.mark.parametrize(
    ("breakage", "reason"),
    [
        ("sys.modules['llvmlite'] = None", "llvmlite cannot be imported"),
        (
            "from llvmlite import binding\n"
            "from unittest import mock\n"
            "binding.check_jit_execution = mock.Mock(side_effect=OSError(13, 'denied'))",
            "forbids executable memory",
        ),
    ],
    ids=["no llvmlite", "no executable memory"],
)
def test_where_native_code_cannot_run_auto_says_so_and_stays_in_python(tmp_path, breakage, reason):
    lines = (
        "from threephase._engines import account\n"
        "account.TRANSLATING = account.LOADING = 0.01\n"  # however quick Python is, it must try
        "if len(os.listdir(os.environ['THREEPHASE_CACHE'])):\n"
        f"    exec({breakage!r})\n"
        "    model.replicate(until=1000, replications=300, workers=1)\n"
        "    tell(model.run(until=3e5))\n"
        "else:\n"
        f"    {COMPILED}"
    )
    (tmp_path / "cache").mkdir()
    assert run(tmp_path, lines, "import os" + SHOP)[1] == "compiled"
    assert run(tmp_path, lines, "import os" + SHOP)[:2] == [18e5, "python"]
    assert run.notices.count(reason) == 1


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("", encoding="utf-8")
    monkeypatch.setenv("THREEPHASE_CACHE", str(tmp_path / "file" / "cache"))
    cache.write("name", b"code")
    cache.prune()
    assert cache.read("name") is None
    assert not cache.has("name")


def test_a_model_that_cannot_compile_says_so_once_and_repeats_no_side_effect(tmp_path):
    noisy = SHOP.replace("def sell(s):", "def sell(s):\n    SOLD.append(1)\n    hash(s.till)")
    line = (
        "SOLD = []\n"
        "from threephase._engines import account\n"
        "account.TRANSLATING = 0.01\n"  # however quick Python is, auto must try
        "results = [model.run(until=1e6) for _ in range(2)]\n"
        "print(json.dumps([len(SOLD), results[1].engine]))"
    )
    assert run(tmp_path, line, noisy) == [2_000_000, "python"]
    assert run.notices.count("It runs in Python") == 1
    assert "hash(s.till)" in run.notices


def test_a_run_that_changes_engine_does_each_thing_once(folder):
    logging = SHOP.replace("PRICE = 2", "PRICE = 2\nSOLD = [0]").replace(
        "def sell(s):", "def sell(s):\n    SOLD[0] += 1"
    )
    line = "result = model.run(until=3e7)\nprint(json.dumps([SOLD[0], result.engine]))"
    assert run(folder, line, logging) == [30_000_000, "compiled"]


def test_after_an_edit_only_the_models_own_rough_code_is_compiled_again(tmp_path):
    line = (
        "from threephase._engines.compiled.backend import linking, loading\n"
        "loading.AT_ONCE, built, build = 0, [], linking.build\n"
        "linking.build = lambda part, **how: built.append(part.length) or build(part, **how)\n"
        "print(json.dumps([model.run(until=10, engine='compiled')['takings.total'], built]))"
    )
    takings, first = run(tmp_path, line)
    assert takings == 60
    takings, again = run(tmp_path, line, SHOP.replace("size * PRICE", "size * PRICE + 1"))
    assert takings == 70
    assert 0 < sum(again) < sum(first) / 4
