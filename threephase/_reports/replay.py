"""Makes a finished run again, to keep what it did not keep the first time."""

import itertools
from typing import Any, NamedTuple

from .._core.errors import ModelError
from .._core.part import Part
from .._engines.drive import conclude, drive
from .._engines.options import Stop
from .._engines.result import Result
from .._engines.run import Run
from .._parts.history import Recorder
from .watching import quietly

DIFFERS = (
    "Running the model again with the same seed gave other numbers. It may use a random generator "
    "of its own, or its state may have been changed from outside."
)


class Replay(NamedTuple):
    parts: dict[str, Part]  # each with a history
    now: float
    complete: bool
    differs: bool


def run_of(result: Result[Any]) -> Run:
    if result._run is None:
        raise ModelError("This result was pickled, so it no longer knows its model. Run it again.")
    result._run.catch_up()
    return result._run


def ending_of(result: Result[Any]) -> tuple[float | None, Stop | None]:
    """The `until` and `stop` that end a new run where this one ended."""
    stop = run_of(result).plan.stop if result.ended_by == "stop" else None
    # A Simulation is told where to stop as it goes, so its plan may not say.
    return (None if result.ended_by == "no_events" else result.now), stop


def with_histories(result: Result[Any], most_instants: int | None = None) -> Replay:
    plan = run_of(result).plan
    run = Run(plan, result.replication)
    until, stop = ending_of(result)
    instants, cut = itertools.count(1), False

    def stop_or_tire(state: Any) -> object:
        nonlocal cut
        if stop is not None and stop(state):
            return True
        cut = next(instants) == most_instants
        return cut

    with quietly():
        _keep_histories(run)
        with run.running():
            run.start()
        _keep_histories(run)
        if most_instants is None:
            ended_by = drive(run, until, stop, plan.engine)
        else:
            ended_by = drive(run, until, stop_or_tire, "python")
        differs = not cut and conclude(run, ended_by, until) != result
    return Replay(run.parts, run.clock.now, not cut, differs)


def _keep_histories(run: Run) -> None:
    part: Any
    for part in run.parts.values():
        if getattr(part, "_recorder", False) is None:
            part._recorder = Recorder()
