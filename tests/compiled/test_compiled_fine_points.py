"""Points of Python's behaviour that native code could miss without anyone noticing."""

import collections
from typing import Any

import pytest
from agreement import Cases, assert_engines_agree, name_of
from attrs import Factory, define

import threephase as tp

case = Cases()


@case
def a_set_is_looped_over_in_pythons_order(s):
    stops = {n * 8 for n in s.ints}
    return [n + 1 for n in stops], sum(n * 0.1 for n in stops), min(stops, key=lambda n: n % 2)


@define
class Job:
    priority: int
    arrived: int

    def __lt__(self, other):
        return self.priority < other.priority or self.arrived < other.arrived


@case
def an_inconsistent_order_sorts_as_in_python(s):
    return sorted(Job(n * s.i % 3, n * 5 % 11) for n in range(90))


class Plain:
    def __lt__(self, other):
        return False

    def __eq__(self, other):
        return False


class Eager(Plain):
    def __gt__(self, other):
        return True

    def __eq__(self, other):
        return True


@case
def a_subclass_on_the_right_compares_first(s):
    pair = [Plain(), Eager()]
    return [(a < b, a == b, a != b) for a in pair for b in pair], pair.index(pair[1])


@case
def a_sort_key_finds_its_list_empty(s):
    items = [3, s.i, 1, 1]
    items.sort(key=lambda n: (items.count(n) + len(items)) * -n)
    return items, sorted(items, key=items.count)


@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_native_code_gives_what_python_gives(function):
    case.check(function)


@define
class Depot(tp.State):
    orders: set = Factory(set)
    pick: tp.Distribution = tp.Empirical(range(0, 100_000, 488))
    lots: tp.Queue[int] = tp.Queue()
    loads: int = 0


def depot():
    model = tp.Model(Depot)

    @model.on_start
    @model.b_activity
    def toggle(s):
        order = int(s.pick.draw())
        if order in s.orders:
            s.orders.remove(order)
        else:
            s.orders.add(order)
        s.lots.put(order // 488)
        s.schedule(toggle, 1)

    return model


def test_a_set_that_outlasts_the_run_has_pythons_order():
    model = depot()
    found, expected = (model.run(until=300, engine=e).state.orders for e in ("compiled", "python"))
    assert list(found) == list(expected)


def test_an_output_adds_up_a_set_in_pythons_order():
    model = depot()

    @model.output
    def value(s):
        return sum(order**0.5 for order in s.orders)

    for seed in range(4):
        assert_engines_agree(model, until=300, seed=seed)


def test_a_condition_may_fill_a_defaultdict_of_its_own():
    model = depot()

    def has_a_batch(s):
        groups = collections.defaultdict(list)
        for lot in s.lots:
            groups[lot % 3].append(lot)
        return any(len(group) >= 2 for group in groups.values())

    @model.c_activity(when=has_a_batch)
    def load(s):
        s.lots.get()
        s.loads += 1

    assert assert_engines_agree(model, until=30).state.loads > 20


@define
class Walk(tp.State):
    trail: Any = None


def test_tuples_may_nest_deeper_than_python_can_recurse():
    model = tp.Model(Walk)

    @model.on_start
    @model.b_activity
    def step(s):
        s.trail = (s.now, s.trail)
        s.schedule(step, 1)

    trail, times = model.run(until=5000, engine="compiled").state.trail, []
    while trail:
        time, trail = trail
        times.append(time)
    assert times == list(range(5000, -1, -1))
