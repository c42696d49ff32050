"""Wherever in a run native code fails, Python takes over without repeating or losing an effect."""

import contextlib
import io
import random
from typing import Any

import numpy as np
import pytest
from agreement import snapshot
from attrs import Factory, define
from failing import MISTAKE, OVERFLOW, Mistake, observe, stumble

import threephase as tp


@define(eq=False)
class Desk:
    number: int
    busy: bool = False


@define
class Bank(tp.State):
    way: str = ""
    when: float = -1.0
    place: str = ""
    total: int = 0
    desks: list = Factory(lambda: [Desk(n) for n in range(2)])
    line: tp.Queue[int] = tp.Queue()
    service: tp.Distribution = tp.Empirical([1, 2, 3])
    chance: Any = Factory(lambda: random.Random(1))
    tokens: Any = Factory(lambda: np.array([1]))


def passes(s, place):
    print(s.now, place, s.chance.random())
    if s.place == place:
        s.total += stumble(s)
    print("passed", s.total)


def bank(idle_rules):
    model = tp.Model(Bank)

    @model.on_start
    def start(s):
        s.line.put(0)
        passes(s, "start")
        s.schedule(arrive, 1)

    @model.b_activity
    def arrive(s):
        s.line.put(int(s.now))
        s.tokens[0] += 1
        passes(s, "arrive")
        s.schedule(arrive, 1)

    @model.b_activity
    def leave(s, desk):
        desk.busy = False
        passes(s, "leave")

    @model.c_activity(
        each=lambda s: s.desks, when=lambda s, d: s.line and s.tokens[0] and not d.busy
    )
    def serve(s, desk):
        desk.busy = True
        s.tokens[0] -= 1
        print(desk.number, s.line.get())
        s.schedule(leave, s.service.draw(), desk)
        passes(s, "serve")

    for _ in range(idle_rules):

        @model.c_activity(when=lambda s: s.total < 0)
        def never(s):
            print("never")

    @model.output
    def total(s):
        return s.total

    return model


MODELS = {"few rules": bank(0), "many rules": bank(13)}
PLACES = [("start", 0), ("serve", 0), ("arrive", 1), ("serve", 1)]
PLACES += [(place, when) for place in ("arrive", "leave", "serve") for when in (3, 4, 5, 8)]


def seen(model, state, engine, **options):
    lines, outcome = observe(model, state, engine, until=8, **options)
    if isinstance(outcome, Exception):
        return lines, type(outcome)
    return lines, snapshot([dict(outcome), outcome.state.desks, outcome.state.tokens])


@pytest.mark.parametrize("warmup", [0, 4])
@pytest.mark.parametrize(("way", "engine"), [(MISTAKE, "compiled"), (OVERFLOW, "native")])
@pytest.mark.parametrize("rules", MODELS)
def test_a_failure_anywhere_leaves_what_python_leaves(rules, way, engine, warmup):
    for place, when in PLACES:
        state = Bank(way, float(when), place)
        found = seen(MODELS[rules], state, engine, warmup=warmup)
        assert found == seen(MODELS[rules], state, "python", warmup=warmup), (place, when)


def test_a_run_without_a_failure_stays_native():
    assert observe(MODELS["many rules"], Bank(), "native", until=8)[1].engine == "compiled"


def replicated(state, engine):
    with contextlib.redirect_stdout(io.StringIO()) as page:
        try:
            MODELS["few rules"].replicate(state, replications=3, until=8, engine=engine, workers=1)
        except Mistake:
            print("a mistake")
    return page.getvalue().splitlines()


@pytest.mark.filterwarnings("ignore:The state holds a Random")
@pytest.mark.parametrize("way", ["", MISTAKE])
def test_each_replication_has_its_effects_once(way):
    state = Bank(way, 5.0, "leave")
    assert replicated(state, "compiled") == replicated(state, "python")
