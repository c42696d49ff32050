"""What is said of a run that goes on and on, and of one that cannot go on."""

import math
import sys
import time
import warnings

import pytest
import repair_shop
from attrs import define

import threephase as tp
from threephase._engines import progress


@define
class Booth(tp.State):
    callers: int = 3
    jams: tp.Distribution = tp.Constant(0)
    line: tp.Queue[int] = tp.Queue()
    phone: tp.Resource = tp.Resource(1)
    served: tp.Queue[int] = tp.Queue()


model = tp.Model(Booth)


@model.on_start
def line_up(b):
    for caller in range(b.callers):
        b.line.put(caller)


@model.c_activity(when=lambda b: b.line and b.phone.free)
def call(b):
    b.phone.seize()
    b.schedule(hang_up, math.inf if b.jams.draw() else 1, b.line.get())


@model.b_activity
def hang_up(b, caller):
    b.phone.release()
    b.served.put(caller)


SOMETIMES = Booth(callers=2, jams=tp.Bernoulli(0.05))
LONG = Booth(callers=5000)


def notices_of(action):
    with warnings.catch_warnings(record=True, action="always") as notices:
        action()
    return [str(notice.message) for notice in notices]


@pytest.mark.parametrize("until", [10, None])
def test_replications_name_the_first_that_was_blocked(engine, until):
    blocked = next(
        r for r in range(200) if notices_of(lambda r=r: model.run(SOMETIMES, replication=r))
    )
    assert blocked > 0
    [notice] = notices_of(
        lambda: model.replicate(SOMETIMES, replications=200, until=until, engine=engine)
    )
    assert notice.startswith("The estimates include at least one blocked run.")
    assert f"replication {blocked})" in notice
    assert "b.phone.free" in notice


def test_replications_that_simply_finish_get_no_notice(engine):
    assert model.replicate(until=10, engine=engine)["served.length"].mean == 3


@pytest.mark.parametrize("workers", [1, 2])
def test_a_comparison_names_each_scenario_that_was_blocked(workers):
    jammed = Booth(jams=tp.Constant(1))
    scenarios = {"old": jammed, "new": Booth(), "older": jammed}
    notices = notices_of(
        lambda: model.compare(scenarios, until=9, replications=5, workers=workers, engine="python")
    )
    assert sorted(notice.split()[3] for notice in notices) == ["old", "older"]


def test_a_blocked_simulation_says_so_once(engine):
    simulation = tp.Simulation(model, Booth(jams=tp.Constant(1)), engine=engine)
    with pytest.warns(tp.ModelWarning, match="call, with 2 waiting"):
        simulation.run(until=5)
    assert notices_of(lambda: simulation.run(until=10)) == []


@pytest.mark.parametrize(
    ("action", "times"),
    [
        (lambda: model.run(LONG, engine="python"), 1),
        (lambda: tp.Simulation(model, LONG, engine="python").run(), 1),
        (lambda: model.run(LONG, engine="python", progress=False), 0),
        (lambda: model.run(LONG, engine="python", until=1e6), 0),
        (lambda: model.run(LONG, engine="python", stop=lambda b: not b.line), 0),
    ],
)
def test_a_long_run_with_no_end_is_remarked_on_once(action, times, monkeypatch, capsys):
    monkeypatch.setattr(progress, "ENDLESS", 0)
    action()
    out, err = capsys.readouterr()
    assert (out, err.count("no `until` or `stop`")) == ("", times)


def test_a_run_that_never_ends_is_remarked_on_by_either_engine(engine, monkeypatch):
    def interrupt(message):
        raise KeyboardInterrupt(message)

    monkeypatch.setattr(progress, "ENDLESS", 0.01)
    monkeypatch.setattr(progress, "notice", interrupt)
    with pytest.raises(KeyboardInterrupt, match="still going"):
        repair_shop.model.run(engine=engine)


def test_replications_with_no_end_are_remarked_on_once(monkeypatch, capsys):
    monkeypatch.setattr(progress, "ENDLESS", 0.001)
    slow, said = tp.Model(Booth), []

    @slow.on_start
    def wait_to_be_told(b):
        deadline = time.monotonic() + 30
        while not "".join(said) and time.monotonic() < deadline:
            said.append(capsys.readouterr().err)
            time.sleep(0.05)

    slow.replicate(replications=3, engine="python")
    assert "".join([*said, capsys.readouterr().err]).count("A replication is still going") == 1


@pytest.mark.parametrize(
    ("terminal", "asked", "shown"),
    [(True, None, True), (False, None, False), (True, False, False), (False, True, True)],
)
def test_a_long_run_shows_a_bar_on_a_terminal(terminal, asked, shown, monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    model.run(LONG, until=4000, engine="python", progress=asked)
    assert ("of 4000" in capsys.readouterr().err) == shown
