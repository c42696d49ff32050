"""Jobs circle a ring of stations, two for each, under one `each=` rule."""

from attrs import Factory, define

import threephase as tp


@define
class Job:
    number: int


@define
class Station:
    number: int
    queue: tp.Queue[Job] = tp.Queue()
    server: tp.Resource = tp.Resource(1)


@define
class Ring(tp.State):
    stations: list[Station] = Factory(list)
    service: tp.Distribution = tp.Exponential(mean=1.0)
    served: tp.Counter = tp.Counter()


model = tp.Model(Ring)


@model.on_start
def fill(r):
    for number in range(2 * len(r.stations)):
        r.stations[number // 2].queue.put(Job(number))


@model.c_activity(each=lambda r: r.stations, when=lambda r, at: at.queue and at.server.free)
def start_service(r, at):
    at.server.seize()
    r.schedule(end_service, r.service.draw(), at, at.queue.get())


@model.b_activity
def end_service(r, at, job):
    at.server.release()
    r.served.add()
    r.stations[(at.number + 1) % len(r.stations)].queue.put(job)


def run(services, seed, stations, engine):
    """The answer is the busy time for each service. Servers are busy about 2/3 of the time."""
    ring = Ring([Station(number) for number in range(stations)])
    result = model.run(ring, until=1.5 * services / stations, seed=seed, engine=engine)
    if any(at.queue and at.server.free for at in result.state.stations):
        raise AssertionError("A rule that holds did not fire.")
    busy = sum(at.server.busy_time for at in result.state.stations)
    served = result["served.count"]
    return {"work": served, "answer": busy / max(served, 1), "engine": result.engine}
