"""A place that holds ints, floats and bools gives each back as what it is."""

import itertools
import math

import pytest
from agreement import Bench, Cases, name_of
from attrs import Factory, define

import threephase as tp

NUMBERS = [0, -3, 2, 0.0, -0.0, 2.0, -2.5, math.inf, math.nan, True, False]

case = Cases()


def pair(s):
    """They come from a list of all the classes, so that one translation serves every pair."""
    return s.floats[s.i], s.floats[s.j]


@case
def sums_and_products(s):
    a, b = pair(s)
    return a + b, a - b, a * b, a + 1, 2 * b, a + 0.5, a + s.yes, -a, +b, abs(a), sum([a, b, 1])


@case
def quotients(s):
    a, b = pair(s)
    return a / b, a // b, a % b


@case
def powers(s):
    a, b = pair(s)
    return abs(a) ** b, a**2


@case
def bits(s):
    a, b = pair(s)
    return a & b, a | s.yes, a ^ 1, ~(a + 0), 8 >> abs(b)


@case
def comparisons(s):
    a, b = pair(s)
    return a < b, a == b, a != 2, min(a, b), max(0, a), a and b, a or b, not a, a is True


@case
def roundings(s):
    a, b = pair(s)
    return int(a), float(b), round(a), round(b, 1), round(a * 7, -1), math.floor(a), math.ceil(b)


@case
def classes_and_text(s):
    a, b = pair(s)
    return type(a), isinstance(a, int), isinstance(b, bool | float), f"{a} {b!r}", str(a)


@case
def indices_and_keys(s):
    a, b = pair(s)
    return s.ints[a], list(range(b)), {2: 1, 0.0: 2}.get(a), b in [a, 2.0]


@case
def with_none(s):
    a, b = pair(s)
    return [None, a, b, s.i if a else None]


@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_each_pair_of_numbers_gives_what_python_gives(function):
    for i, j in itertools.product(range(len(NUMBERS)), repeat=2):
        fields = {"floats": NUMBERS, "i": i, "j": j}
        try:
            function(Bench(**fields))
        except (ArithmeticError, TypeError, ValueError) as error:
            with pytest.raises(type(error)):
                case.compiled(function, **fields)
        else:
            case.check(function, **fields)


@define
class Store(tp.State):
    stock: float = 10
    cost: int = 0
    short: int = 0
    level: tp.Level = tp.Level(0.5)
    sold: tp.Counter = tp.Counter()
    staff: tp.Resource = tp.Resource(9)
    log: list = Factory(list)


def test_the_state_and_the_measures_keep_their_classes():
    model = tp.Model(Store)
    model.on_start(lambda s: s.schedule(sell, 1, 3))

    @model.b_activity
    def sell(s, amount):
        s.stock -= amount
        s.cost += 0.5 * amount
        s.short = s.stock < 5
        s.level.value = s.stock
        s.sold.add(s.stock)
        s.staff.seize(s.stock)
        s.log += [s.stock, s.cost]

    @model.output
    def shelves(s):
        return len(range(s.stock))

    result = model.run(engine="compiled")
    state = result.state
    assert repr([state.stock, state.cost, state.short, state.log]) == "[7, 1.5, False, [7, 1.5]]"
    assert repr([state.level.value, result["sold.count"], result["shelves"]]) == "[7, 7, 7]"
    assert repr(state.staff.busy) == "7"
