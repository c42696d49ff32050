"""A passport office as an open Jackson network, to be checked against the product form."""

import numpy as np
from attrs import Factory, define

import threephase as tp

UNTIL = 18_000

# Lecture 7. Nodes: 0 reception, 1 photographs, 2 interview, 3 cashier.
GAMMA = np.array([0.8, 0.1, 0.0, 0.0])  # external arrival rates
MU = np.array([1.3, 0.6, 1.1, 1.2])  # service rates
P = np.array(
    [
        [0.0, 0.3, 0.6, 0.0],
        [0.1, 0.0, 0.8, 0.0],
        [0.0, 0.05, 0.0, 0.85],
        [0.0, 0.0, 0.0, 0.0],
    ]
)  # what is missing from a row is the chance of leaving
K = len(MU)


@define
class Node:
    i: int
    server: tp.Resource = tp.Resource(1)
    queue: tp.Queue[float] = tp.Queue()


@define
class Network(tp.State):
    nodes: list[Node] = Factory(lambda: [Node(i) for i in range(K)])
    E: tp.Distribution = tp.Exponential(mean=1)
    U: tp.Distribution = tp.Uniform(0, 1)
    sojourn: tp.Tally = tp.Tally()
    n: np.ndarray = Factory(lambda: np.zeros(K, dtype=int))  # the state vector
    area: np.ndarray = Factory(lambda: np.zeros(K))  # its integral
    last: float = 0.0


model = tp.Model(Network)


def integrate(s: Network) -> None:
    """Call before every change to n. (Exercise: why before?)"""
    s.area += s.n * (s.now - s.last)
    s.last = s.now


@model.on_start
def initialise(s: Network) -> None:
    for i in np.flatnonzero(GAMMA):
        s.schedule(B1_arrival, s.E.draw() / GAMMA[i], i)


@model.b_activity
def B1_arrival(s: Network, i: int) -> None:
    integrate(s)
    s.n[i] += 1
    s.nodes[i].queue.put(s.now)
    s.schedule(B1_arrival, s.E.draw() / GAMMA[i], i)


@model.c_activity(each=lambda s: s.nodes, when=lambda s, node: node.queue and node.server.free)
def C1_begin_service(s: Network, node: Node) -> None:
    node.server.seize()
    s.schedule(B2_end_service, s.E.draw() / MU[node.i], node.i, node.queue.get())


@model.b_activity
def B2_end_service(s: Network, i: int, t0: float) -> None:
    integrate(s)
    s.n[i] -= 1
    s.nodes[i].server.release()
    j = np.searchsorted(P[i].cumsum(), s.U.draw())  # the inverse transform
    if j == K:
        s.sojourn.record(s.now - t0)
    else:
        s.n[j] += 1
        s.nodes[j].queue.put(t0)


if __name__ == "__main__":
    rho = np.linalg.solve(np.eye(K) - P.T, GAMMA) / MU
    final = model.run(until=UNTIL, seed=1, engine="python").state
    print("theory   ", np.round(rho / (1 - rho), 3))
    print("simulated", np.round(final.area / final.last, 3))
