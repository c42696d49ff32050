"""One checkout: response times, and stays of 4 minutes or more."""

import math

from attrs import define

import threephase as tp

GAPS = tp.DiscreteUniform(1, 8)
SERVICE_TIMES = tp.Discrete({1: 0.10, 2: 0.20, 3: 0.30, 4: 0.25, 5: 0.10, 6: 0.05})


@define
class Customer:
    arrived: float


@define
class Grocery(tp.State):
    gap: tp.Distribution = GAPS
    service: tp.Distribution = SERVICE_TIMES
    checkout: tp.Resource = tp.Resource(1)
    queue: tp.Queue[Customer] = tp.Queue()
    response: tp.Tally = tp.Tally()
    long_stays: tp.Counter = tp.Counter()


model = tp.Model(Grocery)


@model.on_start
def open_store(g: Grocery) -> None:
    g.schedule(arrive, 0)


@model.b_activity
def arrive(g: Grocery) -> None:
    g.queue.put(Customer(g.now))
    g.schedule(arrive, g.gap.draw())


@model.c_activity(when=lambda g: g.queue and g.checkout.free)
def start_service(g: Grocery) -> None:
    g.checkout.seize()
    g.schedule(depart, g.service.draw(), g.queue.get())


@model.b_activity
def depart(g: Grocery, customer: Customer) -> None:
    g.checkout.release()
    stay = g.now - customer.arrived
    g.response.record(stay)
    if round(stay, 6) >= 4:  # in floating point, 4.1 - 0.1 falls just short of 4
        g.long_stays.add()


until = 480

scenarios = {
    # The hand simulation in Banks, Carson, Nelson and Nicol, Discrete-Event System Simulation.
    "textbook": tp.Scenario(
        Grocery(
            gap=tp.RandomDigits("913 727 015 948 309 922 753 235 302", GAPS, then=math.inf),
            service=tp.RandomDigits("84 10 74 53 17 79 91 67 89 38", SERVICE_TIMES),
        ),
        until=60,
    ),
    "exponential": tp.Scenario(
        Grocery(gap=tp.Exponential(mean=4.5), service=tp.Normal(mean=3.2, std=0.6, low=0)),
        stop=lambda g: g.response.count >= 1000,
    ),
}
