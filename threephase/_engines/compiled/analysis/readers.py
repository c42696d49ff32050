"""Who has relied on which fact, so that a change has only their work done again."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from .kinds import Shape

T = TypeVar("T")


class Reader:
    """Work that relies on facts about the model."""

    def __init__(self) -> None:
        self.stale = True  # a fact that it relied on has changed
        self.doubtful = False  # one that it calls, at any depth, may be stale
        self.callers: set[Reader] = set()
        self.polled: list[tuple[Callable[[], Any], Any]] = []

    def outdate(self) -> None:
        self.stale = True
        self.doubt()

    def doubt(self) -> None:
        waiting = [self]
        while waiting:
            reader = waiting.pop()
            if not reader.doubtful:
                reader.doubtful = True
                waiting += reader.callers


class Rounds:
    """Each round translates again what has gone stale. The last one changes no fact."""

    def __init__(self) -> None:
        self.number = 0
        self.changed = False  # whether this one has
        self.reader = Reader()  # the one at work
        self.merged: list[Shape] = []
        self.shape_count = 0
        self.box: Shape
        self.escapes = 0  # how many shapes have

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"reader": Reader()}

    def tell(self, readers: set[Reader] | None) -> None:
        """A fact has changed, on which these relied."""
        self.changed = True
        while readers:
            readers.pop().outdate()

    def polling(self, find: Callable[[], T]) -> T:
        """What `find` gives now. It is asked again later, as this fact keeps no readers."""
        self.reader.polled.append((find, found := find()))
        return found

    def poll(self, reader: Reader) -> None:
        if not reader.stale and any(find() != found for find, found in reader.polled):
            self.tell({reader})
