"""A spare-parts store that reorders each week from a rolling forecast, with backorders."""

import io
import math
import statistics
from collections import deque

import pandas as pd
from attrs import Factory, define

import threephase as tp

UNTIL = 10_000  # days
REVIEW_DAYS = 7
SERVICE_TARGET = 0.95
HOLDING_RATE = 0.22  # of unit cost, per year
ORDER_COST = 45

# pasted from the ERP export
ITEM_MASTER = pd.read_csv(
    io.StringIO("""sku,daily_demand,lead_days,unit_cost,pack
BRG-6204,6.0,10,4.80,50
BLT-A42,2.5,14,11.20,10
FLT-H10,4.0,7,18.50,12
SEAL-35,9.0,21,1.10,100
MTR-075,0.3,35,240.00,1
"""),
    index_col="sku",
)


@define
class Item:
    sku: str
    demand: tp.Distribution
    on_hand: tp.Level
    on_order: int = 0
    backorders: int = 0
    recent: deque = Factory(lambda: deque(maxlen=56))


def build_items():
    return [
        Item(sku, tp.Poisson(row.daily_demand), tp.Level(round(row.daily_demand * 40)))
        for sku, row in ITEM_MASTER.iterrows()
    ]


@define
class Store(tp.State):
    items: list[Item] = Factory(build_items)
    lateness: tp.Distribution = tp.Triangular(0.8, 1.0, 1.6)
    demanded: tp.Counter = tp.Counter()
    filled: tp.Counter = tp.Counter()
    purchase_orders: list[tuple] = Factory(list)


model = tp.Model(Store)


@model.on_start
def start(s):
    s.schedule(daily_issues, 1)
    s.schedule(weekly_review, REVIEW_DAYS)


@model.b_activity
def daily_issues(s):
    for item in s.items:
        qty = int(item.demand.draw())
        issued = min(qty, int(item.on_hand.value))
        item.on_hand.value -= issued
        item.backorders += qty - issued
        item.recent.append(qty)
        s.demanded.add(qty)
        s.filled.add(issued)
    s.schedule(daily_issues, 1)


@model.b_activity(priority=1)
def weekly_review(s):
    z = statistics.NormalDist().inv_cdf(SERVICE_TARGET)
    for item in s.items:
        master = ITEM_MASTER.loc[item.sku]
        cover = master["lead_days"] + REVIEW_DAYS
        safety = z * statistics.stdev(item.recent) * math.sqrt(cover)
        target = statistics.mean(item.recent) * cover + safety
        position = item.on_hand.value + item.on_order - item.backorders
        if position < target:
            qty = int(math.ceil((target - position) / master["pack"]) * master["pack"])
            item.on_order += qty
            s.purchase_orders.append((f"PO{len(s.purchase_orders):06}", s.now, item.sku, qty))
            s.schedule(goods_in, master["lead_days"] * s.lateness.draw(), item, qty)
    s.schedule(weekly_review, REVIEW_DAYS)


@model.b_activity
def goods_in(s, item, qty):
    item.on_order -= qty
    item.on_hand.value += qty


@model.c_activity(each=lambda s: s.items, when=lambda s, i: i.backorders and i.on_hand.value > 0)
def clear_backorders(s, item):
    qty = min(item.backorders, int(item.on_hand.value))
    item.backorders -= qty
    item.on_hand.value -= qty


@model.output
def fill_rate(s):
    return s.filled.count / s.demanded.count


@model.output
def annual_cost(s):
    stock = pd.Series({item.sku: item.on_hand.mean for item in s.items})
    holding = (stock * ITEM_MASTER["unit_cost"]).sum() * HOLDING_RATE
    return holding + ORDER_COST * len(s.purchase_orders) * 365 / s.now
