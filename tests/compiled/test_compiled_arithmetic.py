"""Native arithmetic gives Python's answer, raises Python's error, or is refused."""

import itertools
import math
import warnings

import numpy as np
import pytest
from agreement import Bench, Cases, name_of, snapshot

from threephase._core.errors import CompileError

INTS = [0, -1, 3, -7, 2**53 + 1, 2**63 - 1, -(2**63)]
FLOATS = [0.0, -0.0, 2.5, -0.3, 2.675, 1e308, 5e-324, math.inf, math.nan]

case = Cases()

ON_INTS = {
    "add": lambda s: s.i + s.j,
    "subtract": lambda s: -s.i - s.j,
    "multiply": lambda s: s.i * s.j,
    "divide": lambda s: s.i / s.j,
    "divmod": lambda s: divmod(s.i, s.j),
    "power": lambda s: s.i ** (s.j % 70),
    "bits": lambda s: (s.i & s.j, s.i ^ ~s.j, s.i >> (s.j % 70), s.i // 4),
    "shift": lambda s: abs(s.i) << (s.j % 70),
    "compare": lambda s: (s.i < float(s.j), s.i == s.j * 1.0),
}
ON_FLOATS = {
    "sum_and_product": lambda s: (s.x + s.y, s.x * s.y - s.x, -s.x, abs(s.y)),
    "quotient": lambda s: s.x / s.y,
    "floor_and_rest": lambda s: (s.x // s.y, s.x % s.y),
    "raise_to": lambda s: s.x**s.y,
    "extremes": lambda s: (min(s.x, s.y), max([s.x, s.y]), s.x <= s.y, s.x != s.y, bool(s.x)),
    "to_int": lambda s: (int(s.x), round(s.x), math.floor(s.y), math.ceil(s.y)),
    "to_places": lambda s: (round(s.x, 2), round(s.y, 0)),
    "roots": lambda s: (math.sqrt(s.x), math.exp(s.y)),
    "logs": lambda s: (math.log(s.x), math.sin(s.y)),
    "total": lambda s: sum([s.x, 0.1, s.y, 0.2, -s.x]),
}
for function in (*ON_INTS.values(), *ON_FLOATS.values()):
    case(function)


def assert_matches_or_is_refused(function, may_refuse, **fields):
    try:
        expected = function(Bench(**fields))
    except (ArithmeticError, ValueError) as error:
        with pytest.raises(type(error)):
            case.compiled(function, **fields)
        return
    try:
        found = case.compiled(function, **fields)
    except CompileError:
        assert may_refuse(expected), fields
    else:
        assert snapshot(found) == snapshot(expected), fields


@pytest.mark.parametrize("name", ON_INTS)
def test_only_huge_ints_are_refused(name):
    for i, j in itertools.product(INTS, INTS):
        huge = max(abs(i), abs(j)) > 2**53 or (name in ("power", "shift") and j < 0)
        assert_matches_or_is_refused(ON_INTS[name], lambda _, huge=huge: huge, i=i, j=j)


@pytest.mark.parametrize("name", ON_FLOATS)
def test_floats_agree_to_the_last_bit(name):
    for x, y in itertools.product(FLOATS, FLOATS):
        huge = name == "to_int" and 1e308 in (x, y)
        assert_matches_or_is_refused(
            ON_FLOATS[name], lambda wanted, huge=huge: huge or type(wanted) is complex, x=x, y=y
        )


@case
def rounded(s):
    return [round(x, places) for x in s.floats for places in range(-1, 5)]


@case
def summed(s):
    return [sum(s.floats[at : at + 9]) for at in range(len(s.floats))]


@case
def rounded_and_summed_by_numpy(s):
    values = np.array(s.floats)
    return [round(x, 2) for x in values], float(sum(values)), values.sum()


@pytest.mark.parametrize("function", [rounded, summed, rounded_and_summed_by_numpy], ids=name_of)
def test_rounding_errors_are_those_of_python(function):
    halves = [n / 1000 for n in range(-995, 3000, 10)]
    case.check(function, floats=[*halves, 1e16, 1.0, -1e16, 0.1])


@case
def numpy_scalars(s):
    n, x = s.counts[0], s.grid[0, 1]
    return n + s.i, n / 4, n // s.j, x * s.x, n > 1, ~(n > 1), -n, int(x), x**2, f"{n} {x}"


@case
def bools(s):
    return s.yes + s.yes, -s.yes, s.yes & (s.i > 9), sum(n > 1 for n in s.ints), s.yes / 2


@pytest.mark.parametrize("function", [numpy_scalars, bools], ids=name_of)
def test_results_have_the_types_that_python_gives(function):
    case.check(function)


@case
def int_then_float(s):
    level = s.i
    for x in s.floats:
        level = level * s.j + x
    return level, level // 2, max(0, s.y)


@case
def array_of_int_or_float(s):
    return np.full(2, s.i if s.yes else s.x), f"{s.i if s.yes else s.x:.2f}"


@case
def wraps_in_numpy(s):
    return s.counts[0] * s.i


@pytest.mark.parametrize("floats", [[], [0.5] * 40])
def test_an_int_that_is_given_a_float_keeps_its_value(floats):
    case.check(int_then_float, floats=floats)


def test_an_int_too_big_to_share_a_place_with_floats_is_refused():
    case.check(int_then_float, i=-(10**15), floats=[])
    with pytest.raises(CompileError, match=r"10\*\*15"):
        case.compiled(int_then_float, i=10**15 + 1)


@pytest.mark.parametrize("yes", [False, True])
def test_an_array_has_the_type_of_the_number_that_fills_it(yes):
    case.check(array_of_int_or_float, yes=yes)


def test_overflow_of_a_numpy_int_is_refused():
    with warnings.catch_warnings(action="ignore"), pytest.raises(CompileError, match="64 bits"):
        case.compiled(wraps_in_numpy, i=2**62)
