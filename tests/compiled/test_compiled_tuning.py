"""Rough code comes first, and tuned code takes over once that pays."""

import time

import pytest
from agreement import assert_engines_agree, rough
from attrs import define

import threephase as tp
from threephase._engines import progress, timing
from threephase._engines.compiled import translating
from threephase._engines.compiled.backend import loading
from threephase._engines.compiled.backend.source import Function, Source
from threephase.models import clinic


@define
class Mill(tp.State):
    turns: int = 0
    gap: tp.Distribution = tp.Exponential(mean=1)
    gaps: tp.Tally = tp.Tally()


def mill(*, prints):
    model = tp.Model(Mill)

    @model.on_start
    @model.b_activity
    def turn(m):
        m.turns += 1
        m.gaps.record(gap := m.gap.draw())
        if prints and m.turns % 1000 == 0:
            print(m.turns)
        if m.turns < 300_000:
            m.schedule(turn, gap)

    return model


@pytest.mark.parametrize("prints", [False, True])
def test_tuned_code_takes_over_in_the_middle_of_a_run(prints, monkeypatch, capsys):
    asked, loaded = [], {}
    monkeypatch.setattr(loading.Code, "has_run", lambda *_, **__: asked.append(1) or len(asked) > 3)
    with rough(loaded):
        result = assert_engines_agree(mill(prints=prints), progress=False)
    assert result.state.turns == 300_000
    assert [code.is_tuned for code in loaded.values()] == [True]
    counted = list(range(1000, 300_001, 1000)) * prints
    assert list(map(int, capsys.readouterr().out.split())) == counted * 2


def test_tuned_code_takes_over_between_replications(monkeypatch):
    asked, loaded = [], {}
    monkeypatch.setattr(loading.Code, "has_run", lambda *_, **__: asked.append(1) or len(asked) > 9)
    options = {"until": 2000, "warmup": 500, "replications": 8, "workers": 1}
    with rough(loaded):
        found = clinic.model.replicate(engine="compiled", **options)
    expected = clinic.model.replicate(engine="python", **options)
    assert [code.is_tuned for code in loaded.values()] == [True]
    assert list(found["stay.mean"].values) == list(expected["stay.mean"].values)


@pytest.fixture
def source(tmp_path, monkeypatch):
    """One that takes 3 seconds to tune."""
    source = Source(
        [Function("main", "iii", "def main(machine, a, b):\n return 1", {}, ())], "main"
    )
    monkeypatch.setenv("THREEPHASE_CACHE", str(tmp_path))
    monkeypatch.setattr(loading, "AT_ONCE", 1)
    monkeypatch.setattr(loading, "TUNING_A_CHARACTER", 3 / source.length)
    monkeypatch.setattr(loading, "discount", lambda seconds: None)
    return source


def test_auto_tunes_once_rough_code_has_wasted_the_price_over_any_number_of_processes(source):
    """Three quarters of 4 seconds is 3."""
    assert not loading.Code(source, eager=False).has_run(2.1, eager=False)
    later = loading.Code(source, eager=False)
    assert not later.has_run(1.8, eager=False)
    assert later.has_run(0.2, eager=False)
    assert not later.is_tuned
    later.tune()
    assert loading.Code(source, eager=False).is_tuned


def test_one_who_asks_for_native_code_has_it_tuned_sooner(source):
    code = loading.Code(source, eager=True)
    assert not code.is_tuned
    assert code.has_run(0.2, eager=True)


@pytest.mark.parametrize(("slow", "notices"), [("translate", 0), ("move_to", 1)])
def test_time_spent_compiling_is_no_sign_that_a_run_may_not_end(slow, notices, monkeypatch, capsys):
    owner = translating if slow == "translate" else progress.Progress
    now, function = [0.0], getattr(owner, slow)

    def take_a_minute(*args):
        now[0] += 60
        return function(*args)

    monkeypatch.setattr(timing.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(timing, "_local", timing._Local())
    monkeypatch.setattr(owner, slow, take_a_minute)
    monkeypatch.setattr("threephase._engines.compiled.keeping.cache.read", lambda name: None)
    mill(prints=False).run(engine="compiled")
    assert capsys.readouterr().err.count("still going") == notices


def test_nor_is_it_a_sign_that_a_replication_may_not_end(monkeypatch, capsys):
    now, translate = [0.0], translating.translate

    def take_a_minute(*args):
        now[0] += 60
        time.sleep(0.1)  # for the thread that watches to look
        translate(*args)

    monkeypatch.setattr(timing.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(timing, "_local", timing._Local())
    monkeypatch.setattr(progress, "ENDLESS", 0.01)
    monkeypatch.setattr(translating, "translate", take_a_minute)
    monkeypatch.setattr("threephase._engines.compiled.keeping.cache.read", lambda name: None)
    mill(prints=False).replicate(replications=2, engine="compiled")
    assert now[0] >= 60
    assert "still going" not in capsys.readouterr().err
