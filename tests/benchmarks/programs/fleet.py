"""Stations that each have their own queue, server, distribution and tally, under one rule."""

from attrs import Factory, define

import threephase as tp


@define
class Station:
    number: int
    queue: tp.Queue[float] = tp.Queue()
    server: tp.Resource = tp.Resource(1)
    service: tp.Distribution = tp.Exponential(mean=1.0)
    wait: tp.Tally = tp.Tally()


@define
class Fleet(tp.State):
    stations: list[Station] = Factory(list)
    served: tp.Counter = tp.Counter()


model = tp.Model(Fleet)


@model.on_start
def fill(f):
    for at in f.stations:
        at.queue.put(f.now)


@model.c_activity(each=lambda f: f.stations, when=lambda f, at: at.queue and at.server.free)
def start_service(f, at):
    at.server.seize()
    at.wait.record(f.now - at.queue.get())
    f.schedule(end_service, at.service.draw(), at)


@model.b_activity
def end_service(f, at):
    at.server.release()
    f.served.add()
    f.stations[(at.number + 1) % len(f.stations)].queue.put(f.now)


def run(stations, seed, engine):
    fleet = Fleet([Station(number) for number in range(stations)])
    result = model.run(fleet, until=5, seed=seed, engine=engine)
    return {"work": stations, "answer": result["served.count"], "engine": result.engine}
