"""What a model declares: its state class, its activities and its outputs."""

import inspect
import weakref
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar, overload

import attrs

from . import checks
from .clock import TICKS_PER_UNIT
from .default import CopiedDefault
from .errors import ArgumentError, name_of
from .fields import is_record
from .state import State

S = TypeVar("S", bound=State)
M = TypeVar("M")
F = TypeVar("F", bound=Callable[..., object])

# The functions that any model has been given.
DECLARED: "weakref.WeakSet[Callable[..., object]]" = weakref.WeakSet()


@attrs.frozen
class CActivity:
    action: Callable[..., object]
    when: Callable[..., object]
    each: Callable[[Any], Iterable[Any]] | None
    priority: float


class Definition(Generic[S]):
    """A model without the means to run it."""

    def __init__(
        self,
        state_class: type[S],
        *,
        time_step: float | None = None,
        ticks_per_unit: int = TICKS_PER_UNIT,
        instant_limit: int = 1_000_000,
    ) -> None:
        """Begin a model of `state_class`.

        With a `time_step` the clock also stops at each multiple of it, so that conditions on the
        clock fire without any event. `ticks_per_unit` is the clock's resolution. `instant_limit`
        is how many activities may run in one instant, beyond the events pending when it began.
        """
        _check_state_class(state_class)
        self._state_class = state_class
        self._time_step = None if time_step is None else checks.positive("time_step", time_step)
        self._ticks_per_unit = checks.whole("ticks_per_unit", ticks_per_unit, 1)
        self._instant_limit = checks.whole("instant_limit", instant_limit, 1)
        self._starts: list[Callable[..., object]] = []
        self._b_activities: dict[Callable[..., object], float] = {}
        self._c_activities: list[CActivity] = []
        self._outputs: dict[str, Callable[..., Any]] = {}
        self._history: list[Callable[..., object]] = []  # all ever declared, replaced or not
        self._python_only: str | None = None  # why it cannot be compiled

    def on_start(self, function: Callable[[S], None]) -> Callable[[S], None]:
        """Run this at time 0, before anything else, to schedule the first events."""
        self._admit(function, "An on_start function", 1)
        self._starts[_place(function, self._starts)] = [function]
        return function

    @overload
    def b_activity(self, function: F, /) -> F: ...
    @overload
    def b_activity(self, /, *, priority: float = 0) -> Callable[[F], F]: ...
    def b_activity(self, function: Any = None, /, *, priority: float = 0) -> Any:
        """Declare a bound activity: one that runs at the time it was scheduled for.

        Events that are due together run by `priority`, lower first, then as scheduled.
        """
        rank = checks.number("priority", priority)

        def declare(function: F) -> F:
            self._admit(function, "A B activity", None)
            declared = list(self._b_activities)
            for earlier in declared[_place(function, declared)]:
                del self._b_activities[earlier]
            self._b_activities[function] = rank
            return function

        return declare if function is None else declare(function)

    @overload
    def c_activity(
        self, *, when: Callable[[S], object], priority: float = 0
    ) -> Callable[[Callable[[S], None]], Callable[[S], None]]: ...
    @overload
    def c_activity(
        self,
        *,
        each: Callable[[S], Iterable[M]],
        when: Callable[[S, M], object],
        priority: float = 0,
    ) -> Callable[[Callable[[S, M], None]], Callable[[S, M], None]]: ...
    def c_activity(
        self, *misuse: Any, when: Any = None, each: Any = None, priority: float = 0
    ) -> Any:
        """Declare a conditional activity: one that starts as soon as `when` holds.

        With `each`, there is one rule for every member of that collection as it stands after
        the on_start functions. Rules are tried by `priority`, lower first, then as declared.
        """
        if misuse or not callable(when):
            raise ArgumentError(
                "A C activity needs a condition, which is a function of the state, as in "
                "@model.c_activity(when=lambda s: s.queue and s.server.free)."
            )
        rank = checks.number("priority", priority)
        arity = 1 if each is None else 2
        _check_function(when, "A condition", arity)
        if each is not None:
            _check_function(each, "each=", 1)

        def declare(action: F) -> F:
            self._admit(action, "A C activity", arity)
            place = _place(action, [rule.action for rule in self._c_activities])
            self._c_activities[place] = [CActivity(action, when, each, rank)]
            return action

        return declare

    def output(self, function: Callable[[S], float]) -> Callable[[S], float]:
        """Make a function of the final state a measure, under the function's name."""
        self._admit(function, "An output", 1)
        self._outputs[name_of(function)] = function
        return function

    def _admit(self, function: Any, role: str, arity: int | None) -> None:
        _check_function(function, role, arity)
        self._history.append(function)
        if inspect.isfunction(function):
            DECLARED.add(function)

    def _rules(self) -> list[CActivity]:
        """The C activities in the order in which they are tried."""
        return sorted(self._c_activities, key=lambda rule: rule.priority)


def _check_state_class(cls: Any) -> None:
    if not (isinstance(cls, type) and issubclass(cls, State)):
        given = f"{cls!r}."
        if isinstance(cls, State):
            given = f"an instance of one. Write tp.Model({type(cls).__name__})."
        elif isinstance(cls, type):
            given += f" Write `class {cls.__name__}(tp.State):`."
        raise ArgumentError(f"A model needs a subclass of tp.State, not {given}")
    for base in cls.__mro__[: cls.__mro__.index(State)]:
        decorated = "__attrs_attrs__" in vars(base) or "__dataclass_fields__" in vars(base)
        for name, value in vars(base).items():
            if isinstance(value, CopiedDefault) and name not in getattr(
                base, "__dataclass_fields__", ()
            ):
                raise value.not_a_field(base)
        if not decorated and inspect.get_annotations(base):
            raise ArgumentError(f"Put @attrs.define above class {base.__name__}.")
    for name in ("now", "schedule", "schedule_at", "cancel"):
        if is_record(cls) and any(name in inspect.get_annotations(b) for b in cls.__mro__[:-2]):
            raise ArgumentError(f"{cls.__name__} cannot have a field `{name}`: tp.State uses it.")


def _check_function(function: Any, role: str, arity: int | None) -> None:
    if not callable(function):
        raise ArgumentError(f"{role} must be a function, not {function!r}.")
    blocks = inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function)
    if blocks and role != "each=":
        raise ArgumentError(
            f"{role} cannot wait, but {name_of(function)} yields. Schedule another activity "
            "for the end of the wait, or declare it with @model.process."
        )
    try:
        signature = inspect.signature(function)
        (signature.bind if arity else signature.bind_partial)(*[None] * (arity or 1))
    except ValueError:
        return  # it has no signature to check
    except TypeError:
        takes = "the state and a member of each=" if arity == 2 else "the state"
        raise ArgumentError(
            f"{role} is given {takes}, but {name_of(function)} takes {signature}."
        ) from None


def _place(function: Any, declared: list[Any]) -> slice:
    """Where it goes: at the end, or over its former self if a notebook cell was run again."""
    for index, earlier in enumerate(declared):
        if redefines(function, earlier):
            return slice(index, index + 1)
    return slice(len(declared), None)


def redefines(new: Any, old: Any) -> bool:
    if not (inspect.isfunction(new) and inspect.isfunction(old)):
        return False
    if new.__qualname__ != old.__qualname__ or not new.__qualname__.isidentifier():
        return False
    if new.__globals__ is not old.__globals__ or new.__code__ is old.__code__:
        return False  # a loop may declare one def many times
    here, there = new.__code__, old.__code__
    return here.co_filename != there.co_filename or (
        here.co_firstlineno == there.co_firstlineno or here.co_filename.startswith("<")
    )
