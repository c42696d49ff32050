"""Outdating and shortage of platelets in a blood bank that issues the oldest unit first."""

from collections import Counter

import pandas as pd
from attrs import Factory, define
from scipy import stats

import threephase as tp

UNTIL = 7 * 52 * 18  # days

params = {"shelf_life": 5, "par": {"O": 22, "A": 21, "B": 7, "AB": 3}, "lead": 0.3}
prevalence = {"O": 0.44, "A": 0.42, "B": 0.10, "AB": 0.04}
# in order of preference
acceptable = {"O": ["O", "A", "B"], "A": ["A", "AB"], "B": ["B", "AB"], "AB": ["AB", "A", "B"]}


@define
class Bank(tp.State):
    stock: dict = Factory(lambda: {g: [] for g in prevalence})  # expiry dates
    requests: tp.Queue = tp.Queue()
    tech: tp.Resource = tp.Resource(1)
    rexp: tp.Distribution = tp.Exponential(rate=9)
    rgroup: tp.Choice = tp.Choice(prevalence)
    rdose: tp.Distribution = tp.SciPy(stats.nbinom(2, 0.8, loc=1))
    rage: tp.Distribution = tp.Binomial(2, 0.4)
    outdated: tp.Counter = tp.Counter()
    short: tp.Counter = tp.Counter()
    days_left: tp.Tally = tp.Tally()
    xtab: Counter = Factory(Counter)
    daily: dict = Factory(lambda: {"day": [], "stock": [], "outdated": []})


model = tp.Model(Bank)


@model.on_start
def setup(b):
    b.schedule(stocktake, 0)
    b.schedule(request, 0.5)


@model.b_activity
def stocktake(b):
    n_out = 0
    for g, units in b.stock.items():
        keep = [x for x in units if x > b.now]
        n_out += len(units) - len(keep)
        b.stock[g] = keep
    b.outdated.add(n_out)
    b.daily["day"].append(b.now)
    b.daily["stock"].append(sum(map(len, b.stock.values())))
    b.daily["outdated"].append(n_out)
    if b.now % 7 != 6:  # no Sunday delivery
        order = {g: max(0, par - len(b.stock[g])) for g, par in params["par"].items()}
        b.schedule(deliver, params["lead"], order)
    b.schedule(stocktake, 1)


@model.b_activity
def deliver(b, order):
    for g, n in order.items():
        fresh = [int(b.now) + params["shelf_life"] - b.rage.draw() for _ in range(n)]
        b.stock[g] = sorted(b.stock[g] + fresh)


@model.b_activity
def request(b):
    b.requests.put((b.rgroup.draw(), int(b.rdose.draw())))
    b.schedule(request, b.rexp.draw())


@model.c_activity(when=lambda b: b.requests and b.tech.free)
def issue(b):
    recipient, dose = b.requests.get()
    for _ in range(dose):
        for donor in acceptable[recipient]:
            if b.stock[donor]:
                b.days_left.record(b.stock[donor].pop(0) - b.now)
                b.xtab[recipient, donor] += 1
                break
        else:
            b.short.add()
    b.tech.seize()
    b.schedule(issued, 20 / 1440)


@model.b_activity
def issued(b):
    b.tech.release()


if __name__ == "__main__":
    fit = model.run(until=UNTIL, seed=1, engine="python")
    print(pd.DataFrame(fit.state.daily).describe())
    print(pd.Series(fit.state.xtab).unstack(fill_value=0))
