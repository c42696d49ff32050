"""A Numba event loop for M/M/1 alone, with the statistics that the threephase model gathers."""

import math

import numba
import numpy as np

ROOM = 1 << 12  # a power of two, and far more than a queue at this load reaches


@numba.njit
def loop(rng, until):
    arrived = np.empty(ROOM)
    head = tail = longest = 0
    now = area = busy = total = squares = worst = 0.0
    arrival, departure = rng.standard_exponential() / 0.9, math.inf
    while True:
        due = min(arrival, departure)
        if due > until:
            break
        area += (due - now) * (tail - head)
        if departure != math.inf:
            busy += due - now
        now = due
        if arrival < departure:
            arrived[tail & (ROOM - 1)] = now
            tail += 1
            arrival = now + rng.standard_exponential() / 0.9
        else:
            departure = math.inf
        if departure == math.inf and head < tail:
            wait = now - arrived[head & (ROOM - 1)]
            head += 1
            total += wait
            squares += wait * wait
            worst = max(worst, wait)
            departure = now + rng.standard_exponential()
        longest = max(longest, tail - head)
    return head, total, squares, worst, area, busy, longest


def run(customers, seed):
    served, total, *_ = loop(np.random.Generator(np.random.SFC64(seed)), customers / 0.9)
    return {"work": served, "answer": total / served}
