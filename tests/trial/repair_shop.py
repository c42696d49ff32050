"""Machines that fail, spares that stand in for them, and fitters who mend them."""

from attrs import define

import threephase as tp


@define
class Machine:
    number: int
    failures: int = 0


@define
class Shop(tp.State):
    spares: int = 2
    positions: tp.Resource = tp.Resource(4)
    fitters: tp.Resource = tp.Resource(1)
    shelf: tp.Queue[Machine] = tp.Queue()
    broken: tp.Queue[Machine] = tp.Queue()
    life: tp.Distribution = tp.Exponential(mean=10)
    repair: tp.Distribution = tp.Exponential(mean=2)


model = tp.Model(Shop)
until = 1000


@model.on_start
def stock(s: Shop) -> None:
    for number in range(s.positions.capacity + s.spares):
        s.shelf.put(Machine(number))


@model.c_activity(when=lambda s: s.shelf and s.positions.free)
def install(s: Shop) -> None:
    s.positions.seize()
    s.schedule(fail, s.life.draw(), s.shelf.get())


@model.b_activity
def fail(s: Shop, machine: Machine) -> None:
    machine.failures += 1
    s.positions.release()
    s.broken.put(machine)


@model.c_activity(when=lambda s: s.broken and s.fitters.free)
def start_repair(s: Shop) -> None:
    s.fitters.seize()
    s.schedule(end_repair, s.repair.draw(), s.broken.get())


@model.b_activity
def end_repair(s: Shop, machine: Machine) -> None:
    s.fitters.release()
    s.shelf.put(machine)


@model.output
def cost(s: Shop) -> float:
    return 100 * (1 - s.positions.utilization) + 2 * s.spares + 8 * s.fitters.capacity
