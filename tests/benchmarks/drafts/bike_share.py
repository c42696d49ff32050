"""A docked bike-share scheme with gravity-model trips and a rebalancing van."""

import numpy as np
import pandas as pd
from attrs import Factory, define

import threephase as tp

UNTIL = 18 * 24 * 60
SPEED_KM_MIN = 0.22

stations = pd.DataFrame(
    {
        "name": ["rail", "market", "campus", "park", "hospital", "docks"],
        "x": [0.0, 0.8, 2.4, 1.5, -1.2, -0.5],
        "y": [0.0, 0.5, 1.1, -1.3, 1.6, -2.0],
        "docks": [30, 20, 24, 14, 16, 12],
        "trips_per_hour": [9.0, 6.0, 7.0, 3.0, 4.0, 2.0],
    }
)
xy = stations[["x", "y"]].to_numpy()
dist = np.linalg.norm(xy[:, None] - xy[None, :], axis=-1)
docks = stations["docks"].to_numpy()
od = docks * np.exp(-0.4 * dist)
np.fill_diagonal(od, 0)
od /= od.sum(axis=1, keepdims=True)


@define
class Scheme(tp.State):
    bikes: np.ndarray = Factory(lambda: docks // 2)
    missed: np.ndarray = Factory(lambda: np.zeros(len(stations), dtype=int))
    gap: tp.Distribution = tp.Exponential(mean=60)
    u: tp.Distribution = tp.Uniform(0, 1)
    noise: tp.Distribution = tp.Lognormal(mean=1, std=0.25)
    van: tp.Resource = tp.Resource(1)
    trips: tp.Counter = tp.Counter()
    diverted: tp.Counter = tp.Counter()


model = tp.Model(Scheme)


@model.on_start
def init(s):
    for row in stations.itertuples():
        s.schedule(request, s.gap.draw() / row.trips_per_hour, row.Index)


@model.b_activity
def request(s, i):
    s.schedule(request, s.gap.draw() / stations.at[i, "trips_per_hour"], i)
    if s.bikes[i] == 0:
        s.missed[i] += 1
        return
    s.bikes[i] -= 1
    s.trips.add()
    j = int(np.searchsorted(np.cumsum(od[i]), s.u.draw()))
    s.schedule(dock, dist[i, j] / SPEED_KM_MIN * s.noise.draw(), j)


@model.b_activity
def dock(s, j):
    if s.bikes[j] < docks[j]:
        s.bikes[j] += 1
    else:
        k = int(np.argmin(np.where(s.bikes < docks, dist[j], np.inf)))
        s.diverted.add()
        s.schedule(dock, dist[j, k] / SPEED_KM_MIN, k)


@model.c_activity(when=lambda s: s.van.free and np.ptp(s.bikes / docks) > 0.75)
def rebalance(s):
    fill = s.bikes / docks
    src, dst = fill.argmax(), fill.argmin()
    n = int(np.clip(s.bikes[src] - docks[src] // 2, 1, 6))
    s.bikes[src] -= n
    s.van.seize()
    s.schedule(drop_off, 15 + 3 * dist[src, dst], int(dst), n)


@model.b_activity
def drop_off(s, dst, n):
    s.van.release()
    for _ in range(n):
        s.schedule(dock, 0, dst)


@model.output
def service_level(s):
    return s.trips.count / (s.trips.count + s.missed.sum())


if __name__ == "__main__":
    res = model.run(until=UNTIL, seed=1, engine="python")
    print(stations.assign(missed=res.state.missed).sort_values("missed"))
