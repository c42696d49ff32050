"""Bus bunching on a circular route, with holding at the timing points."""

import statistics
from itertools import pairwise

from attrs import Factory, define

import threephase as tp

UNTIL = 40_000  # minutes of continuous daytime service
BUSES = 6
CAPACITY = 70
BOARD_MIN, ALIGHT_MIN, DOORS_MIN = 4 / 60, 2 / 60, 0.2
MIN_HEADWAY = 4.5

# stop, boarders per hour, share of the load alighting, minutes to next stop, timing point
ROUTE = [
    ("Interchange", 70, 0.7, 4.0, True),
    ("High Street", 45, 0.3, 3.5, False),
    ("College", 30, 0.4, 5.0, False),
    ("Retail Park", 25, 0.4, 4.5, True),
    ("Mill Estate", 35, 0.3, 6.0, False),
    ("Infirmary", 25, 0.3, 5.0, False),
]


@define
class Bus:
    running_number: int
    load: int = 0


@define
class Stop:
    name: str
    gap: tp.Distribution
    alighting: float
    run_time: float
    timing_point: bool
    passengers: tp.Queue[float] = tp.Queue()
    buses: tp.Queue[Bus] = tp.Queue()
    bay: tp.Resource = tp.Resource(1)
    departures: list[float] = Factory(list)


@define
class Route(tp.State):
    stops: list[Stop] = Factory(
        lambda: [Stop(name, tp.Exponential(mean=60 / pax), *rest) for name, pax, *rest in ROUTE]
    )
    traffic: tp.Distribution = tp.Lognormal(mean=1, std=0.2)
    left_behind: tp.Counter = tp.Counter()


model = tp.Model(Route)


@model.on_start
def run_out(r):
    for n in range(BUSES):
        r.schedule(bus_arrives, n * 5, Bus(101 + n), r.stops[0])
    for stop in r.stops:
        r.schedule(passenger_arrives, stop.gap.draw(), stop)


@model.b_activity
def passenger_arrives(r, stop):
    stop.passengers.put(r.now)
    r.schedule(passenger_arrives, stop.gap.draw(), stop)


@model.b_activity
def bus_arrives(r, bus, stop):
    stop.buses.put(bus)


@model.c_activity(each=lambda r: r.stops, when=lambda r, stop: stop.buses and stop.bay.free)
def open_doors(r, stop):
    bus = stop.buses.get()
    stop.bay.seize()
    off = round(bus.load * stop.alighting)
    on = min(len(stop.passengers), CAPACITY - bus.load + off)
    for _ in range(on):
        stop.passengers.get()
    bus.load += on - off
    r.left_behind.add(len(stop.passengers))
    dwell = DOORS_MIN + max(on * BOARD_MIN, off * ALIGHT_MIN)
    if stop.timing_point and stop.departures:
        dwell = max(dwell, stop.departures[-1] + MIN_HEADWAY - r.now)
    r.schedule(pull_away, dwell, bus, stop)


@model.b_activity
def pull_away(r, bus, stop):
    stop.bay.release()
    stop.departures.append(r.now)
    following = r.stops[([s.name for s in r.stops].index(stop.name) + 1) % len(r.stops)]
    r.schedule(bus_arrives, stop.run_time * r.traffic.draw(), bus, following)


def headways(stops):
    for stop in stops:
        yield from (later - earlier for earlier, later in pairwise(stop.departures))


@model.output
def headway_cv(r):
    gaps = list(headways(r.stops))
    return statistics.pstdev(gaps) / statistics.fmean(gaps)


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    for stop in result.state.stops:
        print(f"{stop.name:<12} average wait {stop.passengers.mean_wait:.1f} min")
