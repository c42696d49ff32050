"""AIMD flows sharing a bottleneck router that uses random early detection."""

import logging
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from attrs import Factory, define

import threephase as tp

log = logging.getLogger(__name__)

UNTIL = 100_000  # ms
LINK_BITS_PER_MS = 10e3
MIN_TH, MAX_TH, MAX_P, W_Q = 5, 25, 0.1, 0.002
BUFFER = 60


@dataclass(eq=False)
class Flow:
    fid: int
    rtt: float
    cwnd: float = 1.0
    in_flight: int = 0
    next_seq: int = 0
    recover: int = -1
    cwnd_trace: list[tuple[float, float]] = field(default_factory=list)


class Packet(NamedTuple):
    flow: Flow
    seq: int
    sent: float
    size: int = 1500


@define
class Net(tp.State):
    flows: list[Flow] = Factory(lambda: [Flow(i, r) for i, r in enumerate((20, 40, 60, 120))])
    buf: deque[Packet] = Factory(deque)
    avg: float = 0.0
    link: tp.Resource = tp.Resource(1)
    u: tp.Distribution = tp.Uniform(0, 1)
    delay: tp.Tally = tp.Tally(quantiles=[0.5, 0.99])
    drops: tp.Counter = tp.Counter()


model = tp.Model(Net)


def drop_probability(avg: float) -> float:
    if avg >= MAX_TH:
        return 1.0
    return max(0.0, MAX_P * (avg - MIN_TH) / (MAX_TH - MIN_TH))


@model.c_activity(each=lambda n: n.flows, when=lambda n, f: f.in_flight < int(f.cwnd))
def send(n: Net, f: Flow) -> None:
    pkt = Packet(f, f.next_seq, n.now)
    f.next_seq += 1
    f.in_flight += 1
    n.avg += W_Q * (len(n.buf) - n.avg)
    if len(n.buf) >= BUFFER or n.u.draw() < drop_probability(n.avg):
        log.debug("t=%.2f drop flow=%d seq=%d avg=%.1f", n.now, f.fid, pkt.seq, n.avg)
        n.drops.add()
        n.schedule(loss_detected, f.rtt, pkt)
    else:
        n.buf.append(pkt)


@model.c_activity(when=lambda n: n.buf and n.link.free)
def transmit(n: Net) -> None:
    pkt = n.buf.popleft()
    n.link.seize()
    n.delay.record(n.now - pkt.sent)
    n.schedule(transmitted, pkt.size * 8 / LINK_BITS_PER_MS, pkt)


@model.b_activity
def transmitted(n: Net, pkt: Packet) -> None:
    n.link.release()
    n.schedule(ack, pkt.flow.rtt, pkt.flow)


@model.b_activity
def ack(n: Net, f: Flow) -> None:
    f.in_flight -= 1
    f.cwnd += 1 / f.cwnd


@model.b_activity
def loss_detected(n: Net, pkt: Packet) -> None:
    f, seq, *_ = pkt
    f.in_flight -= 1
    if seq > f.recover:  # halve once per window
        f.cwnd_trace.append((n.now, f.cwnd))
        f.cwnd = max(1.0, f.cwnd / 2)
        f.recover = f.next_seq
    assert f.in_flight >= 0, f"flow {f.fid} has negative in_flight"


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO)
    print(model.run(until=UNTIL, seed=1, engine="python"))
