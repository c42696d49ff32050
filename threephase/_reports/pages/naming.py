"""Short names for entities and values, for the player."""

import enum
import re
from collections import Counter
from numbers import Real
from typing import Any

from ..._core.clock import Event
from ..._core.errors import name_of
from ..._core.fields import SCALARS, fields_of
from ..._core.formatting import figure
from ..._core.labels import Label, next_label, own_label
from ..._core.part import Part
from ..._core.paths import walk
from ..._parts.process import Process
from ..diagrams.layout import shorten


class Names:
    """An entity goes by its name or number; else by its path; else by when it first appeared."""

    def __init__(self, state: Any) -> None:
        # Each entity is kept with its name, so that its id is not used again.
        self.paths = {id(p[1]): p[:2] for p in walk([("", state, None, None)], set())}
        self.known: dict[int, tuple[Label, Any]] = {}
        self.counts: Counter[str] = Counter()

    def __call__(self, thing: Any) -> Label:
        if isinstance(thing, enum.Enum):
            text = thing.name
        elif isinstance(thing, Real) and not isinstance(thing, bool):
            return Label(figure(float(thing), 6), figure(float(thing), 3))
        elif type(thing) in SCALARS or isinstance(thing, str):
            text = str(thing)
        elif isinstance(thing, Event):
            text = f"due at {figure(thing.due, 6)}" if thing.pending else "past"
        elif isinstance(thing, list | tuple):
            parts = [self(x) for x in thing[:6] if not isinstance(x, list | tuple)]
            text = ", ".join([part.full for part in parts] + ["..."] * (len(thing) > len(parts)))
            token = shorten(",".join(part.token for part in parts), 9) or "()"
            return Label(shorten(f"({text})", 60), token)
        elif hasattr(thing, "__name__"):
            text = name_of(thing)
        else:
            if id(thing) not in self.known:
                self.known[id(thing)] = self._entity(thing), thing
            return self.known[id(thing)][0]
        return Label(shorten(text), shorten(text, 7))

    def listed(self, things: Any) -> str:
        return ", ".join(self(thing).full for thing in things)

    def _entity(self, thing: Any) -> Label:
        if isinstance(thing, Process):
            return Label(shorten(thing.name), thing.name.rpartition("#")[2])
        label = None if isinstance(thing, Part) else own_label(thing)
        full, token = label or self._by_path(thing) or next_label(thing, self.counts)
        return Label(shorten(full), shorten(token, 7))

    def _by_path(self, thing: Any) -> Label | None:
        path = self.paths.get(id(thing), ("",))[0]
        if path and ("[" in path or isinstance(thing, Part) or _holds_parts(thing)):
            index = re.search(r"\[\w+\]$", path)
            return Label(path, index[0] if index else path)
        return None


def _holds_parts(thing: Any) -> bool:
    return any(isinstance(value, Part) for _, value in fields_of(thing))
