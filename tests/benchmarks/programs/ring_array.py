"""The ring, with an element of an array in place of each station's resource."""

import numpy as np
from attrs import Factory, define

import threephase as tp


@define
class Ring(tp.State):
    queues: list[tp.Queue[int]]
    busy: np.ndarray
    stations: list[int] = Factory(list)
    service: tp.Distribution = tp.Exponential(mean=1.0)
    served: int = 0
    worked: float = 0.0


model = tp.Model(Ring)


@model.on_start
def fill(r):
    r.stations.extend(range(len(r.queues)))
    for job in range(2 * len(r.queues)):
        r.queues[job // 2].put(job)


@model.c_activity(each=lambda r: r.stations, when=lambda r, at: r.queues[at] and not r.busy[at])
def start_service(r, at):
    r.busy[at] = True
    time = r.service.draw()
    r.worked += time
    r.served += 1
    r.schedule(end_service, time, at, r.queues[at].get())


@model.b_activity
def end_service(r, at, job):
    r.busy[at] = False
    r.queues[(at + 1) % len(r.queues)].put(job)


def run(services, seed, stations, engine):
    ring = Ring([tp.Queue() for _ in range(stations)], np.zeros(stations, bool))
    result = model.run(ring, until=1.5 * services / stations, seed=seed, engine=engine)
    r = result.state
    if any(r.queues[at] and not r.busy[at] for at in r.stations):
        raise AssertionError("A rule that holds did not fire.")
    return {"work": r.served, "answer": r.worked / r.served, "engine": result.engine}
