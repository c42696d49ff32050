"""The collector keeps all that is alive, and a sleeping condition wakes whatever it read."""

import collections
import gc
import weakref
from typing import Any

import numpy as np
import pytest
from agreement import assert_engines_agree
from attrs import Factory, define

import threephase as tp
from threephase._engines.compiled import engine


@define(eq=False)
class Node:
    name: str
    other: Any = None


class Loose:
    """Its field is set late, or never."""


@define
class Hoard(tp.State):
    turn: int = 0
    total: int = 0
    ring: list = Factory(lambda: [None] * 50)
    line: collections.deque = Factory(collections.deque)
    table: dict = Factory(dict)
    names: set = Factory(set)
    row: tuple = ()
    block: Any = None
    loose: Any = None
    timer: Any = None


hoarding = tp.Model(Hoard)
hoarding.on_start(lambda s: s.schedule(churn, 1))


def keep_in_containers(s, node):
    s.ring[s.turn * 7 % 50] = (s.turn / 2, [node] * (s.turn % 60))
    s.line.appendleft(node)
    s.table[node.name] = node
    s.names.add(node.name)
    if len(s.line) > 300:
        s.names.remove(s.table.pop(s.line.pop().name).name)


def keep_for_long(s, node):
    s.row = (*(node, node), Node("last")) + s.row[:40]  # noqa: RUF005 - of no fixed length
    s.block = np.full(s.turn % 90 + 1, s.turn)
    s.loose = Loose()
    if s.turn % 2:
        s.loose.node = node


@hoarding.b_activity
def churn(s):
    s.turn += 1
    node = Node(f"node {s.turn}")
    node.other = Node("twin", node)
    keep_in_containers(s, node)
    if s.turn % 997 == 0:
        keep_for_long(s, node)
    if s.turn % 3:
        s.cancel(s.timer)
    s.timer = s.schedule(come_back, 2000, Node("away", node), [s.turn])
    s.schedule(churn, 1)


@hoarding.b_activity
def come_back(s, node, turns):
    s.total += len(node.other.other.other.name) * turns[0]


def test_collections_spare_what_any_container_or_event_holds():
    assert assert_engines_agree(hoarding, until=30_000).state.total > 0


@define
class Watched(tp.State):
    die: tp.Distribution = tp.Uniform(0, 6)
    items: list = Factory(lambda: [0, 1, 2])
    line: collections.deque = Factory(lambda: collections.deque([0, 1, 2]))
    table: dict = Factory(lambda: {0: 0})
    grid: Any = Factory(lambda: np.zeros((2, 3)))
    chain: Node = Factory(lambda: Node("a", Node("b")))
    timer: Any = None
    queues: list = Factory(lambda: [tp.Queue(), tp.Queue()])
    seen: list = Factory(list)
    log: list = Factory(list)


READINGS = [
    lambda s: s.items[1],
    lambda s: int(np.max(s.line)),
    lambda s: s.table.get(3, -1),
    lambda s: sum(s.table.values()),
    lambda s: int(s.grid[1][2]),
    lambda s: int(s.grid[:, 1].sum()),
    lambda s: len(s.chain.other.name),
    lambda s: int(s.timer is not None and s.timer.pending),
    lambda s: int(s.now // 10),
    lambda s: sum(len(node.name) for node in s.queues[0]),
    lambda s: sum(len(node.name) for node in s.queues[1]),
]

watching = tp.Model(Watched)


@watching.on_start
def begin(s):
    s.seen = [0] * len(READINGS)
    for queue in s.queues:
        for _ in range(150):
            queue.put(Node(""))
    for change in CHANGES:
        s.schedule(change, s.die.draw())


def changing(function):
    @watching.b_activity
    def change(s):
        function(s, int(s.die.draw()))
        s.schedule(change, s.die.draw())

    return change


@changing
def shuffle(s, n):
    s.items.insert(n % 3, s.items.pop(0) + n)
    s.line[n % 3] = int(s.now) % 11


@changing
def file(s, n):
    if s.table.pop(n, None) is None:
        s.table[n] = int(s.now)
    s.grid[n % 2, n // 2] += 1


@changing
def rename(s, n):
    if n % 2:
        s.chain = Node("a", Node("b" * n))
    s.chain.other.name = "c" * n
    s.queues[n % 2][n].name += "x"


@changing
def reset_timer(s, n):
    s.cancel(s.timer)
    if n > 2:
        s.timer = s.schedule(ring, 2)


@watching.b_activity
def ring(s):
    pass


CHANGES = [shuffle, file, rename, reset_timer]


def watch(number, reading):
    @watching.c_activity(each=lambda s: [number], when=lambda s, at: reading(s) != s.seen[at])
    def notice(s, at):
        s.seen[at] = reading(s)
        s.log.append((s.now, at))


for number, reading in enumerate(READINGS):
    watch(number, reading)


@pytest.mark.parametrize("seed", range(10))
def test_a_sleeping_condition_wakes_whatever_it_read(seed):
    log = assert_engines_agree(watching, until=300, seed=seed).state.log
    assert {at for _, at in log} == set(range(len(READINGS)))


def run_a_new_model():
    """Both its activity and its class refer to it, as they do through the globals of a file."""

    @define
    class Count(tp.State):
        total: int = 0

        def owner(self):
            return model

    model = tp.Model(Count)
    model.on_start(lambda s: s.schedule(add, 1))

    @model.b_activity
    def add(s):
        s.total += 1
        if False:
            return model

    assert model.run(engine="compiled").state.total == 1
    return weakref.ref(model)


def test_a_model_is_freed_once_others_have_taken_its_place(monkeypatch):
    monkeypatch.setattr(engine, "KEPT_MODELS", 2)
    first, *_ = [run_a_new_model() for _ in range(3)]
    gc.collect()
    assert first() is None
