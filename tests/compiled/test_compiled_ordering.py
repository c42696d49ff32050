"""Whatever a `__lt__` does, native code asks it what Python asks, in the same order."""

import bisect
import heapq
import random

import pytest
from agreement import Cases, name_of
from attrs import define, field


@define
class Referee:
    lies: int  # in a thousand answers
    asked: int = 0
    trail: int = 0  # a digest of the questions so far


@define
class Job:
    number: int = field(eq=False)
    size: int
    referee: Referee = field(eq=False)

    def __lt__(self, other):
        referee = self.referee
        referee.asked += 1
        referee.trail = (referee.trail * 8191 + self.number * 4099 + other.number) % 1_000_000_007
        return (self.size < other.size) != (referee.trail % 1000 < referee.lies)


def jobs_of(s):
    referee = Referee(s.i)
    return [Job(number, size, referee) for number, size in enumerate(s.ints)], referee


def outcome(jobs, referee):
    return [job.number for job in jobs], referee.asked, referee.trail


cases = Cases()


@cases
def sort(s):
    jobs, referee = jobs_of(s)
    jobs.sort(reverse=s.yes)
    return outcome(jobs, referee)


@cases
def sorted_by_tuples(s):
    jobs, referee = jobs_of(s)
    return outcome(sorted(jobs, key=lambda job: (job.number % 2, job), reverse=s.yes), referee)


@cases
def extremes(s):
    jobs, referee = jobs_of(s)
    return outcome([min(jobs), max(jobs)] if jobs else jobs, referee)


@cases
def bisection(s):
    jobs, referee = jobs_of(s)
    line = []
    for job in jobs:
        if s.yes:
            bisect.insort(line, job)
        else:
            line.insert(bisect.bisect_left(line, job), job)
    return outcome(line, referee)


@cases
def heap(s):
    jobs, referee = jobs_of(s)
    heapq.heapify(jobs)
    for job in jobs[:20]:
        heapq.heappush(jobs, job)
    return outcome([heapq.heappop(jobs) for _ in range(len(jobs))], referee)


@cases
def selection(s):
    jobs, referee = jobs_of(s)
    found = heapq.nsmallest(s.j, jobs) + heapq.nlargest(s.j, jobs)
    found += heapq.nsmallest(s.j, (job for job in jobs), key=lambda job: job)
    return outcome(found, referee)


def sizes(draw, count):
    """Stretches that rise, fall or wander, with ties, since a sort treats each in its own way."""
    found = []
    while len(found) < count:
        least, spread = draw.randrange(300), draw.choice([2, 10, 1000])
        stretch = [least + draw.randrange(spread) for _ in range(draw.choice([3, 40, 300]))]
        found += draw.choice([stretch, sorted(stretch), sorted(stretch, reverse=True)])
    return found[:count]


@pytest.mark.parametrize("function", cases.functions, ids=name_of)
def test_the_same_comparisons_are_made(function):
    draw = random.Random(1)
    for count in (1, 2, 3, 9, 63, 64, 65, 200, 700, 2500, 2501, 4100):
        for lies in (0, 20, 500):
            wanted = draw.choice([1, 2, 5, 80, count])
            cases.check(
                function, ints=sizes(draw, count), i=lies, j=wanted, yes=draw.random() < 0.5
            )


def test_a_sound_order_takes_n_log_n_comparisons():
    shuffled = random.Random(1).sample(range(2**14), 2**14)
    order, asked, _ = cases.compiled(sort, ints=shuffled, i=0, yes=False)
    assert [shuffled[number] for number in order] == sorted(shuffled)
    assert asked < 14 * 2**14
