"""Which rules are awake, and which are asleep on each input."""

from collections.abc import Callable
from typing import Any

# Wakes like a rule, and means that all that is known of the model must be learnt again.
EVERYTHING = -1
# Below it are the stand-ins of shortcuts, and below this, those of the crowds that read parts.
CROWDS = -(2**12)

CROWD = 8  # readers, above which it is worth asking again whether each still reads the input

# The twin of a rule's condition, its memo, and the rule's subject.
Condition = tuple[Callable[..., object], Any, Any]
# A function that takes this tuple, and then its operands.
Shortcut = tuple[Any, ...]


class Readers(set[int]):
    """The places, among a run's rules, of those that a change to one input wakes.

    While it is `lasting` they stay in it, so their twins need not subscribe again. A reader that
    is out of date can only be woken needlessly.
    """

    lasting = True


# Stands for the readers of what never changes.
CONSTANT = Readers()


class Sleepers:
    def __init__(self, count: int) -> None:
        self.awake = set(range(count))
        self.conditions: list[Condition | None] = [None] * count
        self.shortcuts: list[Shortcut | None] = [None] * count
        # Each rule has its own memo for each twin, of what it has lasting subscriptions to.
        self.memos: dict[int, dict[object, list[Any]]] = {}

    def wake(self, readers: Readers) -> None:
        self.awake.update(readers)
        if len(readers) > CROWD or not readers.lasting:
            self.dismiss(readers)

    def dismiss(self, readers: Readers) -> None:
        """Wake them, and from now on have them subscribe whenever they read this input."""
        self.awake.update(readers)
        if readers.lasting:
            readers.lasting = False
            for reader in readers:
                if reader >= 0:
                    self.conditions[reader] = self.shortcuts[reader] = None
                self.memos.pop(reader, None)
        readers.clear()
