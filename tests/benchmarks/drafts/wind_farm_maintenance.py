"""Offshore turbines fail and wait for a crew vessel and a calm enough sea."""

from enum import IntEnum

import numpy as np
from attrs import Factory, define
from scipy.special import gamma

import threephase as tp

YEAR = 8760  # h
UNTIL = 10 * YEAR
N_TURBINES = 40
RATED_MW = 8.0
V_IN, V_RATED, V_OUT = 3.0, 12.0, 25.0  # m/s
HS_LIMIT = 1.75  # m, significant wave height for a transfer
PHI = 0.96  # hourly autocorrelation of the weather

FAILURE_MODES = {
    "converter": {"mtbf": 0.8 * YEAR, "beta": 1.0, "repair": 9},
    "pitch": {"mtbf": 0.6 * YEAR, "beta": 1.3, "repair": 7},
    "gearbox": {"mtbf": 6.0 * YEAR, "beta": 2.2, "repair": 60},
}


class Status(IntEnum):
    DOWN = 0
    UP = 1


def weibull(mtbf, beta, **_):
    return tp.Weibull(shape=beta, scale=mtbf / gamma(1 + 1 / beta))


def power(v):
    if not V_IN <= v < V_OUT:
        return 0.0
    return RATED_MW * min(1.0, (v**3 - V_IN**3) / (V_RATED**3 - V_IN**3))


@define
class Farm(tp.State):
    life: dict = Factory(lambda: {m: weibull(**p) for m, p in FAILURE_MODES.items()})
    eps: tp.Distribution = tp.Normal(mean=0, std=1)
    overrun: tp.Distribution = tp.Lognormal(mean=1, std=0.3)
    vessels: tp.Resource = tp.Resource(2)
    work_orders: tp.Queue[tuple[int, str]] = tp.Queue()
    faults: list[set] = Factory(lambda: [set() for _ in range(N_TURBINES)])
    status: np.ndarray = Factory(lambda: np.full(N_TURBINES, Status.UP))
    z: float = 0.0
    hs: float = 1.0
    mwh: float = 0.0
    possible_mwh: float = 0.0


model = tp.Model(Farm)


@model.on_start
def commission(f):
    for turbine in range(N_TURBINES):
        for mode, life in f.life.items():
            f.schedule(fail, life.draw(), turbine, mode)
    f.schedule(weather, 0)


@model.b_activity
def weather(f):
    f.z = PHI * f.z + np.sqrt(1 - PHI**2) * f.eps.draw()
    season = 1 + 0.2 * np.cos(2 * np.pi * f.now / YEAR)
    v = 8.5 * season * np.exp(0.42 * f.z)
    f.hs = 0.4 + 0.012 * v**2
    f.mwh += power(v) * f.status.sum()
    f.possible_mwh += power(v) * N_TURBINES
    f.schedule(weather, 1)


@model.b_activity
def fail(f, turbine, mode):
    f.faults[turbine].add(mode)
    f.status[turbine] = Status.DOWN
    f.work_orders.put((turbine, mode))


def can_sail(f):
    return f.work_orders and f.vessels.free and f.hs < HS_LIMIT and 6 <= f.now % 24 < 16


@model.c_activity(when=can_sail)
def sail(f):
    turbine, mode = f.work_orders.get()
    f.vessels.seize()
    f.schedule(repaired, 3 + FAILURE_MODES[mode]["repair"] * f.overrun.draw(), turbine, mode)


@model.b_activity
def repaired(f, turbine, mode):
    f.vessels.release()
    f.faults[turbine].discard(mode)
    if not f.faults[turbine]:
        f.status[turbine] = Status.UP
    f.schedule(fail, f.life[mode].draw(), turbine, mode)


@model.output
def energy_availability(f):
    return f.mwh / f.possible_mwh


if __name__ == "__main__":
    print(model.run(until=UNTIL, seed=1, engine="python"))
