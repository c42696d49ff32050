"""A store and a saved run notice the same edits, and overlook the same."""

import importlib
import json
import sqlite3
import sys

import numpy as np
import pytest

import threephase as tp
from threephase._cli.main import main

KILN = """
import collections, dataclasses, datetime, decimal, enum, fractions, functools, heapq, itertools
import json, pathlib, types, typing
import numpy as np, pandas as pd, scipy.stats
from attrs import define, frozen
import threephase as tp
{top}

@define
class Kiln(tp.State):
    gap: tp.Distribution = tp.Exponential(mean=1)
    heat: tp.Tally = tp.Tally()

model = tp.Model(Kiln)

@model.on_start
@model.b_activity
def fire(k):
    {step}
    k.heat.record(float({heat}))
    k.schedule(fire, k.gap.draw())
"""
OPTIONS = {"until": 3, "engine": "python", "store": "kiln.db"}


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Gives the model as a new process would see it. `§` in any text stands for `number`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(number, top="", heat="1", step="pass", **files):
        files["kiln_py"] = KILN.format(top=top, step=step, heat=heat)
        for name, text in files.items():
            path = tmp_path / ".".join(name.rsplit("_", 1))
            path.write_text(text.replace("§", str(number)) + "\n" * number, encoding="utf-8")
        forget()
        return importlib.import_module("kiln").model

    def forget():
        importlib.invalidate_caches()
        for name in ("kiln", "fuel"):
            sys.modules.pop(name, None)

    yield write
    forget()


def keep(model):
    model.replicate(replications=2, **OPTIONS)
    simulation = tp.Simulation(model, engine="python")
    simulation.run(until=3)
    simulation.save("kiln.json")


def carry_on(model, **options):
    assert model.replicate(replications=3, **OPTIONS, **options).count == 3
    assert tp.Simulation.load("kiln.json", model, **options).now == 3


def case(named, top="", heat="1", **more):
    return pytest.param(named, {"top": top, "heat": heat} | more, id=f"{named}: {top or heat}"[:60])


FUEL = {"fuel_py": "PRICE = §\nSPARE = 0\ndef price(): return §"}
EDITS = [
    case("fire", heat="§"),
    case("warmth", "def warmth(): return §", "warmth()"),
    case("warmth", "def warmth(x=§): return x", "warmth()"),
    case("warmth", "def warmth(): return warmth.x\nwarmth.x = §", "warmth()"),
    case("price", "from fuel import price", "price()", **FUEL),
    case("fuel.PRICE", "import fuel", "fuel.PRICE", **FUEL),
    case("fuel", "import fuel", "getattr(fuel, 'PRICE') + fuel.SPARE", **FUEL),
    case("fuel", "import fuel\ndef of(module): return module.PRICE", "of(fuel)", **FUEL),
    case("price", heat="fuel.price()", step="import fuel", **FUEL),
    case("cost", heat="cost", step="from fuel import PRICE as cost", **FUEL),
    case("T", "T = json.loads(pathlib.Path('t.json').read_text())", "T[0]", t_json="[§]"),
    case("T", "T = pd.read_csv('t.csv')", "T.hot[0]", t_csv="hot,kind\n§,gas"),
    case("the file t.txt", heat="pathlib.Path('t.txt').read_text()", t_txt="§"),
    case("the file t.txt", "FILE = 't.txt'", "np.loadtxt(FILE)", t_txt="§"),
    case(
        "the file t.txt",
        "@functools.cache\ndef warmth():\n    with open('t.txt') as file: return file.read()",
        "warmth()",
        t_txt="§",
    ),
    case("T", "T = §", "T"),
    case("T", "T = datetime.timedelta(minutes=§)", "T.seconds"),
    case("T", "T = fractions.Fraction(1, §)", "T"),
    case("T", "T = decimal.Decimal(§)", "T"),
    case("T", "T = range(0, 9, §)", "T[1]"),
    case("T", "T = {1, 5 * §}", "max(T)"),
    case("T", "T = pathlib.Path('a' * §)", "len(T.name)"),
    case("T", "T = collections.defaultdict(int, hot=§)", "T['hot']"),
    case("T", "T = types.SimpleNamespace(hot=§)", "T.hot"),
    case("T", "class Oven: pass\nT = Oven()\nT.hot = §", "T.hot"),
    case("T", "T = np.array([None, §])", "T[1]"),
    case("T", "T = np.polynomial.Polynomial([0, §])", "T(1)"),
    case("T", "T = scipy.stats.gamma(2, scale=§)", "T.mean()"),
    case("T", "T = scipy.stats.rv_discrete(values=([0, §], [0.5, 0.5]))", "T.mean()"),
    case("T", "T = tp.Uniform(0, §)", "T.mean"),
    case("T", "T = functools.partial(max, §)", "T(0)"),
    case("T", "T = (min, max)[§ - 1]", "T(3, 4)"),
    case("T", "def a(): return 1\ndef b(): return 2\nT = [a, b][:: 3 - 2 * §]", "T[0]()"),
    case("Oven", "class Oven:\n    _hot = §", "Oven._hot"),
    case("Oven", "class Oven:\n    hot = np.full(2, §)", "Oven.hot[0]"),
    case("Oven", "class Oven(typing.NamedTuple):\n    hot: int = §", "Oven().hot"),
    case("Oven", "class Oven(enum.Enum):\n    HOT = §", "Oven.HOT.value"),
    case("Oven", "@dataclasses.dataclass\nclass Oven:\n    hot: int = §", "Oven().hot"),
    case(
        "Oven.hot",
        "@frozen\nclass Oven:\n    @functools.cached_property\n    def hot(self): return §",
        "Oven().hot",
    ),
    case("factor", "def times(factor): return lambda x: x * factor\nT = times(§)", "T(1)"),
    case("T", "T = [§]\ndef other():\n    T = []\n    T.append(1)\n    return 0", "T[0] + other()"),
    case("T", "T = {'hot': §, 'log': []}", "T['hot']", step="T['log'].append(1)"),
    case("T", "T = [100 * §]", "T[0]", step="T[0] -= 1"),
    case("T", "T = 100 * §", "T", step="global T; T -= 1"),
    case("T", "T, SPARE = [100 * §], 0", "T[0]", step="T[0] -= 1"),
    case("T", "T = {}\nT['hot'] = §", "T.setdefault('hot', 0)"),
    case("T", "from fuel import T", "T[0]", step="T[0] -= 1", fuel_py="T = [100 * §]"),
    case("FULL", "FULL = 100 * §\nT = [FULL]", "T[0]", step="T[0] -= 1"),
    case("a", "def a(): return §\nT = [a]", "T[0]()", step="T.append(T[0])"),
    case("Oven", "class Oven:\n    hot = 100 * §", "Oven.hot", step="Oven.hot -= 1"),
    case("T", "T = np.random.default_rng(§)", "T.random()"),
    case("T", "T = pd.read_csv('t.csv').hot", "T.add(1)[0]", t_csv="hot\n§"),
    case(
        "T",
        "T = np.loadtxt('t.txt')\ndef off(x):\n    x = x.copy()\n    x[0] = 0\n    return x",
        "off(T).sum()",
        t_txt="1 §",
    ),
    case("the file t.txt", heat="np.loadtxt(fname='t.txt')", t_txt="§"),
    case(
        "T",
        "class Times:\n    def __init__(self, f):\n        functools.update_wrapper(self, f)\n"
        "    def __call__(self): return self.by\nT = Times(abs)\nT.by = §",
        "T()",
    ),
]


@pytest.mark.parametrize(("named", "pieces"), EDITS)
def test_an_edit_is_refused_by_name_until_it_is_allowed(write, tmp_path, named, pieces):
    keep(write(1, **pieces))
    before, model = (tmp_path / "kiln.db").read_bytes(), write(2, **pieces)
    for use in (lambda: model.replicate(**OPTIONS), lambda: tp.Simulation.load("kiln.json", model)):
        with pytest.raises(tp.ModelError, match=f"[(:,d] ?{named} has changed") as refusal:
            use()
        assert "allow_changes=True" in str(refusal.value)
        assert "delete" not in str(refusal.value)
    assert (tmp_path / "kiln.db").read_bytes() == before
    carry_on(model, allow_changes=True)


RECORDER = """
class Recorder:
    def __init__(self): self.rows, self.count = [], 0
    def note(self, row):
        self.rows.append(row)
        self.count += 1
LOG = Recorder()
"""


@pytest.mark.parametrize(
    ("top", "step"),
    [
        ("LOG = []", "LOG.append(k.now)"),
        ("LOG = []", "rows = LOG; rows.append(k.now)"),
        ("LOG = []", "heapq.heappush(LOG, k.now)"),
        ("LOG = []\ndef note(log, x): log.append(x)", "note(LOG, k.now)"),
        ("def note(x, log=[]): log.append(x)", "note(k.now)"),
        ("LOG = collections.defaultdict(list)", "LOG['fired'].append(k.now)"),
        ("LOG = {}", "LOG.setdefault(int(k.now), []).append(1)"),
        ("LOG = collections.Counter()", "LOG['fired'] += 1"),
        ("LOG = pd.DataFrame(columns=['at'])", "LOG.loc[len(LOG)] = k.now"),
        ("import fuel", "fuel.LOG.append(k.now)"),
        (RECORDER, "LOG.note(k.now)"),
        (f"{RECORDER}LOGS = [Recorder()]", "LOGS[0].note(k.now)"),
        ("import io\nLOG = io.StringIO()", "print(k.now, file=LOG)"),
        ("RNG = np.random.default_rng(1)", "RNG.random()"),
        ("COUNT = 0", "global COUNT; COUNT += 1"),
        ("IDS = itertools.count()", "next(IDS)"),
        ("class Pot:\n    made = 0\n    def __init__(self): Pot.made += 1", "Pot()"),
        ("class P:\n    @functools.cached_property\n    def x(self): return 1\nT = P()", "T.x"),
        ("@functools.singledispatch\ndef show(x): return x", "show(k.now)"),
        ("import networkx\nROADS = networkx.path_graph(3)", "ROADS.nodes, ROADS.adj"),
        ("", "with open('log.txt', 'a') as file: file.write('fired')"),
    ],
)
def test_what_running_leaves_outside_the_state_is_no_change(write, top, step):
    keep(model := write(1, top, step=step, fuel_py="LOG = []"))
    carry_on(model)
    carry_on(write(2, top, step=step, fuel_py="LOG = []"))


@pytest.mark.parametrize(
    "pieces",
    [
        {"top": "# version §", "step": "pass  # §"},
        {"top": "def warmth(x: 'ver§' = 1):\n    'Version §.'\n    return x", "heat": "warmth()"},
        {"top": "UNUSED = §\ndef unused(): return §"},
        {"top": "import fuel", "heat": "fuel.SPARE", **FUEL},
    ],
)
def test_what_changes_no_number_is_no_change(write, pieces):
    keep(write(1, **pieces))
    carry_on(write(2, **pieces))


def test_a_store_sees_the_first_value_of_what_running_alters_wherever_it_came_from(write):
    pieces = {
        "top": "STOCK = np.loadtxt('t.txt', ndmin=1)",
        "step": "STOCK[0] -= 1",
        "t_txt": "§00",
    }
    keep(model := write(1, heat="STOCK[0]", **pieces))
    model.replicate(replications=3, **OPTIONS)
    with pytest.raises(tp.ModelError, match="STOCK has changed"):
        write(2, heat="STOCK[0]", **pieces).replicate(**OPTIONS)


def test_a_store_takes_on_the_model_whose_changes_were_allowed(write):
    keep(write(1, heat="§"))
    write(2, heat="§").replicate(replications=2, allow_changes=True, **OPTIONS)
    heats = write(2, heat="§").replicate(replications=3, **OPTIONS)["heat.mean"].values
    assert list(heats) == [1, 1, 2]
    with pytest.raises(tp.ModelError, match="fire has changed"):
        write(1, heat="§").replicate(**OPTIONS)


def test_the_command_can_allow_changes(write, capsys):
    words = ["run", "kiln.py", "--until=3", "--replications=2", "--store=kiln.db"]
    write(1, heat="§")
    assert not main(words)
    write(2, heat="§")
    assert main(words)
    assert "--allow-changes" in capsys.readouterr().err
    assert not main([*words, "--allow-changes"])


def test_another_seed_cannot_be_allowed(write):
    keep(model := write(1))
    with pytest.raises(tp.ModelError, match=r"seed \(0, now 1\)") as refusal:
        model.replicate(seed=1, allow_changes=True, **OPTIONS)
    assert "allow" not in str(refusal.value)


def test_a_saved_run_cannot_go_on_with_other_activities(write, tmp_path):
    keep(write(1))
    path = tmp_path / "kiln.py"
    path.write_text(path.read_text(encoding="utf-8").replace("fire", "light"), encoding="utf-8")
    model = importlib.reload(sys.modules["kiln"]).model
    with pytest.raises(tp.ModelError, match=r"(?s)fire is gone.*too great"):
        tp.Simulation.load("kiln.json", model, allow_changes=True)


def test_a_changed_parameter_is_named(write):
    keep(model := write(1))
    with pytest.raises(tp.ModelError, match=r"different parameters \(gap\)\."):
        model.replicate(sys.modules["kiln"].Kiln(tp.Exponential(mean=2)), **OPTIONS)


def test_a_sampler_that_has_changed_is_noticed_though_it_seldom_differs(write, monkeypatch):
    keep(model := write(1))
    sample = tp.Exponential._sample
    monkeypatch.setattr(tp.Exponential, "_sample", lambda *args: np.minimum(sample(*args), 6))
    with pytest.raises(tp.ModelError, match=rf"numbers from Exponential \(NumPy {np.__version__}"):
        model.replicate(**OPTIONS)
    with pytest.warns(tp.ModelWarning, match="random numbers of Exponential differ"):
        tp.Simulation.load("kiln.json", model)


def test_another_numpy_is_mentioned_once_replications_are_added(write, tmp_path, monkeypatch):
    keep(model := write(1))
    version = np.__version__
    assert json.loads((tmp_path / "kiln.json").read_bytes())["run"]["numpy"] == version
    monkeypatch.setattr(np, "__version__", "99.0.0")
    model.replicate(replications=2, **OPTIONS)
    with pytest.warns(tp.ModelWarning, match=f"begun under NumPy {version}, and goes on under 99"):
        model.replicate(replications=3, **OPTIONS)


def test_a_damaged_identity_is_refused(write):
    keep(model := write(1))
    db = sqlite3.connect("kiln.db", isolation_level=None)
    db.execute("UPDATE identity SET value = '{' WHERE aspect = 'model code'")
    db.close()
    with pytest.raises(tp.ModelError, match="is damaged"):
        model.replicate(allow_changes=True, **OPTIONS)
