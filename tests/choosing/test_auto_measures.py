"""auto keeps the faster engine. Its stopwatch is replaced, so the machine's speed is no matter."""

import statistics
import warnings

import pytest
from attrs import define

import threephase as tp
from threephase._engines import account, batch, choice
from threephase._engines.compiled import machine


@define
class Depot(tp.State):
    trips: tp.Counter = tp.Counter()
    total: float = 0.0


class Watch:
    """CPU time that passes only as the model's one call to Python is made."""

    def __init__(self):
        self.seconds = 0.0
        self.prices = {False: 1e-3, True: 1e-3}  # of a call, by whether native code makes it
        self.native = False
        self.calls = 0

    def __call__(self):
        return self.seconds

    def tick(self):
        self.calls += 1
        self.seconds += self.prices[self.native]
        return statistics.fmean(range(400))


@pytest.fixture
def watch(monkeypatch, tmp_path):
    watch, obey = Watch(), machine.Machine.obey

    def obey_natively(*args):
        watch.native = True
        try:
            return obey(*args)
        finally:
            watch.native = False

    monkeypatch.setenv("THREEPHASE_CACHE", str(tmp_path))
    monkeypatch.setattr(machine.Machine, "obey", obey_natively)
    monkeypatch.setattr(account, "thread_time", watch)
    for module in (batch, choice):
        monkeypatch.setattr(module, "cpu_time", watch)
    return watch


def model_of(watch):
    tick = staticmethod(watch.tick)  # native code leaves such an object to Python
    model = tp.Model(Depot)
    model.on_start(lambda s: s.schedule(drive, 1))

    @model.b_activity
    def drive(s):
        s.total += float(tick())
        s.trips.add()
        s.schedule(drive, 1)

    return model


def test_a_model_that_loses_goes_back_says_why_once_and_stays_back(watch):
    watch.prices[True] = 2e-3
    model = model_of(watch)
    with pytest.warns(tp.ModelWarning, match="gone back to Python") as notices:
        result = model.run(until=60_000)
    assert len(notices) == 1
    assert "s.total += float(tick())" in str(notices[0].message)
    assert (result.engine, result["trips.count"], watch.calls) == ("python", 60_000, 60_000)
    watch.prices[True] = 1e9
    assert model.run(until=60_000).engine == "python"
    assert watch.seconds < 1e9


def test_a_model_that_gains_little_stays_compiled_with_a_notice(watch):
    watch.prices[True] = 1e-3 / 1.5
    with pytest.warns(tp.ModelWarning, match="only 1.5 times as fast") as notices:
        result = model_of(watch).run(until=60_000)
    assert (result.engine, result.state.total, len(notices)) == ("compiled", 199.5 * 60_000, 1)


def test_a_model_that_gains_much_says_nothing(watch):
    watch.prices[True] = 1e-4
    with warnings.catch_warnings(action="error"):
        assert model_of(watch).run(until=60_000).engine == "compiled"


def test_no_compile_is_begun_that_the_run_could_not_repay(watch, tmp_path):
    assert model_of(watch).run(until=1500).engine == "python"
    assert not list(tmp_path.iterdir())


def test_replications_that_lose_go_back(watch):
    watch.prices[True] = 2e-3
    with pytest.warns(tp.ModelWarning, match="gone back to Python"):
        runs = model_of(watch).replicate(until=100, replications=200, workers=1)
    assert set(runs["trips.count"].values) == {100}
    assert watch.calls == 20_000
    assert watch.seconds < 1.1 * 20  # so no more than a tenth ran in native code


def test_a_later_process_remembers_the_loss(watch):
    watch.prices[True] = 2e-3
    with pytest.warns(tp.ModelWarning, match="gone back to Python"):
        model_of(watch).run(until=60_000)
    watch.prices[True], watch.seconds = 1e9, 0.0
    assert model_of(watch).run(until=8000).engine == "python"
    assert watch.seconds < 1e9
