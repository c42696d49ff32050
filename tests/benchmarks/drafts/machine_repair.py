"""The machine-repair problem with cold spares, set against its birth-death solution."""

from itertools import accumulate
from operator import mul

from attrs import Factory, define

import threephase as tp

N, SPARES, C = 10, 3, 2  # positions, spare machines, repairers
LAMBDA, MU = 1 / 40, 1 / 6  # failure and repair rates, per hour
UNTIL = 270_000


def stationary() -> list[float]:
    """P(k machines are down), from the detailed balance equations."""
    ratios = (LAMBDA * min(N, N + SPARES - k) / (MU * min(k + 1, C)) for k in range(N + SPARES))
    weights = list(accumulate(ratios, mul, initial=1.0))
    return [w / sum(weights) for w in weights]


@define
class Workshop(tp.State):
    positions: tp.Resource = tp.Resource(N)
    repairers: tp.Resource = tp.Resource(C)
    standby: tp.Queue[int] = tp.Queue()
    broken: tp.Queue[int] = tp.Queue()
    life: tp.Distribution = tp.Exponential(rate=LAMBDA)
    repair: tp.Distribution = tp.Exponential(rate=MU)
    down: int = 0
    last_change: float = 0.0
    sojourn: list[float] = Factory(lambda: [0.0] * (N + SPARES + 1))

    def jump(self, step: int) -> None:
        """Credit the state that we are leaving with the time spent in it."""
        self.sojourn[self.down] += self.now - self.last_change
        self.down, self.last_change = self.down + step, self.now
        assert 0 <= self.down <= N + SPARES, f"impossible state {self.down}"


model = tp.Model(Workshop)


@model.on_start
def initialise(w: Workshop) -> None:
    for machine in range(N + SPARES):
        w.standby.put(machine)


@model.c_activity(when=lambda w: w.standby and w.positions.free)
def c1_install(w: Workshop) -> None:
    w.positions.seize()
    w.schedule(b1_fail, w.life.draw(), w.standby.get())


@model.c_activity(when=lambda w: w.broken and w.repairers.free)
def c2_begin_repair(w: Workshop) -> None:
    w.repairers.seize()
    w.schedule(b2_end_repair, w.repair.draw(), w.broken.get())


@model.b_activity
def b1_fail(w: Workshop, machine: int) -> None:
    w.positions.release()
    w.broken.put(machine)
    w.jump(+1)


@model.b_activity
def b2_end_repair(w: Workshop, machine: int) -> None:
    w.repairers.release()
    w.standby.put(machine)
    w.jump(-1)


@model.output
def total_variation(w: Workshop) -> float:
    """Exercise: at what rate does this tend to zero as the run is lengthened?"""
    observed = [t / w.last_change for t in w.sojourn]
    return sum(abs(p - q) for p, q in zip(observed, stationary(), strict=True)) / 2


if __name__ == "__main__":
    shop = model.run(until=UNTIL, seed=1, engine="python").state
    for k, p in enumerate(stationary()):
        print(f"{k:2d}  theory {p:.4f}  simulated {shop.sojourn[k] / shop.last_change:.4f}")
