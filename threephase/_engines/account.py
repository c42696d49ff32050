"""What "auto" knows of a model: what native code costs to get, and what it gains."""

import hashlib
import json
import math
import weakref
from collections.abc import Callable
from time import thread_time
from typing import TYPE_CHECKING, Any

from .._core.errors import warn
from .._core.source import source_text
from .compiled.refusal import Refusal
from .options import Stop
from .run import Run

if TYPE_CHECKING:
    from .compiled.memory.image import Image
    from .compiled.program import Program

# Rough costs in CPU seconds, until they have been measured.
MOVING = 0.004  # a run into native memory and back
TRANSLATING = 0.6
TRANSLATING_AN_ACTIVITY = 0.03
COMPILING_A_CHARACTER = 3.5e-6  # of translated source
COMPILING = 0.65  # as a share of translating, before there is any source
LOADING = 0.15  # the translation and the code from the cache, and importing LLVM

# The share of Python's time that may be staked on getting native code.
SURE = 0.9
UNSURE = 0.4  # if it may gain nothing, the run is then at worst this much longer
TRIAL = 0.15  # seconds for which an engine is first timed
LITTLE = 2  # a gain below this is remarked on
SECOND_CHANCE = 100  # times the price, for a model that lost in another process


class Account:
    def __init__(self, model: Any) -> None:
        self.spent = 0.0  # in Python, on work that native code might have sped up
        self.gains: dict[str, float] = {}  # within a "run", over "whole runs" and "replications"
        self.python_rate = 0.0  # events in a second, lately
        self.python_pace = 0.0  # seconds for a tick of the clock
        self._seconds, self._events = 0.0, 0  # of the whole runs that are not yet compared
        self._program: Callable[[], Program | None] = lambda: None  # weak, as it has the model
        self.native_seconds = 0.0
        self._files = _files_of(model)
        self._price: float | None = None  # of turning to native code
        self._stake = UNSURE
        self._translating = 0.0  # what the latest translation took
        self._staked = 0.0  # on translations since native code was last ready
        self._unseen = translating_time(model)
        self._earlier_gains: dict[str, float] = {}
        self._told: set[str] = set()

    @property
    def program(self) -> "Program | None":
        return self._program()

    def worth_turning(self, ahead: float, work: str) -> bool:
        """`ahead` is the seconds that Python is expected to need yet."""
        if ahead == math.inf:
            return True
        likely = max(ahead, self.spent)
        if ahead <= MOVING or self.gains.get(work, 1) < 1:
            return False
        if ahead < 2 * TRIAL and self.gains.get("whole runs", 1) < 1:
            return False
        if self._price is None:
            if likely < 10 * MOVING:
                return False
            self._recall()
        assert self._price is not None
        gain = self._earlier_gains.get(work)
        if gain is None or self._price == MOVING:
            return likely * self._stake > self._price
        return likely * max(1 - 1 / gain, 1 / SECOND_CHANCE) > self._price

    def starts_natively(self, ticks: int) -> bool:
        """Whether a run of this length is best begun in native code, as in a loop over `run`."""
        ready = self._price == MOVING and self.gains.get("run", 1) >= 1
        return ready and self.worth_turning(self.python_pace * ticks, "whole runs")

    def time_whole_run(self, seconds: float, events: int) -> None:
        """One that began and ended in native code."""
        self.native_seconds += seconds
        self._seconds += seconds
        self._events += events
        if self._seconds > 2 * TRIAL and self._events and self.python_rate:
            gain = self._events / self._seconds / self.python_rate
            self._seconds = self._events = 0
            self.compare("whole runs", gain)

    def lay_out(
        self, run: Run, stop: Stop | None, ahead: float, work: str, **options: Any
    ) -> "Image | None":
        """The run in native memory with its code ready, unless compiling that would not pay."""
        began = thread_time()
        from .compiled import engine

        image = engine.lay_out(run, stop, **options)
        program, translating = image.program, thread_time() - began
        if program is not self.program:
            self._program = weakref.ref(program)
            self.native_seconds, self._translating = 0.0, translating
            self._staked += translating
            self._stake = UNSURE if program.uses_python else SURE
        elif self._price == MOVING:
            return image
        if length := engine.left_to_compile(image):
            self._price = COMPILING_A_CHARACTER * length
            self._price += self._staked * program.uses_python
            if not self.worth_turning(ahead, work):
                return None
        engine.load(image)
        self._price, self._staked = MOVING, 0.0
        self._note()
        return image

    def compare(self, work: str, gain: float) -> None:
        """Both engines have been timed on this kind of work."""
        before, self.gains[work] = self.gains.get(work), gain
        if before is None or (before < 1) != (gain < 1):
            self._note()
        if gain < LITTLE and self.program and "gain" not in self._told:
            from .compiled import costs

            self._told.add("gain")
            verdict = f"runs only {gain:.1f} times as fast compiled as in Python"
            if gain < 1:
                verdict = "runs no faster compiled, so it has gone back to Python"
            warn(
                f"This model {verdict}. {costs.explain(self.program, self.native_seconds)}\n"
                'engine="python" or engine="compiled" hides this notice.'
            )

    def tell(self, refusal: Refusal) -> None:
        text = refusal.explain()
        self.spent, self._price = 0.0, max(self._price or 0, self._unseen)
        if text not in self._told:
            self._told.add(text)
            warn(f'{text}\nIt runs in Python, which is slower. engine="python" hides this notice.')

    # A note in the cache tells later processes. It decides only the speed, so it may be stale.

    def _name(self) -> str:
        texts = [source_text(name) for name in self._files]
        return "note-" + hashlib.sha256(repr(texts).encode()).hexdigest()[:40]

    def _recall(self) -> None:
        from .compiled.backend import cache

        self._price = self._unseen * (1 + COMPILING)
        if note := cache.read(self._name()):
            self._price, self._stake, self._earlier_gains = json.loads(note)

    def _note(self) -> None:
        from .compiled.backend import cache

        is_kept = self.program is not None and self.program.is_kept
        price = LOADING + (0 if is_kept else max(self._translating, self._unseen / 2))
        note = [price, self._stake, self._earlier_gains | self.gains]
        cache.write(self._name(), json.dumps(note).encode())


def translating_time(model: Any) -> float:
    """A guess, in seconds."""
    count = len(model._b_activities) + len(model._c_activities)
    return TRANSLATING + TRANSLATING_AN_ACTIVITY * count


def _files_of(model: Any) -> list[str]:
    functions = (*model._starts, *model._b_activities, *(x.action for x in model._c_activities))
    return sorted({one.__code__.co_filename for one in functions if hasattr(one, "__code__")})


_accounts: "weakref.WeakKeyDictionary[Any, Account]" = weakref.WeakKeyDictionary()


def account_of(model: Any) -> Account:
    return _accounts.get(model) or _accounts.setdefault(model, Account(model))
