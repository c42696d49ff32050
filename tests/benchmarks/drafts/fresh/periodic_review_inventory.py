"""A single-product (s, S) inventory with monthly review and backlogging."""

from attrs import define

import threephase as tp

UNTIL = 40_000  # months

K = 32.0  # set-up cost of an order
c = 3.0  # cost per item ordered
h = 1.0  # holding cost per item per month
p = 5.0  # backlog cost per item per month


@define
class Inventory(tp.State):
    s: int = 20
    S: int = 60
    level: int = 60
    on_order: int = 0
    review_due: bool = False

    interdemand: tp.Distribution = tp.Exponential(mean=0.1)
    size: tp.Distribution = tp.Discrete({1: 1 / 6, 2: 1 / 3, 3: 1 / 3, 4: 1 / 6})
    lag: tp.Distribution = tp.Uniform(0.5, 1.0)

    # Statistical accumulators, kept explicitly so that the class can see them.
    time_last_event: float = 0.0
    area_holding: float = 0.0
    area_shortage: float = 0.0
    ordering_cost: float = 0.0
    order_size: tp.Tally = tp.Tally()

    @property
    def position(self) -> int:
        return self.level + self.on_order

    def update_time_avg_stats(self) -> None:
        dt, self.time_last_event = self.now - self.time_last_event, self.now
        if self.level < 0:
            self.area_shortage -= self.level * dt
        else:
            self.area_holding += self.level * dt


model = tp.Model(Inventory)


@model.on_start
def initialize(x: Inventory) -> None:
    assert x.s < x.S, "the policy needs s < S"
    x.schedule(B1_demand, x.interdemand.draw())
    x.schedule(B2_review, 0)


@model.b_activity
def B1_demand(x: Inventory) -> None:
    x.update_time_avg_stats()
    x.level -= int(x.size.draw())
    x.schedule(B1_demand, x.interdemand.draw())


@model.b_activity
def B2_review(x: Inventory) -> None:
    x.review_due = x.position < x.s
    x.schedule(B2_review, 1)


@model.b_activity
def B3_delivery(x: Inventory, amount: int) -> None:
    x.update_time_avg_stats()
    x.level += amount
    x.on_order -= amount


@model.c_activity(when=lambda x: x.review_due)
def C1_order(x: Inventory) -> None:
    # Exercise 4: add an express order, at a higher cost, when the level is negative.
    amount = x.S - x.position
    x.review_due = False
    x.on_order += amount
    x.ordering_cost += K + c * amount
    x.order_size.record(amount)
    x.schedule(B3_delivery, x.lag.draw(), amount)


if __name__ == "__main__":
    for s, S in [(20, 40), (20, 60), (20, 80), (40, 60), (40, 100)]:
        end = model.run(Inventory(s=s, S=S), until=1200, seed=1, engine="python").state
        total = end.ordering_cost + h * end.area_holding + p * end.area_shortage
        print(f"({s:3d},{S:3d})  cost per month {total / 1200:7.2f}")
