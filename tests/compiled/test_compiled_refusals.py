"""What cannot be compiled is refused with its line, and mistakes raise Python's own errors."""

import collections
import inspect
import pickle

import pytest
from agreement import Bench, Cases, name_of
from failing import run_on

import threephase as tp
from threephase._core.errors import CompileError, ModelWarning
from threephase._engines.compiled.translate import arithmetic

GROUPS = collections.defaultdict(int, {0: 0})
REFUSED = {}


def refused(reason):
    """The function's first statement is refused for this reason."""
    return lambda function: REFUSED.setdefault(function, reason) and function


@refused("make it a field of the state")
def makes_a_distribution(s):
    return tp.Exponential(mean=s.x).draw()


@refused("a loop over a set, changes the state")
def changes_things_in_the_order_of_a_set(s):
    return any(s.ints.pop() > n for n in set(s.ints))


@refused("a loop over a set, changes the state")
def fills_a_defaultdict_in_the_order_of_a_set(s):
    return any(GROUPS[n] for n in set(s.ints))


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


@refused("it leaves the state to Python")
def hands_the_state_to_python(s):
    return pickle.dumps(s)


@refused("looks at the variables of its caller")
def evaluates_text(s):
    return eval("s.i")


@refused("it deletes an attribute")
def deletes_an_attribute(s):
    del s.word


@refused("it sets `shape` of an array")
def reshapes_in_place(s):
    s.grid.shape = (3, 2)


@pytest.mark.parametrize("function", REFUSED, ids=name_of)
def test_a_refusal_gives_the_line_and_the_reason(function):
    lines, first = inspect.getsourcelines(function)
    with pytest.raises(CompileError, match=REFUSED[function]) as caught:
        Cases(function).compiled(function)
    assert f"line {first + 2}, in {function.__name__}\n    {lines[2].strip()}" in str(caught.value)


def counts_in_an_inner_function(s):
    count = 0

    def note():
        nonlocal count
        count += 1

    note()
    return count


def keeps_a_lambda_whose_variable_changes(s):
    rules = [lambda: least]
    least = s.i
    return rules[0]()


class Witness:
    def __enter__(self):
        return self

    def __exit__(self, cls, error, traceback):
        self.seen = str(error)
        return True


def describes_an_error_on_leaving(s):
    with Witness() as witness:
        s.ints[s.i] = 0
    return witness.seen


def describes_an_error_in_a_handler(s):
    try:
        return {1: "one"}[s.i]
    except KeyError as error:
        return f"no {error}"


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (counts_in_an_inner_function, "sets a variable of the activity around it"),
        (keeps_a_lambda_whose_variable_changes, "keeps or passes on a function"),
        (describes_an_error_on_leaving, "knows only the class"),
        (describes_an_error_in_a_handler, "knows only the class"),
    ],
)
def test_what_native_code_would_get_wrong_is_refused(function, reason):
    with pytest.raises(CompileError, match=reason):
        Cases(function).compiled(function)


def asks_a_crane(s):
    return s.x.speed()


def test_a_replaced_method_is_noticed_when_the_code_is_reused():
    cases = Cases(asks_a_crane)
    assert cases.compiled(asks_a_crane, x=Crane()) == 1
    with pytest.raises(CompileError, match="its own `speed`"):
        cases.compiled(asks_a_crane, x=SLOW_CRANE)


def inverts(s):
    return ~s.i


def test_a_fault_in_the_translator_is_a_refusal_at_the_users_line(monkeypatch):
    real = arithmetic.unary
    monkeypatch.setattr(arithmetic, "unary", lambda f, *a: real(f, *a) if f.trusted else {}["oh"])
    with pytest.raises(CompileError, match=r"(?s)fault of its own \(KeyError.*return ~s\.i"):
        Cases(inverts).compiled(inverts)


def test_auto_finishes_a_refused_model_in_python():
    model = tp.Model(Bench)
    model.on_start(lambda s: s.schedule(tick, 1))

    @model.b_activity
    def tick(s):
        s.i += eval("s.j")
        s.schedule(tick, 1)

    with pytest.warns(ModelWarning, match="eval"):
        result = run_on("native", model, until=20)
    assert (result.engine, result.state.i) == ("python", 7 - 2 * 20)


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
