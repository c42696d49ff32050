"""What a queue may hold, and how it knows it. These need no run."""

import copy
import enum
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import threephase as tp


class Colour(enum.Enum):
    RED = 1


def filled(items, **options):
    queue = tp.Queue(**options)
    for item in items:
        queue.put(item)
    return queue


# A long queue is searched through an index, and a short one is not.
padded = pytest.mark.parametrize("padding", [0, 50])


@padded
@pytest.mark.parametrize(
    "make",
    [
        lambda: int("1000"),
        lambda: float("2.5"),
        lambda: "".join(["a", "b"]),
        lambda: bytes([1, 2]),
        lambda: np.int64(1000),
        lambda: np.float32(2.5),
        lambda: Fraction(1, 3),
        lambda: Decimal("0.1"),
        lambda: (int("1000"), "a"),
        lambda: Colour.RED,
        lambda: None,
    ],
)
def test_numbers_strings_and_tuples_of_them_are_known_by_value(make, padding):
    queue = filled([*range(padding), make()])
    assert make() in queue
    queue.remove(make())
    assert make() not in queue
    assert len(queue) == padding


@padded
@pytest.mark.parametrize("make", [lambda: [1], dict, lambda: np.zeros(3), lambda: (1, [2])])
def test_other_things_are_known_by_identity(make, padding):
    first, second = make(), make()
    queue = filled([first, *range(padding), second])
    assert make() not in queue
    queue.remove(second)
    assert queue[0] is first
    assert second not in queue


def test_a_loop_over_a_queue_may_remove_from_it():
    queue = filled(range(100))
    for number in queue:
        if number % 2:
            queue.remove(number)
    assert list(queue) == list(range(0, 100, 2))


def test_slices_and_reversal_follow_the_serving_order():
    queue = filled([3, 1, 2], key=lambda n: n)
    assert queue[:2] == [1, 2]
    assert list(reversed(queue)) == [3, 2, 1]


def test_a_tuple_key_ranks_by_each_member_in_turn():
    queue = filled([(2, "a"), (1, "b"), (1, "a")], key=lambda pair: pair)
    assert list(queue) == [(1, "a"), (1, "b"), (2, "a")]


@pytest.mark.parametrize("rank", [math.nan, (1, math.nan), (1, (math.nan, 2))])
def test_a_key_with_nan_in_it_is_refused(rank):
    queue = tp.Queue(key=lambda item: rank)
    with pytest.raises(tp.ModelError, match="key is NaN"):
        queue.put("job")
    assert not queue


def test_full_follows_the_capacity():
    assert tp.Queue(0).full
    assert filled([1, 2], capacity=2).full
    assert not filled([1], capacity=2).full
    assert not filled(range(99)).full
    assert (tp.Queue().capacity, tp.Queue(2).capacity) == (None, 2)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_a_long_searched_queue_knows_its_own_entities(clone):
    queue = filled([n] for n in range(50))
    assert queue[7] in queue
    twin = clone(queue)
    assert queue[7] not in twin
    twin.remove(twin[7])
    assert twin.get() == [0]
    assert (len(queue), len(twin)) == (50, 48)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"capacity": -1}, "capacity .* not -1"),
        ({"capacity": 2.5}, "capacity .* not 2.5"),
        ({"order": "random"}, "'fifo' or 'lifo', not 'random'"),
        ({"key": "due"}, "must be a function"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(tp.ModelError, match=words):
        tp.Queue(**options)
