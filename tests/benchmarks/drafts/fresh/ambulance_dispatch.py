"""Rural ambulances sent over a road network, nearest first, with hospital handover delays."""

import heapq
from types import SimpleNamespace

import networkx as nx
from attrs import Factory, define

import threephase as tp

UNTIL = 1440 * 1200

roads = nx.Graph()
roads.add_weighted_edges_from(
    [
        ("Town", "Bridge", 7),
        ("Town", "Estate", 5),
        ("Town", "Junction", 9),
        ("Bridge", "Harbour", 11),
        ("Estate", "Junction", 6),
        ("Junction", "Moor", 16),
        ("Harbour", "Moor", 21),
    ],
    weight="minutes",
)
DRIVE = dict(nx.all_pairs_dijkstra_path_length(roads, weight="minutes"))
HOSPITAL = "Town"
BASES = {"A1": "Town", "A2": "Town", "A3": "Harbour", "A4": "Junction"}
TARGET = {1: 8, 2: 18, 3: 60}  # minutes, by category


@define
class Service(tp.State):
    available: dict[str, str] = Factory(lambda: dict(BASES))  # call sign -> where it stands
    stack: list = Factory(list)  # heap of waiting calls
    calls: int = 0
    gap: tp.Distribution = tp.Exponential(mean=34)
    place: tp.Choice[str] = tp.Choice(
        {"Town": 0.35, "Estate": 0.25, "Harbour": 0.2, "Bridge": 0.1, "Moor": 0.1}
    )
    category: tp.Choice[int] = tp.Choice({1: 0.1, 2: 0.55, 3: 0.35})
    traffic: tp.Distribution = tp.Lognormal(mean=1, std=0.2)
    on_scene: tp.Distribution = tp.Gamma(shape=4, scale=7)
    conveyed: tp.Distribution = tp.Bernoulli(0.6)
    handover: tp.Distribution = tp.Lognormal(mean=25, std=18)
    response: dict[int, tp.Tally] = Factory(lambda: {k: tp.Tally(quantiles=[0.9]) for k in TARGET})
    missed: dict = Factory(dict)


model = tp.Model(Service)


def drive(s, a, b, *, blue_lights=False):
    minutes = (2 + DRIVE[a][b]) * s.traffic.draw()
    return minutes * 0.75 if blue_lights else minutes


@model.on_start
@model.b_activity
def call_received(s):
    s.calls += 1
    call = SimpleNamespace(time=s.now, place=s.place.draw(), cat=s.category.draw())
    heapq.heappush(s.stack, (call.cat, s.calls, call))
    s.schedule(call_received, s.gap.draw())


@model.c_activity(when=lambda s: s.stack and s.available)
def allocate(s):
    *_, call = heapq.heappop(s.stack)
    sign = min(s.available, key=lambda a: DRIVE[s.available[a]][call.place])
    start = s.available.pop(sign)
    s.schedule(at_scene, drive(s, start, call.place, blue_lights=call.cat < 3), sign, call)


@model.b_activity
def at_scene(s, sign, call):
    took = s.now - call.time
    s.response[call.cat].record(took)
    if took > TARGET[call.cat]:
        s.missed.setdefault(call.place, []).append(round(took, 1))
    s.schedule(leave_scene, s.on_scene.draw(), sign, call)


@model.b_activity
def leave_scene(s, sign, call):
    if s.conveyed.draw():
        legs = [drive(s, call.place, HOSPITAL), s.handover.draw(), drive(s, HOSPITAL, BASES[sign])]
    else:
        legs = [drive(s, call.place, BASES[sign])]
    s.schedule(back_at_base, sum(legs), sign)


@model.b_activity
def back_at_base(s, sign):
    s.available[sign] = BASES[sign]


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print(result)
    print({place: len(times) for place, times in result.state.missed.items()})
