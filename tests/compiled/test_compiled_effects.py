"""However an effect is written, it happens once and in order, though native code fails after it."""

import collections
import copy
import csv
import functools
import io
import itertools
import logging
import random
import statistics
import types
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from agreement import name_of
from attrs import Factory, define
from failing import MISTAKE, OVERFLOW, RECURSION, Mistake, observe, stumble

import threephase as tp


class Printer(logging.Handler):
    def emit(self, record):
        print(
            record.levelname, record.filename, record.funcName, record.lineno, record.getMessage()
        )


log = logging.Logger("effects")
log.manager = logging.Manager(log)  # so that setLevel clears what this logger remembers
log.addHandler(Printer())
COUNT = 0
LOG = []


@define
class Office(tp.State):
    case: int
    way: str
    when: float = 2.0
    total: int = 0
    ints: list = Factory(lambda: [3, 1, 2])
    members: set = Factory(lambda: {8, 16, 1})
    chance: Any = Factory(lambda: random.Random(1))
    rng: Any = Factory(lambda: np.random.default_rng(1))
    ids: Any = Factory(lambda: iter(range(99)))
    recent: Any = Factory(lambda: collections.OrderedDict(a=1, b=2))
    grid: Any = Factory(lambda: np.arange(6.0).reshape(2, 3))
    row: Any = Factory(lambda: np.arange(3))
    page: Any = Factory(io.StringIO)
    frame: Any = Factory(lambda: pd.DataFrame({"a": [1.0, 2.0]}))
    graph: Any = Factory(lambda: nx.path_graph(3))
    shelf: Any = Factory(lambda: collections.UserList([1, 2]))
    notes: Any = Factory(lambda: types.SimpleNamespace(n=0, items=[]))

    def summary(self):
        drawn = self.chance.random(), self.rng.random(), next(self.ids)
        held = self.ints, self.members, self.recent, self.shelf, self.notes, self.grid, self.row
        edges = list(self.graph.edges(data=True))
        return repr((self.total, drawn, held, self.page.getvalue(), self.frame, edges))


model = tp.Model(Office)
CASES, ACTIVITIES = [], []


@model.on_start
def start(s):
    s.schedule(ACTIVITIES[s.case], 1)


def case(function):
    @model.b_activity
    def tick(s):
        found = function(s)
        s.total += stumble(s)
        print(s.now, found)
        s.schedule(tick, 1)

    CASES.append(function)
    ACTIVITIES.append(tick)
    return function


@case
def prints(s):
    print(s.now, *s.ints, sep="-")
    print()
    print(end="x\n")


@case
def logs(s):
    log.info("a %s", s.ints)
    log.debug("no")
    log.warning(f"{s.now}")
    log.log(20, "l")


@case
def switches_a_level_on(s):
    log.debug("a")
    log.setLevel(10 if s.now == 2 else 20)
    log.debug("b")
    return log.isEnabledFor(10)


@case
def switches_a_level_off(s):
    log.info("a")
    log.setLevel(30 if s.now == 2 else 20)
    log.info("b")


@case
def draws(s):
    return (
        s.chance.random(),
        random.random(),
        np.random.rand(),
        s.rng.integers(9),
        random.choice(s.ints),
    )


@case
def shuffles_a_list(s):
    x = [1, 2, 3, 4]
    s.chance.shuffle(x)
    x.append(3)
    return x[0], x


@case
def takes_items(s):
    return next(s.ids), [next(s.ids) for _ in range(2)], next(s.ids, None)


@case
def lists_an_iterator(s):
    return list(itertools.islice(s.ids, 2)), list(zip(s.ints, s.ids, strict=False))


@case
def leaves_a_loop(s):
    for n in s.ids:
        if n % 3 == 2:
            break
    return n


@case
def updates_in_place(s):
    s.recent["a"] += 1
    s.notes.n += 2
    s.shelf += [1]
    s.notes.items += [s.now]
    s.grid[0, 1] += 1
    s.grid[1][2] *= 2
    s.row += 1


@case
def reads_an_array_and_changes_it(s):
    a = (
        s.row.sum(),
        np.sum(s.row),
        sum(s.row),
        float(s.grid.max()),
        (s.row * 2)[0],
        list(s.row),
        s.row.tolist(),
        2 in s.row,
        max(s.row),
        sorted(s.row),
        statistics.mean(s.grid[0]),
    )
    s.row[0] += 5
    s.grid[0] += 7
    return a


@case
def has_numpy_change_an_array(s):
    np.add.at(s.row, [0], 1)
    np.add(s.grid, 1, out=s.grid)
    s.row.sort()
    return np.cumsum(s.row, out=s.row)


@case
def writes_through_views(s):
    r = s.grid[0]
    r[1] += 1
    r += 1
    for q in s.grid:
        q[0] += 1
    return r[1]


@case
def calls_by_other_names(s):
    say = print
    say("x")
    draw = s.chance.random
    return draw(), draw()


@case
def chains_calls(s):
    s.recent.setdefault("k", []).append(s.now)
    return len(s.recent["k"])


@case
def deletes(s):
    s.recent[s.now] = 1
    del s.recent[next(iter(s.recent))]
    return list(s.recent)


@case
def changes_a_data_frame(s):
    s.frame.loc[len(s.frame)] = [s.now]
    s.frame.at[0, "a"] += 1
    s.frame["a"] *= 2
    return s.frame.a.sum()


@case
def changes_a_graph(s):
    d = nx.shortest_path_length(s.graph, 0)
    s.graph.add_edge(0, len(s.graph), w=1)
    s.graph[0][3]["w"] += 1
    return d


@case
def writes_a_file(s):
    writer = csv.writer(s.page)
    writer.writerow([s.now, "a"])
    print("x", file=s.page)
    s.page.write("y")


@case
def fails_within_with(s):
    with io.StringIO() as f:
        f.write("a")
        stumble(s)
        f.write("b")
        return f.getvalue()


@case
def fails_within_try(s):
    try:
        print("t")
        stumble(s)
        print("u")
    except Mistake:
        print("caught")
    finally:
        print("fin")


@case
def catches_pythons_error(s):
    try:
        x = s.recent.pop("a")
    except KeyError as e:
        x = str(e)
    return x


class Patient:
    made = 0

    def __init__(self, n):
        Patient.made += 1
        self.n = Patient.made
        print("new", n)

    def __repr__(self):
        return f"Patient({self.n})"


@case
def counts_in_globals(s):
    global COUNT
    COUNT += 1
    LOG.append(COUNT)
    return COUNT, LOG, Patient(1)


def numbered(s):
    for i in range(2):
        print("y", i)
        yield next(s.ids)


@case
def loops_over_a_helper(s):
    return [n + 1 for n in numbered(s)]


def announced(n):
    for i in range(n):
        print("y", i)
        yield i


@case
def fails_between_items(s):
    g = announced(3)
    a = next(g)
    stumble(s)
    return a, next(g)


@case
def sorts_by_chance(s):
    return (
        sorted(s.ints, key=lambda n: s.chance.random()),
        min(s.ints, key=lambda n: random.random()),
    )


@case
def calls_an_inner_function(s):

    def say(x):
        print("say", x)
        return next(s.ids)

    return say(1), say(2)


@case
def pops_from_a_set(s):
    a = [n + 1 for n in s.members]
    s.members.add(int(s.now) * 32)
    return a, s.members.pop()


@case
def assigns_to_several(s):
    s.notes.n = s.recent["a"] = next(s.ids)
    s.recent["a"], s.recent["b"] = (s.recent["b"], s.recent["a"])
    s.row[0], s.row[1] = (s.row[1], s.row[0])


def first_and_length(x):
    return x[0] + len(x)


@case
def gives_a_helper_several_kinds(s):
    a = (
        first_and_length(s.ints),
        first_and_length(s.shelf),
        first_and_length(s.row),
        first_and_length(s.ints),
    )
    s.shelf.insert(0, 9)
    s.row[0] += 1
    return a


@case
def fails_within_a_loop(s):
    for i, (k, v) in enumerate(s.recent.items()):
        s.recent[k] = v + 1
        print(i, k)
        stumble(s)


@case
def copies(s):
    a = copy.copy(s.shelf)
    b = copy.deepcopy(s.recent)
    s.shelf.append(1)
    a.append(2)
    s.recent["a"] += 1
    return a, b


def traced(f):

    @functools.wraps(f)
    def wrapper(*args, **kwargs):
        print("call", f.__name__)
        return f(*args, **kwargs)

    return wrapper


@traced
def next_after(s, n=1):
    return next(s.ids) + n


@case
def calls_a_decorated_helper(s):
    return next_after(s), next_after(s, 2)


@case
def asks_and_then_changes(s):
    answers = len(s.recent), "xxx" in s.recent, bool(s.notes.items), list(s.recent), sum(s.shelf)
    s.recent["x" * len(s.recent)] = 1
    s.shelf.append(5)
    return answers


@case
def formats_and_then_changes(s):
    text = f"{s.shelf} {s.row!r} {s.row!s:>9}"
    text += "%s" % s.shelf + "{}".format(s.shelf)  # noqa: UP031, UP032
    texts = [text, str(s.shelf)]
    s.shelf.append(1)
    s.row[0] += 1
    return texts


@case
def empties_what_or_chose(s):
    return (s.shelf or s.ints).pop()


def seen(function, way, engine):
    global COUNT
    COUNT = Patient.made = 0
    LOG.clear()
    log.setLevel(logging.INFO)
    random.seed(1)
    np.random.seed(1)
    lines, outcome = observe(model, Office(CASES.index(function), way), engine, until=3)
    if isinstance(outcome, Exception):
        return lines, type(outcome), COUNT, LOG.copy()
    return lines, outcome.state.summary(), COUNT, LOG.copy()


@pytest.mark.parametrize("function", CASES, ids=name_of)
@pytest.mark.parametrize(
    ("way", "engine"),
    [("", "compiled"), (MISTAKE, "compiled"), (OVERFLOW, "native"), (RECURSION, "native")],
)
def test_the_effects_are_those_of_a_run_in_python(function, way, engine):
    assert seen(function, way, engine) == seen(function, way, "python")


def test_a_refusal_in_mid_run_comes_once_its_instant_is_over():
    lines, error, *_ = seen(takes_items, OVERFLOW, "compiled")
    assert (lines, error) == (seen(takes_items, OVERFLOW, "python")[0][:2], tp.CompileError)
