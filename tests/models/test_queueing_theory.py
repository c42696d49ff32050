"""The bundled models against formulas, with tolerances from the spread of replications."""

import numpy as np
import pytest
import theory
from theory import assert_near

import threephase as tp
from threephase.models import (
    breakdowns,
    car_wash,
    harbours,
    parallel_machines,
    single_server,
    tandem_line,
)


@pytest.fixture
def check(engine):
    def check(module, state, until, expected):
        # The compiled engine can afford a far sharper test.
        until *= 20 if engine == "compiled" else 1
        options = {"until": until, "warmup": until / 20, "engine": engine}
        results = [module.model.run(state, replication=r, **options) for r in range(16)]
        for name, value in expected.items():
            assert_near([result[name] for result in results], value)

    return check


@pytest.mark.parametrize(
    ("rate", "until", "wait", "queue", "busy_period"),
    [(0.5, 3000, 1, 0.5, 2), (0.9, 16_000, 9, 8.1, 10)],
)
def test_mm1_has_its_wait_queue_and_busy_period(check, rate, until, wait, queue, busy_period):
    expected = {
        "queue.mean_wait": wait,
        "queue.mean_length": queue,
        "busy_period.mean": busy_period,
        "time_in_system.mean": wait + 1,
        "machine.utilization": rate,
    }
    check(single_server, single_server.Shop(tp.Exponential(rate=rate)), until, expected)


@pytest.mark.parametrize("rate", [0.5, 0.9])
def test_each_wait_follows_lindleys_recursion(engine, rate):
    rng = np.random.default_rng(0)
    gaps, services = rng.exponential(1 / rate, 2000), rng.exponential(1, 2000)
    waits = [0.0]
    for service, gap in zip(services, gaps[1:], strict=False):
        waits.append(max(waits[-1] + service - gap, 0))
    state = single_server.Shop(
        tp.Replay(gaps, then=np.inf), tp.Replay(services), time_in_system=tp.Tally(history=True)
    )
    stays = single_server.model.run(state, engine=engine).state.time_in_system.history.values
    assert stays - services == pytest.approx(waits, abs=1e-7)


@pytest.mark.parametrize(
    ("service", "speed", "mean", "variance"),
    [
        (tp.Constant(1), 1.0, 1, 0),
        (tp.Uniform(0, 2), 1.0, 1, 1 / 3),
        (tp.Lognormal(mean=1, std=0.8), 1.0, 1, 0.64),
        (tp.Exponential(mean=1), 1.25, 0.8, 0.64),
    ],
)
def test_general_service_follows_pollaczek_khinchine(check, service, speed, mean, variance):
    expected = {
        "queue.mean_wait": theory.pollaczek_khinchine(0.6, mean, variance),
        "busy_period.mean": mean / (1 - 0.6 * mean),
    }
    check(
        single_server, single_server.Shop(tp.Exponential(rate=0.6), service, speed), 2000, expected
    )


@pytest.mark.parametrize("places", [0, 1, 3])
def test_the_car_wash_is_an_mm1k_queue(check, places):
    chances = theory.finite_queue(0.8, places + 1)
    present = chances @ np.arange(places + 2)
    expected = {
        "share_lost": chances[-1],
        "machine.utilization": 1 - chances[0],
        "time_in_system.mean": present / (0.2 * (1 - chances[-1])),
    }
    check(car_wash, car_wash.CarWash(places), 5000, expected)


def test_three_machines_follow_erlang_c(check):
    wait = theory.erlang_c(3, 2.4) / (3 - 2.4)
    expected = {"buffer.mean_wait": wait, "machines.utilization": 0.8}
    check(parallel_machines, None, 1500, expected)


@pytest.mark.parametrize(
    ("line", "rates"),
    [
        (tandem_line.Line(stations=[tandem_line.Station(tp.Exponential(rate=2))]), [2, 1]),
        (tandem_line.Line(machines=3), [1, 1, 1]),
    ],
)
def test_times_add_up_along_machines_in_series(check, line, rates):
    check(tandem_line, line, 2000, {"time_in_system.mean": sum(1 / (mu - 0.6) for mu in rates)})


@pytest.mark.parametrize("places", [0, 2])
def test_blocking_cuts_the_output_of_a_line_that_never_starves(check, places):
    # Jobs past the first machine are a birth and death chain with places + 3 equal states.
    line = tandem_line.Line(places=float(places), gap=tp.Exponential(rate=1.2))
    expected = {
        "stations[1].machine.utilization": (places + 2) / (places + 3),
        "stations[0].blocked.mean_length": 1 / (places + 3),
    }
    check(tandem_line, line, 800, expected)


def test_availability_is_mean_up_over_the_mean_cycle(check):
    check(breakdowns, None, 50_000, {"availability": 90 / (90 + 10), "failures.rate": 1 / 100})


def test_a_run_can_end_at_an_event(engine):
    machine = breakdowns.Machine(tp.Constant(9), tp.Constant(1))
    stop = breakdowns.scenarios["tenth_failure"].stop
    result = breakdowns.model.run(machine, stop=stop, engine=engine)
    assert (result.ended_by, result.now) == ("stop", 99)
    assert result["availability"] == pytest.approx(90 / 99)


@pytest.mark.parametrize(("count", "ships"), [(3, 6), (5, 4)])
def test_circling_ships_follow_mean_value_analysis(check, count, ships):
    small = harbours.Harbour(tp.Resource(1), tp.Exponential(mean=3))
    times, cycle = theory.mean_value_analysis(ships, [3] + [2] * (count - 1), delay=3 * count)
    expected = {
        "round_trip.mean": cycle,
        "ports[0].queue.mean_wait": times[0] - 3,
        "ports[2].queue.mean_wait": times[2] - 2,
        "ports[1].docks.utilization": 2 * ships / cycle,
    }
    check(harbours, harbours.Sea(count, ships=ships, ports=[small]), 3000, expected)


def test_each_ship_keeps_to_its_route(engine):
    # The second ship waits 2 at the hub once. From then on each takes 10 for a round trip.
    sea = harbours.Sea(
        ships=2, routes=[[0, 1], [0, 2]], unloading=tp.Constant(2), sailing=tp.Constant(3)
    )
    result = harbours.model.run(sea, until=29, engine=engine)
    assert [result[f"ports[{n}].queue.entered"] for n in range(3)] == [6, 3, 3]
    assert result["round_trip.total"] == 10 + 12 + 10 + 10
