"""Machines in series. A full buffer blocks the machine before it."""

import math

from attrs import Factory, define

import threephase as tp


@define
class Job:
    arrived: float
    stage: int = 0  # how many machines it has been through


@define
class Station:
    processing: tp.Distribution
    buffer: tp.Queue[Job] = tp.Queue()
    machine: tp.Resource = tp.Resource(1)
    blocked: tp.Queue[Job] = tp.Queue()  # finished, but still on the machine


@define
class Line(tp.State):
    machines: int = 2
    places: float = math.inf  # in each buffer but the first
    gap: tp.Distribution = tp.Exponential(rate=0.6)
    processing: tp.Distribution = tp.Exponential(mean=1)
    stations: list[Station] = Factory(list)  # any given here come first
    time_in_system: tp.Tally = tp.Tally()


model = tp.Model(Line)


@model.on_start
def build_line(s: Line) -> None:
    while len(s.stations) < s.machines:
        s.stations.append(Station(s.processing))
    s.schedule(arrive, s.gap.draw())


@model.b_activity
def arrive(s: Line) -> None:
    s.stations[0].buffer.put(Job(s.now))
    s.schedule(arrive, s.gap.draw())


@model.c_activity(each=lambda s: s.stations, when=lambda s, at: at.buffer and at.machine.free)
def start_job(s: Line, at: Station) -> None:
    at.machine.seize()
    s.schedule(end_job, at.processing.draw(), at, at.buffer.get())


@model.b_activity
def end_job(s: Line, at: Station, job: Job) -> None:
    job.stage += 1
    if job.stage < len(s.stations):
        at.blocked.put(job)
    else:
        at.machine.release()
        s.time_in_system.record(s.now - job.arrived)


def has_room(s: Line, job: Job) -> bool:
    ahead = s.stations[job.stage]
    return len(ahead.buffer) < s.places + ahead.machine.free


@model.c_activity(
    each=lambda s: s.stations, when=lambda s, at: at.blocked and has_room(s, at.blocked[0])
)
def pass_on(s: Line, at: Station) -> None:
    job = at.blocked.get()
    at.machine.release()
    s.stations[job.stage].buffer.put(job)


until = 10_000

scenarios = {
    "small_buffers": Line(places=1),
    "no_buffers": Line(places=0),
    "slow_first_machine": Line(stations=[Station(tp.Exponential(mean=1.4))]),
}
