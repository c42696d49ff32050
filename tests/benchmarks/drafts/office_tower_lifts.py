"""Three lifts carrying people up from the lobby of an office tower, under a loading policy."""

from abc import ABC, abstractmethod

from attrs import Factory, define

import threephase as tp

UNTIL = 3600 * 150


class Config:
    FLOORS = 14
    CAR_CAPACITY = 10
    SECONDS_PER_FLOOR = 1.8
    SECONDS_PER_STOP = 8.0


class Passenger:
    def __init__(self, floor, arrivalTime):
        self._floor = floor
        self._arrivalTime = arrivalTime

    def getFloor(self):
        return self._floor

    def getArrivalTime(self):
        return self._arrivalTime


class LoadingPolicy(ABC):
    @abstractmethod
    def select(self, waiting): ...


class FirstComePolicy(LoadingPolicy):
    def select(self, waiting):
        return waiting[: Config.CAR_CAPACITY]


class NearbyFloorsPolicy(LoadingPolicy):
    def __init__(self, spread):
        self.spread = spread

    def select(self, waiting):
        anchor = waiting[0].getFloor()
        matches = [p for p in waiting if abs(p.getFloor() - anchor) <= self.spread]
        return matches[: Config.CAR_CAPACITY]


class Lift:
    def __init__(self, liftId):
        self.liftId = liftId
        self.floor = 0
        self.parked = True
        self.riders = []

    def board(self, passenger):
        if len(self.riders) >= Config.CAR_CAPACITY:
            raise RuntimeError(f"Lift {self.liftId} is overloaded")
        self.riders.append(passenger)

    def moveTo(self, floor):
        seconds = abs(floor - self.floor) * Config.SECONDS_PER_FLOOR + Config.SECONDS_PER_STOP
        self.floor = floor
        return seconds


@define
class Tower(tp.State):
    policy: LoadingPolicy = Factory(lambda: NearbyFloorsPolicy(4))
    lifts: list[Lift] = Factory(lambda: [Lift(i) for i in range(3)])
    lobby: tp.Queue[Passenger] = tp.Queue()
    interArrival: tp.Distribution = tp.Exponential(mean=7.0)
    destination: tp.Distribution = tp.DiscreteUniform(1, Config.FLOORS)
    journeyTime: tp.Tally = tp.Tally()


model = tp.Model(Tower)


@model.on_start
@model.b_activity
def onPassengerArrival(tower):
    tower.lobby.put(Passenger(int(tower.destination.draw()), tower.now))
    tower.schedule(onPassengerArrival, tower.interArrival.draw())


@model.c_activity(each=lambda t: t.lifts, when=lambda t, lift: lift.parked and len(t.lobby) != 0)
def loadLift(tower, lift):
    for passenger in tower.policy.select(list(tower.lobby)):
        tower.lobby.remove(passenger)
        lift.board(passenger)
    lift.parked = False
    lift.riders.sort(key=Passenger.getFloor)
    tower.schedule(onStop, lift.moveTo(lift.riders[0].getFloor()), lift)


@model.b_activity
def onStop(tower, lift):
    if lift.floor == 0:
        lift.parked = True
        return
    while lift.riders and lift.riders[0].getFloor() == lift.floor:
        tower.journeyTime.record(tower.now - lift.riders.pop(0).getArrivalTime())
    nextFloor = lift.riders[0].getFloor() if lift.riders else 0
    tower.schedule(onStop, lift.moveTo(nextFloor), lift)


if __name__ == "__main__":
    for policy in (FirstComePolicy(), NearbyFloorsPolicy(4)):
        result = model.run(Tower(policy=policy), until=UNTIL, seed=1, engine="python")
        print(type(policy).__name__, result["journeyTime.mean"])
