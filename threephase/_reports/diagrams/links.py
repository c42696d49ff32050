"""What joins an activity to the rest of a model, and the names of what it joins."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from ..._core.errors import name_of


class Activity(NamedTuple):
    phase: str  # "B" or "C"
    function: Callable[..., object]

    @property
    def name(self) -> str:
        return name_of(self.function)


Verb = Literal["get", "put", "seize", "release", "set", "read", "schedule", "cancel"]


class Link(NamedTuple):
    """`target` is the activity that is scheduled or cancelled, or else a family of paths."""

    activity: Activity
    verb: Verb
    target: Activity | str


# By a part's method, or by the word that it gives to the clock's listeners.
VERBS: dict[str, Verb] = {
    "get": "get",
    "remove": "get",
    "put": "put",
    "put_first": "put",
    "seize": "seize",
    "release": "release",
    "capacity": "set",
    "value": "set",
}

_INDEX = re.compile(r"""\[(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\]])*\]""")


def family(path: str) -> str:
    """`stations[2].queue` is one of `stations[*].queue`."""
    return _INDEX.sub("[*]", path)
