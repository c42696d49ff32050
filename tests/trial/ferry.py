"""A ferry that leaves either bank when it is full, or when it has lain there long enough."""

from dataclasses import dataclass

from attrs import Factory, define

import threephase as tp


@dataclass
class Vehicle:
    metres: float
    came: float


@define
class Bank:
    name: str
    gap: tp.Distribution
    lane: tp.Queue[Vehicle] = tp.Queue(capacity=30)


@define
class River(tp.State):
    banks: dict[str, Bank] = Factory(
        lambda: {
            "east": Bank("east", tp.Exponential(mean=4)),
            "west": Bank("west", tp.Exponential(mean=6)),
        }
    )
    kind: tp.Choice[str] = tp.Choice({"car": 0.8, "lorry": 0.2})
    crossing: tp.Distribution = tp.Triangular(10, 12, 17)
    deck: float = 60
    patience: float = 5
    at: str | None = None
    aboard: list[Vehicle] = Factory(list)
    load: tp.Level = tp.Level(0)
    timer: tp.Event | None = None
    trip: tp.Tally = tp.Tally()
    turned_away: tp.Counter = tp.Counter()
    sailings: tp.Counter = tp.Counter()


METRES = {"car": 4.5, "lorry": 12}

model = tp.Model(River)
until = 960
scenarios = {"usual": River(), "long deck": River(deck=90)}


@model.on_start
def begin(r: River) -> None:
    for bank in r.banks.values():
        r.schedule(arrive, bank.gap.draw(), bank)
    r.schedule(moor, 0, "east")


@model.b_activity
def arrive(r: River, bank: Bank) -> None:
    vehicle = Vehicle(METRES[r.kind.draw()], r.now)
    if bank.lane.full:
        r.turned_away.add()
    else:
        bank.lane.put(vehicle)
    r.schedule(arrive, bank.gap.draw(), bank)


@model.b_activity
def moor(r: River, side: str) -> None:
    while r.aboard:
        r.trip.record(r.now - r.aboard.pop().came)
    r.load.value = 0
    r.at = side
    r.timer = r.schedule(sail, r.patience)


@model.c_activity(each=lambda r: r.banks.values(), when=lambda r, b: r.at == b.name and b.lane)
def board(r: River, bank: Bank) -> None:
    if r.load.value + bank.lane[0].metres > r.deck:
        r.cancel(r.timer)
        sail(r)
    else:
        r.aboard.append(bank.lane.get())
        r.load.value += r.aboard[-1].metres


@model.b_activity
def sail(r: River) -> None:
    r.schedule(moor, r.crossing.draw(), "west" if r.at == "east" else "east")
    r.at = None
    r.sailings.add()
