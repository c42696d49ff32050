"""The one generic operation: have Python call something. All that is not native comes here."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable, Sequence
from typing import Any

from ..analysis.kinds import BOOL, Type
from ..refusal import Refusal
from ..runtime import python, watch
from ..sites import ENDED, Site, place_of
from . import calls, flow, library, objects, prediction, purity, storage, text, values
from .frame import FALSE, NOTHING, TRUE, UNKNOWN, Frame, Value, literal
from .purity import Lending
from .statics import Cursor, Turn

_RESULTS = {len: int, int: int, float: float, str: str, repr: str, ascii: str, format: str}
_RESULTS |= dict.fromkeys(
    [bool, isinstance, issubclass, hasattr, callable, operator.contains], bool
)
_WRITES_FILES = ("tofile", "dump")


def site(
    f: Frame, subject: ast.AST | None, role: str, element: Any = None, work: str = "objects"
) -> Value:
    """Numbers an operation on what the expression `subject` gave."""
    replayed = not (f.trusted or f.mode.reading or (f.given and role not in ("text", "value")))
    place = place_of(subject) if subject and replayed else None
    line = f.where() or f.program.last_line
    return literal(f.program.sites.number(Site(f.function, place, role, element, line, work)))


def note_restless(f: Frame) -> None:
    """A condition that reads what only Python sees is tried after every activity."""
    if f.mode.noting:
        f.world.facts.set("restless")
        calls.call_function(f, watch.note, library.register(f, "restless"))


def _is_opaque(kind: Type, seen: set[Any]) -> bool:
    """Whether Python could find in it an object, or a function, of which nothing is known."""
    if kind.kind == "function":
        return not all(purity.is_pure(function) for function in kind.members)
    inner = [shape for shape in kind.shapes if shape not in seen and shape.form != "fields"]
    seen.update(inner)
    held = (slot.type for shape in inner for slot in shape.every_slot.values())
    return (kind.is_python and not kind.array) or any(_is_opaque(x, seen) for x in held)


def _any_opaque(operands: Sequence[Value]) -> bool:
    return any(
        _any_opaque(x.items) if x.items is not None else _is_opaque(x.type, set()) for x in operands
    )


def _may_hold_arrays(operands: Sequence[Value]) -> bool:
    return any(x.type.array or _may_hold_arrays(x.items or ()) for x in operands)


def operate(
    f: Frame,
    function: Any,
    /,
    *operands: Value,
    lending: Lending = Lending.NONE,
    pure: bool = False,
    harmless: bool = False,
    gives: Any = None,
    subject: Value | None = None,
    keywords: Sequence[str] = (),
    role: str = "operation",
) -> Value:
    """Call `function`: a Python function, a value, or the name of a method of the first operand.

    It is `pure` if it has no effect on numbers, text and arrays, and `harmless` if it has none on
    anything. Its result is native if it `gives` one class, or if True, if that can be predicted.
    """
    facts = f.world.facts
    facts.set("uses Python")
    given = [values.lendable(f, operand, lending) for operand in operands]
    opaque = _any_opaque(given)
    if gives is True:
        trial, usual = _trial(function, keywords), f.where() not in f.program.surprising
        gives = prediction.predict(trial, given) if pure and not opaque and usual else None
    if not harmless and (opaque or not pure):
        _begin_effect(f, lending)
    if not harmless and _may_hold_arrays(given):
        facts.set("writes arrays")
    if opaque or not (pure or harmless) or any(x.type.is_python for x in given):
        note_restless(f)
        if f.program.tracking and not (f.mode.reading or harmless) and facts.has("watches arrays"):
            facts.set("changes arrays")
            calls.call_function(f, watch.wake, library.register(f, "arrays"))
    things = [objects.of(f, operand, lending) for operand in given]
    if isinstance(function, Value):
        callee = storage.address(f, objects.of(f, function))
    else:
        callee = objects.word(f, function)
    names = objects.word(f, tuple(keywords)) if keywords else literal(0)
    # In other calls of this function, the same expression may be native.
    natively = role != "call" or (subject is not None and calls.has_native_form(subject.const))
    telling = [x for x in (subject, *given) if x and x.type.is_python and natively]
    identity = storage.address(f, telling[0]) if telling else literal(0)
    work = "text" if gives is str else "numbers" if pure and not opaque else "objects"
    work = "report" if f.in_report else work
    objects.put_arguments(f, things)
    result = objects.run(
        f,
        python.perform,
        site(f, subject.node if subject else None, role, work=work),
        identity,
        callee,
        literal(len(things) - len(keywords)),
        names,
        literal(int(isinstance(function, str))),
    )
    f.latest = result.code if subject and subject.node else ""
    return objects.as_type(f, result, gives) if gives else result


def _begin_effect(f: Frame, lending: Lending) -> None:
    # What only reports is usually switched off, and so may stay in the code.
    if f.mode.piece and not (lending == Lending.ALL and f.in_report):
        raise Refusal("it has Python do what cannot be undone")
    f.writes += 1
    calls.call_function(f, python.begin_effect)


def _trial(function: Any, keywords: Sequence[str]) -> Callable[..., Any]:
    def trial(*args: Any) -> Any:
        split = len(args) - len(keywords)
        named = dict(zip(keywords, args[split:], strict=True))
        if isinstance(function, str):
            return getattr(args[0], function)(*args[1:split], **named)
        return (function.const if isinstance(function, Value) else function)(*args[:split], **named)

    return trial


def call(f: Frame, callee: Value, /, *args: Value, **kwargs: Value) -> Value:
    function, wanted = callee.const, f.node is not f.discarded
    if any(function is one for one in (super, locals, globals, eval, exec)):
        raise Refusal(f"it calls {function.__name__}, which looks at the variables of its caller")
    known = _RESULTS.get(function) if isinstance(function, type | type(len)) else None
    if f.mode.reading or function is UNKNOWN or callee.node is not None or purity.is_pure(function):
        role = "call"
    else:
        role = "hidden"  # no expression gives the callee, so a replay could not stand in for it
    f.in_report = purity.is_reporting(function)
    try:
        return operate(
            f,
            callee,
            *args,
            *kwargs.values(),
            lending=purity.lending_to(function),
            pure=purity.is_pure(function) and wanted,
            harmless=known is not None and function is not hasattr,
            gives=known or wanted or None,
            subject=callee,
            keywords=list(kwargs),
            role=role,
        )
    finally:
        f.in_report = False


def call_method(f: Frame, owner: Value, name: str, /, *args: Value, **kwargs: Value) -> Value:
    is_text = text.is_text(owner)
    pure = is_text or owner.type.is_number or owner.type.has_narrow or bool(owner.type.array)
    return operate(
        f,
        name,
        owner,
        *args,
        *kwargs.values(),
        lending=Lending.ALL if is_text or f.in_report else Lending.DATA if pure else Lending.NONE,
        pure=pure and name not in _WRITES_FILES,
        gives=str if is_text and name in ("format", "join") else f.node is not f.discarded or None,
        subject=_whole(f, ast.Call) if is_text and name == "format" else owner,
        keywords=list(kwargs),
        role="value" if is_text and name == "format" else "method",
    )


def _whole(f: Frame, kind: type) -> Value:
    """For text about objects that may since have changed, a replay takes the whole result."""
    return NOTHING._replace(node=f.node if isinstance(f.node, kind) else None)


def spread(f: Frame, callee: Value, args: Value, kwargs: Value) -> Value:
    """A call whose arguments are a list and a dict."""
    function = callee.const
    lending = max(purity.lending_to(function), Lending.SHALLOW)
    f.in_report = purity.is_reporting(function)
    try:
        return operate(
            f,
            _spread,
            objects.of(f, callee),
            args,
            kwargs,
            lending=lending,
            subject=callee,
            role="call",
        )
    finally:
        f.in_report = False


def _spread(function: Any, args: Any, kwargs: Any) -> Any:
    return function(*args, **kwargs)


def apply(f: Frame, function: Any, /, *operands: Value, gives: Any = True) -> Value:
    """An operator. NumPy's arrays and text take copies of what they are combined with."""
    first = operands[0]
    lending = Lending.DATA if any(x.type.array for x in operands) else Lending.NONE
    if (text.is_text(first) and function is operator.mod) or function in _COMPARING:
        lending = Lending.ALL
    if text.is_text(first) and function is operator.mod:
        gives = str
    subject = next((x for x in operands[:2] if x.type.is_python), None)
    if function is operator.getitem or function is operator.contains:
        subject = first
    if gives is str:
        subject = _whole(f, ast.BinOp)
    changes = function.__name__ in ("setitem", "delitem") or function.__name__[0] == "i"
    return operate(
        f,
        function,
        *operands,
        lending=lending,
        pure=True,
        harmless=function is not operator.getitem and not changes,
        gives=bool if function is operator.contains else gives,
        subject=subject,
        role="value" if gives is str else "operation",
    )


_COMPARING = (
    *(operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge),
    operator.contains,
)


def load(f: Frame, owner: Value, name: str) -> Value:
    pure = bool(owner.type.array) or owner.type.is_number or owner.type.has_narrow
    named = values.constant(f, name)
    return operate(f, getattr, owner, named, pure=pure, gives=True, subject=owner)


def store(f: Frame, owner: Value, name: str, value: Value) -> None:
    if owner.type.array:
        raise Refusal(f"it sets `{name}` of an array; make a new array")
    operate(f, setattr, owner, values.constant(f, name), value, subject=owner)


def truth(f: Frame, value: Value) -> Value:
    def by_python() -> Value:
        return operate(f, bool, value, harmless=True, gives=bool, subject=value)

    def unless_true() -> Value:
        return flow.branch(f, objects.is_constant(f, value, False), lambda: FALSE, by_python)

    return flow.branch(f, objects.is_constant(f, value, True), lambda: TRUE, unless_true)


def cursor_over(f: Frame, iterable: Value) -> Cursor:
    iterator = operate(f, iter, iterable, subject=iterable, role="iter")

    def advance(turn: Turn) -> Value:
        ended = objects.constant(f, ENDED, followed=False)
        item = operate(f, next, iterator, ended, subject=iterator._replace(node=iterable.node))
        flow.unless(f, f.temp(f"{item.code} != {ended.code}", BOOL), turn.finish)
        return item

    return advance


def remember(f: Frame, node: ast.expr, value: Value) -> None:
    """`node` may have made this object afresh."""
    if not (f.trusted or f.mode.reading or f.given) and value.code != f.latest:
        calls.call_function(f, python.remember, site(f, node, "value"), storage.address(f, value))
