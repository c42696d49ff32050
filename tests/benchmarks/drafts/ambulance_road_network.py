"""Nearest-unit ambulance dispatch on a grid of roads, with two call priorities."""

import networkx as nx
from attrs import Factory, define

import threephase as tp

UNTIL = 1440 * 60
HOSPITAL = (3, 2)
BASES = [(1, 1), (1, 4), (4, 1), (4, 4), (3, 2), (3, 2)]
TARGET = {1: 8, 2: 18}  # minutes, by priority

G = nx.grid_2d_graph(6, 6)
for u, v in G.edges:
    on_arterial = u[0] == v[0] == 3 or u[1] == v[1] == 2
    G.edges[u, v]["minutes"] = 1.4 if on_arterial else 2.6
G.remove_edges_from([((2, 4), (3, 4)), ((2, 5), (3, 5))])  # the river


def drive(a, b):
    return nx.shortest_path_length(G, a, b, weight="minutes")


@define
class Call:
    node: tuple[int, int]
    priority: int
    received: float


@define(eq=False)
class Ambulance:
    base: tuple[int, int]
    available: bool = True
    jobs: tp.Counter = tp.Counter()


@define
class Service(tp.State):
    fleet: list[Ambulance] = Factory(lambda: [Ambulance(b) for b in BASES])
    calls: tp.Queue[Call] = tp.Queue(key=lambda c: c.priority)
    gap: tp.Distribution = tp.Exponential(mean=17)
    where: tp.Choice = tp.Choice(list(G.nodes))
    urgency: tp.Choice[int] = tp.Choice({1: 0.25, 2: 0.75})
    on_scene: tp.Distribution = tp.Gamma(shape=4, scale=5)
    convey: tp.Distribution = tp.Bernoulli(0.62)
    handover: tp.Distribution = tp.Lognormal(mean=24, std=14)
    response: dict[int, tp.Tally] = Factory(lambda: {p: tp.Tally(quantiles=[0.9]) for p in TARGET})
    late_by_node: dict = Factory(dict)


model = tp.Model(Service)


@model.on_start
@model.b_activity
def call_received(s):
    s.calls.put(Call(s.where.draw(), s.urgency.draw(), s.now))
    s.schedule(call_received, s.gap.draw())


@model.c_activity(when=lambda s: s.calls and any(a.available for a in s.fleet))
def dispatch(s):
    call = s.calls.get()
    unit = min((a for a in s.fleet if a.available), key=lambda a: drive(a.base, call.node))
    unit.available = False
    s.schedule(reach_scene, 1 + drive(unit.base, call.node), unit, call)


@model.b_activity
def reach_scene(s, unit, call):
    elapsed = s.now - call.received
    s.response[call.priority].record(elapsed)
    if elapsed > TARGET[call.priority]:
        s.late_by_node[call.node] = s.late_by_node.get(call.node, 0) + 1
    s.schedule(leave_scene, s.on_scene.draw(), unit, call)


@model.b_activity
def leave_scene(s, unit, call):
    if s.convey.draw():
        away = drive(call.node, HOSPITAL) + s.handover.draw() + drive(HOSPITAL, unit.base)
    else:
        away = drive(call.node, unit.base)
    s.schedule(back_at_base, away, unit)


@model.b_activity
def back_at_base(s, unit):
    unit.available = True
    unit.jobs.add()


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print(result)
    print("worst covered:", sorted(result.state.late_by_node.items(), key=lambda kv: -kv[1])[:5])
