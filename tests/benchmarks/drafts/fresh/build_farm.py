"""An autoscaled pool of build runners with cold starts, idle timeouts and flaky jobs."""

from __future__ import annotations

import logging
from dataclasses import dataclass

from attrs import Factory, define

import threephase as tp

log = logging.getLogger(__name__)

MINUTE = 60
HOUR = 60 * MINUTE
UNTIL = 45 * 24 * HOUR


@dataclass(frozen=True)
class Settings:
    max_runners: int = 16
    idle_timeout: float = 10 * MINUTE
    max_attempts: int = 3
    cache_speedup: float = 0.6


@dataclass
class Build:
    repo: str
    submitted: float
    attempt: int = 1


class Runner:
    def __init__(self, name: str) -> None:
        self.name = name
        self.cache: set[str] = set()
        self.reaper: tp.Event | None = None

    def __repr__(self) -> str:
        return f"<Runner {self.name}>"


@define
class Farm(tp.State):
    settings: Settings = Settings()
    pending: tp.Queue[Build] = tp.Queue()
    idle: list[Runner] = Factory(list)
    booting: int = 0
    launched: int = 0
    fleet: tp.Level = tp.Level(0)
    push_gap: tp.Distribution = tp.Exponential(mean=70)
    repo: tp.Choice[str] = tp.Choice({"api": 0.45, "web": 0.3, "mobile": 0.15, "infra": 0.1})
    boot_time: tp.Distribution = tp.Uniform(45, 120)
    duration: tp.Distribution = tp.Lognormal(mean=9 * MINUTE, std=5 * MINUTE)
    flaky: tp.Distribution = tp.Bernoulli(0.06)
    time_to_green: tp.Tally = tp.Tally(quantiles=[0.5, 0.95, 0.99])


model = tp.Model(Farm)


@model.on_start
@model.b_activity
def on_push(farm: Farm) -> None:
    farm.pending.put(Build(repo=farm.repo.draw(), submitted=farm.now))
    farm.schedule(on_push, farm.push_gap.draw())


@model.c_activity(when=lambda farm: farm.pending and farm.idle)
def assign(farm: Farm) -> None:
    build = farm.pending.get()
    runner = next((r for r in farm.idle if build.repo in r.cache), farm.idle[-1])
    farm.idle.remove(runner)
    farm.cancel(runner.reaper)
    factor = farm.settings.cache_speedup if build.repo in runner.cache else 1.0
    log.debug("t=%.0f %s picked up %s", farm.now, runner, build)
    farm.schedule(on_finished, farm.duration.draw() * factor, runner, build)


def needs_capacity(farm: Farm) -> bool:
    return len(farm.pending) > farm.booting and farm.fleet.value < farm.settings.max_runners


@model.c_activity(when=needs_capacity)
def scale_up(farm: Farm) -> None:
    farm.booting += 1
    farm.launched += 1
    farm.fleet.value += 1
    farm.schedule(on_booted, farm.boot_time.draw(), Runner(f"runner-{farm.launched:05x}"))


def _park(farm: Farm, runner: Runner) -> None:
    runner.reaper = farm.schedule(on_idle_timeout, farm.settings.idle_timeout, runner)
    farm.idle.append(runner)


@model.b_activity
def on_booted(farm: Farm, runner: Runner) -> None:
    farm.booting -= 1
    _park(farm, runner)


@model.b_activity
def on_finished(farm: Farm, runner: Runner, build: Build) -> None:
    runner.cache.add(build.repo)
    _park(farm, runner)
    if not farm.flaky.draw():
        farm.time_to_green.record(farm.now - build.submitted)
    elif build.attempt < farm.settings.max_attempts:
        build.attempt += 1
        farm.pending.put_first(build)
    else:
        log.info("giving up on %s", build)


@model.b_activity
def on_idle_timeout(farm: Farm, runner: Runner) -> None:
    farm.idle.remove(runner)
    farm.fleet.value -= 1


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO)
    print(model.run(until=UNTIL, seed=1, engine="python"))
