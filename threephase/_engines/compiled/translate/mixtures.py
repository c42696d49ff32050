"""Numbers that may be of several classes, and so carry theirs with them. `layout` says how."""

from __future__ import annotations

import functools
from collections.abc import Callable

from ..analysis.kinds import BOOL, FLOAT, INT, Type
from ..layout import BOXED, LARGEST_BOXED
from . import flow, values
from .frame import NOTHING, TRUE, UNKNOWN, Frame, Value

TOO_BIG = "an int above 10**15 shares a place with floats or bools; for no limit, write math.inf"


def boxed(f: Frame, whole: Value) -> str:
    """An int or a bool, as a mixture holds it."""
    code = values.atom(f, whole)
    small = whole.code and whole.const is not UNKNOWN and abs(whole.const) <= LARGEST_BOXED
    if whole.type.kind == "int" and not small:
        f.check(f"({code} >= {-LARGEST_BOXED}) & ({code} <= {LARGEST_BOXED})", TOO_BIG)
    return f.temp(f.op("from_bits", "fi", f"{BOXED[whole.type.kind]} + {code}")).code


def is_whole(f: Frame, number: Value) -> Value:
    """Whether it is an int or a bool."""
    if "float" not in number.type.numbers:
        return TRUE
    return f.temp(f.op("is_boxed", "if", values.atom(f, number)), BOOL)


def as_whole(f: Frame, number: Value) -> Value:
    """The int that it is known to equal."""
    if number.type.kind != "mixed":
        return number
    return f.temp(f.op("unbox", "if", number.code), INT._replace(numpy=number.type.numpy))


def bare(f: Frame, number: Value) -> Value:
    """An equal number of one class, for where its class is no matter."""
    if number.type.kind != "mixed":
        return number
    if "float" not in number.type.members:
        return as_whole(f, number)
    return f.temp(f.op("real", "ff", number.code), FLOAT._replace(numpy=number.type.numpy))


def by_class(f: Frame, number: Value, use: Callable[[Value], Value | None]) -> Value:
    """Translate `use` for each class that `number`, which is not None, may have."""
    if number.type.kind != "mixed":
        return use(number) or NOTHING

    def holds(kind: str) -> Value:
        if kind == "float":
            return values.negated(f, is_whole(f, number))
        return f.temp(f"{f.op('bits', 'if', number.code)} < 0", BOOL)

    def way(kind: str) -> Value | None:
        code = number.code if kind == "float" else as_whole(f, number).code
        return use(Value(Type(kind, numpy=number.type.numpy), code))

    kinds = [kind for kind in ("float", "bool", "int") if kind in number.type.members]
    return flow.first_of(
        f, [(functools.partial(holds, kind), functools.partial(way, kind)) for kind in kinds]
    )
