"""Making strings."""

from __future__ import annotations

import inspect

from ..analysis import families
from ..runtime import sequences
from . import asking, attributes, calls, values
from .frame import Frame, Value
from .registry import special


def is_text(value: Value) -> bool:
    shape = values.shape_of(value)
    return shape is not None and shape.cls is str


def _writes_itself(f: Frame, value: Value) -> bool:
    """Whether it is an entity whose own __str__ decides its text."""
    shapes = [] if value.type.optional else value.type.shapes
    return bool(shapes) and all(
        not families.is_frozen_in(shape.cls)
        and inspect.isfunction(attributes.lookup(f, shape.cls, "__str__"))
        and not attributes.defines(shape, "__format__")
        for shape in shapes
    )


@special(str)
def to_text(f: Frame, value: Value) -> Value:
    if _writes_itself(f, value):
        return attributes.call_method(f, value, "__str__")
    if value.type.optional:
        return asking.ask(f, str, value)
    if value.type.numbers == {"int"}:
        return calls.call_function(f, sequences.digits, values.integer(f, value))
    return value if is_text(value) else asking.ask(f, str, value)


def formatted(f: Frame, value: Value, conversion: int, specification: Value | None) -> Value:
    """One field of an f-string."""
    if conversion == ord("s"):
        value = to_text(f, value)
    elif conversion >= 0:
        value = asking.ask(f, repr if conversion == ord("r") else ascii, value)
    if specification is not None:
        return asking.ask(f, format, value, specification)
    native = is_text(value) or value.type.numbers == {"int"} or _writes_itself(f, value)
    return to_text(f, value) if native else asking.ask(f, format, value)
