"""M/M/1 at load 0.9, with a customer entity, a queue, a resource and a tally."""

from attrs import define

import threephase as tp


@define
class Customer:
    arrived: float


@define
class Shop(tp.State):
    queue: tp.Queue[Customer] = tp.Queue()
    server: tp.Resource = tp.Resource(1)
    wait: tp.Tally = tp.Tally()
    gap: tp.Distribution = tp.Exponential(rate=0.9)
    service: tp.Distribution = tp.Exponential(rate=1.0)


model = tp.Model(Shop)


@model.on_start
def open_shop(s):
    s.schedule(arrive, s.gap.draw())


@model.b_activity
def arrive(s):
    s.queue.put(Customer(s.now))
    s.schedule(arrive, s.gap.draw())


@model.c_activity(when=lambda s: s.queue and s.server.free)
def start_service(s):
    customer = s.queue.get()
    s.server.seize()
    s.wait.record(s.now - customer.arrived)
    s.schedule(end_service, s.service.draw(), customer)


@model.b_activity
def end_service(s, customer):
    s.server.release()


def run(customers, seed, engine):
    result = model.run(until=customers / 0.9, seed=seed, engine=engine)
    return {"work": result["wait.count"], "answer": result["wait.mean"], "engine": result.engine}


def replicate(customers, seed, replications, workers):
    waits = model.replicate(
        replications=replications,
        until=customers / 0.9,
        seed=seed,
        workers=workers,
        engine="compiled",
    )["wait.mean"]
    return {"work": replications, "answer": waits.mean}
