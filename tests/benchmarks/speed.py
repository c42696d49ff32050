"""Long runs, beside other simulators."""

import statistics

from bench import costs, installed
from figures import Figure, Panel, duration, ratio

COMPILED, PYTHON, LOOP = "threephase, compiled", "threephase, Python", "a loop for M/M/1 alone"

# Theory for M/M/1 with service rate 1: the mean wait, and n times the variance of a mean of n.
LOAD = 0.9
WAIT = LOAD / (1 - LOAD)
VARIANCE = LOAD * (2 + 5 * LOAD - 4 * LOAD**2 + LOAD**3) / (1 - LOAD) ** 4


def mm1(bench):
    """M/M/1 at load 0.9, beside SimPy, Ciw, cimba and a loop written for it alone."""
    contenders = {
        COMPILED: bench.here("mm1.run", bench.size(1e7), engine="compiled"),
        PYTHON: bench.here("mm1.run", bench.size(1.5e5), engine="python"),
    }
    if installed("numba"):
        contenders[LOOP] = bench.here("mm1_loop.run", bench.size(1e7))
    for peer, customers in (("SimPy", 6e4), ("Ciw", 3e4)):
        if installed(peer.lower()):
            contenders[peer] = bench.here(f"mm1_{peer.lower()}.run", bench.size(customers))
    if installed("cimba"):  # it cannot compile in a process where Numba has already been used
        contenders["cimba"] = bench.aside("mm1_cimba.run", bench.size(2e6))
    reports = bench.race(contenders)
    bench.check_answers(reports, VARIANCE, WAIT)
    cost = costs(reports)
    for ours, label, targets in (
        (COMPILED, "compiled", {"cimba": 6, "SimPy": 150, "Ciw": None}),
        (PYTHON, "Python engine", {"SimPy": 2.5, "Ciw": None}),
    ):
        for peer, least in targets.items():
            if peer in cost:
                what = f"M/M/1, {label}: speed over {peer}"
                yield ratio(what, cost[peer], cost[ours], least=least)
    if LOOP in cost:
        yield ratio(f"M/M/1, compiled: time over {LOOP}", cost[COMPILED], cost[LOOP], most=1.5)
    yield Panel("M/M/1: time for each customer", cost)


def trucks(bench):
    """A long run of the dump trucks on both engines, beside SimPy."""
    contenders = {
        COMPILED: bench.here("trucks.run", bench.size(1e8), engine="compiled"),
        PYTHON: bench.here("trucks.run", bench.size(1.2e6), engine="python"),
    }
    if installed("simpy"):
        contenders["SimPy"] = bench.here("trucks_simpy.run", bench.size(5e5))
    reports = bench.race(contenders)
    bench.check_answers(reports, variance_of(bench.here("trucks.run", 10_000, engine="python")))
    cost = costs(reports)
    for ours, label, least in ((COMPILED, "compiled", 150), (PYTHON, "Python engine", 2.5)):
        if "SimPy" in cost:
            what = f"Dump trucks, {label}: speed over SimPy"
            yield ratio(what, cost["SimPy"], cost[ours], least=least)
        what = f"Dump trucks, {label}: events a second"
        yield Figure(what, 1e-6 / cost[ours], f"{duration(cost[ours])} each", unit=" million")
    yield Panel("Dump trucks: time for each event", cost)


def variance_of(contender):
    """The variance of its answer for one unit of work, where theory gives none."""
    reports = [contender(seed) for seed in range(100, 160)]
    work = statistics.fmean(report["work"] for report in reports)
    return work * statistics.variance(report["answer"] for report in reports)
