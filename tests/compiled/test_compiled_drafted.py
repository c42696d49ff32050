"""Habits of first drafts that native code keeps to itself."""

import dataclasses
import functools
import types

import numpy as np
import pytest
from agreement import Bench, Cases, assert_engines_agree, name_of
from attrs import Factory, define

import threephase as tp
from threephase._engines.compiled import engine

case = Cases()


@case
def rows_share_their_keys_until_one_changes(s):
    rows = [{"id": n, "wait": n * s.x} for n in range(5)]
    rows[0]["left"] = s.i
    del rows[1]["id"]
    rows[2].clear()
    rows[3]["wait"] += 1
    return rows, [len(row) for row in rows], "left" in rows[4], rows[4].copy() == rows[4]


@case
def a_small_dict_grows_and_shrinks(s):
    table, found = {}, []
    for n in range(20):
        table[f"k{n % 13}"] = n
        table.pop(f"k{n % 5 + 2}", None)
        found.append([table.get(f"k{m}") for m in range(13)])
    return table, found


@case
def ints_are_padded(s):
    return [f"{n:03}|{n:4d}|{n:02d}|{n:1}" for n in (0, s.i, s.j, 100 * s.j, 12345 * s.i)]


@case
def a_namespace_is_an_entity(s):
    job = types.SimpleNamespace(due=s.x, name=s.word)
    job.due += 1
    job.late = s.yes
    return job, hasattr(job, "early"), getattr(job, "late", 0)


def slack(job, now, weight=1):
    return weight * (job - now)


@case
def a_partial_is_a_key(s):
    return sorted(s.ints, key=functools.partial(slack, now=s.i, weight=s.j))


def those_above(items, test):
    for s in items:  # the caller has a variable of this name too
        if test(s):
            yield s


@case
def a_generator_is_given_a_lambda(s):
    return list(those_above(s.ints, lambda n: n > s.i + 2 * s.j))


@case
def keys_come_from_a_generator(s):
    return list(dict.fromkeys(n + s.i for n in s.ints))


def passing_on(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)

    return wrapper


@passing_on
def scaled(s, by=1, plus=0):
    return s.i * by + plus


@case
def a_decorator_passes_on_the_state_and_keywords(s):
    return scaled(s), scaled(s, 2, plus=s.x), scaled(s, plus=1, by=s.j)


@dataclasses.dataclass
class Visit:
    ward: str
    stays: list


@case
def an_entity_is_lent_to_asdict(s):
    visit = Visit(s.word, [s.x, (s.i, {"a": s.j})])
    row = dataclasses.asdict(visit)
    visit.stays.append(0)
    return row, visit


@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_native_code_gives_what_python_gives(function):
    case.check(function)


def test_a_decorated_activity_is_scheduled_with_its_arguments():
    model = tp.Model(Bench)
    model.on_start(lambda s: s.schedule(add, 1, 2, "a"))

    @model.b_activity
    @passing_on
    def add(s, amount, letter):
        s.i += amount
        s.word += letter
        s.schedule(add, 1, amount + 1, letter)

    run = tp.Simulation(model, engine="compiled")
    run.run(until=2)
    run.run(until=3)  # so its pending event has been to Python and back
    assert (run.state.i, run.state.word) == (7 + 2 + 3 + 4, "latheaaa")


def test_a_call_that_gives_an_unforeseen_type_costs_only_another_compile(capsys):
    model = tp.Model(Bench)

    @model.on_start
    @model.b_activity
    def count(s):
        print(s.now)
        s.floats.append(np.emath.sqrt(3 - s.now * 2))
        s.schedule(count, 1)

    found = assert_engines_agree(model, until=3)
    assert found.state.floats[-2:] == [1j, 3**0.5 * 1j]
    assert capsys.readouterr().out == 2 * "0.0\n1.0\n2.0\n3.0\n"


ROWS = []


@define
class Desk(tp.State):
    served: list = Factory(list)


def test_a_log_outside_the_state_is_added_to_and_never_copied():
    model = tp.Model(Desk)

    @model.on_start
    @model.b_activity
    def serve(s):
        ROWS.append({"at": s.now, "place": [1]})
        s.schedule(serve, 1)

    ROWS[:] = [{"at": -1.0, "place": [0]}]
    assert_engines_agree(model, until=2)
    assert [row["at"] for row in ROWS] == [-1, 0, 1, 2, 0, 1, 2]
    [(_, program), *_] = engine._programs[model]
    [name] = [name for name, thing in program.constants.items() if thing is ROWS]
    assert program.roots.slot(name).type.is_python
