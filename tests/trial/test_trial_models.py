"""Three systems that are not bundled, written from the manual alone."""

import math

import ferry
import lift
import pytest
import repair_shop

import threephase as tp


@pytest.mark.parametrize("system", [lift, ferry, repair_shop])
def test_both_engines_give_the_same_numbers(system):
    compiled = system.model.run(until=system.until, engine="compiled")
    assert compiled.engine == "compiled"
    assert compiled == system.model.run(until=system.until, engine="python")


def test_a_lone_passenger_waits_for_the_lift_and_its_doors():
    # From floor 3 to floor 0: the lift climbs three floors, stops, and comes down again.
    one = lift.Building(gap=tp.Replay([1], then=math.inf), pick=tp.Replay([0.5, 0]))
    assert lift.model.run(one)["journey.mean"] == 3 * 3 + 8 + 3 * 3


def test_the_ferry_loses_no_vehicle():
    result = ferry.model.run(until=ferry.until)
    banks = result.state.banks.values()
    carried = result["trip.count"] + len(result.state.aboard)
    assert 0 < carried == sum(bank.lane.entered - len(bank.lane) for bank in banks)
    assert result["load.max"] <= 60


def test_the_repair_shop_agrees_with_its_birth_and_death_chain(engine):
    running = [min(4, 6 - broken) for broken in range(7)]
    weights = [math.prod(n * 2 / 10 for n in running[:broken]) for broken in range(7)]
    expected = sum(w * n for w, n in zip(weights, running, strict=True)) / sum(weights)
    runs = repair_shop.model.replicate(until=2100, warmup=100, replications=20, engine=engine)
    found = runs["positions.mean_busy"]
    assert abs(found.mean - expected) < 2 * found.half_width < 0.1


def test_a_saved_ferry_sails_on_as_if_it_had_not_stopped(tmp_path):
    simulation = tp.Simulation(ferry.model, engine="python")
    simulation.run(until=100)
    simulation.save(tmp_path / "ferry.json")
    loaded = tp.Simulation.load(tmp_path / "ferry.json", ferry.model, engine="python")
    assert loaded.run(until=300) == ferry.model.run(until=300)
