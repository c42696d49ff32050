"""Calls to `logging`, which cost next to nothing while their level is switched off."""

from __future__ import annotations

import logging
import types
from typing import Any

from ..analysis import families
from ..analysis.kinds import BOOL, INT
from ..rewriting import inner_code
from ..runtime import python
from . import calls, flow, generic, objects, storage, text, values
from .frame import NOTHING, UNKNOWN, Frame, Value, literal
from .purity import Lending

LEVELS = {name: getattr(logging, name.upper()) for name in ("debug", "info", "warning", "error")}
LEVELS["critical"] = logging.CRITICAL


def is_log_call(owner: Value, name: str) -> bool:
    return name in (*LEVELS, "log") and (owner.const is logging or owner.type.is_python)


def _is_logger(thing: Any) -> bool:
    return isinstance(thing, logging.Logger | logging.LoggerAdapter)


def _caller(f: Frame, name: str) -> Any:
    """Calls the method as if from the model's line, which a record takes from the stack."""
    text = f"lambda logger, /, *args, **kwargs: logger.{name}(*args, **kwargs)"
    home, line = f.function.__code__, getattr(f.node, "lineno", 0)
    code = inner_code(compile(text, home.co_filename, "eval"))
    return types.FunctionType(code.replace(co_name=home.co_name, co_firstlineno=line), {})


def _is_off(logger: Any, level: Any) -> bool:
    if logger is logging:  # whose first call gives the root a handler
        return bool(logging.root.handlers) and not logging.root.isEnabledFor(level)
    return _is_logger(logger) and isinstance(level, int) and not logger.isEnabledFor(level)


def _may_change(value: Value) -> bool:
    return not all(shape.cls is str or families.is_value(shape) for shape in value.type.shapes)


def call(f: Frame, owner: Value, name: str, args: list[Value], kwargs: dict[str, Value]) -> Value:
    """Only an effect can switch a level on, so one that was off is off until the next effect."""
    logger = objects.of(f, owner)._replace(node=owner.node)
    caller = f.program.table_of(("caller", f.node, id(f.function)), lambda: _caller(f, name))
    level = args[0] if name == "log" and args else literal(LEVELS.get(name, 0))
    memo = f.program.table_of(("log", f.site()), lambda: f"log {len(f.program.roots.slots)}")
    seen = [
        (f"{memo} logger", storage.address(f, logger)),
        (f"{memo} effects", f.temp(f.op("get__effects", "i"))),
    ]
    if level.type.kind == "int":
        seen.append((f"{memo} level", Value(INT, values.atom(f, level))))
    for root, _ in seen:
        f.program.roots.slot(root).widen(INT)
    same = " & ".join(f"({storage.load_root(f, x, INT).code} == {now.code})" for x, now in seen)

    def skip() -> Value:
        calls.call_function(f, python.report_unlogged, generic.site(f, logger.node, "unlogged"))
        return NOTHING

    def keep() -> Value:
        for root, now in seen if level.type.kind == "int" else ():
            storage.store_root(f, root, now)
        return skip()

    def report() -> Value:
        given = [text.forced(f, x) for x in args]
        named = {key: text.forced(f, x) for key, x in kwargs.items()}
        operands = [*given, *named.values()]
        own = f.world.is_own(type(owner.const)) and owner.const is not UNKNOWN
        lending = Lending.NONE if own and not _is_logger(owner.const) else Lending.ALL
        if owner.const is UNKNOWN and any(map(_may_change, operands)):
            # Anything else with such a method may keep what it is given.
            known = generic.operate(f, _is_logger, logger, harmless=True, gives=bool)
            f.check(known.code, f"it hands an entity or a container to `{name}` of no logger")
        f.in_report = True
        try:
            return generic.operate(
                f,
                caller,
                logger,
                *operands,
                lending=lending,
                subject=logger,
                keywords=list(named),
                role="method",
            )
        finally:
            f.in_report = False

    def look() -> Value:
        off = generic.operate(f, _is_off, logger, level, harmless=True, gives=bool)
        return flow.branch(f, off, keep, report)

    return flow.branch(f, f.temp(same, BOOL), skip, look)
