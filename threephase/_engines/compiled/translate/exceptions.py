"""`try`, `with` and `raise`.

An exception is either one of Python's objects, or only the reason for which native code failed.
One that nothing catches is raised by the Python engine, as is any that a handler needs to see and
native code has not made.
"""

from __future__ import annotations

import ast
import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, NoReturn

from ...._core.source import syntax_of
from ..analysis.kinds import BOOL, PYTHON
from ..refusal import RAISED, Refusal
from . import attributes, expressions, flow, generic, inlining, objects, statements, values
from .frame import NOTHING, Frame, Unreachable, Value
from .liveness import names_read

UNMADE = "it looks at an exception of which native code knows only the class; test for the case"
# The reasons for which Python is sure to raise, and what.
RAISING: dict[str, type] = {
    "a key is missing": KeyError,
    "an index is out of range": IndexError,
    "it takes from an empty list": IndexError,
    "it divides by zero": ZeroDivisionError,
    "it finds nothing where it looks": StopIteration,
    "a value is not in a list": ValueError,
    "it finds no member of an enum": ValueError,
    "it takes the least or greatest of nothing": ValueError,
    "it unpacks the wrong number of values": ValueError,
    "it zips sequences of different lengths": ValueError,
    "a range has a step of 0": ValueError,
    "an assertion fails": AssertionError,
}


@dataclasses.dataclass
class Guard:
    """A `try` or a `with` that is open."""

    caught: flow.Join
    label: str
    cleanup: Callable[[], object] | None  # for a way out that is no exception
    loops: int  # how many were open when it began
    env: dict[str, Value] | None = None  # its variables, within a function that is written out


@dataclasses.dataclass
class Caught:
    reason: str
    raised: Value  # if the reason says that there is one
    is_object: Value


def land(f: Frame) -> None:
    """From here on, a failure goes to the innermost guard, with the variables as they are now."""
    if f.guards:
        guard, env = f.guards[-1], f.env
        with f.block("if catch():"):
            f.env = env if guard.env is None else guard.env
            guard.caught.arrive()
            f.emit(f"goto__{guard.label}()")
        f.env = env


def landings(f: Frame) -> int:
    """A landing holds for the text that follows it, even on a path that did not pass it."""
    return len(f.guards[-1].caught.arrivals) if f.guards else 0


def inherited(f: Frame) -> list[Guard]:
    """The guards with which a function that is written out here begins."""
    return [
        Guard(guard.caught, guard.label, None, -1, dict(f.env) if guard.env is None else guard.env)
        for guard in f.guards[-1:]
    ]


def _land_outside(f: Frame) -> None:
    f.emit("uncatch()")
    land(f)


def clean_up(f: Frame, loops: int) -> None:
    """Before a jump out of all but so many loops."""
    guards = f.guards
    try:
        while f.guards and f.guards[-1].loops >= loops:
            *f.guards, guard = f.guards
            if guard.cleanup:
                _land_outside(f)
                guard.cleanup()
    finally:
        f.guards = guards


def _guarded(
    f: Frame,
    body: Callable[[], object],
    handle: Callable[[Caught], object],
    onward: Callable[[], object],
    cleanup: Callable[[], object] | None = None,
) -> None:
    guard, end = Guard(flow.Join(f), f.fresh(), cleanup, len(f.loops)), f.fresh()
    depth, done, outer = f.temp(f.op("get__depth", "i")), flow.Join(f), f.guards
    with f.into(f.lines):
        f.guards = [*outer, guard]
        try:
            land(f)
            body()
        finally:
            f.guards = outer
        _land_outside(f)
        onward()
        done.arrive()
        f.emit(f"goto__{end}()")
    f.emit("uncatch()")
    f.emit(f"label__{guard.label}()")
    with f.into(f.lines):
        guard.caught.close()
        land(f)
        f.emit(f.op("set__depth", "ii", depth.code))
        reason = f.temp(f.op("get__reason", "i")).code
        is_object = f.temp(f"{reason} == {f.program.reason_number(RAISED)}", BOOL)
        handle(Caught(reason, f.temp(f.op("get__raised", "i"), PYTHON), is_object))
        done.arrive()
    f.emit(f"label__{end}()")
    done.close()
    land(f)


def _raise_again(f: Frame, caught: Caught) -> NoReturn:
    f.emit(f.op("set__reason", "ii", caught.reason))
    f.emit(f.op("set__raised", "ii", caught.raised.code))
    f.emit(f.op("check__0__0", "ii", "0"))
    f.emit("return 0")
    raise Unreachable


def _raising(f: Frame) -> dict[int, type]:
    reasons = RAISING | f.world.rounds.polling(f.program.raising.copy)
    return {f.program.reason_number(reason): cls for reason, cls in reasons.items()}


def _is_one_of(f: Frame, caught: Caught, classes: Value) -> Value:
    wanted = tuple(x.const for x in classes.items) if classes.items else classes.const
    if not all(isinstance(x, type) for x in (wanted if isinstance(wanted, tuple) else [wanted])):
        raise Refusal("it catches an exception whose class may vary")

    def of_object() -> Value:
        known = objects.constant(f, wanted, followed=False)
        return generic.operate(f, isinstance, caught.raised, known, harmless=True, gives=bool)

    codes = [code for code, cls in _raising(f).items() if issubclass(cls, wanted)]
    listed = " | ".join(f"({caught.reason} == {code})" for code in codes) or "0"
    return flow.branch(f, caught.is_object, of_object, lambda: f.temp(listed, BOOL))


def _only_exceptions(f: Frame, caught: Caught) -> None:
    """Native code also fails for reasons of its own, and those go by every handler."""
    is_exception = _is_one_of(f, caught, values.constant(f, BaseException))
    flow.unless(f, is_exception, lambda: _raise_again(f, caught))


def run_try(f: Frame, node: ast.Try) -> None:
    def try_each(handlers: list[ast.ExceptHandler], caught: Caught) -> None:
        if not handlers:
            _raise_again(f, caught)
        handler = handlers[0]
        classes = expressions.evaluate(f, handler.type) if handler.type else None

        def handle() -> None:
            f.emit(f.op("set__line", "ii", "0"))
            if handler.name:
                f.env[f.scope[handler.name]] = caught.raised._replace(bound=caught.is_object.code)
            outer, f.handling = f.handling, caught
            try:
                statements.run_all(f, handler.body)
            finally:
                f.handling = outer
            f.env.pop(f.scope.get(handler.name or "", ""), None)

        matches = _is_one_of(f, caught, classes or values.constant(f, BaseException))
        flow.branch(f, matches, handle, lambda: try_each(handlers[1:], caught))

    def run(body: list[ast.stmt]) -> Callable[[], None]:
        return functools.partial(statements.run_all, f, body)

    def attempt() -> None:
        if not node.handlers:
            return run(node.body)()
        f.world.facts.set("catches")
        _guarded(f, run(node.body), functools.partial(try_each, node.handlers), run(node.orelse))

    def at_last(caught: Caught) -> None:
        _only_exceptions(f, caught)
        run(node.finalbody)()
        _raise_again(f, caught)

    if node.finalbody:
        f.world.facts.set("catches")
        _guarded(f, attempt, at_last, run(node.finalbody), run(node.finalbody))
    else:
        attempt()


def run_with(f: Frame, items: list[ast.withitem], body: list[ast.stmt]) -> None:
    if not items:
        return statements.run_all(f, body)
    f.world.facts.set("catches")

    def within(entered: Value) -> None:
        if items[0].optional_vars:
            statements.assign(f, items[0].optional_vars, entered)
        run_with(f, items[1:], body)

    if context := inlining.context_of(f, items[0].context_expr):
        context.enter()

        def unwind(caught: Caught) -> None:
            _only_exceptions(f, caught)
            context.unwind()
            _raise_again(f, caught)

        return _guarded(f, lambda: within(context.given()), unwind, context.leave, context.leave)
    manager = expressions.evaluate(f, items[0].context_expr)
    entered = attributes.call_method(f, manager, "__enter__")

    def leave() -> None:
        attributes.call_method(f, manager, "__exit__", NOTHING, NOTHING, NOTHING)

    def leave_with(caught: Caught) -> None:
        _only_exceptions(f, caught)
        if any(_reads_exception(f, shape.cls) for shape in manager.type.shapes):
            f.check(caught.is_object.code, UNMADE)
        known = objects.constant(f, f.program.table_of("raising", dict), followed=False)
        known.const.update(_raising(f))
        error = flow.branch(
            f,
            caught.is_object,
            lambda: caught.raised,
            lambda: generic.operate(f, _exception, known, f.temp(caught.reason), harmless=True),
        )
        cls = generic.operate(f, type, error, harmless=True)
        suppressed = attributes.call_method(f, manager, "__exit__", cls, error, NOTHING)
        flow.unless(f, values.truth(f, suppressed), lambda: _raise_again(f, caught))
        f.emit(f.op("set__line", "ii", "0"))

    _guarded(f, functools.partial(within, entered), leave_with, leave, leave)


def _reads_exception(f: Frame, cls: type) -> bool:
    """Whether its `__exit__` may look at more than the class of the exception."""
    method = attributes.lookup(f, cls, "__exit__")
    node = syntax_of(method) if inspect.isfunction(method) else None
    if node is None:
        return True
    names = method.__code__.co_varnames[: method.__code__.co_argcount]
    rest = [node.args.vararg.arg] if node.args.vararg else []
    return not names_read(node).isdisjoint([*names[2:], *rest])


def _exception(classes: dict[int, Any], reason: int) -> Any:
    return classes[reason].__new__(classes[reason])


def run_raise(f: Frame, node: ast.Raise) -> NoReturn:
    if node.exc is None and f.handling is not None:
        _raise_again(f, f.handling)
    named = node.exc.func if isinstance(node.exc, ast.Call) else node.exc
    if f.trusted and isinstance(named, ast.Name):
        cls = expressions.outer_name(f.function, named.id)
        f.program.raising[reason := f"it raises {named.id}"] = cls
        f.give_up(reason)
    if node.exc is None or f.trusted or f.mode.piece or not f.world.facts.has("catches"):
        f.give_up("it raises an error")
    parts = [expressions.evaluate(f, part) for part in (node.exc, node.cause) if part]
    generic.operate(f, _raise, *parts, harmless=True)
    f.give_up("it raises an error")


def _raise(error: Any, *cause: Any) -> NoReturn:
    if cause:
        raise error from cause[0]
    raise error
