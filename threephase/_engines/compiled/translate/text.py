"""Making strings."""

from __future__ import annotations

from ..runtime import sequences
from . import asking, calls, values
from .frame import Frame, Value
from .registry import special


def is_text(value: Value) -> bool:
    shape = values.shape_of(value)
    return shape is not None and shape.cls is str


@special(str)
def to_text(f: Frame, value: Value) -> Value:
    if value.type.optional:
        return asking.ask(f, str, value)
    if value.type.kind == "int":
        return calls.call_function(f, sequences.digits, value)
    return value if is_text(value) else asking.ask(f, str, value)


def formatted(f: Frame, value: Value, conversion: int, specification: Value | None) -> Value:
    """One field of an f-string."""
    if conversion >= 0:
        value = asking.ask(f, {"s": str, "r": repr, "a": ascii}[chr(conversion)], value)
    if specification is not None:
        return asking.ask(f, format, value, specification)
    native = is_text(value) or value.type.kind == "int"
    return to_text(f, value) if native else asking.ask(f, format, value)
