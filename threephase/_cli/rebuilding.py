"""Changes an object's fields as if its __init__ had been given the new values.

What __init__ works out from those fields is worked out again. All else keeps its identity, so
whatever the rest of the state shares with the object stays shared.
"""

import contextlib
import inspect
from collections import deque
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from .._core.copying import Copier
from .._core.fields import ATOMS, SCALARS, fields_of, is_record
from .._core.state import State


def parameters_of(cls: type) -> dict[str, inspect.Parameter]:
    """The parameters of its __init__, by the field that each sets."""
    aliases = {f.alias: f.name for f in attrs.fields(cls)} if attrs.has(cls) else {}
    _, *parameters = inspect.signature(cls.__init__).parameters.values()  # type: ignore[misc]
    return {
        aliases.get(parameter.name, parameter.name): parameter
        for parameter in parameters
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }


@contextlib.contextmanager
def rebuilding(thing: Any, touched: list[str]) -> Iterator[dict[str, Any]]:
    """Within this, change the `touched` fields in place, or put new values in the dict."""
    changes: dict[str, Any] = {}
    cls = type(thing)
    parameters = parameters_of(cls)
    held = dict(fields_of(thing))
    if not (is_record(cls) or isinstance(thing, State)) or any(
        parameter.default is parameter.empty and name not in held
        for name, parameter in parameters.items()
    ):
        # There is no telling what its __init__ was given.
        yield changes
        for name, value in changes.items():
            setattr(thing, name, value)
        return

    def build(values: dict[str, Any], copy: Copier) -> Any:
        # Copies, because a post-init may add to a list that it is given.
        return cls(**{parameters[name].name: copy(value) for name, value in values.items()})

    def is_derived(name: str) -> bool:
        if parameters[name].default is parameters[name].empty:
            return False
        try:
            trial = build({n: v for n, v in passed.items() if n != name}, Copier())
        except Exception:  # the default does not suit the other values
            return False
        return same(getattr(trial, name), held[name])

    passed = {name: held[name] for name in parameters if name in held}
    given = {name: value for name, value in passed.items() if not is_derived(name)}
    before = build(given, Copier())
    # A list that a post-init fills would be filled twice if it were passed in.
    again = build(given | {name: passed[name] for name in touched if name in passed}, Copier())
    kept = [name for name in touched if name in passed and same(getattr(again, name), held[name])]
    yield changes
    given |= {name: held[name] for name in kept}
    given |= {name: value for name, value in changes.items() if name in parameters}
    forth = Copier()
    after = build(given, forth)

    new = {
        name: value
        for name, value in fields_of(after)
        if name in changes
        or (name not in touched and not same(value, getattr(before, name, None), (after, before)))
    }
    # New values may refer to `after` and its fields, and must refer to `thing` and its own.
    back = Copier()
    for name, value in fields_of(after):
        if name not in new and name in held:
            _pair(value, held[name], back.memo)
    back.memo[id(after)] = thing
    for name, value in new.items():
        object.__setattr__(thing, name, back(value))
    for name in changes.keys() - parameters.keys():
        object.__setattr__(thing, name, changes[name])


def _pair(copy: Any, original: Any, memo: dict[int, Any]) -> None:
    for one, other in _side_by_side(copy, original, set()):
        if type(one) is type(other):
            memo.setdefault(id(one), other)


def same(a: Any, b: Any, assumed: tuple[Any, Any] | None = None) -> bool:
    """Whether two things are alike all the way down, taking the `assumed` pair as alike."""
    seen = set() if assumed is None else {(id(assumed[0]), id(assumed[1]))}
    for one, other in _side_by_side(a, b, seen):
        if type(one) is not type(other) or len(_insides(one)) != len(_insides(other)):
            return False
        if isinstance(one, np.ndarray):
            alike = one.shape == other.shape and one.tobytes() == other.tobytes()
        elif inspect.isfunction(one):
            alike = one.__code__ is other.__code__ and one.__closure__ == other.__closure__
        else:
            alike = bool(_insides(one)) or one == other or repr(one) == repr(other)
        if not alike:
            return False
    return True


def _side_by_side(a: Any, b: Any, seen: set[tuple[int, int]]) -> Iterator[tuple[Any, Any]]:
    waiting = [(a, b)]
    while waiting:
        one, other = waiting.pop()
        if one is not other and (id(one), id(other)) not in seen:
            seen.add((id(one), id(other)))
            yield one, other
            waiting += zip(_insides(one), _insides(other), strict=False)


def _insides(thing: Any) -> list[Any]:
    if type(thing) in SCALARS or isinstance(thing, ATOMS):
        return []
    if isinstance(thing, dict):
        return [*thing, *thing.values()]
    if isinstance(thing, list | tuple | deque):
        return list(thing)
    return [value for name, value in fields_of(thing) if name != "_stream"]
