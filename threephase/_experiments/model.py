"""The model as users know it: a definition, and the ways to run it."""

from collections.abc import Callable

from .._core.definition import Definition, S
from .._core.scenario import Scenario
from .._engines.drive import conclude, drive
from .._engines.options import Engine, make_plan
from .._engines.result import Result
from .._engines.run import Run


class Model(Definition[S]):
    """A state class and the activities that change it, declared with this model's decorators."""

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
    ) -> Result[S]:
        """Run once, on a copy of `state`, or on the state class's defaults.

        The run ends at time `until`, or once `stop` holds at a settled instant, or else when
        nothing is due. Statistics gathered before `warmup` are forgotten. The seed and the
        replication number decide the random numbers; the engine changes only the speed.
        """
        plan = make_plan(
            self, state, until=until, stop=stop, warmup=warmup, seed=seed, engine=engine
        )
        run = Run(plan, replication)
        return conclude(run, drive(run, plan.until, plan.stop, engine, last=True), plan.until)
