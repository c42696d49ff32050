"""What a run's processes are waiting for, and whose turn it is."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

from .._core.clock import Event
from .._core.errors import ArgumentError, attribute_to
from .resource import Resource

if TYPE_CHECKING:
    from .process import Process


@attrs.define(eq=False)
class Wait:
    """What a process yields. With neither a resource nor a condition, it is a hold."""

    process: Process
    verb: str
    resource: Resource | None = None
    units: int = 0
    condition: Callable[[], object] | None = None
    turn: tuple[float, int] = (0, 0)  # its priority, and its number in order of coming
    event: Event | None = None  # the end of a hold, or a timeout


class WaitingRoom:
    """The processes of one run."""

    def __init__(self) -> None:
        self.started: dict[str, int] = {}  # how many, by the function's name
        # Keeping them here also keeps their `finally` blocks from running at some random moment.
        self.alive: dict[Process, None] = {}
        self.lines: dict[Resource, list[Wait]] = {}  # each in serving order
        self.conditions: dict[Wait, Callable[[], object]] = {}
        self.timed_out: dict[Wait, None] = {}
        self.entered = 0

    def enter(self, wait: Wait, priority: float) -> None:
        self.entered += 1
        wait.turn = priority, self.entered
        if wait.resource is not None:
            insort(self.lines.setdefault(wait.resource, []), wait, key=_turn)
        elif wait.condition is not None:
            self.conditions[wait] = wait.condition

    def leave(self, wait: Wait) -> None:
        self.timed_out.pop(wait, None)
        self.conditions.pop(wait, None)
        if wait.resource is not None:
            line = self.lines[wait.resource]
            del line[bisect_left(line, wait.turn, key=_turn)]
            if not line:
                del self.lines[wait.resource]

    def first_ready(self) -> Wait | None:
        """Of those that can have what they wait for, the one whose turn comes first."""
        ready = [line[0] for resource, line in self.lines.items() if line[0].units <= resource.free]
        for wait, condition in self.conditions.items():
            try:
                if condition():
                    ready.append(wait)
                    break
            except Exception as error:
                attribute_to(error, f"The condition that {wait.process.name} waits for")
                raise
        return min(ready, key=_turn) if ready else None

    def __getstate__(self) -> dict[str, Any]:
        if self.alive:
            raise cannot_copy(next(iter(self.alive)))
        return vars(self)


def _turn(wait: Wait) -> tuple[float, int]:
    return wait.turn


def cannot_copy(process: Process) -> ArgumentError:
    return ArgumentError(
        f"This run cannot be forked or saved while the process {process.name} is alive, because "
        "Python cannot copy a generator that has begun. Write the process as B and C activities, "
        "or run again from the start with the same seed."
    )
