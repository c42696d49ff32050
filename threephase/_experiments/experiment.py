"""Carries out an experiment: takes what the store has, runs the rest, and keeps it all."""

import contextlib
import functools
import re
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from .._core import checks
from .._core.errors import ArgumentError, collected_notices, notice, warn
from .._engines import progress
from .._engines.account import translating_time
from .._engines.batch import run_batch
from .._engines.explaining.blockage import RAN_OUT
from .._engines.options import Plan
from .._engines.timing import wall_clock
from .blocks import Block, Columns
from .comparison import Comparison
from .estimates import checked_confidence
from .export import Path
from .precision import FIRST_STAGE, judge, next_count, targets_of
from .results import Replications
from .work import Chunk, Failed, Job, run_chunk

if TYPE_CHECKING:
    from .dispatch import Dispatcher
    from .store import Store

USUAL_COUNT = 100
USUAL_CAP = 10_000


class Means(NamedTuple):
    """Where replications run and are kept. None of this changes a value."""

    workers: int | None = None
    executor: Executor | None = None
    store: Path | None = None
    progress: bool | None = None
    allow_changes: bool = False


def replicate(
    plan: Plan,
    replications: int | None,
    precision: Mapping[str, float | str] | None,
    confidence: float,
    means: Means,
) -> Replications:
    confidence = checked_confidence(confidence)
    targets = [] if precision is None else targets_of(precision)
    cap = _count(replications, USUAL_CAP if targets else USUAL_COUNT)
    count = min(FIRST_STAGE, cap) if targets else cap
    with Experiment(Job((plan,), run_batch), means) as experiment:
        while count > len(experiment.columns[0]):
            experiment.extend(count)
            result = Replications(plan, experiment.columns[0], confidence)
            count = next_count(result, targets, cap)
    if targets:
        judge(result, targets)
    return result


def compare(
    plans: dict[Any, Plan], replications: int | None, confidence: float, means: Means
) -> Comparison:
    confidence, count = checked_confidence(confidence), _count(replications, USUAL_COUNT)
    names = [str(name) for name in plans]
    if len(set(names)) < len(names):
        raise ArgumentError(f"Two of these scenarios would print alike: {list(plans)}.")
    with Experiment(Job(tuple(plans.values()), run_batch), means, names) as experiment:
        experiment.extend(count)
    scenarios = zip(plans.items(), experiment.columns, strict=True)
    return Comparison(
        {name: Replications(plan, its, confidence) for (name, plan), its in scenarios}
    )


def _count(replications: Any, usual: int) -> int:
    return usual if replications is None else checks.whole("replications", replications, 1)


class Experiment:
    def __init__(self, job: Job, means: Means, names: list[str] | None = None) -> None:
        self.columns = [Columns() for _ in job.plans]
        self._job, self._means, self._names = job, means, names
        self._progress = progress.Progress(means.progress, unit=" runs")
        self._scenario = 0  # the one that is running here, or whose results have just come in
        # Scenarios with no end set, of which no run has yet ended by itself.
        self._endless = {at for at, p in enumerate(job.plans) if p.until is None and p.stop is None}
        self._notices: dict[str, str] = {}
        self._store: Store | None = None
        self._dispatcher: Dispatcher | None = None
        self._closing = contextlib.ExitStack()

    def __enter__(self) -> Self:
        workers, executor, path, _, allow_changes = self._means
        if workers is not None:
            workers = checks.whole("workers", workers, 1)
        if executor is not None or (workers or 1) > 1:
            from .dispatch import Dispatcher
            from .pools import Pool

            self._dispatcher = Dispatcher(self._job, Pool(workers, executor), self._keep)
        if path is not None:
            from .identity import Identity
            from .store import Store

            identity = Identity(self._job.plans, self._names)
            self._store = Store(path, identity, allow_changes=allow_changes)
            self._closing.callback(self._store.close)
        self._closing.callback(self._progress.close)
        if self._endless and self._means.progress is not False:
            over = threading.Event()  # a thread watches, since this one may be in a run
            watch = functools.partial(self._watch_for_no_end, over, wall_clock())
            threading.Thread(target=watch, daemon=True).start()
            self._closing.callback(over.set)
        self._closing.enter_context(collected_notices(self._notice))
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """However the experiment ends, what has finished is stored."""
        self._closing.close()
        if kind is None:
            for message in self._notices.values():
                warn(message)

    def extend(self, count: int) -> None:
        """Bring every scenario up to `count` replications."""
        try:
            return self._extend(count)
        except Failed as failure:
            error = self._explained(failure)
        raise error  # outside the handler, so that it has no context of ours

    def _extend(self, count: int) -> None:
        chunks = []
        for scenario, columns in enumerate(self.columns):
            wanted = range(len(columns), count)
            columns.grow(count)
            if self._store is not None:
                for block in self._store.blocks(scenario, wanted):
                    columns.add(block)
            chunks += [Chunk(scenario, span) for span in columns.unfinished()]
        left = sum(len(chunk.span) for chunk in chunks)
        self._progress.total = self._progress.done + left
        if self._dispatcher is not None:
            self._dispatcher.run(chunks, self._store.tend if self._store else lambda: None)
            return
        for chunk in chunks:
            self._scenario = chunk.scenario
            run_chunk(self._job, chunk, left, functools.partial(self._keep, chunk.scenario))
            left -= len(chunk.span)

    def _keep(self, scenario: int, block: Block) -> None:
        if self._store is not None:
            self._store.add(scenario, block)
        self.columns[scenario].add(block)
        self._scenario = scenario
        self._endless.discard(scenario)
        self._progress.move_to(self._progress.done + block.size)

    def _watch_for_no_end(self, over: threading.Event, clock: Callable[[], float]) -> None:
        patience, done, since = progress.ENDLESS, 0.0, clock()
        if self._dispatcher is not None:  # nothing is heard of workers as they start and compile
            patience = 3 * patience + 10 * translating_time(self._job.plans[0].model)
        while not over.wait(progress.ENDLESS / 4) and self._endless:
            if done != self._progress.done:
                done, since = self._progress.done, clock()
            elif clock() - since >= patience:
                notice(f"A replication is still going. {progress.NO_END}")
                return

    def _notice(self, message: str) -> None:
        """Keep one of each kind: a thousand replications may give the same, but for its numbers."""
        kind = re.sub(r"\d[\d.e+-]*", "", message)
        if message.startswith(RAN_OUT):
            kind = f"{RAN_OUT} {self._scenario}"
            of = "" if self._names is None else f" of {self._names[self._scenario]}"
            message = f"The estimates{of} include at least one blocked run. {message}"
        self._notices.setdefault(kind, message)

    def _explained(self, failure: Failed) -> BaseException:
        error, plan = failure.error, self._job.plans[failure.scenario]
        text = "\n".join([str(error), *getattr(error, "__notes__", ())])
        if not re.search(r"replication \d", text):
            error.add_note(f"Raised with seed {plan.seed}, replication {failure.replication}.")
        if self._names is not None:
            error.add_note(f"The scenario was {self._names[failure.scenario]}.")
        return error
