"""Two lifts in an eight-storey office block, each sweeping up and down to answer calls."""

import itertools

from attrs import Factory, define

import threephase as tp

UNTIL = 350_000  # seconds
FLOORS = 8
CAPACITY = 8
FLOOR_TIME = 2.5
DOOR_TIME = 6
UP, DOWN = 1, -1


class Person:
    ids = itertools.count(1)

    def __init__(self, origin, dest, pressed):
        self.id = next(Person.ids)
        self.origin = origin
        self.dest = dest
        self.pressed = pressed

    def __str__(self):
        return f"P{self.id}({self.origin}->{self.dest})"


class Lift:
    def __init__(self, name):
        self.name = name
        self.floor = 0
        self.direction = UP
        self.riders = []
        self.busy = False

    def targets(self, waiting):
        stops = {p.dest for p in self.riders}
        if len(self.riders) < CAPACITY:
            stops |= {p.origin for p in waiting}
        return stops


@define
class Building(tp.State):
    lifts: list = Factory(lambda: [Lift("A"), Lift("B")])
    waiting: tp.Queue = tp.Queue()
    gap: tp.Distribution = tp.Exponential(mean=18)
    upstairs: tp.Distribution = tp.DiscreteUniform(1, FLOORS - 1)
    coming_in: tp.Distribution = tp.Bernoulli(0.6)
    journey: tp.Tally = tp.Tally(bins=list(range(0, 181, 15)))
    events: list = Factory(list)

    def log(self, text):
        minutes, seconds = divmod(int(self.now), 60)
        if len(self.events) < 500:  # enough for the appendix
            self.events.append(f"[{minutes:03}:{seconds:02}] {text}")


model = tp.Model(Building)


@model.on_start
@model.b_activity
def pressButton(b):
    origin, dest = int(b.upstairs.draw()), 0
    if b.coming_in.draw():
        origin, dest = dest, origin
    b.waiting.put(Person(origin, dest, b.now))
    b.schedule(pressButton, b.gap.draw())


@model.c_activity(
    each=lambda b: b.lifts, when=lambda b, lift: not lift.busy and (lift.riders or b.waiting)
)
def nextMove(b, lift):
    lift.busy = True
    getting_off = [p for p in lift.riders if p.dest == lift.floor]
    lift.riders = [p for p in lift.riders if p not in getting_off]
    getting_on = [p for p in b.waiting if p.origin == lift.floor][: CAPACITY - len(lift.riders)]
    for p in getting_off:
        b.journey.record(b.now - p.pressed)
    for p in getting_on:
        b.waiting.remove(p)
        lift.riders.append(p)

    if getting_on or getting_off:
        b.log(f"Lift {lift.name} at {lift.floor}: " + ", ".join(map(str, lift.riders)))
        b.schedule(ready, DOOR_TIME + len(getting_on + getting_off), lift, lift.floor)
    else:
        # turn round if there is nothing ahead
        if not any((f - lift.floor) * lift.direction > 0 for f in lift.targets(b.waiting)):
            lift.direction *= -1
        b.schedule(ready, FLOOR_TIME, lift, lift.floor + lift.direction)


@model.b_activity
def ready(b, lift, floor):
    assert 0 <= floor < FLOORS, f"lift {lift.name} left the building"
    lift.floor = floor
    lift.busy = False


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print("\n".join(result.state.events[:30]))
    print(result)
