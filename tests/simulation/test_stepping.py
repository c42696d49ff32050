import math

import pytest
from held_models import RESTING, Attic, Desk, Link, Shop, attic, car, desk, shop, stroll
from hypothesis import given, settings
from hypothesis import strategies as st

import threephase as tp
from threephase.models import dump_truck

TEXTBOOK = dump_truck.scenarios["textbook"]


def test_phases_come_in_the_textbook_order():
    sim = tp.Simulation(car)
    seen = [(sim.step_phase(), sim.now) for _ in range(6)]
    assert seen == [("B", 0), ("C", 0), ("A", 5), ("B", 5), ("C", 5), ("A", 7)]


def test_a_step_finishes_an_instant_that_was_begun():
    sim = tp.Simulation(car)
    sim.step()
    sim.step_phase()
    assert (sim.now, sim.state.trips.count) == (5, 0)
    sim.step()
    assert (sim.now, sim.state.trips.count) == (5, 1)


def test_stepping_says_when_nothing_is_due():
    sim = tp.Simulation(desk)
    assert [sim.step(), sim.step(), sim.step(), sim.step_phase()] == [True, True, False, None]
    assert sim.now == 20


def test_the_future_event_list_is_the_textbooks():
    sim = tp.Simulation(dump_truck.model, TEXTBOOK)
    sim.step()
    assert [(e.due, e.activity, e.args[0].number) for e in sim.events] == [
        (5, "end_loading", 3),
        (10, "end_loading", 2),
        (12, "end_weighing", 1),
    ]
    sim.state.cancel(sim.events[0].event)
    assert [event.due for event in sim.events] == [10, 12]


def test_a_scenario_says_how_far_to_run(engine):
    result = tp.Simulation(dump_truck.model, TEXTBOOK, engine=engine).run()
    assert (result.now, result["loaders.busy_time"], result["scale.busy_time"]) == (76, 49, 76)


MOVES = st.lists(st.sampled_from(["step", "phase", "fork", "stop", 0, 0.3, 2.5, 7]), max_size=12)


@pytest.mark.parametrize("engine", ["python", "compiled"])
@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(moves=MOVES, warmup=st.sampled_from([0, 2, 7, 9.5]))
def test_any_pieces_give_the_numbers_of_one_run(engine, moves, warmup):
    sim = tp.Simulation(shop, warmup=warmup, seed=3, engine=engine)
    for move in moves:
        if move == "step":
            sim.step()
        elif move == "phase":
            sim.step_phase()
        elif move == "fork":
            sim = sim.fork()
        elif move == "stop":
            if sim.now >= warmup:
                sim.run(stop=lambda s: s.orders % 3 == 0)
        else:
            sim.run(until=sim.now + move)
    assert sim.run(until=150) == shop.run(until=150, warmup=warmup, seed=3, engine="python")


def test_later_steps_do_not_alter_a_result(engine):
    sim = tp.Simulation(car, engine=engine)
    early = sim.run(until=10)
    sim.run(until=100)
    assert (early["trips.count"], early.state.trips.count, early.state.now) == (1, 1, 10)
    assert early.state.parked.mean == 0.8


def test_a_pause_within_the_warm_up_has_measured_nothing():
    sim = tp.Simulation(car, warmup=14)
    assert math.isnan(sim.run(until=10)["parked.mean"])
    assert sim.run(until=21)["parked.mean"] == pytest.approx(5 / 7)


@pytest.mark.filterwarnings("ignore:The run ran out of events")  # the desk has no clerks
def test_a_pause_adds_no_c_phase(engine):
    sim = tp.Simulation(desk, engine=engine)
    sim.run(until=4)
    sim.run(until=6)
    assert sim.fork().run().state.rang_at == sim.run().state.rang_at == 20


@pytest.mark.parametrize("pause", [0, 2, 4])
def test_rules_that_a_change_makes_true_fire_at_the_paused_time(engine, pause):
    sim = tp.Simulation(desk, engine=engine)
    sim.run(until=pause)
    sim.state.clerks.capacity = 2
    expected = [pause + 5, pause + 5, pause + 10]
    assert sim.fork().run().state.ends == expected
    assert sim.step_phase() == "C"
    assert sim.run().state.ends == expected


def test_an_event_scheduled_for_the_paused_time_runs_before_the_rules():
    sim = tp.Simulation(desk)
    sim.run(until=2)
    sim.state.clerks.capacity = 1
    sim.state.schedule(next(iter(desk._b_activities)), 0)
    assert [sim.step_phase(), sim.step_phase(), sim.now] == ["B", "C", 2]


@pytest.mark.filterwarnings("ignore:The run ran out of events")  # the desk has no clerks
def test_a_part_added_in_a_pause_joins_the_run():
    sim = tp.Simulation(desk)
    sim.run(until=2)
    sim.state.extra = tp.Tally()
    assert sim.run()["extra.total"] == 20


def test_replacing_a_part_is_refused_and_can_be_undone():
    sim = tp.Simulation(desk, Desk(clerks=tp.Resource(1)))
    sim.run(until=2)
    old, sim.state.clerks = sim.state.clerks, tp.Resource(3)
    with pytest.raises(tp.ModelError, match="`clerks` was replaced"):
        sim.run()
    sim.state.clerks = old
    assert sim.run().state.ends == [5, 10, 15]


def test_time_does_not_go_back_and_asking_does_no_harm():
    sim = tp.Simulation(car)
    sim.run(until=10)
    with pytest.raises(tp.ModelError, match="in the past"):
        sim.run(until=9)
    assert sim.run(until=12)["trips.count"] == 2


def test_a_run_that_failed_does_not_go_on(tmp_path):
    sim = tp.Simulation(dump_truck.model, TEXTBOOK)
    with pytest.raises(tp.ModelError, match="ran out"):
        sim.run(until=200)
    for act in (sim.step, sim.fork, lambda: sim.save(tmp_path / "run.json")):
        with pytest.raises(tp.ModelError, match="cut an activity short"):
            act()


def test_a_fork_may_swap_a_distribution_and_leaves_the_original_alone(engine):
    sim = tp.Simulation(shop, engine=engine)
    sim.run(until=20)
    fork = sim.fork()
    fork.state.gaps = tp.Constant(10)
    first = next(event.due for event in fork.events if event.activity == "place")
    assert fork.run(until=first + 95).state.orders == sim.state.orders + 10
    assert sim.run(until=100) == shop.run(until=100, engine="python")


def test_a_fork_under_another_replication_has_other_numbers_but_the_same_given_values(engine):
    sim = tp.Simulation(shop, Shop(gaps=tp.Replay([1, 2, 3, 4, 50], then=1)), engine=engine)
    sim.run(until=2)
    results = [sim.fork(replication=r).run(until=50) for r in (0, 1, 1, 2)]
    assert results[0] == sim.run(until=50)
    assert results[1] == results[2]
    assert len({result["stay.total"] for result in results}) == 3
    assert {result.state.orders for result in results} == {4}


def test_a_fork_before_the_start_is_that_replication():
    fork = tp.Simulation(shop).fork(replication=5)
    assert fork.run(until=50) == shop.run(until=50, replication=5)


def test_a_fork_shares_constants_and_has_its_own_closures():
    sim = tp.Simulation(attic)
    sim.step()
    fork = sim.fork().state
    fork.weights[:] = [2, 1]
    fork.ranked.put(0)
    fork.ranked.put(1)
    assert list(fork.ranked) == [1, 0]
    assert fork.mode is RESTING


def test_live_processes_can_be_paused_but_not_forked():
    sim = tp.Simulation(stroll)
    early = sim.run(until=1.5)
    with pytest.raises(tp.ModelError, match="walk #1 is alive"):
        sim.fork()
    sim.run(until=5)
    assert sim.fork().run()["steps.count"] == 6
    assert (early.state.steps.count, early.state.walker.alive) == (1, True)


def test_a_fork_has_its_own_entities_even_if_a_global_list_logs_them():
    typed_at_a_prompt = {"__name__": "__main__", "model": tp.Model(Attic), "Link": Link, "log": []}
    source = "@model.on_start\ndef begin(s):\n s.thing = Link(None)\n log.append(s.thing)"
    exec(source, typed_at_a_prompt)
    sim = tp.Simulation(typed_at_a_prompt["model"])
    sim.step()
    assert sim.fork().state.thing is not sim.state.thing
