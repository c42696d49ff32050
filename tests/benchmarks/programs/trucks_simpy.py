"""The dump trucks in SimPy: a process for each truck, and a Resource for each place."""

import random
from itertools import accumulate

import simpy

LOADING = [5, 10, 15], list(accumulate([0.3, 0.5, 0.2]))
WEIGHING = [12, 16], list(accumulate([0.7, 0.3]))
TRAVEL = [40, 60, 80, 100], list(accumulate([0.4, 0.3, 0.2, 0.1]))


def waits_for_scale(until, rng):
    env = simpy.Environment()
    loaders = simpy.Resource(env, capacity=2)
    scale = simpy.Resource(env, capacity=1)
    waits = []

    def delay(table):
        return env.timeout(rng.choices(table[0], cum_weights=table[1])[0])

    def truck(loaded):
        while True:
            if not loaded:
                with loaders.request() as request:
                    yield request
                    yield delay(LOADING)
            arrived = env.now
            with scale.request() as request:
                yield request
                waits.append(env.now - arrived)
                yield delay(WEIGHING)
            yield delay(TRAVEL)
            loaded = False

    for number in range(6):
        env.process(truck(loaded=number == 0))
    env.run(until=until + 0.5)  # SimPy leaves out the events due at the end itself
    return waits


def run(until, seed):
    waits = waits_for_scale(until, random.Random(seed))
    return {"work": 3 * len(waits), "answer": sum(waits) / len(waits)}


def replicate(replications, seed):
    rng = random.Random(seed)
    days = (waits_for_scale(480, rng) for _ in range(replications))
    means = [sum(waits) / len(waits) for waits in days]
    return {"work": replications, "answer": sum(means) / replications}
