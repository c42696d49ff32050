"""NumPy's arrays and numbers of fewer than 64 bits."""

import itertools
import math
import warnings

import numpy as np
import pytest
from agreement import Bench, Cases, assert_engines_agree, name_of
from attrs import Factory, define

import threephase as tp

NUMBERS = [np.uint8(200), np.int32(-3), np.float32(0.1), np.float32(2**24), 2, 2**24 + 1, 0.1]
STACKS = np.array([[1, 2, 3], [4, 5, 6]], np.int32)
SHARES = np.array([0.1, 0.2, 0.7], np.float32)
BYTES = np.array([1, 2, 250], np.uint8)
SWAPPED = np.array([0.5, 1.5], ">f8")

paired, case = Cases(), Cases()


@paired
def arithmetic(s):
    a, b = s.floats[s.i], s.floats[s.j]
    return a + b, a / b


@paired
def comparisons(s):
    a, b = s.floats[s.i], s.floats[s.j]
    return a < b, a == b, a in {b}


@pytest.mark.parametrize("function", paired.functions, ids=name_of)
def test_each_pair_of_classes_gives_what_numpy_gives(function):
    checked = 0
    for i, j in itertools.product(range(len(NUMBERS)), repeat=2):
        try:
            with warnings.catch_warnings(action="error"):
                function(Bench(floats=NUMBERS, i=i, j=j))
        except (OverflowError, RuntimeWarning):
            continue
        paired.check(function, floats=NUMBERS, i=i, j=j)
        checked += 1
    assert checked > 40


@case
def elements_are_converted_when_stored(s):
    stacks, shares = STACKS.copy(), SHARES.copy()
    stacks[0, 0] = s.x
    stacks[1][1] += s.i
    shares[0] += s.x / 3
    stacks[0].sort()
    return stacks, shares, stacks.shape, stacks.T[2, 0]


@case
def elements_serve_as_numbers(s):
    n, x = BYTES[1], SHARES[0]
    return s.ints[n], {2: 5}[n], ~n, abs(-x), x // 0.03, round(x, 1), math.sqrt(x), x or 1, f"{x}"


@case
def sums_keep_their_class(s):
    return sum(SHARES), sum([SHARES[0], 0.1, 0.2]), max(STACKS[0]), SHARES.sum(), SWAPPED[0]


@case
def a_checksum_begun_in_python_goes_on_in_numpy(s):
    checksum = 1
    for n in s.counts:
        checksum = (checksum * 6364136223 + n) % 2**29
    return checksum


@case
def a_key_is_not_compared_with_tuples(s):
    return s.counts[0] in {(2, 2): 1, (3, 4): 2}


@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_it_gives_what_python_gives(function):
    case.check(function)


UNMATCHED = {
    "wraps round": (tp.CompileError, lambda s: BYTES[2] + BYTES[2]),
    "compared with a list": (ValueError, lambda s: s.counts[0] in [s.ints]),
    "negative power": (ValueError, lambda s: s.counts[0] ** -1),
    "truncated": (TypeError, lambda s: math.trunc(s.counts[0])),
}
unmatched = Cases(*(function for _, function in UNMATCHED.values()))


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("name", UNMATCHED)
def test_what_cannot_be_matched_is_never_silent(name):
    error, function = UNMATCHED[name]
    with pytest.raises(error):
        unmatched.compiled(function)


@define
class Yard(tp.State):
    legs: np.ndarray = Factory(lambda: np.array([0.1, 0.2], np.float32))
    boxes: np.ndarray = Factory(lambda: np.zeros(2, np.int32))
    cranes: tp.Resource = tp.Resource(2)
    stock: tp.Level = tp.Level(0)
    distance: float = 0.0


yard = tp.Model(Yard)


@yard.c_activity(when=lambda s: s.cranes.free and s.boxes[0] < 20_000)
def lift(s):
    s.boxes[1] = 2
    s.cranes.seize(s.boxes[1])
    s.schedule(land, s.legs[1])


@yard.b_activity
def land(s):
    s.cranes.release(2)
    s.boxes[0] += 1
    s.stock.value = s.boxes[0]
    s.distance += s.legs[0]


@yard.output
def distance(s):
    return s.distance


def test_narrow_numbers_reach_fields_parts_and_outputs():
    expected = 0.0
    for _ in range(20_000):
        expected += np.float32(0.1)
    assert assert_engines_agree(yard)["stock.max"] == 20_000
    estimates = yard.replicate(replications=2, engine="compiled")
    assert list(estimates["distance"].values) == [float(expected)] * 2
