"""Looks through live objects a class at a time, so that thousands take little longer than one."""

import gc
import types
from array import array
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

_CONTAINERS = (dict, list, tuple, deque, set, frozenset, types.SimpleNamespace)


def by_class(values: Sequence[Any]) -> list[Sequence[Any]]:
    """An `array.array` goes with those of its own type code."""
    classes = set(map(type, values))
    if len(classes) == 1 and array not in classes:
        return [values]
    groups: dict[Any, list[Any]] = {}
    for value in values:
        groups.setdefault(value.typecode if type(value) is array else type(value), []).append(value)
    return list(groups.values())


def reached(
    roots: Sequence[Any], opens: Callable[[type], bool], seen: dict[int, Any] | None = None
) -> Iterator[Sequence[Any]]:
    """All but numbers and text, through containers and the classes that it `opens`, in groups.

    An object that is opened leads to its class too.
    """
    level, seen = roots, {} if seen is None else seen
    while level:
        fresh = dict(zip(map(id, level), level, strict=True))
        for key in fresh.keys() & seen.keys():
            del fresh[key]
        seen |= fresh
        level = []
        for alike in by_class(list(fresh.values())):
            yield alike
            if isinstance(alike[0], _CONTAINERS) or opens(type(alike[0])):
                level += filter(gc.is_tracked, gc.get_referents(*alike))
