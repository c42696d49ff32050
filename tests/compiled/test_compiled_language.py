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


@case
def sets_are_combined(s):
    a, b = set(s.ints), {s.i, 4, 1}
    joined = a | b
    joined -= {3}
    joined |= {9}
    joined &= a.union([9, 2])
    b.update(n + 1 for n in a)
    tests = a <= b, joined >= {1}, a.isdisjoint([2]), a.issubset(range(6)), b.issuperset(s.ints)
    return joined, a & b, a - b, b.difference(s.ints), b.copy(), tests


@case
def a_set_is_looped_over_where_its_order_is_no_matter(s):
    stops = set(s.ints)
    tests = any(n > s.i for n in stops), all(stops), min(stops), sum(n * n for n in stops)
    return tests, max(n * s.x for n in stops), sorted(-n for n in stops), {n % 2 for n in stops}


@case
def a_deque_has_a_maxlen(s):
    recent = collections.deque(s.ints, maxlen=s.i - 4)
    recent.append(9)
    twin = recent.copy()
    twin.appendleft(8)
    twin.extend([6, 7])
    return recent, twin, recent + twin, twin.maxlen, collections.deque(s.ints).maxlen


@case
def a_counter_counts(s):
    counts = collections.Counter(n % 4 for n in s.ints)
    counts[s.i] += 2
    counts.update([0, 0])
    counts.update({3: 5})
    del counts[99]
    same = collections.Counter([1]) == collections.Counter({1: 1, 5: 0})
    return counts, counts[8], counts.most_common(2), counts.total(), counts.copy(), same


@case
def a_copy_of_a_defaultdict_is_one(s):
    groups = collections.defaultdict(list)
    twin = groups.copy()
    twin[s.i].append(1)
    return groups, twin, {1: 2, 3: 4} | {s.i: 5, 1: 6}


@case
def an_attribute_may_be_missing(s):
    truck = Truck(1)
    before = hasattr(truck, "note")
    truck.note = s.word
    fees = [getattr(job, "fee", 0) for job in (Job(1), Rush(2), None)]
    return before, hasattr(truck, "note"), getattr(Truck(2), "note", "none"), fees


@case
def zip_takes_an_item_only_when_it_is_wanted(s):
    pairs = list(zip([1, 2], (s.ints.pop() for n in range(9) if n % 2), strict=False))
    table, seen = {1: 1, 2: 2}, []
    for _, value in zip(pairs, table.values(), strict=True):
        table[2] = 9
        seen.append(value)
    return (
        pairs,
        s.ints,
        seen,
        list(map(min, s.ints, s.floats)),
        list(zip(s.ints, [], strict=False)),
    )


class Switch(enum.Enum):
    OFF = 0
    ON = 1

    def __bool__(self):
        return self is Switch.ON

    def __eq__(self, other):
        return self is other or other == self.name

    __hash__ = enum.Enum.__hash__


class Way(enum.StrEnum):
    UP = "up"


@case
def an_enum_has_methods_of_its_own(s):
    return [(bool(x), x == "ON") for x in Switch], Way.UP.upper(), len(Way.UP)


@case
def containers_change_in_place(s):
    table, line = {"a": 1}, collections.deque(s.ints)
    table.update([("b", 2)], c=3)
    table |= {"d": s.i, "e": 0}
    del table["e"]
    line.extendleft([8, 9])
    s.ints *= 2
    return table.popitem(), table, bool(table.keys()), line, s.ints


def describe(thing):
    match thing:
        case Rush(size=7, fee=fee):
            return fee
        case Job(after=None):
            return -1
    return -2


@case
def patterns_have_parts(s):
    found = [describe(job) for job in (Rush(s.i), Rush(1), Job(s.i, after=Job(0)))]
    for pair in [(s.i, Colour.RED), (1, Colour.BLUE), None]:
        match pair:
            case (_, _, _):
                found.append(0)
            case (7, Colour.BLUE) | (1, _):
                found.append(1)
            case (size, Colour.RED):
                found.append(size)
    return found


@attrs.define
class Parcel:
    weight: float = attrs.field(converter=float, validator=attrs.validators.gt(0))
    lane: str | None = attrs.field(
        default=None,
        validator=attrs.validators.optional(
            [attrs.validators.instance_of(str), attrs.validators.in_(["lathe", "mill"])]
        ),
    )

    @weight.validator
    def _not_too_heavy(self, attribute, value):
        if value > 100:
            raise OverflowError(attribute.name)


@case
def validators_pass(s):
    parcel = Parcel(s.i)
    parcel.lane = s.word
    parcel.weight = -s.j
    return parcel


@pytest.mark.parametrize(
    ("error", "fields"),
    [(ValueError, {"i": 0}), (OverflowError, {"j": -101}), (ValueError, {"word": "saw"})],
)
def test_a_validator_that_fails_raises_its_own_error(error, fields):
    with pytest.raises(error):
        case.compiled(validators_pass, **fields)


@case
def a_print_is_switched_off(s):
    if s.j > 0:
        print(s.i)
    if s.yes:
        return s.i
    print(s.j)


def test_a_print_happens_once_it_is_switched_on(capsys):
    case.compiled(a_print_is_switched_off, yes=False)
    assert capsys.readouterr().out == "-2\n"


@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_native_code_gives_what_python_gives(function):
    case.check(function)
