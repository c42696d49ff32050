"""Packets cross a small backbone by shortest paths, with tail drop and flapping links."""

import logging
from dataclasses import dataclass

import networkx as nx
from attrs import Factory, define

import threephase as tp

log = logging.getLogger("backbone")

UNTIL = 12_000  # ms
BUFFER_PKTS = 16
TTL = 8

TOPOLOGY = nx.Graph()
for a, b, latency in [
    ("lon", "ams", 4),
    ("lon", "par", 5),
    ("ams", "fra", 4),
    ("par", "fra", 6),
    ("par", "mil", 8),
    ("fra", "mil", 7),
]:
    TOPOLOGY.add_edge(a, b, latency=latency, mbps=10)


@dataclass
class Packet:
    dst: str
    size: int
    sent: float
    ttl: int = TTL


@define
class Port:
    node: str
    peer: str
    tx: tp.Resource = tp.Resource(1)
    fifo: tp.Queue[Packet] = tp.Queue(capacity=BUFFER_PKTS)


@define
class Net(tp.State):
    igp: nx.Graph = Factory(TOPOLOGY.copy)
    ports: dict[str, Port] = Factory(
        lambda: {f"{u}-{v}": Port(u, v) for u, v in TOPOLOGY.to_directed().edges}
    )
    paths: dict = Factory(dict)
    gap: tp.Distribution = tp.Exponential(rate=3)
    pop: tp.Choice[str] = tp.Choice(list(TOPOLOGY))
    imix: tp.Distribution = tp.Discrete({64: 0.5, 576: 0.2, 1500: 0.3})
    victim: tp.Choice[tuple] = tp.Choice(list(TOPOLOGY.edges))
    mtbf: tp.Distribution = tp.Exponential(mean=900)
    delay: tp.Tally = tp.Tally(quantiles=[0.5, 0.99])
    drops: tp.Counter = tp.Counter()


model = tp.Model(Net)


def run_spf(net):
    net.paths = dict(nx.all_pairs_dijkstra_path(net.igp, weight="latency"))


@model.on_start
def boot(net):
    run_spf(net)
    net.schedule(inject, 0)
    net.schedule(link_down, net.mtbf.draw())


@model.b_activity
def inject(net):
    src = net.pop.draw()
    while (dst := net.pop.draw()) == src:
        pass
    net.schedule(receive, 0, src, Packet(dst, int(net.imix.draw()), net.now))
    net.schedule(inject, net.gap.draw())


@model.b_activity
def receive(net, node, pkt):
    if node == pkt.dst:
        net.delay.record(net.now - pkt.sent)
        return
    pkt.ttl -= 1
    port = net.ports[f"{node}-{net.paths[node][pkt.dst][1]}"]
    if port.fifo.full or pkt.ttl == 0:
        log.debug("drop at %s: %r", node, pkt)
        net.drops.add()
    else:
        port.fifo.put(pkt)


@model.c_activity(each=lambda net: net.ports.values(), when=lambda net, p: p.fifo and p.tx.free)
def transmit(net, port):
    pkt = port.fifo.get()
    link = TOPOLOGY[port.node][port.peer]
    on_wire = pkt.size * 8 / (link["mbps"] * 1e3)
    port.tx.seize()
    net.schedule(tx_done, on_wire, port)
    net.schedule(receive, on_wire + link["latency"], port.peer, pkt)


@model.b_activity
def tx_done(net, port):
    port.tx.release()


@model.b_activity
def link_down(net):
    u, v = net.victim.draw()
    log.info("link %s-%s drained at %.0f ms", u, v, net.now)
    net.igp.remove_edge(u, v)
    run_spf(net)
    net.schedule(link_up, 200, u, v)


@model.b_activity
def link_up(net, u, v):
    net.igp.add_edge(u, v, **TOPOLOGY.edges[u, v])
    run_spf(net)
    net.schedule(link_down, net.mtbf.draw())
