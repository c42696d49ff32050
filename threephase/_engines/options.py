"""The options of a run, checked once."""

from collections.abc import Callable
from typing import Any, Literal, get_args

import attrs

from .._core import checks
from .._core.clock import NO_RUN, RUNNING
from .._core.default import CopiedDefault
from .._core.definition import Definition
from .._core.errors import ArgumentError
from .._core.fields import defaults_of
from .._core.part import Part
from .._core.scenario import Scenario
from .explaining.oversights import warn_of_oversights

Engine = Literal["auto", "python", "compiled"]
Stop = Callable[[Any], object]


@attrs.frozen
class Plan:
    """All that decides a run's numbers, but for the replication; and the engine to use."""

    model: Definition[Any]
    template: Any
    until: float | None
    stop: Stop | None
    warmup: float
    seed: int
    engine: Engine


def make_plan(
    model: Definition[Any],
    state: Any = None,
    *,
    until: float | None = None,
    stop: Stop | None = None,
    warmup: float | None = None,
    seed: int = 0,
    engine: Engine = "auto",
) -> Plan:
    """Check the options. Those left out come from `state`, if that is a `Scenario`."""
    if not isinstance(model, Definition):
        raise ArgumentError(f"Expected a tp.Model, not {model!r}.")
    if isinstance(state, Scenario):
        until = state.until if until is None else until
        stop = state.stop if stop is None else stop
        warmup = state.warmup if warmup is None else warmup
        state = state.state
    until, stop = check_end(until, stop)
    warmup = checks.not_negative("warmup", warmup or 0)
    if until is not None and warmup > until:
        raise ArgumentError(f"warmup={warmup:g} leaves nothing of a run that ends at {until:g}.")
    if engine not in get_args(Engine):
        raise ArgumentError(f"engine must be 'auto', 'python' or 'compiled', not {engine!r}.")
    template = template_of(model._state_class, state)
    warn_of_oversights(model)
    return Plan(model, template, until, stop, warmup, checks.whole("seed", seed), engine)


def check_end(until: Any, stop: Any) -> tuple[float | None, Stop | None]:
    if stop is not None and not callable(stop):
        raise ArgumentError(
            f"stop must be a function of the state, not {stop!r}. To stop at a time, use until=."
        )
    if callable(until):
        raise ArgumentError("until must be a time. To end on a condition, use stop=.")
    if until is not None:
        until = checks.not_negative("until", until, infinite=True)
    return (None if until == float("inf") else until), stop


def template_of(cls: type, state: Any) -> Any:
    if state is None:
        token = RUNNING.set(NO_RUN)  # an activity of another run may be asking
        try:
            return cls()
        except TypeError as error:
            if "required" not in str(error):
                raise
            raise ArgumentError(
                f"{cls.__name__} has fields with no default, so pass a state to run: {error}"
            ) from None
        finally:
            RUNNING.reset(token)
    if not isinstance(state, cls):
        advice = ""
        if state is cls:
            advice = f" Write {cls.__name__}()."
        elif type(state).__name__ == cls.__name__:
            advice = " The class was defined again after this model or this state was made."
        elif isinstance(state, int | float):
            advice = f" To end at that time, write until={state!r}."
        raise ArgumentError(f"This model runs on a {cls.__name__}, not {state!r}.{advice}")
    for name, default in defaults_of(cls).items():
        value = getattr(state, name, None)
        if isinstance(default, CopiedDefault) and isinstance(value, int | float):
            kind = (
                type(default.original).__name__
                if isinstance(default.original, Part)
                else "Constant"
            )
            raise ArgumentError(
                f"`{name}` cannot be a bare number. Write {name}=tp.{kind}({value})."
            )
    return state
