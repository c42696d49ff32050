"""Looms tended by a small crew of repairers, checked against the M/M/c//N formula."""

from math import factorial

from attrs import define

import threephase as tp

UNTIL = 300_000  # hours


@define
class Mill(tp.State):
    """Week 6 demonstration. Change the repair distribution and see what the formula misses."""

    looms: int = 12
    crew: tp.Resource = tp.Resource(2)
    stopped: tp.Queue[int] = tp.Queue()
    running: tp.Level = tp.Level(0)
    life: tp.Distribution = tp.Exponential(mean=20)
    repair: tp.Distribution = tp.Exponential(mean=2.5)
    verbose: bool = False


model = tp.Model(Mill)


def say(mill: Mill, *words: object) -> None:
    if mill.verbose:
        print(f"{mill.now:8.2f}", *words)


def set_running(mill: Mill, loom: int) -> None:
    mill.running.value += 1
    mill.schedule(loom_stops, mill.life.draw(), loom)


@model.on_start
def switch_on(mill: Mill) -> None:
    for loom in range(1, mill.looms + 1):
        set_running(mill, loom)


@model.b_activity
def loom_stops(mill: Mill, loom: int) -> None:
    """B1: bound, because we knew when it would happen as soon as the loom started."""
    say(mill, "B1 loom", loom, "stops")
    mill.running.value -= 1
    mill.stopped.put(loom)


@model.c_activity(when=lambda mill: mill.stopped and mill.crew.free)
def repair_begins(mill: Mill) -> None:
    """C1: conditional, because it needs a loom and a repairer to co-operate."""
    loom = mill.stopped.get()
    say(mill, "C1 repair of loom", loom, "begins")
    mill.crew.seize()
    mill.schedule(repair_ends, mill.repair.draw(), loom)


@model.b_activity
def repair_ends(mill: Mill, loom: int) -> None:
    """B2: note that it does not look at the queue."""
    say(mill, "B2 loom", loom, "is mended")
    mill.crew.release()
    set_running(mill, loom)


def expected_running(n: int, c: int, r: float) -> float:
    weights = []
    for k in range(n + 1):
        servers = factorial(k) if k <= c else factorial(c) * c ** (k - c)
        weights.append(factorial(n) / factorial(n - k) * r**k / servers)
    return sum((n - k) * w for k, w in enumerate(weights)) / sum(weights)


if __name__ == "__main__":
    model.run(Mill(verbose=True), until=10, seed=1, engine="python")
    print("simulated", model.run(until=UNTIL, seed=1, engine="python")["running.mean"])
    print("theory   ", expected_running(12, 2, 2.5 / 20))
