"""A hospital's stock of platelets, which expire, with substitution between blood groups."""

import json
import math
from collections import deque

from attrs import Factory, define

import threephase as tp

PARAMS = {
    "shelf_life": 5,  # days left on delivery
    "lead_time": 0.25,
    "requests_per_day": 14,
    "mix": {"O": 0.46, "A": 0.40, "B": 0.10, "AB": 0.04},
    "cover_days": 2.0,
    "window": 14,
}
COMPATIBLE = {"O": ("O", "A", "B"), "A": ("A", "AB"), "B": ("B", "AB"), "AB": ("AB", "A", "B")}
GROUPS = list(PARAMS["mix"])
UNTIL = 365 * 30


@define
class Bank(tp.State):
    fridge: dict = Factory(lambda: {grp: deque() for grp in GROUPS})  # expiry dates, oldest first
    today: dict = Factory(lambda: dict.fromkeys(GROUPS, 0))
    recent: deque = Factory(lambda: deque(maxlen=PARAMS["window"]))
    requests: tp.Queue = tp.Queue()
    gap: tp.Distribution = tp.Exponential(rate=PARAMS["requests_per_day"])
    group: tp.Choice = tp.Choice(PARAMS["mix"])
    dose: tp.Distribution = tp.Discrete({1: 0.8, 2: 0.2})
    days_left_at_issue: tp.Tally = tp.Tally()
    kpi: dict = Factory(lambda: {"issued": 0, "substituted": 0, "expired": 0, "emergency": 0})


model = tp.Model(Bank)


@model.on_start
def init(bank):
    bank.schedule(request, bank.gap.draw())
    bank.schedule(stock_take, 1)
    bank.schedule(delivery, 0, dict.fromkeys(GROUPS, 8))


@model.b_activity
def request(bank):
    req = {"group": bank.group.draw(), "units": int(bank.dose.draw())}
    bank.today[req["group"]] += req["units"]
    bank.requests.put(req)
    bank.schedule(request, bank.gap.draw())


@model.c_activity(when=lambda bank: bank.requests)
def issue(bank):
    req = bank.requests.get()
    for _ in range(req["units"]):
        for grp in COMPATIBLE[req["group"]]:
            try:
                expiry = bank.fridge[grp].popleft()
            except IndexError:
                continue
            bank.kpi["issued"] += 1
            bank.kpi["substituted"] += grp != req["group"]
            bank.days_left_at_issue.record(expiry - bank.now)
            break
        else:
            bank.kpi["emergency"] += 1  # couriered from the regional centre


@model.b_activity
def stock_take(bank):
    bank.recent.append(bank.today)
    bank.today = dict.fromkeys(GROUPS, 0)
    order = {}
    for grp, shelf in bank.fridge.items():
        while shelf and shelf[0] <= bank.now:
            shelf.popleft()
            bank.kpi["expired"] += 1
        forecast = sum(day[grp] for day in bank.recent) / len(bank.recent)
        if (short := math.ceil(forecast * PARAMS["cover_days"]) - len(shelf)) > 0:
            order[grp] = short
    bank.schedule(delivery, PARAMS["lead_time"], order)
    bank.schedule(stock_take, 1)


@model.b_activity
def delivery(bank, order):
    for grp, units in order.items():
        bank.fridge[grp].extend([math.floor(bank.now) + PARAMS["shelf_life"]] * units)


if __name__ == "__main__":
    kpi = model.run(until=UNTIL, seed=1, engine="python").state.kpi
    print(json.dumps({"params": PARAMS, "kpi": kpi}, indent=2))
