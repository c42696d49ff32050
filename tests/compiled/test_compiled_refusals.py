"""What cannot be compiled is refused with its line, and mistakes raise Python's own errors."""

import collections
import inspect
import random

import numpy as np
import pytest
from agreement import Bench, Cases, name_of

import threephase as tp
from threephase._core.errors import CompileError, ModelWarning
from threephase._engines import choice
from threephase._engines.compiled.translate import arithmetic

GENERATOR = np.random.default_rng(0)
GROUPS = collections.defaultdict(int, {0: 0})
REFUSED = {}


def refused(reason):
    """The function's first statement is refused for this reason."""
    return lambda function: REFUSED.setdefault(function, reason) and function


@refused("`print`")
def prints(s):
    print(s.i)


@refused("`try`")
def catches(s):
    try:
        return s.ints[9]
    except IndexError:
        return 0


@refused("`global`; keep that variable in the state")
def has_a_global(s):
    global GENERATOR


@refused("draw from a distribution field")
def draws_from_random(s):
    return random.random()


@refused("draw from a distribution field")
def draws_from_numpy(s):
    return GENERATOR.normal()


@refused("make it a field of the state")
def makes_a_distribution(s):
    return tp.Exponential(mean=s.x).draw()


@refused("`Bench.word` would hold both str and function")
def mixes_a_function_with_text(s):
    s.word = abs


@refused("loops over a set")
def loops_over_a_set(s):
    return [n + 1 for n in set(s.ints)]


@refused("loops over a set")
def adds_up_floats_from_a_set(s):
    return sum(n * s.x for n in set(s.ints))


@refused("loops over a set")
def breaks_ties_by_the_order_of_a_set(s):
    return min(set(s.ints), key=lambda n: n % 2)


@refused("a loop over a set, changes the state")
def changes_things_in_the_order_of_a_set(s):
    return any(s.ints.pop() > n for n in set(s.ints))


@refused("a loop over a set, changes the state")
def fills_a_defaultdict_in_the_order_of_a_set(s):
    return any(GROUPS[n] for n in set(s.ints))


class Doubler:
    size = 1

    def __getattribute__(self, name):
        return 2 * object.__getattribute__(self, name)


@refused("__getattribute__ of its own")
def reads_through_getattribute(s):
    return Doubler().size


class Single(type):
    def __call__(cls):
        return 1


class Only(metaclass=Single):
    pass


@refused("a metaclass that makes it")
def calls_a_metaclass(s):
    return Only()


class Crane:
    def speed(self):
        return 1


SLOW_CRANE = Crane()
SLOW_CRANE.speed = lambda: 0


@refused("one Crane has its own `speed`")
def calls_a_replaced_method(s):
    return SLOW_CRANE.speed()


@refused("takes for a mask")
def indexes_an_array_by_what_may_be_a_bool(s):
    return s.counts[s.yes or s.i]


@refused("through a slice")
def fills_a_column(s):
    s.grid[:, 0].fill(1)


@refused("loops over a slice")
def loops_over_a_column_that_changes(s):
    for _, x in enumerate(s.grid[:, 0]):
        s.grid[1, 0] += x


@refused("keeps a generator")
def uses_a_generator_twice(s):
    rest = iter(s.ints)
    return next(rest), next(rest)


@pytest.mark.parametrize("function", REFUSED, ids=name_of)
def test_a_refusal_gives_the_line_and_the_reason(function):
    lines, first = inspect.getsourcelines(function)
    with pytest.raises(CompileError, match=REFUSED[function]) as caught:
        Cases(function).compiled(function)
    assert f"line {first + 2}, in {function.__name__}\n    {lines[2].strip()}" in str(caught.value)


def asks_a_crane(s):
    return s.x.speed()


def test_a_replaced_method_is_noticed_when_the_code_is_reused():
    cases = Cases(asks_a_crane)
    assert cases.compiled(asks_a_crane, x=Crane()) == 1
    with pytest.raises(CompileError, match="its own `speed`"):
        cases.compiled(asks_a_crane, x=SLOW_CRANE)


def adds_up_a_grid(s):
    return s.grid.sum()


def test_an_array_that_numpy_would_add_in_another_order_is_refused():
    with pytest.raises(CompileError, match="ascontiguousarray"):
        Cases(adds_up_a_grid).compiled(adds_up_a_grid, grid=np.ones((3, 2), order="F"))


def inverts(s):
    return ~s.i


def test_a_fault_in_the_translator_is_a_refusal_at_the_users_line(monkeypatch):
    real = arithmetic.unary
    monkeypatch.setattr(arithmetic, "unary", lambda f, *a: real(f, *a) if f.trusted else {}["oh"])
    with pytest.raises(CompileError, match=r"(?s)fault of its own \(KeyError.*return ~s\.i"):
        Cases(inverts).compiled(inverts)


def test_auto_finishes_a_refused_model_in_python(monkeypatch):
    monkeypatch.setattr(choice, "TRANSLATING", 0.01)  # however quick Python is, auto must try
    model = tp.Model(Bench)
    model.on_start(lambda s: s.schedule(tick, 1))

    @model.b_activity
    def tick(s):
        s.i += len(collections.OrderedDict.fromkeys(s.ints))
        s.schedule(tick, 1)

    with pytest.warns(ModelWarning, match="fromkeys"):
        result = model.run(until=200_000)
    assert (result.engine, result.state.i) == ("python", 7 + 4 * 200_000)


def endless(n):
    return endless(n + 1) + 1


def unassigned(s):
    if not s.yes:
        value = 1
    return value


def recycles(s, order):
    line = collections.deque(s.ints)
    for n in order(line):
        line.append(line.popleft() + n)


def renames(s):
    table = {1: 2, 3: 4}
    for key in table:
        if key == 3:
            table[5] = table.pop(1)


MISTAKES = {
    "deque changed in a loop": (RuntimeError, lambda s: recycles(s, lambda line: line)),
    "deque changed in a loop back": (RuntimeError, lambda s: recycles(s, reversed)),
    "keys changed in a loop": (RuntimeError, renames),
    "index": (IndexError, lambda s: s.ints[s.i]),
    "array index": (IndexError, lambda s: s.grid[0, s.i]),
    "key": (KeyError, lambda s: {1: 2}[s.i]),
    "None": (AttributeError, lambda s: (None if s.yes else s).i),
    "spelling": (AttributeError, lambda s: s.wrod),
    "float index": (TypeError, lambda s: s.ints[s.x]),
    "index that may be a float": (TypeError, lambda s: s.ints[s.x if s.yes else s.i]),
    "text and number": (TypeError, lambda s: s.word + s.i),
    "deque.pop(0)": (TypeError, lambda s: collections.deque(s.ints).pop(0)),
    "deque slice": (TypeError, lambda s: collections.deque(s.ints)[1:]),
    "min of nothing": (ValueError, lambda s: min(n for n in s.ints if n > s.i)),
    "uneven zip": (ValueError, lambda s: list(zip(s.floats, s.ints, strict=True))),
    "length of a generator": (TypeError, lambda s: len(n for n in s.ints)),
    "recursion": (RecursionError, lambda s: endless(s.i)),
    "unassigned": (UnboundLocalError, unassigned),
}
mistaken = Cases(*(function for _, function in MISTAKES.values()))


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_raises_what_python_raises(name):
    error, function = MISTAKES[name]
    with pytest.raises(error):
        mistaken.compiled(function)
