"""A six-machine dynamic job shop, for comparing dispatching rules on tardiness."""

from dataclasses import dataclass, field

import numpy as np
from attrs import Factory, define

import threephase as tp

UNTIL = 12_000
M = 6
RHO = 0.85
MEAN_OPS = 4
ALLOWANCE = 5  # total work content due dates


@dataclass(eq=False)
class Job:
    release: float
    due: float
    ops: list[tuple[int, float]] = field(default_factory=list)  # (machine, processing time)

    @property
    def p(self):
        return self.ops[0][1]

    @property
    def remaining(self):
        return sum(p for _, p in self.ops)


def atc(job, t, k=2.0):
    slack = max(job.due - job.remaining - t, 0)
    return -np.exp(-slack / k) / job.p


RULES = {
    "SPT": lambda job, t: job.p,
    "EDD": lambda job, t: job.due,
    "CR": lambda job, t: (job.due - t) / job.remaining,
    "ATC": atc,
}


@define
class Shop(tp.State):
    rule: str = "ATC"
    machines: list[tp.Resource] = Factory(lambda: [tp.Resource(1) for _ in range(M)])
    buffers: list[list[Job]] = Factory(lambda: [[] for _ in range(M)])
    gap: tp.Distribution = tp.Exponential(rate=RHO * M / MEAN_OPS)
    n_ops: tp.Distribution = tp.DiscreteUniform(2, 6)
    proc: tp.Distribution = tp.Uniform(0.1, 1.9)
    u: tp.Distribution = tp.Uniform(0, 1)
    flow_time: tp.Tally = tp.Tally()
    lateness: list[float] = Factory(list)


model = tp.Model(Shop)


@model.on_start
@model.b_activity
def release_job(s):
    route = sorted(range(M), key=lambda _: s.u.draw())[: int(s.n_ops.draw())]
    ops = [(m, s.proc.draw()) for m in route]
    job = Job(release=s.now, due=s.now + ALLOWANCE * sum(p for _, p in ops), ops=ops)
    s.buffers[route[0]].append(job)
    s.schedule(release_job, s.gap.draw())


@model.c_activity(each=lambda s: range(M), when=lambda s, m: s.buffers[m] and s.machines[m].free)
def dispatch(s, m):
    scores = [RULES[s.rule](job, s.now) for job in s.buffers[m]]
    job = s.buffers[m].pop(int(np.argmin(scores)))
    s.machines[m].seize()
    s.schedule(complete_op, job.p, job)


@model.b_activity
def complete_op(s, job):
    m, _ = job.ops.pop(0)
    s.machines[m].release()
    if job.ops:
        s.buffers[job.ops[0][0]].append(job)
    else:
        s.flow_time.record(s.now - job.release)
        s.lateness.append(s.now - job.due)


if __name__ == "__main__":
    for rule in RULES:
        res = model.run(Shop(rule=rule), until=5000, seed=1, engine="python")
        L = np.array(res.state.lateness[500:])
        print(f"{rule} & {np.maximum(L, 0).mean():.2f} & {100 * (L > 0).mean():.1f} \\\\")
