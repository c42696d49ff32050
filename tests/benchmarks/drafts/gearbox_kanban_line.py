"""A four-station gearbox line pulled by kanban cards, with jams and a time-in-state study."""

from collections import defaultdict
from enum import Enum, auto

from attrs import Factory, define, field

import threephase as tp

UNTIL = 480 * 300  # 300 shifts, in minutes
ROUTING = [("OP10 press", 3.6), ("OP20 gears", 4.1), ("OP30 torque", 3.9), ("OP40 test", 3.2)]
CARDS = 3
TAKT = 5.2


class Status(Enum):
    IDLE = auto()
    RUNNING = auto()
    JAMMED = auto()


@define
class Station:
    name: str
    cycle: float
    upstream: "Station | None" = None
    status: Status = Status.IDLE
    since: float = 0.0
    supermarket: tp.Level = tp.Level(CARDS)
    minutes: dict = field(factory=lambda: defaultdict(float))

    def change(self, status, now):
        self.minutes[self.status] += now - self.since
        self.status, self.since = status, now

    @property
    def can_start(self):
        has_material = self.upstream is None or self.upstream.supermarket.value > 0
        return self.status is Status.IDLE and has_material and self.supermarket.value < CARDS


def build_line():
    line = []
    for name, cycle in ROUTING:
        line.append(Station(name, cycle, line[-1] if line else None))
    return line


@define
class Line(tp.State):
    stations: list[Station] = Factory(build_line)
    demand: tp.Distribution = tp.Erlang(k=4, mean=TAKT)
    variation: tp.Distribution = tp.Triangular(0.85, 1.0, 1.25)
    jam: tp.Distribution = tp.Bernoulli(0.02)
    mttr: tp.Distribution = tp.Lognormal(mean=9, std=6)
    backlog: tp.Queue[float] = tp.Queue()
    shipped: tp.Counter = tp.Counter()


model = tp.Model(Line)


@model.on_start
@model.b_activity
def customer_pull(line):
    line.backlog.put(line.now)
    line.schedule(customer_pull, line.demand.draw())


@model.c_activity(when=lambda line: line.backlog and line.stations[-1].supermarket.value > 0)
def ship(line):
    line.backlog.get()
    line.stations[-1].supermarket.value -= 1
    line.shipped.add()


@model.c_activity(each=lambda line: line.stations, when=lambda line, st: st.can_start)
def start_cycle(line, st):
    if st.upstream:
        st.upstream.supermarket.value -= 1
    if line.jam.draw():
        st.change(Status.JAMMED, line.now)
        line.schedule(run_cycle, line.mttr.draw(), st)
    else:
        run_cycle(line, st)


@model.b_activity
def run_cycle(line, st):
    st.change(Status.RUNNING, line.now)
    line.schedule(end_cycle, st.cycle * line.variation.draw(), st)


@model.b_activity
def end_cycle(line, st):
    st.supermarket.value += 1
    st.change(Status.IDLE, line.now)


if __name__ == "__main__":
    for st in model.run(until=UNTIL, seed=1, engine="python").state.stations:
        print(st.name, {k.name: f"{v / UNTIL:.1%}" for k, v in st.minutes.items()})
