"""A car wash with a few waiting places, and lost customers."""

import math

from attrs import define

import threephase as tp


@define
class Car:
    arrived: float


@define
class CarWash(tp.State):
    places: int = 3
    gap: tp.Distribution = tp.Exponential(mean=5)
    washing: tp.Distribution = tp.Exponential(mean=4)
    machine: tp.Resource = tp.Resource(1)
    queue: tp.Queue[Car] = tp.Queue()
    arrivals: tp.Counter = tp.Counter()
    lost: tp.Counter = tp.Counter()
    time_in_system: tp.Tally = tp.Tally()


model = tp.Model(CarWash)


@model.on_start
def open_wash(w: CarWash) -> None:
    w.schedule(arrive, w.gap.draw())


@model.b_activity
def arrive(w: CarWash) -> None:
    w.arrivals.add()
    if len(w.queue) < w.places + w.machine.free:
        w.queue.put(Car(w.now))
    else:
        w.lost.add()
    w.schedule(arrive, w.gap.draw())


@model.c_activity(when=lambda w: w.queue and w.machine.free)
def start_washing(w: CarWash) -> None:
    w.machine.seize()
    w.schedule(end_washing, w.washing.draw(), w.queue.get())


@model.b_activity(priority=-1)  # in a tie, one car leaves before the next looks for a place
def end_washing(w: CarWash, car: Car) -> None:
    w.machine.release()
    w.time_in_system.record(w.now - car.arrived)


@model.output
def share_lost(w: CarWash) -> float:
    return w.lost.count / w.arrivals.count if w.arrivals.count else math.nan


until = 10_000

scenarios = {
    "no_waiting": CarWash(places=0),
    "more_places": CarWash(places=6),
    "second_machine": CarWash(machine=tp.Resource(2)),
}
