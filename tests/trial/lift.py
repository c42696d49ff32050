"""A lift that sweeps up and down while anyone ahead of it wants it."""

from enum import Enum

from attrs import Factory, define

import threephase as tp


class Way(Enum):
    UP = 1
    DOWN = -1


@define
class Passenger:
    came: float
    origin: int
    goal: int


@define
class Building(tp.State):
    floors: int = 6
    places: int = 8
    gap: tp.Distribution = tp.Exponential(mean=20)
    pick: tp.Distribution = tp.Uniform(0, 1)
    per_floor: float = 3
    doors: float = 8
    landings: list[tp.Queue[Passenger]] = Factory(
        lambda self: [tp.Queue() for _ in range(self.floors)], takes_self=True
    )
    riders: list[Passenger] = Factory(list)
    floor: int = 0
    way: Way = Way.UP
    motor: tp.Resource = tp.Resource(1)
    journey: tp.Tally = tp.Tally(quantiles=[0.9])

    def wanted_here(self) -> bool:
        if any(p.goal == self.floor for p in self.riders):
            return True
        return bool(self.landings[self.floor]) and len(self.riders) < self.places

    def calls(self) -> list[int]:
        return [p.goal for p in self.riders] + [n for n, q in enumerate(self.landings) if q]


model = tp.Model(Building)
until = 3600


@model.on_start
def open_building(b: Building) -> None:
    b.schedule(arrive, b.gap.draw())


@model.b_activity
def arrive(b: Building) -> None:
    origin = int(b.pick.draw() * b.floors)
    goal = [n for n in range(b.floors) if n != origin][int(b.pick.draw() * (b.floors - 1))]
    b.landings[origin].put(Passenger(b.now, origin, goal))
    b.schedule(arrive, b.gap.draw())


@model.c_activity(when=lambda b: b.motor.free and b.wanted_here())
def open_doors(b: Building) -> None:
    b.motor.seize()
    for p in b.riders:
        if p.goal == b.floor:
            b.journey.record(b.now - p.came)
    b.riders = [p for p in b.riders if p.goal != b.floor]
    while b.landings[b.floor] and len(b.riders) < b.places:
        b.riders.append(b.landings[b.floor].get())
    b.schedule(close_doors, b.doors)


@model.b_activity
def close_doors(b: Building) -> None:
    b.motor.release()


@model.c_activity(when=lambda b: b.motor.free and b.calls(), priority=1)
def move(b: Building) -> None:
    if not any((call - b.floor) * b.way.value > 0 for call in b.calls()):
        b.way = Way.DOWN if b.way is Way.UP else Way.UP
    b.motor.seize()
    b.schedule(reach, b.per_floor, b.floor + b.way.value)


@model.b_activity
def reach(b: Building, floor: int) -> None:
    b.floor = floor
    b.motor.release()
