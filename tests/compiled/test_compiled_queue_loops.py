"""A loop over a queue sees those waiting when it began, and reads no further than it goes."""

import copy
import pickle
import random
import tracemalloc

import pytest
from agreement import assert_engines_agree
from attrs import Factory, define

import threephase as tp
from threephase._engines.compiled.runtime.queues import waiting


def last_digit(number):
    return number % 10


KINDS = {"fifo": {}, "lifo": {"order": "lifo"}, "ranked": {"key": last_digit}}
each_kind = pytest.mark.parametrize("kind", KINDS)


def filled(kind, count):
    queue = tp.Queue(**KINDS[kind])
    for number in range(count):
        queue.put(number)
    return queue


@each_kind
@pytest.mark.parametrize("count", [100, 270, 5000])
def test_overlapping_loops_each_see_their_own_beginning(kind, count):
    draw = random.Random(count)
    queue, loops = filled(kind, count), []
    for number in range(count, count + 1500):
        action = draw.randrange(7)
        if action < 2:
            (queue.put, queue.put_first)[action](number)
        elif action == 2 and queue:
            queue.get()
        elif action == 3 and queue and number > count + 700:  # a search changes how it is held
            queue.remove(queue[draw.randrange(len(queue))])
        elif action == 4:
            loops.append((iter(queue), iter(queue[:])))
        elif loops:
            found, expected = draw.choice(loops[-5:])
            for _ in range(draw.choice([1, 20, 200])):
                assert next(found, None) == next(expected, None)
    for found, expected in loops:
        assert list(found) == list(expected)


@each_kind
def test_a_loop_that_stops_early_copies_little(kind):
    queue = filled(kind, 50_000)
    tracemalloc.start()
    try:
        for _ in range(20):
            assert next(iter(queue)) == queue.get()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 20_000


@each_kind
@pytest.mark.parametrize("count", [0, 3, 700])
def test_the_native_loop_gives_what_pythons_does(kind, count):
    queue = filled(kind, count)
    expected = list(queue)
    assert [item for item in waiting(queue) if queue.get() == item] == expected


def test_an_abandoned_loop_is_forgotten():
    queue = filled("fifo", 400)
    next(iter(queue))
    for _ in range(100):
        queue.put(queue.get())
    assert queue._journal is None


@pytest.mark.parametrize("twin_of", [copy.deepcopy, lambda q: pickle.loads(pickle.dumps(q))])
def test_a_copy_made_during_a_loop_is_apart_from_it(twin_of):
    queue = filled("fifo", 400)
    loop = iter(queue)
    queue.get()
    twin = twin_of(queue)
    twin.get()
    assert (list(loop), list(twin)) == (list(range(400)), list(range(2, 400)))


@define
class Yard(tp.State):
    line: tp.Queue[int]
    seen: list = Factory(list)
    busy: bool = False


yard = tp.Model(Yard)


@yard.on_start
def fill(s):
    for number in range(700):
        s.line.put(number)


@yard.c_activity(when=lambda s: not s.busy and any(number % 50 == 7 for number in s.line))
def serve(s):
    s.busy = True
    s.line.put(s.line.get() + 1000)
    s.schedule(sift, 1)


@yard.b_activity
def sift(s):
    s.busy = False
    for at, number in enumerate(s.line):
        if s.now > 10 and number % 29 == s.now:
            s.line.remove(number)
        elif at == s.now:
            s.line.put_first(s.line.get() + 2000)
            s.seen.append(sum(s.line))
        if at > 25 * s.now:
            break
        s.seen.append(number)


@each_kind
def test_the_engines_agree_on_loops_that_change_the_queue(kind):
    assert_engines_agree(yard, Yard(tp.Queue(**KINDS[kind])), until=28)
