"""A machine that is up and down by turns."""

from attrs import define

import threephase as tp


@define
class Machine(tp.State):
    up_time: tp.Distribution = tp.Exponential(mean=90)
    repair_time: tp.Distribution = tp.Uniform(5, 15)
    up: tp.Level = tp.Level(1)
    failures: tp.Counter = tp.Counter()


model = tp.Model(Machine)


@model.on_start
def switch_on(m: Machine) -> None:
    m.schedule(fail, m.up_time.draw())


@model.b_activity
def fail(m: Machine) -> None:
    m.up.value = 0
    m.failures.add()
    m.schedule(end_repair, m.repair_time.draw())


@model.b_activity
def end_repair(m: Machine) -> None:
    m.up.value = 1
    m.schedule(fail, m.up_time.draw())


@model.output
def availability(m: Machine) -> float:
    return m.up.mean


until = 100_000

scenarios = {
    "tenth_failure": tp.Scenario(Machine(), stop=lambda m: m.failures.count >= 10),
    "quick_repairs": Machine(repair_time=tp.Uniform(2, 8)),
}
