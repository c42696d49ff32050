"""Process interaction: generators, moved on by one B activity and one C activity."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable, Generator
from typing import Any, TypeAlias

from .._core import checks
from .._core.clock import NO_RUN, READING, Event
from .._core.definition import Definition
from .._core.errors import ArgumentError, Mistake, attribute_to, name_of
from .._core.state import State
from .resource import Resource
from .waiting import Wait, WaitingRoom, cannot_copy

# The return type of a process's function, and of a helper that it runs with `yield from`.
Steps: TypeAlias = Generator[Wait, bool, None]


class Interrupt(Exception):
    """Raised in a process, at its `yield`, by `Process.interrupt`.

    `cause` is what the interrupter passed. `remaining` is the time that a hold still had to run,
    and 0 for any other wait.
    """

    def __init__(self, cause: Any = None, remaining: float = 0.0) -> None:
        super().__init__(cause, remaining)
        self.cause = cause
        self.remaining = remaining


class Process:
    """One started process. Its function receives it as `me`, and its starter as the result."""

    __slots__ = ("_name", "_alive", "_state", "_steps", "_wait", "_running")

    _name: str
    _alive: bool
    _state: State
    _steps: Steps
    _wait: Wait | None
    _running: bool

    def __init__(self) -> None:
        raise ArgumentError("To start a process, call a function that has @model.process above it.")

    @property
    def name(self) -> str:
        """Its function's name and a serial number, as in "customer #3"."""
        return self._name

    @property
    def alive(self) -> bool:
        """True until its function returns."""
        return self._alive

    def hold(self, delay: float) -> Wait:
        """Yield this to let `delay` pass. Infinity means until it is interrupted."""
        self._check_turn("hold")
        self._wait = Wait(self, "hold", event=self._alarm(delay, "held for"))
        return self._wait

    def take(
        self, resource: Resource, n: int = 1, *, priority: float = 0, timeout: float = math.inf
    ) -> Wait:
        """Yield this to seize `n` units in a C phase, and later release them yourself.

        Processes are served by `priority`, lower first, then as they came, and none overtakes.
        The `yield` gives True, or False if `timeout` passed first.
        """
        self._check_turn("take")
        if not isinstance(resource, Resource):
            raise Mistake(f"tried to take {resource!r}", "Only a tp.Resource can be taken.")
        wait = Wait(self, "take", resource, checks.whole("The number of units to take", n))
        return self._enter(wait, checks.number("priority", priority), timeout)

    def wait_until(self, condition: Callable[[], object], *, timeout: float = math.inf) -> Wait:
        """Yield this to go on in the first C phase in which `condition()` holds.

        The `yield` gives True, or False if `timeout` passed first.
        """
        self._check_turn("wait_until")
        if not callable(condition):
            raise Mistake(
                f"waited until {condition!r}",
                "Give a function, so that it can be tested again: me.wait_until(lambda: s.open).",
            )
        return self._enter(Wait(self, "wait_until", condition=condition), 0, timeout)

    def interrupt(self, cause: Any = None) -> None:
        """End its wait by raising `Interrupt` in it, and run it at once to its next `yield`.

        It keeps the units that it holds. This does no harm if the process has ended.
        """
        if not self._alive:
            return
        _check_may_act(getattr(self, "_state", None), f"interrupted {self._name}")
        if self._running:
            raise Mistake(
                f"interrupted {self._name}, which is not waiting,",
                "A process cannot interrupt itself, or one whose call it is still within. "
                "Yield me.hold(0) first.",
            )
        wait, remaining = self._wait, 0.0
        if wait is not None and wait.verb == "hold" and wait.event is not None:
            remaining = wait.event.due - self._state.now
        self._resume(Interrupt(cause, remaining))

    def __repr__(self) -> str:
        return f"<{self._name}>"

    def __deepcopy__(self, memo: dict[int, Any]) -> Process:
        if self._alive:
            raise cannot_copy(self)
        return self

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        # A result's final state can be pickled. The waiting room refuses for a whole run.
        return None, {"_name": self._name, "_alive": self._alive, "_running": False}

    def _check_turn(self, verb: str) -> None:
        if not self._running:
            raise Mistake(
                f"called {verb} on {self._name}",
                f"Only a process itself can do that, as in `yield me.{verb}(...)`.",
            )
        self._check_yielded()

    def _check_yielded(self) -> None:
        if self._wait is not None:
            verb = self._wait.verb
            raise Mistake(f"called {verb} without yielding it", f"Write `yield me.{verb}(...)`.")

    def _alarm(self, delay: float, deed: str) -> Event:
        try:
            return self._state.schedule(resume_process, delay, self)
        except Mistake as error:
            shown = f"{delay:.6g}" if isinstance(delay, float) else repr(delay)
            raise Mistake(f"{deed} {shown}", error.advice) from None

    def _enter(self, wait: Wait, priority: float, timeout: float) -> Wait:
        if timeout != math.inf:
            wait.event = self._alarm(timeout, "gave a timeout of")
        _room(self._state).enter(wait, priority)
        self._wait = wait
        return wait

    def _resume(self, outcome: Any) -> None:
        """End its wait, and run it to its next `yield`."""
        room = _room(self._state)
        if (wait := self._wait) is not None:
            room.leave(wait)
            if wait.event is not None and wait.event.pending:
                self._state.cancel(wait.event)
        self._wait, self._running = None, True
        try:
            self._step(outcome)
        except Exception as error:
            attribute_to(error, f"The process {self._name}")
            self._alive = False
            raise
        finally:
            self._running = False
            if not self._alive:
                del room.alive[self], self._state, self._steps

    def _step(self, outcome: Any) -> None:
        try:
            if isinstance(outcome, Interrupt):
                yielded = self._steps.throw(outcome)
            else:
                yielded = self._steps.send(outcome)
        except StopIteration:
            self._alive = False
        except Interrupt as interrupt:
            raise Mistake(
                "was interrupted, and did not catch it,",
                "Put its yield in `try: ... except tp.Interrupt:`.",
            ) from interrupt
        else:
            if yielded is None or yielded is not self._wait:
                raise Mistake(
                    f"yielded {yielded!r}",
                    "Yield me.hold(...), me.take(...) or me.wait_until(...). Run a helper that "
                    "yields with `yield from`, and wait for another process with "
                    "me.wait_until(lambda: not other.alive).",
                )
            return
        self._check_yielded()


def resume_process(state: State, process: Process) -> None:
    """The B activity: a hold is over, or a timeout has come."""
    wait = process._wait
    if wait is None or wait.verb == "hold":
        process._resume(True)
    else:
        _room(state).timed_out[wait] = None  # it has one last chance, in this instant's C phase


def process_can_wake(state: State) -> bool:
    room: WaitingRoom | None = state._clock.processes
    return room is not None and (room.first_ready() is not None or bool(room.timed_out))


def wake_process(state: State) -> None:
    """The C activity. One process goes on at a time, since it may take what the next waits for."""
    room = _room(state)
    wait = room.first_ready()
    if wait is None:
        next(iter(room.timed_out)).process._resume(False)
        return
    if wait.resource is not None:
        wait.resource.seize(wait.units)
    wait.process._resume(True)


def declare_process(model: Definition[Any], function: Any) -> Callable[..., Process]:
    """Let `model` run processes, and give the function that starts one of these."""
    signature = _starter_signature(function)
    name = name_of(function)
    if resume_process not in model._b_activities:
        model.b_activity(resume_process)
        model.c_activity(when=process_can_wake)(wake_process)
        model._python_only = f"{name} is a process, and processes run in Python only"

    @functools.wraps(function)
    def start(state: State, /, *args: Any, **kwargs: Any) -> Process:
        _check_may_act(state, f"started the process {name}")
        process = object.__new__(Process)
        process._steps = function(state, process, *args, **kwargs)
        room = _room(state)
        room.started[name] = number = room.started.get(name, 0) + 1
        room.alive[process] = None
        process._name, process._alive = f"{name} #{number}", True
        process._state, process._wait = state, None
        process._resume(None)
        return process

    start.__signature__ = signature  # type: ignore[attr-defined]
    return start


def _starter_signature(function: Any) -> inspect.Signature:
    if not inspect.isgeneratorfunction(function):
        raise ArgumentError(
            f"A process must be a function that yields, but {name_of(function)} is not. One that "
            "never waits is an activity."
        )
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())
    if len(parameters) < 2 or parameters[1].kind > inspect.Parameter.POSITIONAL_OR_KEYWORD:
        raise ArgumentError(
            f"A process is given the state and itself, as in `def {name_of(function)}(s, me)`, "
            f"but this one takes {signature}."
        )
    return signature.replace(parameters=parameters[:1] + parameters[2:], return_annotation=Process)


def _check_may_act(state: Any, deed: str) -> None:
    if not isinstance(state, State) or state._clock is NO_RUN:
        raise Mistake(
            f"{deed} without a running state",
            "Do it in an on_start function, an activity or a process. A process is started with "
            "the state as its first argument.",
        )
    if state._clock.guard == READING:
        raise Mistake(deed, "Conditions only read. Do it in an activity.")
    if resume_process not in state._clock.priorities:
        raise Mistake(
            f"{deed}, which is not a process of this model,",
            "In a notebook, run its cell again after making a new model.",
        )


def _room(state: State) -> WaitingRoom:
    clock = state._clock
    if clock.processes is None:
        clock.processes = WaitingRoom()
    room: WaitingRoom = clock.processes
    return room
