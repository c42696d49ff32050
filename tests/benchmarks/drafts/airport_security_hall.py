"""An airport security hall as seize-delay-release blocks, with lanes opened as the queue grows."""

import configparser

from attrs import Factory, define

import threephase as tp

UNTIL = 1440 * 7

cfg = configparser.ConfigParser()
cfg.read_string("""
[lanes]
minimum = 2
maximum = 7
open_above = 20
close_below = 4
review_minutes = 10

[service]
target_minutes = 10
""")


@define
class Process:
    """The equivalent of a Process module: Seize Delay Release."""

    name: str
    resource: tp.Resource
    delay: tp.Distribution
    queue: tp.Queue = tp.Queue(key=lambda e: e["Priority"])


@define
class Hall(tp.State):
    create: tp.Distribution = tp.PoissonArrivals(
        {0: 0.4, 300: 5.5, 540: 3.0, 960: 4.5, 1200: 1.2}, repeat=1440
    )
    blocks: dict[str, Process] = Factory(
        lambda: {
            "Gate": Process("Gate", tp.Resource(2), tp.Triangular(0.1, 0.15, 0.4)),
            "Xray": Process("Xray", tp.Resource(2), tp.Triangular(0.5, 0.8, 1.6)),
            "Search": Process("Search", tp.Resource(3), tp.Lognormal(mean=3, std=1.5)),
        }
    )
    fast_track: tp.Distribution = tp.Bernoulli(0.12)
    reject: tp.Distribution = tp.Bernoulli(0.09)
    total_time: tp.Tally = tp.Tally(quantiles=[0.95])
    within_target: tp.Tally = tp.Tally()
    variables: dict = Factory(lambda: {"WIP": 0, "LaneChanges": 0})


model = tp.Model(Hall)


def route(h, entity, station):
    entity["Station"] = station
    entity[station + ".QueueIn"] = h.now
    h.blocks[station].queue.put(entity)


@model.on_start
def begin_replication(h):
    h.schedule(create_passenger, h.create.draw())
    h.schedule(lane_logic, 0)


@model.b_activity
def create_passenger(h):
    entity = {"CreateTime": h.now, "Priority": 1 if h.fast_track.draw() else 2, "WaitTime": 0}
    h.variables["WIP"] += 1
    route(h, entity, "Gate")
    h.schedule(create_passenger, h.create.draw())


@model.c_activity(
    each=lambda h: list(h.blocks.values()), when=lambda h, b: b.queue and b.resource.free
)
def seize(h, b):
    entity = b.queue.get()
    entity["WaitTime"] += h.now - entity[b.name + ".QueueIn"]
    b.resource.seize()
    h.schedule(release, b.delay.draw(), entity)


@model.b_activity
def release(h, entity):
    h.blocks[entity["Station"]].resource.release()
    # Decide
    if entity["Station"] == "Gate":
        route(h, entity, "Xray")
    elif entity["Station"] == "Xray" and h.reject.draw():
        route(h, entity, "Search")
    else:
        # Record and Dispose
        h.total_time.record(h.now - entity["CreateTime"])
        h.within_target.record(int(entity["WaitTime"] <= cfg.getfloat("service", "target_minutes")))
        h.variables["WIP"] -= 1


@model.b_activity
def lane_logic(h):
    lanes, xray = cfg["lanes"], h.blocks["Xray"]
    before = xray.resource.capacity
    if len(xray.queue) > lanes.getint("open_above"):
        xray.resource.capacity = min(before + 2, lanes.getint("maximum"))
    elif len(xray.queue) < lanes.getint("close_below"):
        xray.resource.capacity = max(before - 1, lanes.getint("minimum"))
    h.variables["LaneChanges"] += xray.resource.capacity != before
    h.schedule(lane_logic, lanes.getint("review_minutes"))


if __name__ == "__main__":
    print(model.replicate(until=UNTIL, replications=5, engine="python"))
