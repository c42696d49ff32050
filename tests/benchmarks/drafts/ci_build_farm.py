"""CI pipelines with dependent jobs and flaky tests, on small and large runner pools."""

import json
import logging
import os
from dataclasses import dataclass, field

from attrs import Factory, define

import threephase as tp

logger = logging.getLogger("ci_sim")

UNTIL = int(os.environ.get("CI_SIM_MINUTES", "110000"))
MAX_RETRIES = int(os.environ.get("CI_SIM_RETRIES", "2"))

WORKFLOW = json.loads("""{
  "lint":    {"pool": "small", "minutes": 2,  "needs": []},
  "build":   {"pool": "large", "minutes": 7,  "needs": []},
  "unit":    {"pool": "small", "minutes": 6,  "needs": ["build"], "flake": 0.02},
  "e2e":     {"pool": "large", "minutes": 15, "needs": ["build"], "flake": 0.12},
  "publish": {"pool": "small", "minutes": 3,  "needs": ["lint", "unit", "e2e"]}
}""")


@dataclass(eq=False)
class Pipeline:
    ref: str
    created: float
    queued: set[str] = field(default_factory=set)
    passed: set[str] = field(default_factory=set)
    failed: bool = False


@define
class Pool:
    runners: tp.Resource
    pending: tp.Queue = tp.Queue()


@define
class Farm(tp.State):
    pools: dict[str, Pool] = Factory(
        lambda: {"small": Pool(tp.Resource(3)), "large": Pool(tp.Resource(6))}
    )
    push_gap: tp.Distribution = tp.Exponential(mean=5.5)
    jitter: tp.Distribution = tp.Lognormal(mean=1, std=0.25)
    dice: tp.Distribution = tp.Uniform(0, 1)
    time_to_green: tp.Tally = tp.Tally(quantiles=[0.5, 0.95])
    red: tp.Counter = tp.Counter()
    pushes: int = 0


model = tp.Model(Farm)


def enqueue_ready(farm, pipeline):
    for name, spec in WORKFLOW.items():
        if name not in pipeline.queued and pipeline.passed.issuperset(spec["needs"]):
            pipeline.queued.add(name)
            farm.pools[spec["pool"]].pending.put((pipeline, name, 0))


@model.on_start
@model.b_activity
def push(farm):
    farm.pushes += 1
    enqueue_ready(farm, Pipeline(ref=f"refs/pull/{farm.pushes}", created=farm.now))
    farm.schedule(push, farm.push_gap.draw())


@model.c_activity(
    each=lambda farm: list(farm.pools.values()),
    when=lambda farm, pool: pool.pending and pool.runners.free,
)
def pick_up(farm, pool):
    pipeline, name, attempt = pool.pending.get()
    pool.runners.seize()
    logger.debug(f"[{farm.now:9.1f}] {pipeline.ref} {name} attempt={attempt}")
    duration = WORKFLOW[name]["minutes"] * farm.jitter.draw()
    farm.schedule(job_done, duration, pool, pipeline, name, attempt)


@model.b_activity
def job_done(farm, pool, pipeline, name, attempt):
    pool.runners.release()
    if pipeline.failed:
        return
    if farm.dice.draw() >= WORKFLOW[name].get("flake", 0):
        pipeline.passed.add(name)
        if pipeline.passed == set(WORKFLOW):
            farm.time_to_green.record(farm.now - pipeline.created)
        else:
            enqueue_ready(farm, pipeline)
    elif attempt < MAX_RETRIES:
        pool.pending.put_first((pipeline, name, attempt + 1))
    else:
        pipeline.failed = True
        farm.red.add()
        logger.info("pipeline failed", extra={"ref": pipeline.ref, "job": name})


if __name__ == "__main__":
    logging.basicConfig(level=os.environ.get("LOG_LEVEL", "WARNING"))
    print(model.run(until=UNTIL, seed=1, engine="python"))
