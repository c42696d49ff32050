"""A place that holds values of several classes gives each back as what it is."""

import itertools
import math
import sys
import warnings

import numpy as np
import pytest
from agreement import Bench, Cases, assert_engines_agree, name_of
from attrs import Factory, define

import threephase as tp
from threephase._engines.compiled import engine

NUMBERS = [0, -3, 2, 0.0, -0.0, 2.0, -2.5, math.inf, math.nan, True, False]
NUMPYS = [np.int64(-3), np.int64(2), *np.array([0.0, 2.675, -math.inf, math.nan]), np.True_]
PRICES = np.array([1.0, 2.0])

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
    return [None, a, b, s.i if a else None], (a if s.i else None) == b, math.isnan(a)


@pytest.mark.parametrize("function", case.functions, ids=name_of)
@pytest.mark.parametrize("numbers", [NUMBERS, NUMBERS[1:7] + NUMPYS], ids=["plain", "with NumPy's"])
def test_each_pair_of_numbers_gives_what_python_gives(function, numbers):
    for i, j in itertools.product(range(len(numbers)), repeat=2):
        fields = {"floats": numbers, "i": i, "j": j}
        if function is quotients and numbers is not NUMBERS and not numbers[j]:
            continue  # NumPy gives infinity or NaN, and native code refuses
        if numbers[i] is numbers[j] is np.True_:
            continue  # arithmetic on these two is refused
        with warnings.catch_warnings(action="error"):
            try:
                function(Bench(**fields))
            except Warning:
                continue  # as above
            except (ArithmeticError, TypeError, ValueError) as error:
                with pytest.raises(type(error)):
                    case.compiled(function, **fields)
            else:
                case.check(function, **fields)


@case
def totals(s):
    return [sum(s.floats[at:]) for at in range(len(s.floats))], sum(s.floats, 0.1)


def test_a_sum_carries_its_errors_as_python_does_with_each_class():
    tenths = [0.1] * 10
    case.check(totals, floats=[1, 1e16, 1, 1, *tenths, -1e16, *tenths, np.float64(0.1), *tenths])


def least_count(s):
    least = s.i
    for count in s.counts[: s.j]:
        least = min(least, count)
    return least, least - 1, [*s.ints, least], least if s.yes else s.x


@pytest.mark.parametrize("i", [sys.maxsize, 1 - sys.maxsize, 10**18, -1])
def test_a_huge_int_shares_a_place_with_numpys_ints(i):
    cases = Cases(least_count)
    for j in (0, 2):
        cases.check(least_count, i=i, j=j, yes=False, ints=[i, np.int64(3)])
    if i != -1:
        with pytest.raises(tp.CompileError, match=r"10\*\*15"):
            cases.compiled(least_count, i=i, j=0)


def test_a_float_that_could_be_taken_for_a_tagged_one_is_refused():
    case.check(sums_and_products, floats=[1e50, 1e300, np.float64(1e-30)], i=0, j=0)
    for floats in ([1e150, np.float64(1)], [1e75, np.float64(1)]):  # the second is squared
        with pytest.raises(tp.CompileError, match="NumPy's numbers"):
            case.compiled(sums_and_products, floats=floats, i=0, j=0)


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


def test_replications_measure_an_output_that_may_be_numpys():
    model = tp.Model(Store)
    model.on_start(lambda s: s.schedule(sell, 1, 0.25))

    @model.b_activity
    def sell(s, amount):
        s.stock -= PRICES[1] * amount

    @model.output
    def stock(s):
        return s.stock

    results = model.replicate(replications=2, until=2, engine="compiled", workers=1)
    assert list(results["stock"].values) == [9.5, 9.5]


# Numbers that share a place with objects.

SETTINGS = {"name": "mill", "rate": 2.5, "beds": 3, "open": False, "days": [1, 5], "boss": None}
STATIONS = {
    "saw": {"time": 2, "next": "mill"},
    "mill": {"time": 0.1, "next": "paint"},
    "paint": {"time": 0.2, "next": None},
}


@define
class Bay:
    cars: int = 0


boxed = Cases()


@boxed
def settings_are_read(s):
    rate, beds = SETTINGS["rate"], SETTINGS.get("beds", 0)
    return rate * s.i, -beds, beds > rate, max(beds, 1), round(rate), math.hypot(beds, rate)


@boxed
def settings_are_counts_and_indices(s):
    beds = SETTINGS["beds"]
    return list(range(beds)), s.ints[beds], s.counts[beds], [day + 1 for day in SETTINGS["days"]]


@boxed
def settings_are_tested(s):
    return [
        (bool(x), x is None, x is False, x == 3, x != "mill", isinstance(x, str), x or 1, f"{x}")
        for x in SETTINGS.values()
    ]


@boxed
def a_route_is_followed(s):
    at, times = "saw", []
    while at is not None:
        times.append(STATIONS[at]["time"])
        at = STATIONS[at]["next"]
    return times, sum(times * 9), sorted(times), dict(STATIONS["saw"])


@boxed
def a_dict_is_an_entity(s):
    job = {"name": s.word, "size": s.i, "log": []}
    job["size"] += s.x
    job["name"] += "!"
    job["log"].append(s.ints)
    return job, job["name"].upper(), f"{job['size']:.2f}", 9.5 in job.values()


@boxed
def zero_stands_for_no_entity(s):
    bays = [0, 0]
    bays[1] = Bay()
    for bay in bays:
        if bay != 0:
            bay.cars += 1
    return bays, bays.index(0)


@boxed
def a_variable_is_text_or_a_number(s):
    return [n if n > 1 else "few" for n in s.ints], (s.word, s.x)[s.i % 2]


@pytest.mark.parametrize("function", boxed.functions, ids=name_of)
def test_numbers_among_objects_give_what_python_gives(function):
    boxed.check(function)


@define
class Works(tp.State):
    queue: tp.Queue = tp.Queue()
    job: dict | int = 0
    time: tp.Tally = tp.Tally()
    noise: tp.Distribution = tp.Uniform(0, 2)


def test_entities_that_are_dicts_outlive_many_collections():
    model = tp.Model(Works)
    model.on_start(lambda s: s.schedule(arrive, 0))

    @model.b_activity
    def arrive(s):
        s.queue.put({"at": "saw", "born": s.now})
        s.schedule(arrive, 2.4)

    @model.c_activity(when=lambda s: s.queue and s.job == 0)
    def begin(s):
        s.job = s.queue.get()
        s.schedule(end, STATIONS[s.job["at"]]["time"] * s.noise.draw())

    @model.b_activity
    def end(s):
        job, s.job = s.job, 0
        job["at"] = STATIONS[job["at"]]["next"]
        if job["at"]:
            s.queue.put(job)
        else:
            s.time.record(s.now - job["born"])

    assert assert_engines_agree(model, until=24_000)["time.count"] > 9900


@define
class Line(tp.State):
    times: tuple[float, ...] = (1.5, 2.5)


def test_a_tuple_of_another_length_or_of_ints_needs_no_other_code(monkeypatch):
    model = tp.Model(Line)
    finish = model.b_activity(lambda s: None)
    model.on_start(lambda s: s.schedule(finish, sum(s.times)))
    assert model.run(engine="compiled").now == 4
    monkeypatch.delattr(engine, "Program")
    assert model.run(Line((1, 2, 3.5)), engine="compiled").now == 6.5
