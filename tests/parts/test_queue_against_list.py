"""Random scripts of queue operations, run in a model and on a plain list."""

import math
import random

import pytest
from attrs import Factory, define

import threephase as tp

PUT, PUT_FIRST, GET, REMOVE, HAS, AT, LIST, WAIT = range(8)


@define
class Item:
    """Many compare equal, so a queue that used == would take the wrong one."""

    rank: int


@define
class Bench(tp.State):
    queue: tp.Queue[Item]
    items: list[Item]
    script: list[tuple[int, int]]
    at: int = 0
    seen: list[Item] = Factory(list)
    answers: list[int] = Factory(list)


model = tp.Model(Bench)


@model.on_start
def begin(s):
    s.schedule(play, 0)


@model.b_activity
def play(s):
    while s.at < len(s.script):
        action, n = s.script[s.at]
        s.at += 1
        if action == PUT:
            s.queue.put(s.items[n])
        elif action == PUT_FIRST:
            s.queue.put_first(s.items[n])
        elif action == GET:
            s.seen.append(s.queue.get())
        elif action == REMOVE:
            s.queue.remove(s.items[n])
        elif action == HAS:
            s.answers.append(1 if s.items[n] in s.queue else 0)
        elif action == AT:
            s.seen.append(s.queue[n])
        elif action == LIST:
            s.answers.append(len(s.queue))
            for item in s.queue:
                s.seen.append(item)
        else:
            s.schedule(play, n)
            return


def by_rank(item):
    return item.rank


class Naive:
    """The contract, on a list of (item number, time of entry). It writes the script as it goes."""

    def __init__(self, ranks, lifo):
        self.ranks, self.lifo = ranks, lifo
        self.line, self.script, self.seen, self.answers, self.waits = [], [], [], [], []
        self.now = self.area = self.longest = self.entered = 0

    def do(self, action, n=0):
        self.script.append((action, n))
        numbers = [number for number, _ in self.line]
        if action in (PUT, PUT_FIRST):
            first = self.lifo or action == PUT_FIRST
            self.line.insert(0 if first else len(self.line), (n, self.now))
            self.line.sort(key=lambda entry: self.ranks[entry[0]])  # stable
            self.entered += 1
        elif action in (GET, REMOVE):
            number, since = self.line.pop(0 if action == GET else numbers.index(n))
            self.waits.append(self.now - since)
            self.seen += [number] if action == GET else []
        elif action == HAS:
            self.answers.append(int(n in numbers))
        elif action == AT:
            self.seen.append(numbers[n])
        elif action == LIST:
            self.answers.append(len(numbers))
            self.seen += numbers
        else:
            self.now += n
            self.area += n * len(numbers)
            self.longest = max(self.longest, len(numbers))

    def wander(self, rng, target):
        """Do random things, drifting to a length of `target`."""
        while (length := len(self.line)) != target:
            grow, shrink = (6, 1) if length < target else (1, 6)
            weights = [3 * grow, grow, 2 * shrink, 2 * shrink, 3, 3, 1 / (1 + length / 8), 4]
            (action,) = rng.choices(range(8), weights)
            if action in (PUT, PUT_FIRST, HAS):
                self.do(action, rng.randrange(len(self.ranks)))  # at times one that is in already
            elif action in (LIST, WAIT):
                self.do(action, rng.randint(1, 3))
            elif length:
                n = rng.choice(self.line)[0] if action == REMOVE else rng.randrange(-length, length)
                self.do(action, n)


# Searches are indexed beyond 32 entities, and a ranked queue splits beyond 512.
@pytest.mark.parametrize("lengths", [(5, 0, 9, 0, 3) * 8, (40, 20, 45, 0, 70, 0, 4), (900, 0, 35)])
@pytest.mark.parametrize("order", ["fifo", "lifo"])
@pytest.mark.parametrize("key", [None, by_rank])
def test_a_queue_does_what_a_list_does(engine, key, order, lengths):
    rng = random.Random(max(lengths))
    items = [Item(rng.randrange(6)) for _ in range(2 * max(lengths))]
    naive = Naive([item.rank if key else 0 for item in items], order == "lifo")
    for length in lengths:
        naive.wander(rng, length)
        naive.do(LIST)
    naive.do(WAIT, 1)

    result = model.run(Bench(tp.Queue(order=order, key=key), items, naive.script), engine=engine)

    numbers = {id(item): number for number, item in enumerate(result.state.items)}
    assert [numbers[id(item)] for item in result.state.seen] == naive.seen
    assert result.state.answers == naive.answers
    assert [numbers[id(item)] for item in result.state.queue] == [n for n, _ in naive.line]
    assert dict(result) == pytest.approx(
        {
            "queue.length": lengths[-1],
            "queue.mean_length": naive.area / naive.now,
            "queue.max_length": naive.longest,
            "queue.entered": naive.entered,
            "queue.mean_wait": sum(naive.waits) / len(naive.waits),
            "queue.max_wait": max(naive.waits),
        }
    )


def run(engine, script, queue=None, **options):
    queue = tp.Queue() if queue is None else queue
    return model.run(Bench(queue, [Item(0), Item(0)], script), engine=engine, **options)


def test_one_put_and_taken_in_an_instant_never_made_a_queue(engine):
    result = run(engine, [(WAIT, 1), (PUT, 0), (GET, 0), (WAIT, 1)])
    assert result["queue.max_length"] == result["queue.mean_wait"] == 0
    assert result["queue.entered"] == 1


def test_waits_are_nan_until_someone_has_left(engine):
    result = run(engine, [(PUT, 0), (WAIT, 5)])
    assert math.isnan(result["queue.mean_wait"])
    assert math.isnan(result["queue.max_wait"])
    assert result["queue.mean_length"] == 1


def test_a_wait_that_spans_the_warm_up_counts_in_full(engine):
    script = [(PUT, 0), (PUT, 1), (WAIT, 1), (GET, 0), (WAIT, 5), (GET, 0)]
    result = run(engine, script, warmup=4, until=8)
    assert result["queue.mean_wait"] == 6
    assert result["queue.entered"] == 0
    assert result["queue.max_length"] == 1
    assert result["queue.mean_length"] == 0.5


def test_a_queue_keeps_a_history_of_its_settled_lengths(engine):
    script = [(WAIT, 1), (PUT, 0), (PUT, 1), (WAIT, 2), (GET, 0), (PUT, 0), (WAIT, 1), (GET, 0)]
    times, values = run(engine, script, tp.Queue(history=True), until=9).state.queue.history
    assert times.tolist() == [0, 1, 4, 9]
    assert values.tolist() == [0, 2, 1, 1]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ([(GET, 0)], "called get on `queue`, which is empty"),
        ([(PUT, 0), (PUT, 1)], "`queue`, which is full with 1"),
        ([(PUT, 0), (PUT_FIRST, 1)], "`queue`, which is full with 1"),
        ([(PUT, 0), (REMOVE, 1)], "`queue`, which does not hold it"),
    ],
)
def test_a_misused_queue_names_the_activity_the_time_and_the_seed(engine, script, words):
    with pytest.raises(tp.ModelError, match=rf"play .*{words}.* time 3 \(seed 7"):
        run(engine, [(WAIT, 3), *script], tp.Queue(1), seed=7)


@pytest.mark.parametrize("index", [1, -2])
def test_an_index_beyond_the_queue_is_an_index_error(engine, index):
    with pytest.raises(IndexError, match="`queue` holds 1"):
        run(engine, [(PUT, 0), (AT, index)])
