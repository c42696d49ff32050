"""What earlier releases stored still opens, whole, and carries on. `making.py` made the samples."""

import contextlib
import pickle
import shutil
import sqlite3
import sys
from pathlib import Path

import making
import numpy as np
import pytest
from making import NAMES, PAUSE, RUN, sample

import threephase as tp
from threephase._experiments import experiment

FORMATS = sorted((Path(__file__).parent / "samples").iterdir())

pytestmark = pytest.mark.filterwarnings("ignore:The store .* was begun (by|under)")


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def folder(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / request.param.name)


@pytest.fixture
def made(monkeypatch):
    """The number of each replication that is run."""
    numbers, run_batch = [], experiment.run_batch

    def counting(plan, replications, expected):
        for row in run_batch(plan, replications, expected):
            numbers.append(row.replication)
            yield row

    monkeypatch.setattr(experiment, "run_batch", counting)
    return numbers


def options_for(folder, name):
    """Format 1 took in Python's own code for a NamedTuple, which differs after 3.11."""
    differs = (folder.name, name) == ("format-1", "depot") and sys.version_info >= (3, 12)
    return RUN | {"allow_changes": differs}


def format_of(store):
    with contextlib.closing(sqlite3.connect(store)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize("name", NAMES)
def test_a_store_opens_whole_and_carries_on(folder, name, made):
    store, options = folder / f"{name}-replicated.db", options_for(folder, name)
    before = store.read_bytes()
    sample(name).model.replicate(replications=3, store=store, **options)
    assert made == []
    assert store.read_bytes() == before or options["allow_changes"]
    sample(name).model.replicate(replications=4, store=store, **options)
    assert (made, format_of(store)) == ([3], 2)
    found = sample(name).model.replicate(replications=5, store=store, **RUN)
    assert made == [3, 4]
    assert found == sample(name).model.replicate(replications=5, **RUN)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_comparison_carries_on(folder, name, made):
    model, scenarios = sample(name).model, sample(name).scenarios()
    options = options_for(folder, name) | {"store": folder / f"{name}-compared.db"}
    found = model.compare(scenarios, replications=4, **options)
    assert made == [3] * len(scenarios)
    assert found == model.compare(scenarios, replications=4, **RUN)


@pytest.mark.parametrize("name", ["ward", "draws", "depot"])
def test_a_saved_run_goes_on(folder, name, engine):
    model = sample(name).model
    simulation = tp.Simulation.load(folder / f"{name}.json", model, engine=engine)
    assert simulation.now == PAUSE
    assert simulation.run(until=RUN["until"]) == pytest.approx(dict(model.run(**RUN)), nan_ok=True)


def test_an_edit_is_still_refused(folder, monkeypatch):
    ward = sample("ward")
    monkeypatch.setitem(ward.TURNOVER, "night", 0.75)
    with pytest.raises(tp.ModelError, match="different model code"):
        ward.model.replicate(store=folder / "ward-replicated.db", **RUN)
    with pytest.raises(tp.ModelError, match="TURNOVER has changed"):
        tp.Simulation.load(folder / "ward.json", ward.model)


@pytest.mark.parametrize("name", ["ward", "bank"])
def test_what_the_library_adds_to_its_own_objects_orphans_nothing(folder, name, made, monkeypatch):
    model = sample(name).model
    monkeypatch.setattr(model, "_added_by_a_later_release", [], raising=False)
    model.replicate(replications=3, store=folder / f"{name}-replicated.db", **RUN)
    assert made == []


def test_pickled_distributions_and_results_load(folder):
    sources, result, runs, compared = pickle.loads((folder / "draws.pickle").read_bytes())
    draws = making.sample("draws")
    assert list(map(repr, sources)) == list(map(repr, draws.distributions()))
    for loaded, fresh in zip(sources[:-1], draws.distributions(), strict=False):
        assert np.array_equal(loaded.sample(9), fresh.sample(9))
    assert result == pytest.approx(dict(draws.model.run(**RUN)))
    assert result.state.total.count == result["total.count"]
    expected = draws.model.replicate(replications=3, **RUN)["total.mean"].mean
    assert runs["total.mean"].mean == pytest.approx(expected)
    assert compared["usual"]["total.mean"].mean == pytest.approx(expected)
