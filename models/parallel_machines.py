"""Three identical machines take jobs from one buffer (M/M/c)."""

from attrs import define

import threephase as tp


@define
class Job:
    arrived: float


@define
class Shop(tp.State):
    gap: tp.Distribution = tp.Exponential(rate=2.4)
    processing: tp.Distribution = tp.Exponential(mean=1)
    machines: tp.Resource = tp.Resource(3)
    buffer: tp.Queue[Job] = tp.Queue()
    time_in_system: tp.Tally = tp.Tally()


model = tp.Model(Shop)


@model.on_start
def open_shop(s: Shop) -> None:
    s.schedule(arrive, s.gap.draw())


@model.b_activity
def arrive(s: Shop) -> None:
    s.buffer.put(Job(s.now))
    s.schedule(arrive, s.gap.draw())


@model.c_activity(when=lambda s: s.buffer and s.machines.free)
def start_job(s: Shop) -> None:
    s.machines.seize()
    s.schedule(end_job, s.processing.draw(), s.buffer.get())


@model.b_activity
def end_job(s: Shop, job: Job) -> None:
    s.machines.release()
    s.time_in_system.record(s.now - job.arrived)


until = 5_000

scenarios = {
    "four_machines": Shop(machines=tp.Resource(4)),
    "one_fast_machine": Shop(machines=tp.Resource(1), processing=tp.Exponential(rate=3)),
}
