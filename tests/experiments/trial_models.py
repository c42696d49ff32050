"""Small models whose answers are known."""

import math
import os
import pathlib

from attrs import define

import threephase as tp


@define
class Draw(tp.State):
    """One number a replication: `shift` plus `scale` times a uniform draw."""

    shift: float = 0.0
    scale: float = 1.0
    undefined_below: float = 0.0
    fails_above: float = 1.0
    uniform: tp.Distribution = tp.Uniform(0, 1)
    drawn: float = 0.0


draw = tp.Model(Draw)


@draw.on_start
def take(s):
    s.drawn = s.uniform.draw()
    if s.drawn > s.fails_above:
        raise ZeroDivisionError("too high")


@draw.output
def x(s):
    return math.nan if s.drawn < s.undefined_below else s.shift + s.scale * s.drawn


def uniforms(count, seed=0):
    """What `draw` gives, by single runs."""
    return [draw.run(seed=seed, replication=r, engine="python")["x"] for r in range(count)]


@define
class Logged(tp.State):
    """Notes each run in the file that $TRIAL_LOG names, and can end its own process."""

    deadly: float = -1.0  # the draw that kills
    once: bool = True
    uniform: tp.Distribution = tp.Uniform(0, 1)
    drawn: tp.Tally = tp.Tally()


logged = tp.Model(Logged)


@logged.on_start
def note(s):
    value = s.uniform.draw()
    log = pathlib.Path(os.environ["TRIAL_LOG"])
    with log.open("a", encoding="utf-8") as file:
        file.write(f"{value}\n")
    grave = log.with_suffix(".died")
    if value == s.deadly and not (s.once and grave.exists()):
        grave.touch()
        os._exit(9)
    s.drawn.record(value)


@define
class Steps(tp.State):
    """A level that takes given values, one for each unit of time."""

    heights: tp.Distribution = tp.Constant(1)
    level: tp.Level = tp.Level(0)
    seen: tp.Tally = tp.Tally()
    never: tp.Tally = tp.Tally()


steps = tp.Model(Steps)


@steps.on_start
def begin(s):
    s.schedule(step, 0)


@steps.b_activity
def step(s):
    s.level.value = s.heights.draw()
    s.seen.record(s.level.value)
    s.schedule(step, 1)
