"""The manual's four checkouts against the textbook, and the fixed time step."""

import importlib.util
import math
import re
import sys
from pathlib import Path

import pytest
from attrs import Factory, define

import threephase as tp

PAGE = Path(__file__).parents[2] / "docs" / "guides" / "world-views.md"

# From Banks, Carson, Nelson and Nicol. Clock: in queue, in service, busy time.
TABLE = {
    0: (0, 1, 0), 4: (0, 0, 4), 8: (0, 1, 4), 9: (0, 0, 5), 14: (0, 1, 5), 15: (1, 1, 6),
    18: (0, 1, 9), 21: (0, 0, 12), 23: (0, 1, 12), 25: (0, 0, 14), 26: (0, 1, 14),
    30: (0, 0, 18), 34: (0, 1, 18), 39: (0, 0, 23), 41: (0, 1, 23), 43: (1, 1, 25),
    45: (0, 1, 27), 46: (1, 1, 28), 50: (0, 1, 32), 53: (0, 0, 35),
}  # fmt: skip
VIEWS = ["three_phase", "event_scheduling", "activity_scanning", "process_interaction"]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """The page's models, in a real file so that they can be compiled."""
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    path = tmp_path_factory.mktemp("page") / "four_checkouts.py"
    path.write_text("\n\n".join(blocks[:-1]), encoding="utf-8")
    spec = importlib.util.spec_from_file_location(path.stem, path)
    sys.modules[path.stem] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    yield module
    del sys.modules[path.stem]


def engine_for(view, engine):
    return "python" if view == "process_interaction" else engine


@pytest.mark.parametrize("view", VIEWS)
def test_each_world_view_gives_the_textbook_table(page, view, engine):
    simulation = tp.Simulation(getattr(page, view), engine=engine_for(view, engine))
    table, before = {}, None
    for minute in range(61):
        state = simulation.run(until=minute).state
        if (present := (len(state.queue), state.checkout.busy)) != before:
            table[minute] = (*present, state.checkout.busy_time)
        before = present
    assert table == TABLE
    assert (state.response.count, state.response.total, state.queue.max_length) == (10, 44, 1)


@pytest.mark.parametrize("view", VIEWS[1:])
def test_the_world_views_agree_on_every_measure_of_a_busy_random_day(page, view, engine):
    state = page.ScannedGrocery(gap=tp.DiscreteUniform(1, 6), service=tp.DiscreteUniform(1, 5))
    options = {"until": 2000, "warmup": 100, "seed": 3}
    expected = page.three_phase.run(state, engine="python", **options)
    result = getattr(page, view).run(state, engine=engine_for(view, engine), **options)
    assert expected["queue.max_length"] > 2
    assert result == expected


@define
class Alarm(tp.State):
    set_for: float = 0.0
    event_at: float = math.inf
    rang: list[float] = Factory(list)


alarm = tp.Model(Alarm, time_step=0.1)


@alarm.on_start
def wind(s: Alarm) -> None:
    s.schedule(nudge, s.event_at)


@alarm.b_activity
def nudge(s: Alarm) -> None:
    pass


@alarm.c_activity(when=lambda s: not s.rang and s.now >= s.set_for)
def ring(s: Alarm) -> None:
    s.rang.append(s.now)


@pytest.mark.parametrize(("set_for", "rings"), [(0, 0), (0.3, 0.3), (0.31, 0.4), (999.9, 999.9)])
def test_a_condition_on_the_clock_fires_at_the_first_step_that_meets_it(set_for, rings, engine):
    result = alarm.run(Alarm(set_for), stop=lambda s: len(s.rang) > 0, engine=engine)
    assert (result.state.rang, result.now) == ([rings], rings)


def test_events_between_steps_run_on_time_and_move_no_step(engine):
    assert alarm.run(Alarm(0.31, 0.35), until=1, engine=engine).state.rang == [0.35]
    assert alarm.run(Alarm(0.36, 0.35), until=1, engine=engine).state.rang == [0.4]


def test_the_step_at_the_stop_time_is_scanned(engine):
    assert alarm.run(Alarm(0.7), until=0.7, engine=engine).state.rang == [0.7]


@pytest.mark.parametrize("step", [0, -1, math.nan, math.inf, "1"])
def test_a_time_step_must_be_a_positive_number(step):
    with pytest.raises(tp.ModelError, match="time_step"):
        tp.Model(Alarm, time_step=step)
