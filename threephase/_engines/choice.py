"""Chooses the engine, and hands a run from one to the other.

"auto" begins in Python and times itself. It turns to native code once the time that it expects
to save is more than the time that turning takes.
"""

import math
import weakref
from collections.abc import Callable
from time import perf_counter
from typing import TYPE_CHECKING, Any

from .._core.clock import BEYOND
from .._core.errors import warn
from .compiled.refusal import Refusal
from .options import Engine, Stop
from .python import watch
from .python.sprint import Sprint, sprint
from .run import Run

if TYPE_CHECKING:
    from .compiled.memory.image import Image

# Rough costs in seconds, as multiples of which the choice is made.
MOVING = 0.004  # a run into native memory and back
# Translating takes about 0.5 s, and only then is it known whether the cache has the code. At 1.6
# times that, trying in vain and failing to try are equally costly.
TRANSLATING = 0.8
COMPILING = 1.5
COMPILING_A_CHARACTER = 6e-5
FORESIGHT = 8  # how many times the time spent so far a forecast may be

LONG = 4000  # instants, after which it pays to write a run's rules into its sprint

# Told the time on the clock every so often. By giving True, it asks native code to pause.
Progress = Callable[[float], bool | None]


class Account:
    """What "auto" has learnt of one model in this process."""

    def __init__(self) -> None:
        self.spent = 0.0  # in Python, on work that native code would have sped up
        self.price = TRANSLATING  # of turning to native code
        self.told: set[str] = set()

    def worth_turning(self, ahead: float) -> bool:
        return ahead > MOVING and max(ahead, self.spent) > self.price

    def lay_out(self, run: Run, stop: Stop | None, ahead: float, **options: Any) -> "Image | None":
        """The run in native memory, unless that needs compiling which would not pay."""
        from .compiled import engine

        image = engine.lay_out(run, stop, **options)
        if not engine.is_ready(image):
            length = sum(len(function.text) for function in image.program.source.functions)
            self.price = COMPILING + COMPILING_A_CHARACTER * length
            if not self.worth_turning(ahead):
                return None
        self.price = MOVING
        return image

    def tell(self, refusal: Refusal) -> None:
        text = refusal.explain()
        self.spent, self.price = 0.0, max(self.price, TRANSLATING)
        if text not in self.told:
            self.told.add(text)
            warn(f'{text}\nIt runs in Python, which is slower. engine="python" hides this notice.')


_accounts: "weakref.WeakKeyDictionary[Any, Account]" = weakref.WeakKeyDictionary()


def account_of(model: Any) -> Account:
    return _accounts.get(model) or _accounts.setdefault(model, Account())


class EngineChoice:
    def __init__(
        self, run: Run, stop: Stop | None, engine: Engine, end: int, progress: Progress | None
    ) -> None:
        self.run, self.stop, self.end, self.progress = run, stop, end, progress
        self.account = account_of(run.plan.model)
        self.insisted = self.native = engine == "compiled"
        observed = run.executive.observer is not None or bool(run.clock.listeners)
        self.free = engine == "auto" and not observed and not run.plan.model._python_only
        self._spent = 0.0
        self._instants = 0
        self._unrolled: Sprint | None = None
        self._first_tick = run.clock.ticks

    def advance(self, *, last: bool) -> tuple[str, bool]:
        """Run until "stop" or "idle", at the end or at a warm-up that is left to the caller.

        Also tells whether any event is left.
        """
        while True:
            horizon = self.run.horizon(self.end)
            outcome = self._natively(last) if self.native else self._in_python(horizon)
            if outcome is not None:
                return outcome

    def _natively(self, last: bool) -> tuple[str, bool] | None:
        from .compiled import engine

        run, stop = self.run, self.stop
        try:
            if self.insisted:
                image: Image | None = engine.lay_out(run, stop)
                self.account.price = MOVING
            else:
                image = self.account.lay_out(run, stop, self._ahead())
            if image is None:
                self.native = False
                return None
            stopped, pending, refusal, paused = engine.advance(
                image, self.end, self.progress, last=last
            )
        except Refusal as error:
            self._refuse(error)
            return None
        if refusal is None:
            run.engine = "compiled"
            return None if paused else ("stop" if stopped else "idle", pending)
        # If the model made a mistake, this raises it, with the user's own traceback.
        outcome = self._one_instant(run.horizon(self.end))
        self._refuse(refusal)
        return None if outcome is None else (outcome, run.clock.next_tick() >= 0)

    def _refuse(self, refusal: Refusal) -> None:
        if self.insisted:
            raise refusal.as_error() from None
        self.native = self.free = False
        self.run.engine = "python"
        self.account.tell(refusal)

    def _one_instant(self, horizon: int) -> str | None:
        run = self.run
        if run.next_phase == "A":
            return run.executive.run(horizon, self.stop, 1)
        run.settle()
        return "stop" if self.stop is not None and run.executive.holds(self.stop) else None

    def _in_python(self, horizon: int) -> tuple[str, bool] | None:
        run = self.run
        run.engine = "python"
        if run.next_phase == "start":
            run.start()
        with watch.skipping(run):
            outcome = None if run.next_phase == "A" else self._one_instant(horizon)
            instants = 64
            while outcome is None:
                began = perf_counter()
                outcome = self._sprint_for(instants)(run.executive, horizon, self.stop, instants)
                seconds = perf_counter() - began
                instants = min(2 * instants, 4096) if seconds < MOVING else max(instants // 2, 1)
                if self.progress:
                    self.progress(run.clock.now)
                self._spent += seconds
                if self.free and outcome is None and self._spent > MOVING:
                    self.account.spent += seconds
                    if self.account.worth_turning(self._ahead()):
                        self.native = True
                        return None
        return outcome, run.clock.next_tick() >= 0

    def _sprint_for(self, instants: int) -> Sprint:
        long, self._instants = self._instants >= LONG, self._instants + instants
        if long and self._unrolled is None and len(self.run.rules) <= watch.FEW_RULES:
            from .python.unrolling import unrolled_sprint

            self._unrolled = unrolled_sprint(self.run.rules)
        return self._unrolled or sprint

    def _ahead(self) -> float:
        """The seconds that the rest of the run may take in Python."""
        ticks = self.run.clock.ticks
        done = ticks - self._first_tick
        share = (self.end - ticks) / done if done and self.end != BEYOND else math.inf
        certain = share != math.inf and self.stop is None
        # With no end in sight, turning once the price has been spent at worst doubles the time.
        return self._spent * min(share, FORESIGHT if certain else 1)
