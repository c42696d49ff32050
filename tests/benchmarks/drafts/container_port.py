"""A container terminal whose vessels need a long enough berth and several quay cranes."""

import logging
from abc import ABC, abstractmethod
from enum import Enum

from attrs import Factory, define

import threephase as tp

LOGGER = logging.getLogger(__name__)
UNTIL: float = 750_000.0
MOVES_PER_CRANE_HOUR: float = 28.0


class VesselClass(Enum):
    FEEDER = (150, 1, 350)
    PANAMAX = (290, 3, 1400)
    ULTRA_LARGE = (400, 4, 2800)

    def __init__(self, metres: int, cranes: int, moves: int) -> None:
        self.metres = metres
        self.cranes = cranes
        self.moves = moves


class NoBerthAvailableException(Exception):
    pass


class Berth:
    def __init__(self, name: str, metres: int) -> None:
        self._name = name
        self._metres = metres
        self._vessel: VesselClass | None = None

    def getName(self) -> str:
        return self._name

    def getLength(self) -> int:
        return self._metres

    def setVessel(self, vessel: VesselClass | None) -> None:
        self._vessel = vessel

    def accepts(self, vessel: VesselClass) -> bool:
        return self._vessel is None and vessel.metres <= self._metres


class AllocationStrategy(ABC):
    @abstractmethod
    def allocate(self, berths: list[Berth], vessel: VesselClass) -> Berth: ...


class BestFitStrategy(AllocationStrategy):
    def allocate(self, berths: list[Berth], vessel: VesselClass) -> Berth:
        candidates = list(filter(lambda berth: berth.accepts(vessel), berths))
        if len(candidates) == 0:
            raise NoBerthAvailableException(f"No berth for {vessel.name}")
        return min(candidates, key=Berth.getLength)


@define
class Terminal(tp.State):
    berths: list[Berth] = Factory(lambda: [Berth("N", 200), Berth("E", 320), Berth("S", 420)])
    strategy: AllocationStrategy = Factory(BestFitStrategy)
    cranes: tp.Resource = tp.Resource(7)
    anchorage: tp.Queue[VesselClass] = tp.Queue()
    interArrivalTime: tp.Distribution = tp.Erlang(k=2, mean=12)
    vesselMix: tp.Choice[VesselClass] = tp.Choice(list(VesselClass), probabilities=[0.5, 0.3, 0.2])
    callSizeFactor: tp.Distribution = tp.Triangular(0.7, 1.0, 1.4)
    containerMoves: tp.Counter = tp.Counter()

    def canBerthNextVessel(self) -> bool:
        if len(self.anchorage) == 0:
            return False
        try:
            self.strategy.allocate(self.berths, self.anchorage[0])
        except NoBerthAvailableException:
            return False
        return self.cranes.free >= self.anchorage[0].cranes


model = tp.Model(Terminal)


@model.on_start
@model.b_activity
def onVesselArrived(terminal: Terminal) -> None:
    vessel: VesselClass = terminal.vesselMix.draw()
    LOGGER.debug("%s anchored at %.1f", vessel.name, terminal.now)
    terminal.anchorage.put(vessel)
    terminal.schedule(onVesselArrived, terminal.interArrivalTime.draw())


@model.c_activity(when=Terminal.canBerthNextVessel)
def berthVessel(terminal: Terminal) -> None:
    vessel: VesselClass = terminal.anchorage.get()
    berth: Berth = terminal.strategy.allocate(terminal.berths, vessel)
    berth.setVessel(vessel)
    terminal.cranes.seize(vessel.cranes)
    moves: int = round(vessel.moves * terminal.callSizeFactor.draw())
    hours: float = moves / (vessel.cranes * MOVES_PER_CRANE_HOUR)
    LOGGER.info("%s alongside berth %s for %d moves", vessel.name, berth.getName(), moves)
    terminal.schedule(onVesselDeparted, hours, vessel, berth, moves)


@model.b_activity
def onVesselDeparted(terminal: Terminal, vessel: VesselClass, berth: Berth, moves: int) -> None:
    berth.setVessel(None)
    terminal.cranes.release(vessel.cranes)
    terminal.containerMoves.add(moves)


if __name__ == "__main__":
    logging.basicConfig(level=logging.WARNING)
    print(model.run(until=UNTIL, seed=1, engine="python"))
