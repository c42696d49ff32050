"""Flags, copies and `itertools`."""

import copy
import enum
import functools
import heapq
import itertools
import operator
import sys

import pytest
from agreement import Cases, name_of
from attrs import define, field

import threephase as tp


class Skill(enum.Flag):
    SALES = 1
    REPAIRS = 2
    FRENCH = 4
    DESK = 3
    NIGHTS = 1 << 30


class Fault(enum.IntFlag):
    WIRING = 1
    GEARS = 2


class Urgency(enum.IntEnum):
    HIGH = 1
    LOW = 2

    def __lt__(self, other):
        return self.value > other.value

    def __add__(self, steps):
        return Urgency(max(self.value - steps, 1))


@define
class Job:
    number: int
    steps: list
    parent: object = None
    never_read: str = "kept"


class Pallet:
    def __init__(self, weight):
        self.weight = weight


case = Cases()


@case
def flags_combine(s):
    both = Skill.SALES | Skill.REPAIRS
    some = Skill(s.i) ^ Skill.SALES
    return both is Skill.DESK, some, ~some, list(some), len(some), both in some, not both & some


@case
def a_high_combination_is_one_object(s):
    first, second = Skill.NIGHTS | Skill.SALES, Skill.SALES | Skill.NIGHTS
    return first, first is second, first & Skill.NIGHTS is Skill.NIGHTS


@case
def int_flags_stay_flags(s):
    fault = Fault.WIRING
    return fault | Fault.GEARS, s.i & fault, s.yes | fault, fault | s.counts[0], fault + 1


@case
def an_int_enum_has_its_own_operators(s):
    return Urgency.LOW < Urgency.HIGH, Urgency.LOW + 1, 1 + Urgency.LOW


@case
def a_copy_shares_what_it_holds(s):
    job = Job(s.i, s.ints)
    twin = copy.copy(job)
    twin.number += 1
    return job, twin, copy.copy(s.ints), s.ints


@case
def a_deep_copy_keeps_its_own_sharing(s):
    job, pallet = Job(1, s.ints), Pallet(s.x)
    job.parent = Job(2, s.ints, job)
    twin, places, other = copy.deepcopy((job, {pallet: 3}, pallet))
    twin.steps.append(9)
    return job, twin, places[other], pallet in places


@case
def chains_and_slices(s):
    taken = list(itertools.islice((s.floats.pop() for _ in range(3)), 2))
    flat = list(itertools.chain(*[range(n) for n in s.ints]))
    return taken, flat, list(itertools.islice(itertools.chain(s.floats, s.ints), 1, None, 2))


@case
def running_values(s):
    totals = list(itertools.accumulate(s.floats, initial=0))
    root = next(n for n in itertools.count(1) if n * n > s.i)
    return totals, root, list(itertools.pairwise(s.ints)), functools.reduce(operator.mul, s.ints)


@case
def choices(s):
    return (
        list(itertools.product(s.ints, s.floats)),
        list(itertools.combinations(s.ints, 3)),
        list(itertools.permutations(s.floats, 2)),
        heapq.nlargest(3, s.ints, key=lambda n: n % 2),
    )


@case
def finds_a_letter(s):
    return "the".index(s.word[2])


@case
def reads_the_limits_of_floats(s):
    return min(s.x, sys.float_info.max), sys.float_info.epsilon


@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_it_gives_what_python_gives(function):
    case.check(function)


@define(slots=False)
class Ticket:
    number: int
    closed: float = field(init=False)


def copies_an_unfinished_entity(s):
    return copy.copy(Ticket(s.i))


def test_a_field_that_is_unset_stays_so_in_a_copy():
    twin = Cases(copies_an_unfinished_entity).compiled(copies_an_unfinished_entity)
    assert vars(twin) == {"number": 7}


def copies_a_field(s):
    return copy.copy(s.x)


def test_a_copy_has_attributes_that_an_earlier_run_did_not_meet():
    cases, labelled = Cases(copies_a_field), Pallet(2)
    labelled.label = "glass"
    assert vars(cases.compiled(copies_a_field, x=Pallet(1))) == {"weight": 1}
    assert vars(cases.compiled(copies_a_field, x=labelled)) == {"weight": 2, "label": "glass"}
    with pytest.raises(tp.CompileError, match="copies a Tally"):
        cases.compiled(copies_a_field, x=tp.Tally())
