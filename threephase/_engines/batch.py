"""Runs many replications of one plan in this process."""

from collections.abc import Iterable, Iterator, Sequence
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

from .choice import account_of
from .compiled.refusal import Refusal
from .drive import conclude, drive
from .explaining.blockage import Screen, occupancy, warn_of_blockage
from .options import Plan
from .result import Ending
from .run import Run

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
    account = account_of(plan.model)
    names: tuple[str, ...] = ()
    replicator: Replicator | None = None
    hopeful = plan.engine != "python" and not plan.model._python_only
    done, spent, quickest = 0, 0.0, 0.0
    native_screen, screen = Screen(), Screen()
    try:
        for replication in replications:
            ahead = quickest * (expected - done) if done > 2 else spent
            if hopeful and (plan.engine == "compiled" or account.worth_turning(ahead)):
                replicator, hopeful = _replicator(plan, ahead)
            outcome = replicator.run(replication) if replicator else None
            if replicator and replicator.ran_out and native_screen.passes(replicator.occupancy()):
                outcome = None
            if replicator and outcome:
                yield Row(replication, *outcome, "compiled")
                continue
            # Whatever is out of the ordinary is left to a whole run, which knows what to say.
            began = perf_counter()
            run = Run(plan, replication)
            ended_by = drive(run, plan.until, plan.stop, plan.engine, last=True)
            if run.ran_out_at is not None and screen.passes(occupancy(run)):
                warn_of_blockage(run)
            result = conclude(run, ended_by, plan.until)
            seconds = perf_counter() - began
            quickest = min(quickest or seconds, seconds)
            done, spent = done + 1, spent + seconds
            account.spent += seconds * hopeful
            if names != tuple(result):
                names = tuple(result)
            yield Row(replication, names, list(result.values()), ended_by, result.engine)
    finally:
        if replicator:
            replicator.close()


def _replicator(plan: Plan, ahead: float) -> "tuple[Replicator | None, bool]":
    """One that runs wholly in native code, if it can; and whether to ask again later."""
    from .compiled import engine
    from .compiled.replicator import Replicator, can_replicate

    run, account = Run(plan), account_of(plan.model)
    try:
        ahead = float("inf") if plan.engine == "compiled" else ahead
        image = account.lay_out(run, plan.stop, ahead, may_start=False)
        if image is None:
            return None, True
        return Replicator(image) if can_replicate(image) else None, False
    except engine.NeedsStart:
        return None, False
    except Refusal as refusal:
        if plan.engine == "auto":
            account.tell(refusal)
        return None, False
