"""Chooses the engine, and hands a run from one to the other."""

from collections.abc import Callable

from .options import Engine, Stop
from .python.watch import skipping
from .run import Run


class EngineChoice:
    def __init__(
        self,
        run: Run,
        stop: Stop | None,
        engine: Engine,
        end: int,
        progress: Callable[[float], None] | None,
    ) -> None:
        self.run, self.stop, self.progress = run, stop, progress

    def advance(self, horizon: int, *, last: bool) -> tuple[str, bool]:
        run, stop = self.run, self.stop
        outcome = None
        if run.next_phase == "start":
            run.start()
        with skipping(run):
            if run.next_phase != "A":
                run.settle()
                if stop is not None and run.executive.holds(stop):
                    outcome = "stop"
            while outcome is None:
                outcome = run.executive.run(horizon, stop, 1000)
                if self.progress:
                    self.progress(run.clock.now)
        return outcome, run.clock.next_tick() >= 0
