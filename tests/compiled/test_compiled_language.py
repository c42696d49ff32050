"""Each function here must give natively what it gives when Python calls it."""

from __future__ import annotations

import bisect
import collections
import dataclasses
import enum
import heapq
import math
import operator
import sys
from typing import ClassVar, NamedTuple

import attrs
import numpy as np
import pytest
from agreement import Cases, name_of

case = Cases()


class Colour(enum.Enum):
    RED = "r"
    BLUE = "b"


class Grade(enum.IntEnum):
    LOW = 0
    HIGH = 2


class Leg(NamedTuple):
    station: int
    time: float = 1.5

    def doubled(self):
        return Leg(self.station, 2 * self.time)


@attrs.define
class Job:
    size: int
    tags: list[int] = attrs.Factory(list)
    after: Job | None = None

    @property
    def big(self):
        return self.size > 3

    def cost(self, rate=2):
        return self.size * rate


@attrs.define
class Rush(Job):
    fee: int = 10

    def cost(self, rate=2):
        return super().cost(rate) + self.fee


@attrs.frozen(order=True)
class Key:
    a: int
    b: str


@dataclasses.dataclass(order=True)
class Order:
    LIMIT: ClassVar[int] = 4
    due: float
    name: str = dataclasses.field(default="none", compare=False)
    late: bool = dataclasses.field(init=False)

    def __post_init__(self):
        self.late = self.due > self.LIMIT


def halve(x):
    return x / 2


@dataclasses.dataclass
class Policy:
    rule: object = halve


class Truck:
    load = 20

    def __init__(self, number):
        self.__number = number

    def __call__(self, trips=1):
        return self.__number * trips

    def __str__(self):
        return f"truck {self.__number}"

    @classmethod
    def spare(cls):
        return cls(99)


ROUTES = {"a": (0, 1, 2), "b": (2,)}
PLAN = [("cut", 1.5), ("drill", 2.5)]


def factorial(n):
    return 1 if n < 2 else n * factorial(n - 1)


def first(items, wanted):
    for item in items:
        if wanted(item):
            return item
    return None


@case
def loops_break_continue_and_else(s):
    total = 0
    for n in s.ints:
        if n == 1:
            continue
        if n > s.i:
            break
        total += n
    else:
        total = -total
    while (total := total + 5) < 0:
        pass
    return total, n


@case
def variables_swap_in_a_loop(s):
    a, b, pair = 0, 1, (0, 0)
    for _ in range(s.i, 0, s.j):
        pair = (a, pair[0])
        a, b = b, a + b
    return a, b, pair


@case
def and_and_or_give_an_operand(s):
    job = Job(1) if s.yes else None
    return s.j and s.i, [] or s.ints, job and job.size, None or s.word, 0 < s.i <= 7 != s.j


@case
def match_takes_values_and_classes(s):
    found = []
    for thing in (Job(1), Rush(5), None):
        match thing:
            case Rush() if thing.big:
                found.append(1)
            case None:
                found.append(2)
            case _:
                found.append(3)
    return found


@case
def comprehensions_nest(s):
    return [(a, b) for a in s.ints if a > 1 for b in range(a) if (c := a * b) % 2 and c > 3]


@case
def starred_names_unpack(s):
    head, *middle, last = s.ints
    return head, middle, last, [*middle, s.i]


@case
def recursion(s):
    return factorial(s.i)


@case
def a_helper_takes_a_lambda(s):
    least = s.i - 4
    return first(s.ints, lambda n: n > least), first(s.ints, lambda n: n > s.i * least)


@case
def a_generator_waits_in_a_variable(s):
    large = (n for n in s.ints if n > 3)
    return next(large, None)


@case
def tuples_of_different_lengths_meet(s):
    route = (1, 2) if s.yes else (1, 2, 3)
    return route, route[1:] + ROUTES["b"], len(route), route == (1, 2)


@case
def named_tuples(s):
    leg = Leg(station=s.i).doubled()
    station, time = leg
    return leg, station, time, leg[0], leg._replace(station=s.j)


@case
def a_table_of_tuples_is_read(s):
    return [f"{at}:{name}" for at, (name, time) in enumerate(PLAN, 1) if time > 2]


@case
def lists_change(s):
    items = s.ints.copy()
    items.insert(0, items.pop())
    items.remove(1)
    items += [9] * 2
    del items[s.j]
    return items, items.index(4), items.count(1), items[::-2], items[1 :: sys.maxsize]


@case
def extend_sees_its_own_additions(s):
    unique = []
    unique.extend(n for n in s.ints if n not in unique)
    return unique


@case
def deques_change(s):
    line = collections.deque(s.ints)
    line.appendleft(line.pop())
    line.rotate(s.j)
    return line.popleft(), line[-1], line


@case
def dicts_keep_their_order(s):
    table = dict.fromkeys(s.ints, 0)
    del table[3]
    table[3] = table.get(8, 6) + table.pop(4)
    return table, max(table, key=table.get), 5 in table, sum(table.values())


@case
def a_defaultdict_groups(s):
    groups = collections.defaultdict(list)
    for n in s.ints:
        groups[n % 2].append(n)
    return groups


@case
def sets_are_tested_and_sorted(s):
    seen = set(s.ints)
    seen.discard(4)
    return len(seen), 4 in seen, sorted(seen), s.i in {1, 7}


@case
def records_are_keys(s):
    return {Key(s.i, "a"): 1}.get(Key(7, "a")), Key(s.i, "a") < Key(7, "b")


@case
def sorting_is_stable(s):
    pairs = list(enumerate(s.ints))
    return sorted(pairs, key=operator.itemgetter(1), reverse=True), min(pairs, key=lambda p: p[1])


@case
def heaps_and_bisection(s):
    heap = list(s.ints)
    heapq.heapify(heap)
    heapq.heappush(heap, 2)
    return heapq.heappop(heap), heap, bisect.bisect(s.floats, 0.2)


@case
def iterators_combine(s):
    pairs = [a * b for a, b in zip(reversed(s.ints), filter(None, range(4)), strict=False)]
    return pairs, any(map(bool, s.floats)), max([], default=None), s.i in range(0, 10**15, 7)


@case
def strings(s):
    name = f"{s.word}-{s.j}-{s.x:.2f}-{s.yes}"
    return name, name.upper().split("-"), name[0] < "m", "at" in name, s.word == (1, 2)


@case
def older_ways_to_make_text(s):
    return "%d-%s" % (s.i, s.word), ",".join(str(n) for n in s.ints)  # noqa: UP031


@case
def dicts_and_sets_compare(s):
    return dict(a=s.i) == {"a": 7}, {s.i: 1} == {s.j: 1}, set(s.ints) != {1}  # noqa: C408


@case
def enums(s):
    colour = Colour("b") if s.yes else Colour["RED"]
    return colour, colour.name, f"{colour}", s.ints[Grade.HIGH], [g + 1 for g in Grade if g]


@case
def subclasses_override(s):
    jobs = [Job(s.i), Rush(1)]
    jobs[0].after = jobs[1]
    return jobs, [job.cost(rate=3) for job in jobs], Job(1) in jobs, type(jobs[1]).__name__


@case
def dataclasses_compare_and_finish_themselves(s):
    early, late = Order(s.x, "a"), Order(due=9.0)
    return early, late, early < late, early == Order(2.5, "b")


@case
def a_function_is_a_default(s):
    return Policy().rule(s.x)


@case
def entities_are_copied(s):
    job = Job(s.i, [1])
    return job, attrs.evolve(job, size=2), dataclasses.replace(Order(1.0), due=5.0)


@case
def plain_classes(s):
    truck, other = Truck(s.i), Truck.spare()
    other.load += 5
    return truck, other, truck.load, truck(trips=3), f"{other}"


@case
def array_elements_and_rows(s):
    row = s.grid[1]
    row[0] += s.counts[2]
    s.counts[1] = s.x
    return s.grid, s.counts, s.grid[-1, s.j], s.grid.shape


@case
def a_slice_of_an_array_is_a_view(s):
    tail = s.counts[1:]
    tail[0] = 8
    s.counts[s.j :].fill(3)
    for row in s.grid[1:]:
        row[0] = -1
    return s.counts, s.grid, len(tail), len(s.counts[3:1])


@case
def numpy_works_on_whole_arrays(s):
    s.grid[:, 1] *= 2
    return s.grid.sum(axis=0), np.argmin(s.counts), s.counts[s.counts > 1].tolist(), np.zeros(2)


@case
def python_works_out_the_rarer_functions(s):
    return math.hypot(s.x, s.y), math.gcd(s.i, 21), np.exp(s.x), math.fsum(s.floats), s.counts.any()


@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_native_code_gives_what_python_gives(function):
    case.check(function)
