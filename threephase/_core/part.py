"""The base of queues, resources and monitors: the things in a state that give measures."""

from collections.abc import Iterable
from typing import Any, ClassVar

from .clock import NO_RUN, Clock, current_clock
from .default import OwnedByField


class Part(OwnedByField):
    """A part's methods are compiled just as a user's are, so each is written once.

    A method that changes the part begins with `if clock.guard: clock.touch(self, verb)`.
    """

    __slots__ = ("_clock", "_path", "_rules_to_wake")

    _MEASURES: ClassVar[tuple[str, ...]]

    # Slots that only save time, each with a safe value, which unpickling gives them.
    _AIDS: ClassVar[tuple[tuple[str, Any], ...]] = (("_rules_to_wake", None),)

    def __init__(self) -> None:
        clock = current_clock()
        self._clock: Clock = clock
        self._path: str | None = None
        self._rules_to_wake: int | tuple[int, ...] | None = None
        clock.parts_made += 1

    def __setstate__(self, state: Any) -> None:
        own, slots = state if isinstance(state, tuple) else (state, {})
        for name, value in (*(own or {}).items(), *slots.items(), *self._AIDS):
            object.__setattr__(self, name, value)

    def _label(self) -> str:
        if self._path is None and self._clock is not NO_RUN:
            from .paths import find_parts

            find_parts(self._clock)
        return f"`{self._path}`" if self._path else f"a {type(self).__name__}"

    def _names(self) -> tuple[str, ...]:
        """The names of its measures."""
        return self._MEASURES

    def _values(self) -> list[float]:
        """Its measures, in the order of `_names`."""
        raise NotImplementedError

    def _reset(self) -> None:
        """Forget all statistics, and keep the state."""
        raise NotImplementedError

    def _arguments(self) -> dict[str, Any] | None:
        """Keyword arguments that make a part like this one, or None if it has been used."""
        raise NotImplementedError

    def _contents(self) -> Iterable[Any]:
        """The entities that it holds."""
        return ()

    def _open(self) -> None:
        """Called once, when a run takes its copy."""
