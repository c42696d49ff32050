"""Availability of an offshore wind farm whose repair vessels must wait for calm seas."""

import numpy as np
from attrs import Factory, define

import threephase as tp

# %% Parameters
UNTIL = 8760 * 6  # [h]
N = 40  # turbines
Hs_max = 1.5  # [m] access limit
phi = 0.96  # AR(1) coefficient, hourly
v_tab = np.array([0, 3, 5, 8, 11, 13, 25, 25.1])  # [m/s]
P_tab = np.array([0, 0, 0.7, 3.2, 7.1, 8.0, 8.0, 0])  # [MW]
lam = np.array([6.0, 1.1, 0.2]) / 8760  # [1/h] reset, minor, major
T_rep = np.array([3.0, 9.0, 40.0])  # [h]


@define
class Farm(tp.State):
    up: np.ndarray = Factory(lambda: np.ones(N, dtype=bool))
    nfail: np.ndarray = Factory(lambda: np.zeros((N, 3)))
    E: np.ndarray = Factory(lambda: np.zeros(UNTIL + 1))  # [MWh] for each hour
    x: float = 0.0
    Hs: float = 1.0
    randn: tp.Distribution = tp.Normal(mean=0, std=1)
    rand: tp.Distribution = tp.Uniform(0, 1)
    vessels: tp.Resource = tp.Resource(2)
    jobs: tp.Queue = tp.Queue()
    avail: tp.Level = tp.Level(1.0)
    power: tp.Tally = tp.Tally()


model = tp.Model(Farm)


def ttf(s):
    return -np.log(1 - s.rand.draw()) / lam.sum()


# %% Events
@model.on_start
def init(s):
    for i in range(N):
        s.schedule(fail, ttf(s), i)
    s.schedule(weather, 0)


@model.b_activity
def weather(s):
    k = int(s.now)
    s.x = phi * s.x + np.sqrt(1 - phi**2) * s.randn.draw()
    season = 1 + 0.25 * np.cos(2 * np.pi * k / 8760)
    v = np.clip(9 * season + 4 * s.x, 0, None)
    s.Hs = 0.3 + 0.012 * v**2
    s.E[k] = np.interp(v, v_tab, P_tab) * np.sum(s.up)
    s.power.record(s.E[k])
    s.schedule(weather, 1)


@model.b_activity
def fail(s, i):
    m = np.argmax(s.rand.draw() < np.cumsum(lam) / np.sum(lam))
    s.up[i] = False
    s.nfail[i, m] += 1
    s.avail.value = s.up.mean()
    s.jobs.put((i, m))


@model.c_activity(
    when=lambda s: s.jobs and s.vessels.free and s.Hs < Hs_max and 6 <= s.now % 24 < 18
)
def sail(s):
    i, m = s.jobs.get()
    s.vessels.seize()
    s.schedule(fixed, 1.5 + T_rep[m] * np.exp(0.3 * s.randn.draw()), i)


@model.b_activity
def fixed(s, i):
    s.vessels.release()
    s.up[i] = True
    s.avail.value = s.up.mean()
    s.schedule(fail, ttf(s), i)


# %% Post-processing
if __name__ == "__main__":
    res = model.run(until=UNTIL, seed=1, engine="python")
    print("AEP [GWh]:", res.state.E[:-1].reshape(-1, 8760).sum(axis=1) / 1e3)
    print("availability:", res["avail.mean"])
