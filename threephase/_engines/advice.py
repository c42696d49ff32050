"""Knows the slips behind some of Python's own errors, when an activity raises them."""

import difflib
import inspect
import re
import traceback
from collections.abc import Iterator

from .._core.clock import Clock
from .._core.definition import Definition
from .._core.errors import name_of, suggest
from .._core.part import Part
from .._core.stream import Random

_NO_SLOT = r"'(\w+)' object has no attribute '(\w+)'"
_DRAW = "A distribution is not a number: call its draw()."
_NUMBER_OF = {
    "Queue": "A queue is not a number: use len(queue), or test it bare, as in `s.queue and ...`.",
    "Resource": "A resource is not a number: use its `free`, `busy` or `capacity`.",
    "Level": "A level is not a number: read and set its `value`.",
    "Counter": "A counter is not a number: call its add(), and read its `count`.",
    "Tally": "A tally is not a number: call its record(x), and read its `mean`.",
}


def advice_on(error: Exception, clock: Clock) -> str | None:
    if type(error) is AttributeError and error.name:
        return _on_attribute(error.obj, error.name)
    if type(error) is AttributeError and (match := re.search(_NO_SLOT, str(error))):
        # An assignment does not say to what.
        return (
            _on_attribute(clock.state, match[2]) if match[1] == name_of(type(clock.state)) else None
        )
    if type(error) is TypeError:
        return _on_type(error, clock)
    return None


def _on_attribute(owner: object, name: str) -> str | None:
    if isinstance(owner, Definition) and name in ("schedule", "schedule_at", "cancel", "now"):
        return f"`{name}` belongs to the state that the activity is given, not to the model."
    if inspect.ismemberdescriptor(owner):
        return "Use the state that the activity is given, not its class."
    if inspect.isroutine(owner):
        return f"This is the function {name_of(owner)} itself. Was it meant to be called, with ()?"
    if isinstance(owner, int | float) and name == "draw":
        return "The field holds a number. Give it the distribution itself, or a tp.Constant."
    names = [known for known in dir(owner) if known[0] != "_"]
    if isinstance(owner, Part | Random):
        return f"Its members are {', '.join(names)}."
    return suggest(name, names) if difflib.get_close_matches(name, names) else None


def _on_type(error: TypeError, clock: Clock) -> str | None:
    text = str(error)
    if match := re.match(r"(?:\S*\.)?(\w+)\(\) (missing|takes|got an unexpected)", text):
        name = match[1]
        if name in map(name_of, clock.priorities):
            return (
                f"Write schedule({name}, delay, arguments...), without calling {name}. It is "
                "then given the state, followed by those arguments."
            )
        if name in ("schedule", "schedule_at"):
            return "It takes the activity, a time, and the activity's arguments without names."
        if text == f"{name}() takes no arguments":
            return f"Is @attrs.define missing above class {name}?"
        if text.endswith("'self'"):
            return "A class stands where an object should: write tp.Queue(), not tp.Queue."
    if text.endswith("object is not callable"):
        line = traceback.extract_tb(error.__traceback__)[-1].line or ""
        if match := re.search(r"\.(free|busy|full|now|capacity|pending|due)\(\)", line):
            return f"Write `{match[1]}` without brackets."
    for kind in re.findall(r"\w+", " ".join(re.findall(r"'\w+'|not \w+$", text))):
        if kind in _NUMBER_OF and not re.search("iterable|subscriptable|callable|len", text):
            return _NUMBER_OF[kind]
        if kind in map(name_of, _kinds_of(Random)):
            return _DRAW
    return None


def _kinds_of(cls: type) -> Iterator[type]:
    kinds: list[type] = cls.__subclasses__()
    for kind in kinds:
        yield kind
        yield from _kinds_of(kind)
