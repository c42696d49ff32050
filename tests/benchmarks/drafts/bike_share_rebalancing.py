"""A docked bike-share scheme with gravity-model trips and one rebalancing van."""

import numpy as np
import pandas as pd
from attrs import Factory, define
from scipy.spatial.distance import cdist

import threephase as tp

UNTIL = 1440 * 50

# In[1]: synthetic city
rng = np.random.default_rng(42)
stations = pd.DataFrame(rng.uniform(0, 4, size=(16, 2)), columns=["x", "y"])
stations["docks"] = rng.integers(12, 25, len(stations))
stations["pull"] = rng.gamma(4, size=len(stations))
dist = cdist(stations[["x", "y"]], stations[["x", "y"]], metric="cityblock")
od = stations["pull"].to_numpy() * np.exp(-0.5 * dist)
np.fill_diagonal(od, 0)
od /= od.sum(axis=1, keepdims=True)
docks = stations["docks"].to_numpy()


# In[2]: state
@define
class Scheme(tp.State):
    bikes: np.ndarray = Factory(lambda: docks // 2)
    gap: tp.Distribution = tp.PoissonArrivals({0: 0.1, 420: 1.4, 600: 0.7, 1200: 0.3}, repeat=1440)
    origin: tp.Distribution = tp.DiscreteUniform(0, len(stations) - 1)
    u: tp.Distribution = tp.Uniform(0, 1)
    kmh: tp.Distribution = tp.Normal(mean=13, std=3, low=6)
    van: tp.Resource = tp.Resource(1)
    no_bike: tp.Counter = tp.Counter()
    no_dock: tp.Counter = tp.Counter()
    moved: tp.Counter = tp.Counter()
    trips: list = Factory(list)
    snapshots: list = Factory(list)


model = tp.Model(Scheme)


# In[3]: behaviour
@model.on_start
def start(s):
    s.schedule(rent, s.gap.draw())
    s.schedule(snapshot, 0)


@model.b_activity
def snapshot(s):
    s.snapshots.append(s.bikes.copy())
    s.schedule(snapshot, 60)


@model.b_activity
def rent(s):
    i = int(s.origin.draw())
    if s.bikes[i] == 0:
        s.no_bike.add()
    else:
        j = int((od[i].cumsum() > s.u.draw()).argmax())
        s.bikes[i] -= 1
        minutes = 60 * dist[i, j] / s.kmh.draw()
        s.trips.append((s.now, i, j, minutes))
        s.schedule(dock, minutes, j, [j])
    s.schedule(rent, s.gap.draw())


@model.b_activity
def dock(s, j, tried):
    if s.bikes[j] < docks[j]:
        s.bikes[j] += 1
        return
    s.no_dock.add()
    k = next((int(k) for k in np.argsort(dist[j]) if k not in tried), j)
    s.schedule(dock, 1 + 60 * dist[j, k] / 13, k, [*tried, k])


@model.c_activity(
    when=lambda s: s.van.free and (s.bikes == 0).any() and (s.bikes / docks).max() > 0.7
)
def rebalance(s):
    fill = s.bikes / docks
    src, dst = fill.argmax(), fill.argmin()
    n = int(min(s.bikes[src] - docks[src] // 2, docks[dst] // 2))
    s.bikes[src] -= n
    s.van.seize()
    s.schedule(unload, 15 + 60 * dist[src, dst] / 20, int(dst), n)


@model.b_activity
def unload(s, dst, n):
    s.van.release()
    s.moved.add(n)
    for _ in range(n):
        dock(s, dst, [dst])


if __name__ == "__main__":
    final = model.run(until=UNTIL, seed=1, engine="python").state
    print(pd.DataFrame(final.trips, columns=["t", "from", "to", "minutes"]).describe())
    print((pd.DataFrame(final.snapshots) == 0).mean().sort_values())
