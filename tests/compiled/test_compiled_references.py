"""Native code lets go of Python's objects, and of its own memory, as a run goes on."""

import collections
import gc
import sys
import tracemalloc
from typing import Any

import numpy as np
import pytest
from attrs import Factory, define
from failing import MISTAKE, OVERFLOW, observe, stumble

import threephase as tp

ALIVE = collections.Counter()
SHARED = collections.OrderedDict(a=1)


class Ticket(collections.UserList):
    def __init__(self, items):
        super().__init__(items)
        ALIVE["now"] += 1
        ALIVE["most"] = max(ALIVE["most"], ALIVE["now"])

    def __del__(self):
        ALIVE["now"] -= 1


@define
class Booth(tp.State):
    way: str = ""
    when: float = 50.0
    total: int = 0
    latest: Any = None


booth = tp.Model(Booth)
booth.on_start(lambda s: s.schedule(sell, 1))


@booth.b_activity
def sell(s):
    s.latest = Ticket([s.now, SHARED])
    try:
        SHARED[s.latest.pop(0)]
    except KeyError:
        s.total += stumble(s)
    s.schedule(sell, 1)


@pytest.mark.parametrize("way", ["", MISTAKE, OVERFLOW])
def test_no_reference_outlasts_a_run(way):
    def references():
        observe(booth, Booth(way), "native", until=100)
        gc.collect()
        return ALIVE["now"], sys.getrefcount(SHARED), sys.getrefcount(Ticket)

    assert references() == references()


def test_a_long_run_does_not_keep_all_that_python_made():
    ALIVE["most"] = 0
    result = booth.run(until=200_000, engine="compiled")
    assert result.state.latest == [SHARED]
    assert ALIVE["most"] < 100_000


@define
class Field(tp.State):
    places: Any = Factory(lambda: np.zeros((20_000, 2)))
    spread: float = 0.0


field = tp.Model(Field)
field.on_start(lambda s: s.schedule(move, 1))


@field.b_activity
def move(s):
    s.places[3] = (s.now, 1.0)
    s.spread = float((s.places * 2)[3, 0])
    s.schedule(move, 1)


def test_arrays_that_are_done_with_are_freed():
    field.run(until=1, engine="compiled")
    tracemalloc.start()
    try:
        assert field.run(until=3000, engine="compiled").state.spread == 6000
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 300 * Field().places.nbytes
