"""Measures how often each method's 95% interval covers the true mean wait of an M/M/1 queue.

Experiment i uses seed i, so the figures are the same on any machine and either engine.
"""

import argparse
import functools
import math
import warnings

from threephase.models.single_server import Shop, model

import threephase as tp

WAIT = "queue.mean_wait"


def true_wait(load, speed=1.0):
    return load / (speed * (speed - load))


def shop(load, speed=1.0):
    return Shop(gap=tp.Exponential(rate=load), speed=speed)


def covers(each, truth):
    return each.low <= truth <= each.high


def replications(load, seed, **options):
    return covers(model.replicate(shop(load), seed=seed, **options)[WAIT], true_wait(load))


def batch_means(load, seed, **options):
    result = model.batch_means(shop(load), seed=seed, **options)
    return covers(result[WAIT], true_wait(load)), WAIT in result.correlated


def advised_warmup(load, seed, *, until, engine):
    """A pilot on other seeds chooses the warm-up; half the run, if it finds none."""
    pilot = {"measure": WAIT, "replications": 5, "intervals": 100, "seed": 10**6 + seed}
    found = model.find_warmup(shop(load), until=until, engine=engine, **pilot)
    warmup = found.time if found.settled else until / 2
    options = {"replications": 10, "until": until, "warmup": warmup, "engine": engine}
    return replications(load, seed, **options), not found.settled


def difference(load, seed, **options):
    comparison = model.compare({1: shop(load), 1.1: shop(load, 1.1)}, seed=seed, **options)
    return covers(comparison.difference(1, 1.1)[WAIT], true_wait(load) - true_wait(load, 1.1))


def all_differences(load, seed, **options):
    speeds = (1, 1.05, 1.1, 1.2)
    comparison = model.compare({v: shop(load, v) for v in speeds}, seed=seed, **options)
    return all(
        covers(
            comparison.difference(a, b, simultaneous=True)[WAIT],
            true_wait(load, a) - true_wait(load, b),
        )
        for a in speeds
        for b in speeds
        if a < b
    )


def methods(load):
    """Each by its description. Lengths are in units of the time the queue takes to forget."""
    unit = round(1 / (1 - math.sqrt(load)) ** 2, -1)

    def method(function, until, warmup=None, **options):
        if warmup is not None:
            options["warmup"] = warmup * unit
        return functools.partial(function, load, until=until * unit, **options)

    return {
        "10 replications": method(replications, 100, 5, replications=10),
        "30 replications": method(replications, 100, 5, replications=30),
        "to a precision of 3%": method(replications, 100, 5, precision={WAIT: "3%"}),
        "10 replications, warm-up by MSER-5": method(advised_warmup, 100),
        "20 batch means": method(batch_means, 1000, 5),
        "paired difference": method(difference, 100, 5, replications=30),
        "six simultaneous differences": method(all_differences, 100, 5, replications=30),
        "misuse: 30 short replications, no warm-up": method(replications, 2, replications=30),
        "misuse: 20 batch means of a short run": method(batch_means, 20, 1),
    }


def study(method, experiments, engine="auto"):
    """The shares of experiments that covered the truth, and that warned if the method can."""
    with warnings.catch_warnings(action="ignore", category=tp.ModelWarning):
        outcomes = [method(seed, engine=engine) for seed in range(experiments)]
    columns = zip(*outcomes, strict=True) if isinstance(outcomes[0], tuple) else [outcomes]
    return [sum(column) / experiments for column in columns]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=400)
    parser.add_argument("--load", type=float, default=0.7)
    args = parser.parse_args()
    print("| method | run length | covered | warned |\n|---|---|---|---|")
    for name, method in methods(args.load).items():
        covered, *warned = (f"{share:.1%}" for share in study(method, args.experiments))
        length = f"{method.keywords['until']:,.0f}"
        print(f"| {name} | {length} | {covered} | {''.join(warned)} |", flush=True)


if __name__ == "__main__":
    main()
