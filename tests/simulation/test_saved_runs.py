import hashlib
import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import attrs
import held_models
import pytest
from held_models import ODDMENTS, RESTING, Attic, Link, attic, car, desk, shop, stroll

import threephase as tp
from threephase._cli.loading import bundled_names, load_model
from threephase._core.fields import fields_of
from threephase._engines.saving.parts import KINDS

HERE = Path(__file__).parent


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


def reloaded(sim, path, **options):
    sim.save(path)
    return tp.Simulation.load(path, sim._run.plan.model, **options)


def test_a_saved_car_goes_on_in_a_new_process(path, engine):
    sim = tp.Simulation(car, engine=engine)
    sim.run(until=15)
    sim.save(path)
    script = f"""if True:
        import threephase as tp, held_models
        sim = tp.Simulation.load({str(path)!r}, held_models.car)
        print([sim.step() and sim.now for _ in range(4)])"""
    environment = os.environ | {"PYTHONPATH": str(Path(tp.__file__).parent.parent)}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=HERE, env=environment)
    assert json.loads(output) == [19, 21, 26, 28]


@pytest.mark.parametrize("pause", [0, 2.5, 21, 200])
def test_a_loaded_run_goes_on_as_if_never_stopped(path, engine, pause):
    sim = tp.Simulation(shop, warmup=10, seed=2, replication=3, engine=engine)
    sim.run(until=pause)
    result = reloaded(sim, path, engine=engine).run(until=400)
    whole = shop.run(until=400, warmup=10, seed=2, replication=3, engine="python")
    assert result == whole
    assert list(result.state.inside.history.times) == list(whole.state.inside.history.times)
    assert list(result.state.stay.histogram.counts) == list(whole.state.stay.histogram.counts)


def test_a_run_can_be_saved_before_any_phase(path):
    sim = tp.Simulation(shop)
    for _ in range(12):
        sim = reloaded(sim, path)
        sim.step_phase()
    assert sim.run(until=50) == shop.run(until=50)


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_models_can_be_saved(path, name):
    model = load_model(name).model
    sim = tp.Simulation(model, engine="python")
    sim.run(until=100)
    assert reloaded(sim, path, engine="python").run(until=300) == sim.run(until=300)


@pytest.mark.filterwarnings("ignore:The run ran out of events")  # the desk has no clerks
def test_changes_made_in_the_pause_are_saved(path):
    sim = tp.Simulation(desk)
    sim.run(until=4)
    assert reloaded(sim, path).run().state.rang_at == 20
    sim.state.clerks.capacity = 3
    assert reloaded(sim, path).run().state.ends == [9, 9, 9]

    sim = tp.Simulation(shop)
    sim.run(until=20)
    sim.state.gaps = tp.Uniform(1, 2)
    for until in (30, 60):
        assert reloaded(sim, path).run(until=until) == sim.run(until=until)


@pytest.mark.parametrize("thing", ODDMENTS, ids=lambda thing: type(thing).__name__)
def test_ordinary_values_come_back_as_they_were(path, thing):
    back = reloaded(tp.Simulation(attic, Attic(thing)), path).state.thing
    assert (type(back), repr(back)) == (type(thing), repr(thing))


def test_a_scipy_distribution_goes_on(path):
    import scipy.stats

    sim = tp.Simulation(shop, held_models.Shop(gaps=tp.SciPy(scipy.stats.gamma(2, scale=0.5))))
    sim.run(until=10)
    assert reloaded(sim, path).run(until=100) == sim.run(until=100)


def test_identity_closures_subclasses_and_long_chains_survive(path):
    chain = None
    for _ in range(5000):
        chain = Link(chain)
    sim = tp.Simulation(attic, Attic([chain, chain]))
    sim.step()
    held_models.SEEN.append("a log is no part of the model")
    sim.save(path)
    held_models.SEEN.clear()
    state = tp.Simulation.load(path, attic).state
    assert state.thing[0] is state.thing[1]
    assert state.mode is RESTING
    assert (type(state.doubled), state.doubled.factor) == (held_models.Doubled, 2)
    state.weights[:] = [2, 1]
    state.ranked.put(0)
    state.ranked.put(1)
    assert list(state.ranked) == [1, 0]


@pytest.mark.parametrize("kind", KINDS)
def test_every_slot_of_a_part_is_restored(path, kind):
    """If this fails after a part gains a slot, the stored format needs that slot too."""
    sim = tp.Simulation(shop, warmup=5)
    sim.run(until=28)
    loaded = reloaded(sim, path)._run.parts

    def slots(part):
        return {
            name: repr(list(fields_of(value)) if name in ("_recorder", "_sketch") else value)
            for name, value in fields_of(part)
            if name not in ("_clock", "_ranking")
        }

    parts = {at: part for at, part in sim._run.parts.items() if type(part) is KINDS[kind]}
    assert parts
    for at, part in parts.items():
        assert slots(loaded[at]) == slots(part)


def test_the_sample_of_version_1_still_loads():
    sim = tp.Simulation.load(HERE / "shop_at_25.v1.json", shop)
    assert sim.now == 25
    assert sim.run(until=100) == pytest.approx(dict(shop.run(until=100, warmup=10, seed=1)))


def test_a_live_process_refuses_and_an_ended_one_does_not(path):
    sim = tp.Simulation(stroll)
    sim.run(until=1)
    with pytest.raises(tp.ModelError, match=r"cannot be .*saved while the process walk #1"):
        sim.save(path)
    assert not path.exists()
    sim.run(until=5)
    result = reloaded(sim, path).run()
    assert (result["steps.count"], result.state.walker.name) == (6, "walk #2")


@attrs.define
class Stranger:
    pass


@pytest.mark.parametrize("thing", [Stranger(), os.getcwd, lambda: 0, Path()])
def test_what_the_model_does_not_know_is_refused_and_the_old_file_stays(path, thing):
    path.write_text("precious")
    with pytest.raises(tp.ModelError, match=r"cannot be saved: Attic\.thing holds"):
        tp.Simulation(attic, Attic(thing)).save(path)
    assert path.read_text() == "precious"


def test_a_failed_write_leaves_the_old_file_and_no_litter(path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path.write_text("precious")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*run\.json'"):
        tp.Simulation(car).save(path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("precious", [path])


def edited_shop(tmp_path, old, new):
    source = (HERE / "held_models.py").read_text(encoding="utf-8")
    assert old in source
    file = tmp_path / "edited.py"
    file.write_text(source.replace(old, new), encoding="utf-8")
    return runpy.run_path(str(file))["shop"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("s.lost.add()", "s.lost.add(2)", "give_up has changed"),
        ("PATIENCE = 6", "PATIENCE = 7", "PATIENCE has changed"),
        ("cell.waiting and cell", "cell.waiting or cell", "the condition of start has changed"),
        ("(priority=1)", "(priority=2)", "declarations"),
        ("time_step=7", "time_step=8", "declarations"),
        ("    orders: int = 0", "    orders: int = 0\n    more: int = 0", "Shop has changed"),
        ("order.grade.value)", "-order.grade.value)", "Cell.<lambda> has changed"),
        ("give_up", "renege", "give_up is gone"),
    ],
)
def test_a_changed_model_is_refused(tmp_path, old, new, message):
    with pytest.raises(tp.ModelError, match=f"different model: .*{message}"):
        tp.Simulation.load(HERE / "shop_at_25.v1.json", edited_shop(tmp_path, old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("def end(s, cell, order):", 'def end(s: Shop, cell, order):  # done\n    """Leave."""'),
        ("PATIENCE = 6", "PATIENCE = 6\n@shop.output\ndef placed(s): return s.orders"),
        ("s.schedule(park, 2)", "s.schedule(park, 3)"),
    ],
)
def test_comments_outputs_and_other_models_are_no_change(tmp_path, old, new):
    sim = tp.Simulation.load(HERE / "shop_at_25.v1.json", edited_shop(tmp_path, old, new))
    assert sim.run(until=30).now == 30


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: text.replace('"seed":0', '"seed":1'), "is damaged"),
        (lambda text: text.replace('"version":2', '"version":3'), "version 3 of the format"),
        (lambda text: "", "is not a run"),
        (lambda text: "[1]", "is not a run"),
    ],
)
def test_a_damaged_file_gets_a_clear_error(path, spoil, message):
    tp.Simulation(car).save(path)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(tp.ModelError, match=message):
        tp.Simulation.load(path, car)


@pytest.mark.parametrize(
    "entry",
    [
        {"kind": "entity", "class": "wave.Wave_read", "fields": {}},
        {"kind": "defaultdict", "items": [], "factory": {"name": "wave.open"}},
        {"kind": "distribution", "name": "Model", "args": [], "keywords": {}},
        {"kind": "array", "data": ["O", [1], "AAAAAAAAAAA="]},
        {"kind": "namespace", "fields": {"__class__": {"name": "Car"}}},
    ],
)
def test_a_file_can_name_nothing_outside_the_model(path, entry, monkeypatch):
    monkeypatch.delitem(sys.modules, "wave", raising=False)
    tp.Simulation(car).save(path)
    stored = json.loads(path.read_text())
    stored["run"]["objects"].append(entry)
    body = json.dumps(stored["run"], separators=(",", ":"))
    path.write_text(json.dumps(stored | {"sha256": hashlib.sha256(body.encode()).hexdigest()}))
    with pytest.raises(tp.ModelError, match="is damaged"):
        tp.Simulation.load(path, car)
    assert "wave" not in sys.modules
