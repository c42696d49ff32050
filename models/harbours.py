"""Ships sail routes between harbours, and queue for docks."""

from attrs import Factory, define

import threephase as tp


@define
class Ship:
    route: list[int]  # harbours by number, in the order of calling
    leg: int = 0
    set_out: float = 0.0


@define
class Harbour:
    docks: tp.Resource
    unloading: tp.Distribution
    queue: tp.Queue[Ship] = tp.Queue()


@define
class Sea(tp.State):
    harbours: int = 3
    docks: int = 1  # at each harbour
    ships: int = 6
    routes: list[list[int]] = Factory(list)  # dealt out to the ships; if none, all circle
    unloading: tp.Distribution = tp.Exponential(mean=2)
    sailing: tp.Distribution = tp.Exponential(mean=3)
    ports: list[Harbour] = Factory(list)  # any given here come first
    round_trip: tp.Tally = tp.Tally()


model = tp.Model(Sea)


@model.on_start
def launch(s: Sea) -> None:
    while len(s.ports) < s.harbours:
        s.ports.append(Harbour(tp.Resource(s.docks), s.unloading))
    routes = s.routes or [list(range(len(s.ports)))]
    for route in routes:
        if not route or min(route) < 0 or max(route) >= len(s.ports):
            raise tp.ModelError(f"The route {route} must call at harbours 0 to {len(s.ports) - 1}.")
    for number in range(s.ships):
        s.schedule(arrive, 0, Ship(routes[number % len(routes)]))


@model.b_activity
def arrive(s: Sea, ship: Ship) -> None:
    if ship.leg == len(ship.route):
        s.round_trip.record(s.now - ship.set_out)
        ship.leg = 0
        ship.set_out = s.now
    s.ports[ship.route[ship.leg]].queue.put(ship)


@model.c_activity(each=lambda s: s.ports, when=lambda s, port: port.queue and port.docks.free)
def dock(s: Sea, port: Harbour) -> None:
    port.docks.seize()
    s.schedule(sail, port.unloading.draw(), port, port.queue.get())


@model.b_activity
def sail(s: Sea, port: Harbour, ship: Ship) -> None:
    port.docks.release()
    ship.leg += 1
    s.schedule(arrive, s.sailing.draw(), ship)


until = 3_650

scenarios = {
    "hub": Sea(routes=[[0, 1], [0, 2]]),
    "bigger_hub": Sea(
        routes=[[0, 1], [0, 2]], ports=[Harbour(tp.Resource(2), tp.Exponential(mean=2))]
    ),
}
