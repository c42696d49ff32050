"""Calls to `logging`, which cost next to nothing while their level is switched off."""

from __future__ import annotations

import logging
from typing import Any

from ..analysis.kinds import BOOL, INT
from . import flow, generic, objects, storage, text, values
from .frame import NOTHING, Frame, Value, literal

LEVELS = {name: getattr(logging, name.upper()) for name in ("debug", "info", "warning", "error")}
LEVELS["critical"] = logging.CRITICAL


def is_log_call(owner: Value, name: str) -> bool:
    return name in (*LEVELS, "log") and (owner.const is logging or owner.type.is_python)


def _is_off(logger: Any, level: Any) -> bool:
    if logger is logging:  # whose first call gives the root a handler
        return bool(logging.root.handlers) and not logging.root.isEnabledFor(level)
    usual = isinstance(logger, logging.Logger | logging.LoggerAdapter) and isinstance(level, int)
    return usual and not logger.isEnabledFor(level)


def call(f: Frame, owner: Value, name: str, args: list[Value], kwargs: dict[str, Value]) -> Value:
    """Only an effect can switch a level on, so one that was off is off until the next effect."""
    logger = objects.of(f, owner)._replace(node=owner.node)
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

    def keep() -> Value:
        for root, now in seen if level.type.kind == "int" else ():
            storage.store_root(f, root, now)
        return NOTHING

    def report() -> Value:
        given = [text.forced(f, x) for x in args]
        named = {key: text.forced(f, x) for key, x in kwargs.items()}
        f.in_report = True
        try:
            return generic.call_method(f, logger, name, *given, **named)
        finally:
            f.in_report = False

    def look() -> Value:
        off = generic.operate(f, _is_off, logger, level, harmless=True, gives=bool)
        return flow.branch(f, off, keep, report)

    return flow.branch(f, f.temp(same, BOOL), lambda: NOTHING, look)
