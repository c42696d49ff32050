"""Knock-on delay on a single-track branch line with passing loops and token working."""

from datetime import time
from enum import IntEnum, StrEnum
from itertools import pairwise

from attrs import Factory, define, frozen

import threephase as tp

UNTIL = 1440 * 300

KM = {"Junction": 0.0, "Mill": 8.4, "Quarry": 15.1, "Moor": 24.9, "Harbour": 32.0}
FIRST, LAST = time(5, 30), time(22, 30)


class Direction(IntEnum):
    DOWN = 1
    UP = -1


class Kind(StrEnum):
    PASSENGER = "2"
    FREIGHT = "6"


@frozen
class Path:
    headcode: str
    kind: Kind
    direction: Direction
    departs: int


@define(eq=False)
class Train:
    path: Path
    section: int
    booked: float


@define
class Section:
    name: str
    km: float
    token: tp.Resource = tp.Resource(1)
    at_signal: tp.Queue[Train] = tp.Queue(key=lambda t: (t.path.kind, t.booked))


def timetable():
    for n, t in enumerate(range(FIRST.hour * 60 + FIRST.minute, LAST.hour * 60 + LAST.minute, 60)):
        yield Path(f"2D{n:02}", Kind.PASSENGER, Direction.DOWN, t)
        yield Path(f"2U{n:02}", Kind.PASSENGER, Direction.UP, t + 3)
        if n % 2:
            yield Path(f"6F{n:02}", Kind.FREIGHT, Direction(1 if n % 4 == 1 else -1), t + 25)


def running_time(kind, km):
    match kind:
        case Kind.PASSENGER:
            return km / 70 * 60 + 1.5
        case Kind.FREIGHT:
            return km / 45 * 60 + 2
        case _:
            raise ValueError(kind)


@define
class Branch(tp.State):
    sections: list[Section] = Factory(
        lambda: [Section(f"{a}-{b}", KM[b] - KM[a]) for a, b in pairwise(KM)]
    )
    late_start: tp.Distribution = tp.Weibull(shape=0.8, scale=2.5)
    driving: tp.Distribution = tp.PERT(0.93, 0.98, 1.3)
    lateness: tp.Tally = tp.Tally(quantiles=[0.9])
    register: list[tuple] = Factory(list)


model = tp.Model(Branch)


@model.on_start
@model.b_activity
def new_day(b):
    for path in timetable():
        first = 0 if path.direction is Direction.DOWN else len(b.sections) - 1
        train = Train(path, first, booked=b.now + path.departs)
        b.schedule_at(offer, train.booked + b.late_start.draw(), train)
    b.schedule(new_day, 1440)


@model.b_activity
def offer(b, train):
    b.sections[train.section].at_signal.put(train)


@model.c_activity(each=lambda b: b.sections, when=lambda b, sec: sec.at_signal and sec.token.free)
def issue_token(b, sec):
    train = sec.at_signal.get()
    sec.token.seize()
    minutes = running_time(train.path.kind, sec.km)
    train.booked += minutes
    b.register.append((b.now, sec.name, train.path.headcode, train.path.direction.name))
    b.schedule(train_out_of_section, minutes * b.driving.draw(), train)


@model.b_activity
def train_out_of_section(b, train):
    b.sections[train.section].token.release()
    train.section += train.path.direction
    if train.section in range(len(b.sections)):
        b.schedule_at(offer, max(b.now + 0.5, train.booked), train)
    elif train.path.headcode.startswith(Kind.PASSENGER):
        b.lateness.record(b.now - train.booked)


if __name__ == "__main__":
    print(model.run(until=UNTIL, seed=1, engine="python"))
