"""M/M/1 as in SimPy's bank example: a process for each customer, and a Resource."""

import random

import simpy


def run(customers, seed):
    rng = random.Random(seed)
    env = simpy.Environment()
    server = simpy.Resource(env, capacity=1)
    waits = []

    def source():
        while True:
            yield env.timeout(rng.expovariate(0.9))
            env.process(customer())

    def customer():
        arrived = env.now
        with server.request() as request:
            yield request
            waits.append(env.now - arrived)
            yield env.timeout(rng.expovariate(1.0))

    env.process(source())
    env.run(until=customers / 0.9)
    return {"work": len(waits), "answer": sum(waits) / len(waits)}
