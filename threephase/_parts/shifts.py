"""A timetable for a resource's capacity."""

from collections.abc import Mapping

import attrs

from .._core import checks


@attrs.frozen(init=False, repr=False)
class Shifts:
    """Capacities by the time at which each begins, as in `Resource(Shifts({0: 2, 480: 1}))`.

    With `repeat` the timetable starts again after that long; without, the last capacity stays.
    A change comes before the other events of its instant, and holders finish their jobs.
    """

    _times: tuple[float, ...]
    _capacities: tuple[int, ...]
    _repeat: float | None

    def __init__(self, capacities: Mapping[float, int], *, repeat: float | None = None) -> None:
        times = checks.timetable("Shifts", capacities, repeat)
        self.__attrs_init__(
            tuple(times),
            tuple(checks.whole("A shift's capacity", capacities[t]) for t in sorted(capacities)),
            None if repeat is None else float(repeat),
        )

    def __repr__(self) -> str:
        table = ", ".join(
            f"{t:.12g}: {n}" for t, n in zip(self._times, self._capacities, strict=True)
        )
        repeat = "" if self._repeat is None else f", repeat={self._repeat:.12g}"
        return f"Shifts({{{table}}}{repeat})"
