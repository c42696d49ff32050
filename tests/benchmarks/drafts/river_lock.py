"""Boats passing up and down through a river lock, with the lock-keeper's logbook."""

from collections import namedtuple

from attrs import Factory, define

import threephase as tp

UNTIL = 1440 * 500
CHAMBER_FEET = 130

Boat = namedtuple("Boat", "kind feet arrived")
LENGTHS = {"narrowboat": 57, "cruiser": 32, "barge": 110, "dinghy": 14}
OTHER = {"top": "bottom", "bottom": "top"}


def clock(minutes):
    day, rest = divmod(int(minutes), 1440)
    return "day {} {:02d}:{:02d}".format(day + 1, *divmod(rest, 60))


@define
class Lock(tp.State):
    top: tp.Queue = tp.Queue()
    bottom: tp.Queue = tp.Queue()
    water_at: str = "bottom"
    keeper: tp.Resource = tp.Resource(tp.Shifts({0: 0, 420: 1, 1260: 0}, repeat=1440))
    gap: tp.Distribution = tp.PoissonArrivals({0: 0, 450: 0.06, 660: 0.1, 1080: 0}, repeat=1440)
    side: tp.Choice = tp.Choice(["top", "bottom"])
    kind: tp.Choice = tp.Choice(
        {"narrowboat": 0.45, "cruiser": 0.35, "barge": 0.05, "dinghy": 0.15}
    )
    paddles: tp.Distribution = tp.Triangular(6, 8, 12)
    empty_turns: tp.Counter = tp.Counter()
    passage: tp.Tally = tp.Tally()
    logbook: list = Factory(list)


model = tp.Model(Lock)


@model.on_start
def season_opens(lock):
    lock.schedule(boat_comes, lock.gap.draw())


@model.b_activity
def boat_comes(lock):
    kind = lock.kind.draw()
    getattr(lock, lock.side.draw()).put(Boat(kind, LENGTHS[kind], lock.now))
    lock.schedule(boat_comes, lock.gap.draw())


@model.c_activity(when=lambda lock: lock.keeper.free and (lock.top or lock.bottom))
def work_the_lock(lock):
    moorings = getattr(lock, lock.water_at)
    room = CHAMBER_FEET
    inside = []
    # The keeper waves a small boat past if the one in front won't fit.
    for boat in moorings:
        if boat.feet <= room:
            moorings.remove(boat)
            inside.append(boat)
            room -= boat.feet
    if inside:
        what = ", ".join(boat.kind for boat in inside)
        lock.logbook.append(f"{clock(lock.now)}  from the {lock.water_at}: {what}")
    else:
        lock.empty_turns.add()
        lock.logbook.append(clock(lock.now) + "  turned empty")
    lock.keeper.seize()
    lock.schedule(gates_open, lock.paddles.draw() + 2 * len(inside), inside)


@model.b_activity
def gates_open(lock, inside):
    lock.keeper.release()
    lock.water_at = OTHER[lock.water_at]
    for boat in inside:
        lock.passage.record(lock.now - boat.arrived)


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print("\n".join(result.state.logbook[:40]))
    print(result)
