"""A fleet of aircraft kept flying by a pool of repairable spares and one repair shop."""

import functools
import math

from attrs import Factory, define

import threephase as tp

UNTIL = 365 * 100  # days
SHOW_TRACE = False  # turn on for the tutorial class, with a short run

FLEET = 20
#   part: (characteristic life, Weibull shape, mean repair, spares)
PARTS = {
    "starter": (90, 1.8, 3.0, 3),
    "fuel pump": (140, 2.4, 5.0, 2),
    "radar": (60, 1.0, 2.5, 4),
}
WEAR_KEPT = 0.3  # imperfect repair: the share of its age that a unit keeps


def traced(activity):
    """Show each activity as it runs, in the layout of the hand simulation."""

    @functools.wraps(activity)
    def wrapper(s, *args):
        if SHOW_TRACE:
            print(f"{s.now:8.2f}  {activity.__name__:<14}", *args)
        return activity(s, *args)

    return wrapper


@define(eq=False)
class Unit:
    part: str
    age: float = 0.0
    repairs: int = 0

    def __str__(self):
        return f"{self.part} (age {self.age:.0f})"


@define
class Store:
    shelf: tp.Queue[Unit] = tp.Queue()
    holes: tp.Queue[int] = tp.Queue()  # tail numbers that lack this part


@define
class Base(tp.State):
    stores: dict[str, Store] = Factory(lambda: {part: Store() for part in PARTS})
    missing: list[set[str]] = Factory(lambda: [set() for _ in range(FLEET)])
    unserviceable: tp.Queue[Unit] = tp.Queue()
    benches: tp.Resource = tp.Resource(4)
    unit_exponential: tp.Distribution = tp.Exponential(mean=1)
    repair_factor: tp.Distribution = tp.Erlang(k=2, mean=1)
    flyable: tp.Level = tp.Level(FLEET)


model = tp.Model(Base)


def install(s, tail, unit):
    """Draw the residual life, given the unit's virtual age. Parts age on the ground too."""
    eta, beta, *_ = PARTS[unit.part]
    fails_at = eta * math.pow((unit.age / eta) ** beta + s.unit_exponential.draw(), 1 / beta)
    s.schedule(failure, fails_at - unit.age, tail, unit)
    unit.age = fails_at


@model.on_start
def commission(s):
    for part, (*_, spares) in PARTS.items():
        for tail in range(FLEET):
            install(s, tail, Unit(part))
        for _ in range(spares):
            s.stores[part].shelf.put(Unit(part))


@model.b_activity
@traced
def failure(s, tail, unit):
    s.missing[tail].add(unit.part)
    s.flyable.value = sum(not parts for parts in s.missing)
    s.stores[unit.part].holes.put(tail)
    s.unserviceable.put(unit)


@model.c_activity(each=lambda s: list(s.stores.values()), when=lambda s, st: st.holes and st.shelf)
@traced
def fit_spare(s, store):
    tail, unit = store.holes.get(), store.shelf.get()
    s.missing[tail].discard(unit.part)
    s.flyable.value = sum(not parts for parts in s.missing)
    install(s, tail, unit)


@model.c_activity(when=lambda s: s.unserviceable and s.benches.free)
@traced
def begin_repair(s):
    unit = s.unserviceable.get()
    s.benches.seize()
    s.schedule(end_repair, PARTS[unit.part][2] * s.repair_factor.draw(), unit)


@model.b_activity
@traced
def end_repair(s, unit):
    s.benches.release()
    unit.repairs += 1
    unit.age *= WEAR_KEPT
    s.stores[unit.part].shelf.put(unit)


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print(f"Fleet availability: {result['flyable.mean'] / FLEET:.3f}")
