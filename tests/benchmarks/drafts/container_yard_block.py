"""Rehandles in an import container block, where two gantry cranes serve ship and road trucks."""

from dataclasses import dataclass
from itertools import product

from attrs import Factory, define

import threephase as tp

UNTIL = 1440 * 200  # minutes


@dataclass(frozen=True)
class Layout:
    bays: int = 14
    rows: int = 6
    tiers: int = 5
    bay_minutes: float = 0.08


LAYOUT = Layout()


@define
class Block(tp.State):
    stacks: dict[tuple[int, int], list[str]] = Factory(
        lambda: {slot: [] for slot in product(range(LAYOUT.bays), range(LAYOUT.rows))}
    )
    position: dict[str, tuple[int, int]] = Factory(dict)
    cranes: tp.Resource = tp.Resource(2)
    quayside: tp.Queue[str] = tp.Queue()
    landside: tp.Queue[str] = tp.Queue()
    ship_gap: tp.Distribution = tp.Uniform(1100, 1780)
    call_size: tp.Distribution = tp.DiscreteUniform(50, 90)
    dwell: tp.Distribution = tp.Gamma(shape=2, scale=2100)
    lift: tp.Distribution = tp.Triangular(1.4, 2.0, 3.2)
    rehandles: tp.Tally = tp.Tally(bins=[0, 1, 2, 3, 4, 5])
    teu: tp.Level = tp.Level(0)
    serial: int = 0


model = tp.Model(Block)


def place(b, box, avoid=None):
    """Lowest stack, and for a rehandle the nearest bay first."""
    options = [k for k, v in b.stacks.items() if len(v) < LAYOUT.tiers and k != avoid]
    if avoid is None:
        slot = min(options, key=lambda k: len(b.stacks[k]))
    else:
        slot = min(options, key=lambda k: (abs(k[0] - avoid[0]), len(b.stacks[k])))
    b.stacks[slot].append(box)
    b.position[box] = slot
    return slot


def has_room(b):
    return len(b.position) < (LAYOUT.bays * LAYOUT.rows - 2) * LAYOUT.tiers


@model.on_start
@model.b_activity
def vessel_berths(b):
    for k in range(int(b.call_size.draw())):
        b.serial += 1
        b.schedule(discharged, 2.2 * k, "TPHU" + str(b.serial).zfill(7))
    b.schedule(vessel_berths, b.ship_gap.draw())


@model.b_activity
def discharged(b, box):
    b.quayside.put(box)


@model.c_activity(when=lambda b: b.quayside and b.cranes.free and has_room(b))
def stack_box(b):
    box = b.quayside.get()
    bay, _row = place(b, box)
    b.teu.value += 1
    b.cranes.seize()
    b.schedule(crane_clear, b.lift.draw() + bay * LAYOUT.bay_minutes)
    b.schedule(haulier_calls, 60 + b.dwell.draw(), box)


@model.b_activity
def haulier_calls(b, box):
    b.landside.put(box)


@model.c_activity(when=lambda b: b.landside and b.cranes.free)
def dig_out(b):
    box = b.landside.get()
    slot = b.position.pop(box)
    moves = 0
    while (top := b.stacks[slot].pop()) != box:
        place(b, top, avoid=slot)
        moves += 1
    b.rehandles.record(moves)
    b.teu.value -= 1
    b.cranes.seize()
    b.schedule(crane_clear, sum(b.lift.draw() for _ in range(moves + 1)))


@model.b_activity
def crane_clear(b):
    b.cranes.release()


if __name__ == "__main__":
    print(model.run(until=UNTIL, seed=1, engine="python"))
