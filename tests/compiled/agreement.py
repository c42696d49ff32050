"""Runs a model on both engines and compares all that each leaves behind."""

import collections
import contextlib
import copy
import enum
import math
import weakref
from typing import Any
from unittest import mock

import numpy as np
from attrs import Factory, define

import threephase as tp
from threephase._core.fields import fields_of
from threephase._engines.compiled.backend import cache, loading

_ROUGH = {}


@contextlib.contextmanager
def rough(loaded=_ROUGH):
    """Within this, native code is never tuned. Elsewhere in these tests it is tuned at once."""
    with (
        mock.patch.multiple(loading, _loaded=loaded, AT_ONCE=0, EAGER=math.inf),
        mock.patch.object(cache, "has", return_value=False),
    ):
        yield


def snapshot(thing, *, seen=None):
    """Plain data that is equal only for equal contents with the same sharing of objects.

    1 differs from 1.0, from True and from NumPy's 1.
    """
    seen = {} if seen is None else seen

    def inner(item):
        return snapshot(item, seen=seen)

    if isinstance(thing, int | float | np.number | np.bool_) and not isinstance(thing, enum.Enum):
        return type(thing), repr(thing)
    if thing is None or isinstance(thing, str | enum.Enum | type) or hasattr(thing, "__code__"):
        return thing
    if isinstance(thing, tuple):
        return type(thing), [inner(item) for item in thing]
    if id(thing) in seen:
        return "as before", seen[id(thing)][0]
    seen[id(thing)] = len(seen), thing
    if isinstance(thing, np.ndarray):
        content = thing.dtype, inner(thing.tolist())
    elif isinstance(thing, dict):
        content = inner(list(thing.items())), getattr(thing, "default_factory", None)
    elif isinstance(thing, set | frozenset):
        content = sorted(map(repr, thing))
    elif isinstance(thing, list | collections.deque | tp.Queue):
        content = [inner(item) for item in thing], getattr(thing, "maxlen", None)
    elif isinstance(thing, tp.Distribution | tp.Choice):
        content = repr(thing)
    else:
        fields = sorted(fields_of(thing), key=lambda field: field[0])
        content = {name: inner(value) for name, value in fields if name != "_clock"}
    return type(thing), content


def assert_engines_agree(model, state=None, **options):
    """Gives the compiled result."""
    expected = model.run(state, engine="python", **options)
    found = model.run(state, engine="compiled", **options)
    assert found.engine == "compiled"
    assert found.now == expected.now
    assert snapshot(dict(found)) == snapshot(dict(expected))
    assert snapshot(found.state) == snapshot(expected.state)
    return found


@define
class Bench(tp.State):
    """Values that the translator cannot know beforehand."""

    case: int = 0
    answer: Any = None
    i: int = 7
    j: int = -2
    x: Any = 2.5
    y: Any = -0.75
    yes: bool = True
    word: str = "lathe"
    ints: list = Factory(lambda: [3, 1, 4, 1, 5])
    floats: list = Factory(lambda: [0.1, 0.2, 0.3])
    grid: Any = Factory(lambda: np.arange(6.0).reshape(2, 3))
    counts: Any = Factory(lambda: np.array([2, 0, 5, 1]))


class Cases:
    """Functions of a `Bench`, all compiled in one model. Each run tries one of them."""

    def __init__(self, *functions):
        self.functions = []
        self.model = tp.Model(Bench)
        self._activities = []
        self.model.on_start(self._start)
        for function in functions:
            self(function)

    def __call__(self, function):
        number = len(self.functions)
        self.functions.append(function)

        @define
        class Answer:  # one class for each, since a field has one type
            value: Any

        @self.model.b_activity
        def attempt(s):
            if s.case == number:
                s.answer = Answer(function(s))

        self._activities.append(attempt)
        return function

    @property
    def _start(self):
        def start(s):
            weakref.ref(type(s))  # so that Python runs this, and it costs no compiling
            for activity in self._activities:
                s.schedule(activity, 1)

        return start

    def compiled(self, function, **fields):
        bench = Bench(self.functions.index(function), **fields)
        result = self.model.run(bench, engine="compiled")
        assert result.engine == "compiled"
        return result.state.answer.value

    def check(self, function, **fields):
        """The compiled function gives what a plain call gives."""
        expected = snapshot(function(Bench(**copy.deepcopy(fields))))
        with rough():
            assert snapshot(self.compiled(function, **copy.deepcopy(fields))) == expected
        assert snapshot(self.compiled(function, **fields)) == expected


def name_of(function):
    return function.__name__
