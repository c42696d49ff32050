"""Formulas of queueing theory, and the comparison of a sample with one."""

import math

import numpy as np


def assert_near(sample, expected):
    """The mean is within four standard errors, and those are small enough to mean something."""
    error = np.std(sample, ddof=1) / math.sqrt(len(sample))
    assert abs(np.mean(sample) - expected) <= 4 * error
    assert error < 0.06 * expected


def finite_queue(load, room):
    """M/M/1/K: the chance that 0, 1, ..., `room` are present."""
    weights = load ** np.arange(room + 1)
    return weights / weights.sum()


def erlang_c(servers, load):
    """M/M/c: the chance of having to wait."""
    waiting = load**servers / math.factorial(servers) * servers / (servers - load)
    return waiting / (waiting + sum(load**n / math.factorial(n) for n in range(servers)))


def pollaczek_khinchine(rate, mean, variance):
    """M/G/1: the mean wait."""
    return rate * (variance + mean**2) / (2 * (1 - rate * mean))


def mean_value_analysis(customers, demands, delay):
    """A closed network of single servers: the time at each for one cycle, and the cycle time."""
    present = np.zeros(len(demands))
    for n in range(1, customers + 1):
        times = np.array(demands) * (1 + present)
        cycle = delay + times.sum()
        present = n / cycle * times
    return times, cycle
