"""A loop over a long queue, which reads only as far as it goes."""

from collections import deque
from typing import Any

LONG = 256  # up to here, a copy of the queue is quicker than a scan
GROWTH = 16  # a loop reads at most this many times as far as it goes


class Journal:
    """The changes to a queue since some loop began, from which its old contents can be found."""

    __slots__ = ("changes", "outcome")

    def __init__(self) -> None:
        self.changes: list[tuple[int, Any, bool]] = []  # where, what, and whether it was added
        self.outcome: list[Any] | None = None  # the contents at the last change, once it has ended


class Scan:
    """Gives those who were waiting when it was made, in batches that grow."""

    __slots__ = ("queue", "journal", "begun", "length", "given")

    def __init__(self, queue: Any, journal: Journal) -> None:
        self.queue = queue
        self.journal = journal
        self.begun = len(journal.changes)
        self.length = len(queue)
        self.given = 0

    def next_batch(self) -> list[Any]:
        """It is empty at the end."""
        start = self.given
        if start == self.length:
            return []
        reach = GROWTH * start or GROWTH
        if len(self.journal.changes) > self.begun:
            batch = self._as_it_was()
        else:
            batch = self.queue._head(reach) if reach < self.length else self.queue._contents()
        self.given = len(batch)
        del batch[:start]
        return batch

    def _as_it_was(self) -> list[Any]:
        outcome = self.journal.outcome
        items = deque(self.queue._contents() if outcome is None else outcome)
        for at, item, added in reversed(self.journal.changes[self.begun :]):
            if added:
                del items[at]
            else:
                items.insert(at, item)
        return list(items)
