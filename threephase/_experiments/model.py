"""The model as users know it: a definition, and the ways to run it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec

from .._core.definition import Definition, S
from .._core.errors import ArgumentError
from .._core.scenario import Scenario
from .._engines.drive import conclude, drive
from .._engines.explaining.blockage import warn_of_blockage
from .._engines.options import Engine, make_plan
from .._engines.progress import ClockProgress
from .._engines.result import Result
from .._engines.run import Run
from .._parts.process import Process, Steps, declare_process

# Experiments are imported on first use, to keep `import threephase` quick.
if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .batches import BatchMeans
    from .comparison import Comparison
    from .export import Path
    from .results import Replications
    from .warmup import Warmup

P = ParamSpec("P")


class Model(Definition[S]):
    """A state class and the activities that change it, declared with this model's decorators."""

    def process(
        self, function: Callable[Concatenate[S, Process, P], Steps]
    ) -> Callable[Concatenate[S, P], Process]:
        """Declare a process: a generator function of the state, `me`, and any other arguments.

        Calling it, without `me`, starts one, runs it to its first `yield`, and gives its
        `Process`. A model with processes runs on the Python engine only.
        """
        return declare_process(self, function)

    def run(
        self,
        state: S | Scenario[S] | None = None,
        *,
        until: float | None = None,
        stop: Callable[[S], object] | None = None,
        warmup: float | None = None,
        seed: int = 0,
        replication: int = 0,
        engine: Engine = "auto",
        progress: bool | None = None,
    ) -> Result[S]:
        """Run once, on a copy of `state`, or on the state class's defaults.

        The run ends at time `until`, or once `stop` holds at a settled instant, or else when
        nothing is due. Statistics gathered before `warmup` are forgotten. The seed and the
        replication number decide the random numbers; the engine changes only the speed.
        A long run shows a bar on a terminal or in a notebook, unless `progress` is False.
        """
        plan = make_plan(
            self, state, until=until, stop=stop, warmup=warmup, seed=seed, engine=engine
        )
        run = Run(plan, replication)
        with closing(ClockProgress(progress, plan.until, plan.stop)) as bar:
            ended_by = drive(run, plan.until, plan.stop, engine, bar.move_to, last=True)
        warn_of_blockage(run)
        return conclude(run, ended_by, plan.until)

    def replicate(
        self,
        state: S | Scenario[S] | None = None,
        *,
        replications: int | None = None,
        precision: Mapping[str, float | str] | None = None,
        until: float | None = None,
        stop: Callable[[S], object] | None = None,
        warmup: float | None = None,
        seed: int = 0,
        engine: Engine = "auto",
        confidence: float = 0.95,
        workers: int | None = None,
        executor: Executor | None = None,
        store: Path | None = None,
        allow_changes: bool = False,
        progress: bool | None = None,
    ) -> Replications:
        """Make independent runs, 100 unless told, and estimate the mean of every measure.

        With a `precision`, such as `{"queue.mean_wait": 0.1}` or `{"queue.mean_wait": "5%"}`, it
        goes on until those half-widths are reached, and `replications` is a cap, 10,000 unless
        told. The runs are shared among `workers` processes, or handed to `executor`; neither
        changes a value. `store` names a file that keeps finished runs, so that none is made twice.
        It is refused if the model's code or parameters have changed, unless you `allow_changes`.
        """
        from .experiment import Means, replicate

        plan = make_plan(
            self, state, until=until, stop=stop, warmup=warmup, seed=seed, engine=engine
        )
        means = Means(workers, executor, store, progress, allow_changes)
        return replicate(plan, replications, precision, confidence, means)

    def compare(
        self,
        scenarios: Mapping[Any, S | Scenario[S]],
        *,
        replications: int | None = None,
        until: float | None = None,
        stop: Callable[[S], object] | None = None,
        warmup: float | None = None,
        seed: int = 0,
        engine: Engine = "auto",
        confidence: float = 0.95,
        workers: int | None = None,
        executor: Executor | None = None,
        store: Path | None = None,
        allow_changes: bool = False,
        progress: bool | None = None,
    ) -> Comparison:
        """Replicate each of `{name: state}` on the same random numbers, as `replicate` would."""
        from .experiment import Means, compare

        if not isinstance(scenarios, Mapping) or not scenarios:
            raise ArgumentError(f"compare needs a dict from name to state, not {scenarios!r:.80}.")
        plans = {
            name: make_plan(
                self, state, until=until, stop=stop, warmup=warmup, seed=seed, engine=engine
            )
            for name, state in scenarios.items()
        }
        return compare(
            plans,
            replications,
            confidence,
            Means(workers, executor, store, progress, allow_changes),
        )

    def find_warmup(
        self,
        state: S | Scenario[S] | None = None,
        *,
        measure: str,
        until: float | None = None,
        replications: int = 10,
        intervals: int = 200,
        seed: int = 0,
        engine: Engine = "auto",
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> Warmup:
        """Advise a warm-up for `measure`, which is a mean, a utilization or a rate.

        Each run is cut into equal `intervals`, and MSER-5 is applied to their averages over the
        replications. It warns if that series does not settle in the first half of the run.
        """
        from .experiment import Means
        from .warmup import find_warmup

        plan = make_plan(self, state, until=until, warmup=0, seed=seed, engine=engine)
        means = Means(workers, executor, None, progress)
        return find_warmup(plan, measure, replications, intervals, means)

    def batch_means(
        self,
        state: S | Scenario[S] | None = None,
        *,
        until: float | None = None,
        warmup: float | None = None,
        batches: int = 20,
        seed: int = 0,
        engine: Engine = "auto",
        confidence: float = 0.95,
    ) -> BatchMeans:
        """Estimate every mean, utilization and rate from one long run, cut into `batches`.

        It warns if the batches are too short to be independent.
        """
        from .batches import batch_means

        plan = make_plan(self, state, until=until, warmup=warmup, seed=seed, engine=engine)
        return batch_means(plan, batches, confidence)
