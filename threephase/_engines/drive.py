"""Carries a run to its end, on whichever engine suits."""

from .._core.clock import BEYOND
from .._core.errors import ArgumentError, warn
from .choice import EngineChoice, Progress, Wish
from .options import Stop
from .result import Ending, Result
from .run import Run


def drive(
    run: Run,
    until: float | None,
    stop: Stop | None,
    engine: Wish,
    progress: Progress | None = None,
    *,
    last: bool = False,
) -> Ending:
    """Run on to `until` or `stop`.

    After the `last` stretch the calendar may be cut short, and the objects wait for `catch_up`.
    """
    clock = run.clock
    end = BEYOND if until is None else clock.tick_of(until)
    if end < clock.ticks:
        raise ArgumentError(f"until={until:g} is in the past: the clock is at {clock.now:g}.")
    choice = EngineChoice(run, stop, engine, end, progress)
    with run.running():
        while True:
            began = clock.ticks
            outcome, pending = choice.advance(last=last)
            if pending or outcome == "stop":
                run.ran_out_at = None
            elif run.ran_out_at is None or clock.ticks != began:
                run.ran_out_at = clock.now
            if outcome == "stop":
                return "stop"
            if until is None and not pending:
                return "no_events"
            warming = 0 < run.warmup_tick <= end
            run.check_range(run.warmup_tick if warming else end)
            if not warming:
                clock.move_to(end)
                return "until"
            run.end_warmup()


def conclude(run: Run, ended_by: Ending, until: float | None) -> Result:  # type: ignore[type-arg]
    """The result of a run that will not go on."""
    if run.warmup_tick:
        warn(
            f"The run ended {run.clock.moment()}, before its warm-up of {run.plan.warmup:g} was "
            "over, so it measured nothing."
        )
        run.end_warmup(run.clock.ticks)
    return result_of(run, ended_by, until)


def result_of(run: Run, ended_by: Ending, until: float | None) -> Result:  # type: ignore[type-arg]
    clock = run.clock
    if is_distorted(clock.rounded, clock.rounding_error, clock.sequence, clock.ticks):
        per_unit = clock.ticks_per_unit
        warn(
            f"Delays in this model are too small for the clock's resolution of {1 / per_unit:.2g}, "
            "so rounding distorts them. Use a smaller unit of time, or a finer clock, as in "
            f"tp.Model(..., ticks_per_unit={int(per_unit) * 10**6:_})."
        )
    now = until if ended_by == "until" and until is not None else clock.now
    return Result(run, ended_by, now)


def is_distorted(rounded: int, error: float, scheduled: int, ticks: int) -> bool:
    # Any continuous distribution gives a tiny delay now and then, and that does no harm.
    return error > 1e-3 * ticks or rounded >= max(3, scheduled / 100)
