"""Batch picking in a parallel-aisle warehouse, followed by packing benches."""

import heapq
from collections.abc import Iterable
from functools import reduce
from itertools import chain, groupby
from operator import itemgetter, or_
from typing import NamedTuple

from attrs import Factory, define

import threephase as tp

UNTIL = 3600 * 300

AISLES, DEPTH_M, PITCH_M = 12, 30.0, 3.0
WALK_MPS, PICK_S, TOTES = 0.9, 11.0, 6

Location = tuple[int, float]


class Order(NamedTuple):
    due: float
    placed: float
    lines: tuple[Location, ...]
    picked: float | None = None


def aisles(order: Order) -> frozenset[int]:
    return frozenset(map(itemgetter(0), order.lines))


def tour_metres(locations: Iterable[Location]) -> float:
    """Return routing: into each aisle as far as its deepest pick, and out again."""
    deepest = {a: max(d for _, d in g) for a, g in groupby(sorted(locations), key=itemgetter(0))}
    return 2 * (sum(deepest.values()) + PITCH_M * max(deepest))


def grow(batch: tuple[Order, ...], pool: tuple[Order, ...]) -> tuple[Order, ...]:
    """Add whichever order opens the fewest new aisles, until the trolley is full."""
    if len(batch) == TOTES or not pool:
        return batch
    visited = reduce(or_, map(aisles, batch))
    best, *rest = sorted(pool, key=lambda o: len(aisles(o) - visited))
    return grow((*batch, best), tuple(rest))


@define
class Warehouse(tp.State):
    open_orders: tp.Queue[Order] = tp.Queue()
    to_pack: list[Order] = Factory(list)  # a heap, by due time
    pickers: tp.Resource = tp.Resource(3)
    benches: tp.Resource = tp.Resource(2)
    gap: tp.Distribution = tp.Exponential(mean=60)
    n_lines: tp.Distribution = tp.Geometric(0.4)
    aisle: tp.Distribution = tp.Triangular(0, 0, AISLES)
    depth: tp.Distribution = tp.Uniform(0, DEPTH_M)
    promise: tp.Distribution = tp.Discrete({1800: 0.2, 7200: 0.8})
    packing: tp.Distribution = tp.Gamma(shape=5, scale=18)
    tour: tp.Tally = tp.Tally()
    slack: tp.Tally = tp.Tally(quantiles=[0.05])


model = tp.Model(Warehouse)


@model.on_start
@model.b_activity
def order_placed(w: Warehouse) -> None:
    lines = tuple((int(w.aisle.draw()), w.depth.draw()) for _ in range(int(w.n_lines.draw())))
    w.open_orders.put(Order(w.now + w.promise.draw(), w.now, lines))
    w.schedule(order_placed, w.gap.draw())


@model.c_activity(when=lambda w: w.pickers.free and len(w.open_orders) >= TOTES // 2)
def start_tour(w: Warehouse) -> None:
    seed, *others = heapq.nsmallest(20, w.open_orders, key=lambda o: o.due)
    batch = grow((seed,), tuple(others))
    for order in batch:
        w.open_orders.remove(order)
    picks = list(chain.from_iterable(o.lines for o in batch))
    w.tour.record(metres := tour_metres(picks))
    w.pickers.seize()
    w.schedule(end_tour, 60 + metres / WALK_MPS + PICK_S * len(picks), batch)


@model.b_activity
def end_tour(w: Warehouse, batch: tuple[Order, ...]) -> None:
    w.pickers.release()
    for order in batch:
        heapq.heappush(w.to_pack, order._replace(picked=w.now))


@model.c_activity(when=lambda w: w.to_pack and w.benches.free)
def start_packing(w: Warehouse) -> None:
    w.benches.seize()
    w.schedule(end_packing, w.packing.draw(), heapq.heappop(w.to_pack))


@model.b_activity
def end_packing(w: Warehouse, order: Order) -> None:
    w.benches.release()
    w.slack.record(order.due - w.now)


if __name__ == "__main__":
    print(model.run(until=UNTIL, seed=1, engine="python"))
