"""One machine (M/G/1): waits, busy periods, what speed buys."""

from attrs import define

import threephase as tp


@define
class Job:
    arrived: float


@define
class Shop(tp.State):
    gap: tp.Distribution = tp.Exponential(rate=0.8)
    service: tp.Distribution = tp.Exponential(mean=1)
    speed: float = 1.0
    machine: tp.Resource = tp.Resource(1)
    queue: tp.Queue[Job] = tp.Queue()
    time_in_system: tp.Tally = tp.Tally()
    busy_period: tp.Tally = tp.Tally()
    busy_since: float = 0.0


model = tp.Model(Shop)


def is_empty(s: Shop) -> bool:
    return not s.queue and not s.machine.busy


@model.on_start
def open_shop(s: Shop) -> None:
    s.schedule(arrive, s.gap.draw())


@model.b_activity
def arrive(s: Shop) -> None:
    if is_empty(s):
        s.busy_since = s.now
    s.queue.put(Job(s.now))
    s.schedule(arrive, s.gap.draw())


@model.c_activity(when=lambda s: s.queue and s.machine.free)
def start_service(s: Shop) -> None:
    s.machine.seize()
    s.schedule(end_service, s.service.draw() / s.speed, s.queue.get())


@model.b_activity
def end_service(s: Shop, job: Job) -> None:
    s.machine.release()
    s.time_in_system.record(s.now - job.arrived)
    if is_empty(s):
        s.busy_period.record(s.now - s.busy_since)


until = 10_000

scenarios = {
    "faster": Shop(speed=1.25),
    "steady": Shop(service=tp.Constant(1)),
    "erratic": Shop(service=tp.Lognormal(mean=1, std=2)),
}
