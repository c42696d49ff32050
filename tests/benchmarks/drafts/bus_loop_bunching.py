"""Bunching of buses on a circular route, with holding at two control stops."""

import numpy as np
from attrs import Factory, define

import threephase as tp

UNTIL = 3600 * 200  # seconds

N_STOPS = 12
N_BUSES = 5
CAPACITY = 60
BOARD_S = 3.0
ALIGHT_S = 1.5
CONTROL_STOPS = {0, 6}
ALPHA = 0.8  # hold until this share of the mean recent headway, see dissertation ch. 4

# for the time-space diagram
trajectories = {}


class Bus:
    def __init__(self, name):
        self.name = name
        self.passengers = []

    def __repr__(self):
        return f"<Bus {self.name} load={len(self.passengers)}>"


@define
class Stop:
    index: int
    waiting: tp.Queue = tp.Queue()
    buses: tp.Queue = tp.Queue()
    berth: tp.Resource = tp.Resource(1)
    last_departure: float | None = None
    headways: list = Factory(list)


@define
class Route(tp.State):
    stops: list[Stop] = Factory(lambda: [Stop(i) for i in range(N_STOPS)])
    pax_gap: tp.Distribution = tp.Exponential(mean=7)
    pax_stop: tp.Distribution = tp.DiscreteUniform(0, N_STOPS - 1)
    pax_length: tp.Distribution = tp.DiscreteUniform(1, 6)
    link_time: tp.Distribution = tp.Lognormal(mean=110, std=28)
    holding: tp.Tally = tp.Tally()
    load: tp.Tally = tp.Tally()


model = tp.Model(Route)


@model.on_start
def pull_out(r):
    trajectories.clear()
    for i in range(N_BUSES):
        r.schedule(bus_arrives, i * 320, Bus(chr(ord("A") + i)), r.stops[0])
    r.schedule(passenger_arrives, 0)


@model.b_activity
def passenger_arrives(r):
    origin = int(r.pax_stop.draw())
    r.stops[origin].waiting.put({"dest": (origin + int(r.pax_length.draw())) % N_STOPS})
    r.schedule(passenger_arrives, r.pax_gap.draw())


@model.b_activity
def bus_arrives(r, bus, stop):
    trajectories.setdefault(bus.name, []).append((r.now, stop.index))
    stop.buses.put(bus)


@model.c_activity(each=lambda r: r.stops, when=lambda r, stop: stop.buses and stop.berth.free)
def open_doors(r, stop):
    bus = stop.buses.get()
    stop.berth.seize()
    before = len(bus.passengers)
    bus.passengers = [p for p in bus.passengers if p["dest"] != stop.index]
    off = before - len(bus.passengers)
    on = min(len(stop.waiting), CAPACITY - len(bus.passengers))
    bus.passengers.extend(stop.waiting.get() for _ in range(on))
    dwell = 6 + max(on * BOARD_S, off * ALIGHT_S)
    if stop.index in CONTROL_STOPS and len(stop.headways) >= N_BUSES:
        target = ALPHA * np.mean(stop.headways[-N_BUSES:])
        hold = max(0, stop.last_departure + target - r.now - dwell)
        r.holding.record(hold)
        dwell += hold
    r.schedule(bus_departs, dwell, bus, stop)


@model.b_activity
def bus_departs(r, bus, stop):
    stop.berth.release()
    if stop.last_departure is not None:
        stop.headways.append(r.now - stop.last_departure)
    stop.last_departure = r.now
    r.load.record(len(bus.passengers))
    r.schedule(bus_arrives, r.link_time.draw(), bus, r.stops[(stop.index + 1) % N_STOPS])


if __name__ == "__main__":
    for stop in model.run(until=UNTIL, seed=1, engine="python").state.stops:
        print(stop.index, "headway CV", round(np.std(stop.headways) / np.mean(stop.headways), 2))
    print(trajectories["A"][:20])
