"""Rule 9: the state passed in is a template."""

import pickle

import numpy as np
import pytest
from attrs import Factory, define
from script_steps import after, play, put, remove

import threephase as tp


@define
class Order:
    size: int
    done: bool = False


@define
class Station:
    queue: tp.Queue[Order] = tp.Queue()
    crane: tp.Resource = tp.Resource(5)
    sizes: tp.Tally = tp.Tally()
    stock: tp.Level = tp.Level(0)
    visits: tp.Counter = tp.Counter()


@define
class Yard(tp.State):
    stations: list[Station] = Factory(lambda: [Station() for _ in range(5)])
    orders: list[Order] = Factory(lambda: [Order(1)])
    rush: Order | None = None
    totals: np.ndarray = Factory(lambda: np.zeros(2))
    opened: int = 0


yard = tp.Model(Yard)


@yard.on_start
def open_yard(s):
    s.opened += 1
    s.schedule(visit_first_station, 1.0)
    s.schedule(build_station, 2.0)


@yard.b_activity
def visit_first_station(s):
    station, order = s.stations[0], s.orders.pop()
    order.done = True
    station.queue.put(order)
    station.crane.seize()
    station.sizes.record(order.size)
    station.stock.value += 1
    station.visits.add()
    s.totals[0] += 1


@yard.b_activity
def build_station(s):
    for _ in range(2):
        s.stations.append(Station())
    s.stations[-1].queue.put(Order(2))


def usage(station):
    parts = station.queue.length, station.crane.busy, station.sizes.count
    return *parts, station.stock.value, station.visits.count


def test_a_run_leaves_its_template_as_it_was(engine):
    template = Yard()
    order = template.orders[0]
    final = yard.run(template, engine=engine).state
    assert (final.opened, final.orders, list(final.totals)) == (1, [], [1, 0])
    assert (template.now, template.opened, list(template.totals)) == (0, 0, [0, 0])
    assert (template.orders, order.done) == ([order], False)
    assert [usage(station) for station in template.stations] == [(0,) * 5] * 5


def test_a_template_gives_the_same_result_each_time(engine):
    template = Yard()
    first, second = (yard.run(template, engine=engine) for _ in range(2))
    assert first == second == yard.run(engine=engine)
    assert first.state.stations[0].queue is not second.state.stations[0].queue


def test_each_owner_has_its_own_copy_of_a_default(engine):
    stations = yard.run(until=1, engine=engine).state.stations
    assert [usage(station) for station in stations] == [(1,) * 5] + [(0,) * 5] * 4


def test_owners_made_during_the_run_have_their_own_too(engine):
    result = yard.run(engine=engine)
    assert [result[f"stations[{at}].queue.length"] for at in range(7)] == [1, 0, 0, 0, 0, 0, 1]


def test_owners_have_their_own_before_the_run(engine):
    template = Yard()
    template.stations[3].queue.put(Order(9))
    result = yard.run(template, until=1, engine=engine)
    assert [result[f"stations[{at}].queue.length"] for at in range(5)] == [1, 0, 0, 1, 0]
    assert result["stations[3].queue.mean_length"] == 1


def test_a_part_passed_to_two_owners_stays_shared(engine):
    crane = tp.Resource(1)
    template = Yard([Station(crane=crane), Station(crane=crane), Station()])
    first, second, third = yard.run(template, until=1, engine=engine).state.stations
    assert first.crane is second.crane
    assert (second.crane.busy, third.crane.busy, crane.busy) == (1, 0, 0)


def test_an_entity_held_in_two_places_stays_one(engine):
    order = Order(3)
    final = yard.run(Yard(orders=[order], rush=order), engine=engine).state
    assert final.rush is final.stations[0].queue[0]
    assert final.rush.done


@pytest.mark.parametrize("length", [3, 100])
def test_a_queue_tells_equal_entities_apart(engine, length):
    final = play(engine, *[put()] * length, after(1, remove(1))).state
    assert final.jobs[0] == final.jobs[1]
    assert [job.number for job in final.line] == [0, *range(2, length)]
    assert final.jobs[0] in final.line
    assert final.jobs[1] not in final.line


def test_a_final_state_is_refused_as_a_template(engine):
    final = yard.run(engine=engine).state
    with pytest.raises(tp.ModelError, match="belongs to another run"):
        yard.run(final, engine=engine)


def test_a_result_can_be_pickled_with_its_state(engine):
    result = yard.run(until=4, engine=engine)
    twin = pickle.loads(pickle.dumps(result))
    assert (twin, twin.now, twin.state.now) == (result, 4, 4)
    assert twin.state.stations[0].queue.mean_length == 0.75


@pytest.mark.parametrize(
    ("state", "message"),
    [(Yard, r"Write Yard\(\)"), (480, "write until=480"), (Station(), "runs on a Yard")],
)
def test_something_that_is_not_the_state_is_refused(state, message):
    with pytest.raises(tp.ModelError, match=message):
        yard.run(state)
