"""Bulk carriers at a tidal grain berth, with a shared tug and demurrage by calendar month."""

import math
from collections import Counter
from datetime import datetime, timedelta
from typing import NamedTuple

from attrs import Factory, define, field

import threephase as tp

START = datetime(2026, 1, 1)
UNTIL = 24 * 365 * 35  # hours; a long run in place of replications
CHANNEL_DEPTH = 11.0  # m at mean tide
UNDER_KEEL = 1.0
LOAD_RATE = 1100  # t/h
LAYTIME = 72


class VesselClass(NamedTuple):
    name: str
    cargo: int
    laden_draught: float
    demurrage_per_day: int


HANDY = VesselClass("Handysize", 28_000, 9.8, 11_000)
SUPRA = VesselClass("Supramax", 45_000, 11.2, 15_000)
PANAMAX = VesselClass("Panamax", 60_000, 12.0, 19_000)


@define
class Vessel:
    size: VesselClass
    notice_given: float
    stamps: dict[str, datetime] = field(factory=dict)


@define
class Port(tp.State):
    berths: tp.Resource = tp.Resource(2)
    tug: tp.Resource = tp.Resource(1)
    anchorage: tp.Queue[Vessel] = tp.Queue()
    ready_to_sail: tp.Queue[Vessel] = tp.Queue()
    gap: tp.Distribution = tp.Exponential(mean=40)
    size: tp.Choice = tp.Choice([HANDY, SUPRA, PANAMAX], probabilities=[0.45, 0.35, 0.2])
    stoppages: tp.Distribution = tp.PERT(1, 4, 20)
    turnaround: tp.Tally = tp.Tally()
    demurrage: Counter = Factory(Counter)
    sailed: list[Vessel] = Factory(list)


def clock(port):
    return START + timedelta(hours=port.now)


def depth(t):
    """The two main tidal constituents, M2 and S2."""
    waves = [(2.1, 12.42), (0.6, 12.0)]
    return CHANNEL_DEPTH + sum(a * math.cos(2 * math.pi * t / period) for a, period in waves)


def can_sail(port):
    return [v for v in port.ready_to_sail if v.size.laden_draught + UNDER_KEEL <= depth(port.now)]


model = tp.Model(Port, time_step=1)  # look at the tide every hour


@model.on_start
@model.b_activity
def vessel_arrives(port):
    vessel = Vessel(port.size.draw(), port.now)
    vessel.stamps["anchored"] = clock(port)
    port.anchorage.put(vessel)
    port.schedule(vessel_arrives, port.gap.draw())


@model.c_activity(when=lambda port: port.tug.free and can_sail(port))
def sail(port):
    vessel = can_sail(port)[0]
    port.ready_to_sail.remove(vessel)
    port.tug.seize()
    port.berths.release()
    port.schedule(clear_channel, 1.5, vessel)


@model.c_activity(when=lambda port: port.anchorage and port.berths.free and port.tug.free)
def bring_in(port):
    port.berths.seize()
    port.tug.seize()
    port.schedule(all_fast, 2, port.anchorage.get())


@model.b_activity
def all_fast(port, vessel):
    port.tug.release()
    vessel.stamps["berthed"] = clock(port)
    hours = vessel.size.cargo / LOAD_RATE + port.stoppages.draw()
    if clock(port).weekday() >= 5:  # short gangs at weekends
        hours *= 1.2
    port.schedule(loading_complete, hours, vessel)


@model.b_activity
def loading_complete(port, vessel):
    port.ready_to_sail.put(vessel)


@model.b_activity
def clear_channel(port, vessel):
    port.tug.release()
    hours = port.now - vessel.notice_given
    port.turnaround.record(hours)
    owed = max(0, hours - LAYTIME) / 24 * vessel.size.demurrage_per_day
    port.demurrage[clock(port).strftime("%Y-%m")] += owed
    port.sailed.append(vessel)


if __name__ == "__main__":
    final = model.run(until=UNTIL, seed=1, engine="python").state
    for month, cost in final.demurrage.most_common(10):
        print(f"{month}  ${cost:,.0f}")
