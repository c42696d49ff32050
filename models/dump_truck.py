"""Dump trucks haul coal: they are loaded, weighed, and travel to unload and return."""

from attrs import define

import threephase as tp


@define
class Truck:
    number: int


@define
class Quarry(tp.State):
    trucks: int = 6
    loaders: tp.Resource = tp.Resource(2)
    scale: tp.Resource = tp.Resource(1)
    loader_queue: tp.Queue[Truck] = tp.Queue()
    weigh_queue: tp.Queue[Truck] = tp.Queue()
    loading: tp.Distribution = tp.Discrete({5: 0.3, 10: 0.5, 15: 0.2})
    weighing: tp.Distribution = tp.Discrete({12: 0.7, 16: 0.3})
    travel: tp.Distribution = tp.Discrete({40: 0.4, 60: 0.3, 80: 0.2, 100: 0.1})


model = tp.Model(Quarry)


@model.on_start
def open_quarry(q: Quarry) -> None:
    q.weigh_queue.put(Truck(1))
    for number in range(2, q.trucks + 1):
        q.loader_queue.put(Truck(number))


@model.c_activity(when=lambda q: q.loader_queue and q.loaders.free)
def start_loading(q: Quarry) -> None:
    q.loaders.seize()
    q.schedule(end_loading, q.loading.draw(), q.loader_queue.get())


@model.b_activity
def end_loading(q: Quarry, truck: Truck) -> None:
    q.loaders.release()
    q.weigh_queue.put(truck)


@model.c_activity(when=lambda q: q.weigh_queue and q.scale.free)
def start_weighing(q: Quarry) -> None:
    q.scale.seize()
    q.schedule(end_weighing, q.weighing.draw(), q.weigh_queue.get())


@model.b_activity
def end_weighing(q: Quarry, truck: Truck) -> None:
    q.scale.release()
    q.schedule(return_to_loaders, q.travel.draw(), truck)


@model.b_activity
def return_to_loaders(q: Quarry, truck: Truck) -> None:
    q.loader_queue.put(truck)


until = 480

scenarios = {
    # The hand simulation in Banks, Carson, Nelson and Nicol, Discrete-Event System Simulation.
    "textbook": tp.Scenario(
        Quarry(
            loading=tp.Replay([10, 5, 5, 10, 15, 10, 10]),
            weighing=tp.Replay([12, 12, 12, 16, 12, 16]),
            travel=tp.Replay([60, 100, 40, 40, 80]),
        ),
        until=76,
    ),
}
