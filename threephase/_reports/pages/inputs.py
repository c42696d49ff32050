"""The inputs of a run, as text."""

import enum
import inspect
from collections.abc import Iterator
from typing import Any

from ..._core.fields import SCALARS, fields_of, is_record
from ..._core.formatting import figure
from ..._core.part import Part
from ..._core.paths import members
from ..._core.stream import Random
from ..._engines.options import Plan
from ..._parts.level import Level
from ..._parts.queue import Queue
from ..._parts.resource import Resource
from ..diagrams.cycle import condition_text
from ..diagrams.layout import shorten

LONGEST = 200


def options_of(plan: Plan) -> dict[str, str]:
    options = {"seed": str(plan.seed)}
    if plan.until is not None:
        options["until"] = figure(plan.until, 10)
    if plan.stop is not None:
        options["stop"] = shorten(condition_text(plan.stop) or "a condition", LONGEST)
    return options | {"warm-up": figure(plan.warmup, 10) if plan.warmup else "none"}


def fields_as_text(plan: Plan) -> dict[str, str]:
    """By path. Monitors and plain queues are left out, since they have nothing to set."""
    return {path: shorten(text, LONGEST) for path, text in _described("", plan.template, set())}


def _described(path: str, thing: Any, seen: set[int]) -> Iterator[tuple[str, str]]:
    if isinstance(thing, Part):
        if text := _part_text(thing):
            yield path, text
    elif type(thing) in SCALARS or isinstance(thing, Random):
        yield path, repr(thing)
    elif isinstance(thing, enum.Enum):
        yield path, thing.name
    elif inspect.isroutine(thing) or inspect.isclass(thing):
        yield path, thing.__name__
    elif id(thing) not in seen and path.count(".") < 8:
        if not path or is_record(type(thing)):
            inside = [(f"{path}.{n}".lstrip("."), x) for n, x in fields_of(thing) if n[0] != "_"]
        else:
            inside = [place[:2] for place in members(path, thing)]
            if not any(isinstance(x, Part | Random) or is_record(type(x)) for _, x in inside):
                yield path, " ".join(repr(thing)[: 2 * LONGEST].split())
                return
        seen.add(id(thing))
        for place in inside:
            yield from _described(*place, seen)


def _part_text(part: Part) -> str:
    if isinstance(part, Resource):
        return f"Resource({part._shifts or part.capacity!r})"
    if isinstance(part, Level):
        return f"Level({part.value!r})"
    if isinstance(part, Queue):
        settings = [] if part.capacity is None else [f"capacity={part.capacity}"]
        settings += ["order='lifo'"] if part._lifo else []
        settings += [f"key: {condition_text(part._key) or '...'}"] if part._key else []
        settings += [f"holding {len(part)}"] if part else []
        return f"Queue({', '.join(settings)})" if settings else ""
    return ""
