"""Catches conditions that write, and activities that use a generator outside the state."""

import contextlib
import functools
import random
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._core.clock import Clock
from ..._core.definition import Definition
from ..._core.errors import name_of
from ..._core.fields import ATOMS, SCALARS, fields_of
from ..._core.formatting import listed
from ..._core.part import Part
from ..._core.stream import Random
from ..._engines.python.watch import reads_only
from ..._engines.rules import Rule
from ..._engines.run import Run
from .findings import Finding

TRIES = 100_000  # of conditions, after which they are left alone
LARGEST = 20_000  # values in one picture of the state
EFFORT = 300_000  # values pictured for one rule, after which it is only sampled


class Writes:
    """Compares the state before and after each try of a condition that may do more than read."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.found: dict[str, str] = {}
        self.tries = 0
        self.effort = dict.fromkeys((declared.action for declared in run.declared), 0)

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        rules = self.run.rules
        originals = [rule.when for rule in rules]
        with reads_only(self.run) as is_pure:
            for at, rule in enumerate(rules):
                rule.when = functools.partial(self._try, rule, rule.when, is_pure, at)
            try:
                yield
            finally:
                for rule, when in zip(rules, originals, strict=True):
                    rule.when = when

    def _try(self, rule: Rule, when: Any, is_pure: Callable[[int], bool], at: int, on: Any) -> Any:
        self.tries += 1
        if self.tries > TRIES:
            rule.when = when
        action = rule.declared.action
        if self.effort[action] > EFFORT * (1 + self.tries / TRIES) or is_pure(at):
            return when(on)
        before = self._picture(rule)
        holds = when(on)
        after = self._picture(rule)
        self.effort[action] += 2 * len(after)
        for path, value in after.items():
            if path in before and value is not before[path] and not _same(value, before[path]):
                self.found.setdefault(name_of(action), path)
                self.effort[action] = 3 * EFFORT
                break
        return holds

    def _picture(self, rule: Rule) -> dict[str, Any]:
        """What is at each path, of the state and of the variables around the condition."""
        when: Any = rule.declared.when
        outside = {
            name: value
            for name, value in getattr(when, "__globals__", {}).items()
            if type(value) in (*SCALARS, list, dict, set, deque, np.ndarray) and name[0] != "_"
        }
        for at, cell in enumerate(getattr(when, "__closure__", None) or ()):
            with contextlib.suppress(ValueError):  # it is empty
                outside[when.__code__.co_freevars[at]] = cell.cell_contents
        waiting = deque(
            [*fields_of(self.run.state), *outside.items(), ("its member", rule.subject)]
        )
        picture: dict[str, Any] = {}
        seen = {id(self.run.state)}
        while waiting and len(picture) < LARGEST:
            path, thing = waiting.popleft()
            picture[path] = thing
            if type(thing) not in SCALARS and id(thing) not in seen:
                seen.add(id(thing))
                inside = _inside(thing)
                picture[path] = thing.tobytes() if type(thing) is np.ndarray else len(inside)
                waiting.extend((path + step, value) for step, value in inside[:LARGEST])
        return picture

    def findings(self) -> Iterator[Finding]:
        for name, path in self.found.items():
            yield Finding(
                "side_effect",
                (name,),
                f"The condition of {name} changes `{path}`. Conditions only read, since how often "
                "they are tried is up to the engine. Make the change in an activity.",
            )


def _same(new: Any, old: Any) -> bool:
    return type(new) in SCALARS and type(new) is type(old) and new == old


def _inside(thing: Any) -> list[tuple[str, Any]]:
    if isinstance(thing, dict):
        return [(f"[{key!r:.30}]", value) for key, value in thing.items()]
    if isinstance(thing, Part):
        thing = list(thing._contents())
    if isinstance(thing, list | tuple | deque | set):
        return [(f"[{at}]", value) for at, value in enumerate(thing)]
    if isinstance(thing, (*ATOMS, Clock, Random, Definition, np.ndarray)):
        return []
    cached = functools.cached_property
    return [
        (f".{name}", value)
        for name, value in fields_of(thing)
        if not isinstance(getattr(type(thing), name, None), cached)
    ]


class Generators:
    """The global random generators, and any that the model's file keeps in its own variables."""

    def __init__(self, model: Definition[Any]) -> None:
        self.known: dict[str, Any] = {"Python's `random`": random, "`numpy.random`": np.random}
        actions = [rule.action for rule in model._c_activities]
        for function in (*model._starts, *model._b_activities, *actions):
            variables = dict(getattr(function, "__globals__", {}))
            for at, cell in enumerate(getattr(function, "__closure__", None) or ()):
                with contextlib.suppress(ValueError):  # it is empty
                    variables[function.__code__.co_freevars[at]] = cell.cell_contents
            for name, value in variables.items():
                if type(value) in (random.Random, np.random.RandomState, np.random.Generator):
                    self.known[f"`{name}`"] = value
        self.first = {name: _state(generator) for name, generator in self.known.items()}
        self.latest = {name: _mark(state) for name, state in self.first.items()}
        self.users: dict[str, dict[str, None]] = {}

    def look(self, user: str | None = None) -> None:
        """Put any use since the last look down to `user`."""
        for name, generator in self.known.items():
            if (mark := _mark(_state(generator))) != self.latest[name]:
                self.latest[name] = mark
                self.users.setdefault(name, {}).update({user: None} if user else {})

    def restore(self) -> None:
        self.look()
        for name in self.users:
            generator, state = self.known[name], self.first[name]
            if isinstance(generator, np.random.Generator):
                generator.bit_generator.state = state
            else:
                (getattr(generator, "setstate", None) or generator.set_state)(state)

    def findings(self) -> Iterator[Finding]:
        for name, users in self.users.items():
            where = f", in or just before {listed(users)}" if users else ""
            yield Finding(
                "global_random",
                tuple(users),
                f"The model uses the global random generator {name}{where}. The run's seed does "
                "not decide those numbers, and scenarios do not share them. Draw from a "
                "distribution that is a field of the state.",
            )


def _state(generator: Any) -> Any:
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    return generator.getstate() if hasattr(generator, "getstate") else generator.get_state(False)


def _mark(state: Any) -> Any:
    """A generator's state in a form that == can compare."""
    if isinstance(state, dict):
        return [_mark(value) for value in state.values()]
    return state.tobytes() if isinstance(state, np.ndarray) else state
