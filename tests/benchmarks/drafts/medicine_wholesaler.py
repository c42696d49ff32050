"""Weekly order-up-to replenishment of a medicine wholesaler's stock from a rolling forecast."""

import io
import math
import statistics

import pandas as pd
from attrs import Factory, define
from scipy.stats import norm

import threephase as tp

UNTIL = 365 * 15  # days
REVIEW_DAYS = 7
WINDOW = 28

MASTER_DATA = """sku,daily_orders,lead_days,case_size,service_level,unit_cost
AMX500,4.0,6,48,0.98,2.10
MET850,6.5,9,96,0.97,0.85
INS100,1.5,4,10,0.995,24.00
SAL200,2.5,12,24,0.98,3.40
"""
items = pd.read_csv(io.StringIO(MASTER_DATA), index_col="sku").to_dict("index")


@define
class Sku:
    code: str
    gap: tp.Distribution
    on_hand: tp.Level = tp.Level(400)
    on_order: int = 0
    today: int = 0
    sales: list[int] = Factory(list)
    line_fill: tp.Tally = tp.Tally()


@define
class Depot(tp.State):
    skus: list[Sku] = Factory(
        lambda: [Sku(k, tp.Exponential(rate=v["daily_orders"])) for k, v in items.items()]
    )
    qty: tp.Distribution = tp.Geometric(0.2)
    slip: tp.Distribution = tp.Discrete({0: 0.7, 1: 0.15, 2: 0.1, 7: 0.05})
    dock: tp.Resource = tp.Resource(1)
    inbound: tp.Queue[dict] = tp.Queue()
    po_book: list[dict] = Factory(list)


model = tp.Model(Depot)


@model.on_start
def go_live(d):
    for sku in d.skus:
        d.schedule(order_line, sku.gap.draw(), sku)
    d.schedule(close_day, 1)


@model.b_activity
def order_line(d, sku):
    wanted = int(d.qty.draw())
    picked = min(wanted, sku.on_hand.value)
    sku.on_hand.value -= picked
    sku.today += wanted
    sku.line_fill.record(picked / wanted)
    d.schedule(order_line, sku.gap.draw(), sku)


@model.b_activity
def close_day(d):
    for sku in d.skus:
        sku.sales.append(sku.today)
        sku.today = 0
        if d.now % REVIEW_DAYS == 0:
            review(d, sku)
    d.schedule(close_day, 1)


def review(d, sku):
    item = items[sku.code]
    recent = sku.sales[-WINDOW:]
    cover = item["lead_days"] + REVIEW_DAYS
    safety = norm.ppf(item["service_level"]) * statistics.stdev(recent) * math.sqrt(cover)
    need = statistics.mean(recent) * cover + safety - sku.on_hand.value - sku.on_order
    if need > 0:
        units = math.ceil(need / item["case_size"]) * item["case_size"]
        po = {"po": f"PO-{len(d.po_book) + 1:06d}", "sku": sku.code, "qty": units, "raised": d.now}
        d.po_book.append(po)
        sku.on_order += units
        d.schedule(delivery, item["lead_days"] + d.slip.draw(), po)


@model.b_activity
def delivery(d, po):
    d.inbound.put(po)


@model.c_activity(when=lambda d: d.inbound and d.dock.free)
def goods_in(d):
    d.dock.seize()
    d.schedule(put_away, 0.25, d.inbound.get())


@model.b_activity
def put_away(d, po):
    d.dock.release()
    sku = next(x for x in d.skus if x.code == po["sku"])
    sku.on_hand.value += po["qty"]
    sku.on_order -= po["qty"]
    po["received"] = d.now


if __name__ == "__main__":
    out = model.run(until=UNTIL, seed=1, engine="python")
    print(out)
    pd.DataFrame(out.state.po_book).to_csv("purchase_orders.csv", index=False)
