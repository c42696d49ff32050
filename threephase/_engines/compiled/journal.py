"""Python's part in keeping a journal of what it does for native code, and in replaying that."""

import ctypes
import time
from typing import Any

import numpy as np

from . import layout
from .layout import WORD
from .memory import words
from .memory.image import Image
from .redoing import Answer, Instant

_KEPT = ("held", "held_count", "passing", "passing_count", "journal")


class Journal:
    """Without effects, a run needs none: putting its arrays back is enough to start it again."""

    def __init__(self, image: Image) -> None:
        self._program, self._registers = image.program, image.registers
        self._arrays = [(array, array.copy(), outside) for array, outside in image.arrays]
        self._arguments = (ctypes.c_int64 * layout.MOST_ARGUMENTS)()
        self._costs = np.zeros(
            len(image.program.sites.things) + 1, np.int64
        )  # nanoseconds, by site
        self._registers["arguments"] = ctypes.addressof(self._arguments)
        self._registers["costs"] = self._costs.ctypes.data
        self._registers["timer"] = id(time.perf_counter_ns)
        self._aside: dict[str, int] = {}
        self.instant = Instant()

    def charge(self) -> None:
        """Add the time that Python has taken to the program's costs."""
        costs = self._costs[1:]
        self._program.costs.update({at: int(costs[at]) for at in np.flatnonzero(costs).tolist()})
        costs[:] = 0

    def restore_arrays(self) -> None:
        for array, saved, _ in self._arrays:
            array[...] = saved

    def changed_outside(self) -> bool:
        """Whether an array that outlives the run has changed."""
        return any(outside and a.tobytes() != b.tobytes() for a, b, outside in self._arrays)

    def set_aside(self) -> None:
        """Keep what was recorded, and all Python's objects, through a rewind."""
        registers = self._registers
        self._aside = {name: registers[name] for name in _KEPT}
        self._length = registers["journal_count"]
        for name in _KEPT:
            registers[name] = 0

    def play(self) -> None:
        registers = self._registers
        registers["journal"], registers["journal_end"] = self._aside["journal"], self._length
        registers["replaying"] = registers["effects_allowed"] = 1

    def give_back(self) -> None:
        """For native code to free."""
        for name, word in self._aside.items():
            self._registers[name] = word
        self._aside = {}

    def note(self, subject: int) -> None:
        """The replay has come to a site, or to the end of a scan, in the instant that failed."""
        registers = self._registers
        if not registers["site"]:
            self.instant.fired.append(subject)
            return
        site = self._program.sites[registers["site"]]
        if site.role == "unlogged":
            self.instant.answers.append(Answer(site._replace(role="method"), 0, None, False))
            return
        place = registers["journal"] + registers["journal_count"] * WORD
        word, raised = words.peek(place), False
        value: Any
        if site.element is not None:
            value = site.element(words.float_of(word) if "float" in site.element.__name__ else word)
        else:
            raised = not word
            value = words.object_at(word or words.peek(place + WORD))
        self.instant.answers.append(Answer(site, subject, value, raised))
