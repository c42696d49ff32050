"""A default part is copied for each owner, and a run works on its own copy of the template."""

import copy
import dataclasses

import pytest
from attrs import Factory, define

import threephase as tp


@define
class Station:
    queue: tp.Queue[int] = tp.Queue(5, order="lifo")
    crew: tp.Resource = tp.Resource(tp.Shifts({0: 1, 4: 3}), history=True)
    stock: tp.Level = tp.Level(7)
    visits: tp.Counter = tp.Counter()
    sizes: tp.Tally = tp.Tally(quantiles=[0.5], bins=[0, 9])


@define
class Plant(tp.State):
    stations: list[Station] = Factory(list)


model = tp.Model(Plant)


@model.on_start
def build(s):
    s.stations.append(Station())
    s.schedule(visit, 1, s.stations[0])
    s.schedule(extend, 2)


@model.b_activity
def visit(s, station):
    station.queue.put(1)
    station.queue.put(2)
    station.crew.seize()
    station.stock.value += 1
    station.visits.add()
    station.sizes.record(3)


@model.b_activity
def extend(s):
    s.stations.append(Station(crew=tp.Resource(2)))
    s.stations[-1].crew.seize()
    s.stations[-1].visits.add(4)


def summary(station):
    parts = station.crew.busy, station.stock.value, station.visits.count, station.sizes.count
    return list(station.queue), *parts


USED, UNUSED = ([2, 1], 1, 8, 1, 1), ([], 0, 7, 0, 0)


def test_each_owner_has_its_own_copy_with_the_defaults_settings(engine):
    result = model.run(Plant([Station(), Station()]), until=10, engine=engine)
    stations = result.state.stations[:3]
    assert [summary(station) for station in stations] == [USED, UNUSED, UNUSED]
    assert [(s.queue.capacity, s.crew.capacity) for s in stations] == [(5, 3)] * 3
    assert result["stations[0].sizes.p50"] == 3
    assert result["stations[2].queue.entered"] == 0


def test_a_part_given_to_two_owners_stays_shared_and_is_measured_once(engine):
    queue = tp.Queue(5, order="lifo")
    result = model.run(Plant([Station(queue), Station(queue)]), until=10, engine=engine)
    assert result.state.stations[0].queue is result.state.stations[1].queue
    assert result["stations[0].queue.entered"] == 2
    assert "stations[1].queue.entered" not in result


def test_a_run_leaves_its_template_as_it_was(engine):
    template = Plant([Station()])
    first = model.run(template, until=10, engine=engine)
    assert [summary(station) for station in template.stations] == [UNUSED]
    assert model.run(template, until=10, engine=engine) == first


def test_those_put_in_a_templates_queue_are_there_from_time_0(engine):
    template = Plant([Station()])
    template.stations[0].queue.put(9)
    result = model.run(template, until=10, engine=engine)
    assert list(result.state.stations[0].queue) == [2, 1, 9]
    assert result["stations[0].queue.mean_length"] == pytest.approx(1 + 2 * 0.9)


def test_a_part_made_during_the_run_is_averaged_over_its_own_life(engine):
    result = model.run(until=10, engine=engine)
    assert result["stations[1].crew.utilization"] == 0.5
    assert result["stations[1].crew.mean_busy"] == 1
    assert result["stations[1].stock.mean"] == 7
    assert result["stations[1].visits.rate"] == 4 / 8


def test_a_dataclass_default_is_copied_for_each_owner_in_a_run():
    @dataclasses.dataclass
    class Desk:
        queue: tp.Queue[int] = tp.Queue()

    @dataclasses.dataclass
    class Office(tp.State):
        desks: list[Desk]

    office = tp.Model(Office)
    office.on_start(lambda s: s.desks[0].queue.put(1))
    result = office.run(Office([Desk(), Desk()]), engine="python")
    assert [len(desk.queue) for desk in result.state.desks] == [1, 0]


def test_shifts_work_in_a_resource_that_on_start_makes(engine):
    # One unit is busy from 1 to 10. One is offered until 4, and three after.
    estimates = model.replicate(replications=3, until=10, engine=engine)
    assert list(estimates["stations[0].crew.utilization"].values) == pytest.approx([9 / 22] * 3)


class Restored(tp.Queue):
    def __setstate__(self, state):
        for name, value in state[1].items():
            setattr(self, name, value)


def test_a_subclass_may_restore_its_own_state():
    queue = copy.deepcopy(Restored())
    queue.put("a")
    assert list(queue) == ["a"]


def test_a_queue_pickled_without_its_aids_works():
    _, slots = tp.Queue().__getstate__()
    queue = tp.Queue.__new__(tp.Queue)
    queue.__setstate__((None, {k: v for k, v in slots.items() if k not in dict(queue._AIDS)}))
    queue.put("a")
    assert list(queue) == ["a"]
