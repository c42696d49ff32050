"""Runs many replications of one plan in this process."""

import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from .account import TRIAL, account_of
from .choice import Wish
from .compiled.refusal import Refusal
from .drive import conclude, drive
from .explaining.blockage import Screen, occupancy, warn_of_blockage
from .options import Plan
from .result import Ending
from .run import Run
from .timing import cpu_time

if TYPE_CHECKING:
    from .compiled.replicator import Replicator


class Row(NamedTuple):
    """One replication's measures. Rows that have the same names share one tuple of them."""

    replication: int
    names: tuple[str, ...]
    values: Sequence[float]
    ended_by: Ending
    engine: str


def run_batch(plan: Plan, replications: Iterable[int], expected: int = 1) -> Iterator[Row]:
    """Each replication in turn. `expected` is how many this process may be asked for in all."""
    names: tuple[str, ...] = ()
    native_screen, screen = Screen(), Screen()
    choice = _BatchChoice(plan, expected)
    try:
        for done, replication in enumerate(replications):
            if done >= choice.next_review:
                choice.review(done)
            replicator = choice.replicator
            outcome = replicator.run(replication) if replicator else None
            if replicator and replicator.ran_out and native_screen.passes(replicator.occupancy()):
                outcome = None
            if replicator and outcome:
                yield Row(replication, *outcome, "compiled")
                continue
            if replicator and replicator.is_spent:
                choice.close()
            # Whatever is out of the ordinary is left to a whole run, which knows what to say.
            run = Run(plan, replication)
            ended_by = drive(run, plan.until, plan.stop, choice.engine, last=True)
            if run.ran_out_at is not None and screen.passes(occupancy(run)):
                warn_of_blockage(run)
            result = conclude(run, ended_by, plan.until)
            choice.note(result.engine)
            if names != tuple(result):
                names = tuple(result)
            yield Row(replication, names, list(result.values()), ended_by, result.engine)
    finally:
        choice.close()


class _BatchChoice:
    """Chooses the engine for whole replications, by the CPU time that each engine takes for one."""

    def __init__(self, plan: Plan, expected: int) -> None:
        self.plan, self.expected = plan, expected
        self.account = account_of(plan.model)
        self.engine: Wish = plan.engine
        self.replicator: Replicator | None = None
        self.next_review = math.inf if plan.engine == "python" or plan.model._python_only else 0.0
        self._in_python: list[float] = []  # the seconds of each replication
        self._since, self._turned_at = cpu_time(), 0

    def note(self, engine: str) -> None:
        """A whole run has ended on this engine."""
        if self.engine == "native" and engine == "python":
            self.engine = "auto"  # it was refused, which may not happen to the next
            self.next_review = math.inf
        elif self.engine == "auto" and self.next_review != math.inf:
            before, self._since = self._since, cpu_time()
            if engine == "python":
                self._in_python.append(self._since - before)
                self.account.spent += self._since - before

    def review(self, done: int) -> None:
        if self.engine == "compiled":
            self._turn(math.inf)
            self.next_review = math.inf
        elif self.engine == "auto":
            times = self._in_python
            ahead = self._pace() * (self.expected - done) if len(times) > 2 else sum(times)
            self.next_review = done + 1 + done // 16
            if self.account.worth_turning(ahead, "replications"):
                self._turn(ahead)
                self._since, self._turned_at = cpu_time(), done
        else:
            self._compare(done)

    def _pace(self) -> float:
        return statistics.median(self._in_python)  # the first also pays for imports

    def _compare(self, done: int) -> None:
        seconds, count = cpu_time() - self._since, done - self._turned_at
        self.next_review = done + 1 + count // 2
        if seconds < 2 * TRIAL or count < 3:
            return
        # Native code may slow down, as when each replication has a longer log to copy.
        self.next_review, self._since, self._turned_at = done + 2 * count, cpu_time(), done
        if self.replicator and self.replicator.journal:
            self.replicator.journal.charge()
        self.account.native_seconds += seconds
        if self._in_python and self.account.program:
            gain = self._pace() * count / seconds
            self.account.compare("replications", gain)
            if gain < 1:
                self.close()
                self.engine, self.next_review = "python", math.inf

    def _turn(self, ahead: float) -> None:
        from .compiled import engine
        from .compiled.replicator import Replicator, can_replicate

        plan = self.plan
        try:
            image = self.account.lay_out(
                Run(plan), plan.stop, ahead, "replications", may_start=False
            )
            if image is None:
                return
            self.replicator = Replicator(image) if can_replicate(image) else None
        except engine.NeedsStart:
            pass
        except Refusal as refusal:
            self.next_review = math.inf
            if plan.engine == "auto":
                self.account.tell(refusal)
                self.engine = "python"
            return
        self.engine = "native" if plan.engine == "auto" else plan.engine

    def close(self) -> None:
        if self.replicator:
            self.replicator.close()
        self.replicator = None
