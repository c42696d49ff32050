"""The counter: how many times something has happened."""

from typing import Any

from .._core.errors import Mistake
from .._core.part import Part
from .._core.readonly import ReadOnly, read_only
from .history import History, Recorder, steps
from .timed import ratio


class Counter(Part):
    """A count that, unlike an int field, is a measure and starts again after the warm-up."""

    __slots__ = ("_count", "_began", "_since", "_recorder")

    _MEASURES = ("count", "rate")

    _since: int

    count: ReadOnly[int] = read_only("_count", "The count since the start, or the warm-up.")

    def __init__(self, *, history: bool = False) -> None:
        Part.__init__(self)
        self._recorder = Recorder() if history else None
        self._reset()

    def add(self, n: int = 1) -> None:
        clock = self._clock
        if clock.guard:
            clock.touch(self, "add")
        if type(n) is not int and (not hasattr(n, "__float__") or n != n):
            raise Mistake(f"added {n!r} to {self._label()}", "A counter adds numbers.")
        if self._recorder is not None and clock.ticks != self._since:
            self._recorder.step(self._since / clock.ticks_per_unit, float(self._count))
            self._since = clock.ticks
        self._count += n

    @property
    def rate(self) -> float:
        """The count for each unit of time."""
        ticks = float(self._clock.ticks - self._began)
        return ratio(float(self._count), ticks / self._clock.ticks_per_unit)

    @property
    def history(self) -> History:
        """The count over time, if it was made with `history=True`."""
        return steps(self, self._recorder, self._since, self._count)

    def __bool__(self) -> bool:
        raise Mistake(f"tested the counter {self._label()} for truth", "Test its `count`.")

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int | float):
            raise Mistake(f"compared the counter {self._label()} with a number", "Use its `count`.")
        return self is other

    __hash__ = Part.__hash__

    def __repr__(self) -> str:
        return f"<Counter at {self._count}>"

    def _reset(self) -> None:
        self._count = 0
        self._began = self._clock.ticks
        self._since = self._clock.ticks
        if self._recorder is not None:
            self._recorder.clear()

    def _values(self) -> list[float]:
        return [self._count, self.rate]

    def _arguments(self) -> dict[str, Any] | None:
        return None if self._count else {"history": self._recorder is not None}
