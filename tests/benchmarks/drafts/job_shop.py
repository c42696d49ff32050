"""A dynamic job shop with sequence-dependent setups under several dispatching rules."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

import numpy as np
from attrs import Factory, define

import threephase as tp

UNTIL = 70_000
DUE_DATE_FACTOR = 4.0  # total-work-content rule
ROUTINGS = {0: (0, 1, 3), 1: (2, 0, 1, 3), 2: (1, 2, 3)}
SETUP = np.array([[0.0, 0.6, 0.9], [0.5, 0.0, 0.7], [1.0, 0.4, 0.0]])


class Rule(StrEnum):
    SPT = auto()
    EDD = auto()
    CR = auto()
    ATC = auto()


@dataclass(eq=False)
class Job:
    family: int
    released: float
    ops: list[tuple[int, float]]  # (machine, processing time), still to do
    due: float = field(init=False)

    def __post_init__(self):
        self.due = self.released + DUE_DATE_FACTOR * self.remaining

    @property
    def remaining(self):
        return sum(p for _, p in self.ops)


@define
class Machine:
    server: tp.Resource = tp.Resource(1)
    queue: tp.Queue[Job] = tp.Queue()
    family: int = 0


@define
class Shop(tp.State):
    rule: Rule = Rule.ATC
    k: float = 2.0  # look-ahead in ATC
    machines: list[Machine] = Factory(lambda: [Machine() for _ in range(4)])
    gap: tp.Distribution = tp.Exponential(mean=5.5)
    family: tp.Distribution = tp.DiscreteUniform(0, 2)
    processing: tp.Distribution = tp.Uniform(1, 7)
    lateness: list[float] = Factory(list)


def index(s, machine, job):
    """The job with the lowest index goes next."""
    p = job.ops[0][1]
    match s.rule:
        case Rule.SPT:
            return p
        case Rule.EDD:
            return job.due
        case Rule.CR:
            return (job.due - s.now) / job.remaining
        case Rule.ATC:
            p_bar = sum(j.ops[0][1] for j in machine.queue) / len(machine.queue)
            slack = max(job.due - job.remaining - s.now, 0)
            return -np.exp(-slack / (s.k * p_bar)) / p
        case _:
            raise ValueError(f"unknown rule {s.rule!r}")


model = tp.Model(Shop)


@model.on_start
@model.b_activity
def release(s):
    family = int(s.family.draw())
    job = Job(family, s.now, [(m, s.processing.draw()) for m in ROUTINGS[family]])
    s.machines[job.ops[0][0]].queue.put(job)
    s.schedule(release, s.gap.draw())


@model.c_activity(each=lambda s: s.machines, when=lambda s, m: m.queue and m.server.free)
def dispatch(s, machine):
    job = min(machine.queue, key=lambda j: index(s, machine, j))
    machine.queue.remove(job)
    machine.server.seize()
    _, p = job.ops.pop(0)
    s.schedule(complete, SETUP[machine.family, job.family] + p, machine, job)
    machine.family = job.family


@model.b_activity
def complete(s, machine, job):
    machine.server.release()
    if job.ops:
        s.machines[job.ops[0][0]].queue.put(job)
    else:
        s.lateness.append(s.now - job.due)


@model.output
def mean_tardiness(s):
    return np.maximum(s.lateness, 0).mean()


@model.output
def lateness_p95(s):
    return np.percentile(s.lateness, 95)


if __name__ == "__main__":
    for rule in Rule:
        result = model.run(Shop(rule=rule), until=UNTIL, seed=1, engine="python")
        print(f"{rule.name:4} {result['mean_tardiness']:.2f} {result['lateness_p95']:.2f}")
