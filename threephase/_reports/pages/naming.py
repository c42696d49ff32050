"""Short names for entities and values, for the player."""

import enum
import re
from numbers import Integral, Real
from typing import Any, NamedTuple

from ..._core.clock import Event
from ..._core.errors import name_of
from ..._core.fields import SCALARS, fields_of
from ..._core.formatting import figure
from ..._core.part import Part
from ..._core.paths import walk
from ..._engines.stepping.tracing import IDENTIFYING
from ..._parts.process import Process
from ..diagrams.layout import shorten


class Name(NamedTuple):
    full: str  # "Truck 3"
    token: str  # "3", to fit on the diagram


class Names:
    """An entity goes by its name or number; else by its path; else by when it first appeared."""

    def __init__(self, state: Any) -> None:
        # Each entity is kept with its name, so that its id is not used again.
        self.paths = {id(p[1]): p[:2] for p in walk([("", state, None, None)], set())}
        self.known: dict[int, tuple[Name, Any]] = {}
        self.counts: dict[type, int] = {}

    def __call__(self, thing: Any) -> Name:
        if isinstance(thing, enum.Enum):
            text = thing.name
        elif isinstance(thing, Real) and not isinstance(thing, bool):
            return Name(figure(float(thing), 6), figure(float(thing), 3))
        elif type(thing) in SCALARS or isinstance(thing, str):
            text = str(thing)
        elif isinstance(thing, Event):
            text = f"due at {figure(thing.due, 6)}" if thing.pending else "past"
        elif isinstance(thing, list | tuple):
            parts = [self(x) for x in thing[:6] if not isinstance(x, list | tuple)]
            text = ", ".join([part.full for part in parts] + ["..."] * (len(thing) > len(parts)))
            token = shorten(",".join(part.token for part in parts), 9) or "()"
            return Name(shorten(f"({text})", 60), token)
        elif hasattr(thing, "__name__"):
            text = name_of(thing)
        else:
            if id(thing) not in self.known:
                self.known[id(thing)] = self._entity(thing), thing
            return self.known[id(thing)][0]
        return Name(shorten(text), shorten(text, 7))

    def listed(self, things: Any) -> str:
        return ", ".join(self(thing).full for thing in things)

    def _entity(self, thing: Any) -> Name:
        kind = type(thing).__name__
        fields = {} if isinstance(thing, Part) else dict(fields_of(thing))
        if isinstance(thing, Process):
            return Name(shorten(thing.name), thing.name.rpartition("#")[2])
        for value in map(fields.get, IDENTIFYING):
            if isinstance(value, str) and value:
                return Name(shorten(value), shorten(value, 7))
            if isinstance(value, Integral):
                return Name(shorten(f"{kind} {value}"), shorten(str(value), 7))
        path = self.paths.get(id(thing), ("",))[0]
        if path and ("[" in path or isinstance(thing, Part) or _holds_parts(fields)):
            index = re.search(r"\[\w+\]$", path)
            return Name(shorten(path), index[0] if index else shorten(path, 7))
        self.counts[type(thing)] = count = self.counts.get(type(thing), 0) + 1
        return Name(shorten(f"{kind} {count}"), str(count))


def _holds_parts(fields: dict[str, Any]) -> bool:
    return any(isinstance(value, Part) for value in fields.values())
