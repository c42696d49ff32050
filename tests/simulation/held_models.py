"""Models that the tests of stepping, forking and saving share."""

import collections
import dataclasses
import enum
import math
from typing import NamedTuple

import numpy as np
from attrs import Factory, define, field, frozen

import threephase as tp


@define
class Car(tp.State):
    parked: tp.Level = tp.Level(0)
    trips: tp.Counter = tp.Counter()


car = tp.Model(Car)


@car.on_start
def begin(s):
    park(s)


@car.b_activity
def park(s):
    s.parked.value = 1
    s.schedule(drive, 5)


@car.b_activity
def drive(s):
    s.parked.value = 0
    s.trips.add()
    s.schedule(park, 2)


@define
class Desk(tp.State):
    """Three jobs, 5 long, wait from time 0. A rule on the clock holds from time 3."""

    clerks: tp.Resource = tp.Resource(0)
    jobs: tp.Queue[int] = tp.Queue()
    ends: list[float] = Factory(list)
    rang_at: float = -1.0
    extra: tp.Tally | None = None


desk = tp.Model(Desk)


@desk.on_start
def open_desk(s):
    for job in range(3):
        s.jobs.put(job)
    s.schedule(tick, 20)


@desk.b_activity
def tick(s):
    if s.extra is not None:
        s.extra.record(s.now)


@desk.c_activity(when=lambda s: s.jobs and s.clerks.free)
def serve(s):
    s.clerks.seize()
    s.jobs.get()
    s.schedule(finish, 5)


@desk.b_activity
def finish(s):
    s.clerks.release()
    s.ends.append(s.now)


@desk.c_activity(when=lambda s: s.now >= 3 and s.rang_at < 0)
def ring(s):
    s.rang_at = s.now


class Grade(enum.Enum):
    URGENT = 0
    ROUTINE = 1


@define(eq=False)
class Order:
    number: int
    grade: Grade
    placed: float
    patience: tp.Event | None = None


@define(eq=False)
class Cell:
    waiting: tp.Queue[Order] = tp.Queue(key=lambda order: order.grade.value)
    staff: tp.Resource = tp.Resource(1)
    work: tp.Distribution = tp.Triangular(1, 2, 5)


@define
class Shop(tp.State):
    """Has some of everything that a run keeps track of."""

    gaps: tp.Distribution = tp.Replay([1, 1, 1], then=tp.Exponential(mean=1.2))
    urgent: tp.Distribution = tp.Bernoulli(0.3)
    cells: list[Cell] = Factory(
        lambda: [Cell(), Cell(staff=tp.Resource(tp.Shifts({0: 2, 20: 0}, repeat=30)))]
    )
    stay: tp.Tally = tp.Tally(quantiles=[0.9], bins=[0, 5, 10])
    inside: tp.Level = tp.Level(0, history=True)
    lost: tp.Counter = tp.Counter()
    orders: int = 0


shop = tp.Model(Shop, time_step=7)
PATIENCE = 6


@shop.on_start
def open_shop(s):
    s.schedule(place, s.gaps.draw())


@shop.b_activity
def place(s):
    s.orders += 1
    order = Order(s.orders, Grade.URGENT if s.urgent.draw() else Grade.ROUTINE, s.now)
    cell = s.cells[s.orders % 2]
    cell.waiting.put(order)
    order.patience = s.schedule(give_up, PATIENCE, cell, order)
    s.inside.value += 1
    s.schedule(place, s.gaps.draw())


@shop.b_activity(priority=1)
def give_up(s, cell, order):
    cell.waiting.remove(order)
    s.inside.value -= 1
    s.lost.add()


@shop.c_activity(each=lambda s: s.cells, when=lambda s, cell: cell.waiting and cell.staff.free)
def start(s, cell):
    order = cell.waiting.get()
    s.cancel(order.patience)
    cell.staff.seize()
    s.schedule(end, cell.work.draw(), cell, order)


@shop.b_activity
def end(s, cell, order):
    cell.staff.release()
    s.inside.value -= 1
    s.stay.record(s.now - order.placed)


@frozen
class Place:
    name: str


@dataclasses.dataclass
class Link:
    following: "Link | None"


class Point(NamedTuple):
    x: float
    y: float


class Mode:
    pass


class Doubled(tp.Counter):
    def __init__(self):
        super().__init__()
        self.factor = 2


RESTING = Mode()
SEEN = []


@define
class Attic(tp.State):
    """Holds whatever a test puts in it."""

    thing: object = None
    mode: Mode | None = None
    weights: list[int] = Factory(lambda: [1, 2])
    ranked: tp.Queue[int] | None = None
    doubled: Doubled = field(factory=Doubled)


attic = tp.Model(Attic)


@attic.on_start
def fill(s):
    SEEN.append(s.now)
    s.mode = RESTING
    s.ranked = tp.Queue(key=lambda item: s.weights[item])


ODDMENTS = [
    (1, (2.5, "\u00e9\ud800"), None, True, 10**30, -math.inf, 1j, b"\x00\xff", range(1, 9, 2)),
    {Place("a"): [Point(1, 2)], (1, 2): {Place("b")}, Grade.URGENT: frozenset([Place("c")])},
    collections.deque([1, 2], maxlen=3),
    collections.defaultdict(list, a=[1]),
    collections.Counter("aab"),
    collections.OrderedDict(b=1, a=2),
    np.arange(6, dtype=np.int16).reshape(2, 3).T,
    np.array([Place("a"), None]),
    np.float32(0.1),
    tp.Shifts({0: 1, 5: 2}, repeat=9),
    tp.Discrete({1: 0.5, 2: 0.5}),
    tp.Choice({"a": 0.2, "b": 0.8}),
    tp.RandomDigits("12 90", tp.DiscreteUniform(1, 8), then=tp.Normal(mean=3, std=1, low=0)),
    tp.PoissonArrivals({0: 1, 5: 2}, repeat=10),
    tp.Empirical([1, 2, 4], interpolate=True),
]


@define
class Stroll(tp.State):
    steps: tp.Counter = tp.Counter()
    walker: tp.Process | None = None


stroll = tp.Model(Stroll)


@stroll.on_start
def set_off(s):
    s.walker = walk(s)
    s.schedule(set_off_again, 10)


@stroll.b_activity
def set_off_again(s):
    s.walker = walk(s)


@stroll.process
def walk(s, me):
    for _ in range(3):
        yield me.hold(1)
        s.steps.add()
