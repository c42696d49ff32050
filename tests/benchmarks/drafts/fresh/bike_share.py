"""A docked bike-share scheme with gravity-model trips and a nightly rebalancing van."""

# %% imports and data
import numpy as np
from attrs import Factory, define

import threephase as tp

UNTIL = 1440 * 90

names = ["Station", "Campus", "Market", "Hospital", "Park", "Marina"]
xy = np.array([[0, 0], [1.8, 0.9], [0.6, -0.5], [2.4, -1.1], [-1.0, 1.4], [-1.7, -0.8]])  # km
weight = np.array([5, 4, 3, 2, 1.5, 1])
docks = np.array([30, 24, 20, 16, 12, 12])
n = len(names)

dist = np.linalg.norm(xy[:, None] - xy[None, :], axis=2)
od = weight * np.exp(-0.5 * dist)
np.fill_diagonal(od, 0)
od /= od.sum(axis=1, keepdims=True)


# %% model
@define
class City(tp.State):
    bikes: np.ndarray = Factory(lambda: docks // 2)
    trips: np.ndarray = Factory(lambda: np.zeros((n, n), dtype=int))
    empty_by_hour: np.ndarray = Factory(lambda: np.zeros((n, 24)))
    snapshots: list = Factory(list)
    van_due: bool = False
    gap: tp.Distribution = tp.PoissonArrivals(
        {0: 0.03, 420: 0.9, 600: 0.4, 960: 0.9, 1140: 0.2}, repeat=1440
    )
    origin: tp.Choice = tp.Choice(list(range(n)), probabilities=list(weight / weight.sum()))
    u: tp.Distribution = tp.Uniform(0, 1)
    speed: tp.Distribution = tp.Normal(mean=13, std=3, low=6)  # km/h
    diverted: tp.Counter = tp.Counter()
    moved: tp.Counter = tp.Counter()


model = tp.Model(City)


@model.on_start
def start(city):
    city.schedule(hire, city.gap.draw())
    city.schedule(every_hour, 0)


@model.b_activity
def hire(city):
    i = city.origin.draw()
    if city.bikes[i] == 0:
        city.empty_by_hour[i, int(city.now // 60) % 24] += 1
    else:
        j = int(np.searchsorted(np.cumsum(od[i]), city.u.draw()))
        city.bikes[i] -= 1
        city.trips[i, j] += 1
        city.schedule(dock, 60 * dist[i, j] / city.speed.draw(), j)
    city.schedule(hire, city.gap.draw())


@model.b_activity
def dock(city, j):
    if city.bikes[j] < docks[j]:
        city.bikes[j] += 1
        return
    # full, so ride on to the nearest one with a space
    k = int(np.where(city.bikes < docks, dist[j], np.inf).argmin())
    city.diverted.add()
    city.schedule(dock, 60 * dist[j, k] / city.speed.draw(), k)


@model.b_activity
def every_hour(city):
    city.snapshots.append(city.bikes.copy())
    city.van_due = city.now % 1440 == 180
    city.schedule(every_hour, 60)


@model.c_activity(when=lambda city: city.van_due)
def rebalance(city):
    city.van_due = False
    surplus = city.bikes - docks // 2
    while surplus.max() > 0 and surplus.min() < 0:
        city.bikes[surplus.argmax()] -= 1
        city.bikes[surplus.argmin()] += 1
        city.moved.add()
        surplus = city.bikes - docks // 2


# %% plot
if __name__ == "__main__":
    import matplotlib.pyplot as plt

    out = model.run(until=UNTIL, seed=1, engine="python").state
    plt.plot(np.array(out.snapshots)[:168])
    plt.legend(names)
    plt.show()
