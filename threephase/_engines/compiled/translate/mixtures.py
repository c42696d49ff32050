"""Numbers that may be of several classes, and so carry theirs with them. `layout` says how."""

from __future__ import annotations

import functools
from collections.abc import Callable

from ..analysis.kinds import BOOL, FLOAT, INT, MAYBE_NUMPY, NUMPY, PLAIN, Type, number_type
from ..layout import BOXED, LARGEST_BOXED, WHOLE_TAG
from . import flow, values
from .frame import FALSE, NOTHING, TRUE, UNKNOWN, Frame, Value, literal

TOO_BIG = "an int above 10**15 shares a place with other numbers; for no limit, write math.inf"
EXTREME = "a huge or tiny float shares a place with NumPy's numbers; call float on those"


def differs(source: Type, target: Type) -> bool:
    """Whether a number is held in another way in a place of the wider type."""
    tags = target.numpy == MAYBE_NUMPY and source.numpy != MAYBE_NUMPY
    crowds = source.only_ints and not target.only_ints
    return tags or crowds or source.required.machine != target.required.machine


def widened(f: Frame, number: Value, target: Type) -> str:
    """A number whose way of being held `differs`, as the mixture `target` holds it."""
    if number.type.only_ints:
        f.check(f.op("is_boxed", "if", number.code), TOO_BIG)
        return number.code
    if target.numpy != MAYBE_NUMPY:
        return _boxed(f, number)
    return tagged(f, number, literal(number.type.numpy == NUMPY), target)


def tagged(f: Frame, number: Value, numpy: Value, target: Type) -> str:
    """`number`, which bears no tag, as NumPy's if the bool `numpy` holds."""
    kinds = number.type.numbers
    if target.only_ints:
        n = values.atom(f, number)
        small = f.temp(f"({n} >= {-LARGEST_BOXED}) & ({n} <= {LARGEST_BOXED})").code
        looks_boxed = f.op("is_boxed", "if", f.op("from_bits", "fi", n))
        f.check(f"{small} | (({numpy.code} | {looks_boxed}) == 0)", TOO_BIG)
        boxed = f"{BOXED['int']} + {numpy.code} * {WHOLE_TAG} + {n}"
        return f.temp(f.op("from_bits", "fi", f.op("pick", "iiii", small, boxed, n))).code
    code = values.atom(f, number) if number.type.machine == "f" else _boxed(f, number)
    if "float" in kinds:
        f.check(f"{f.op('is_tagged', 'if', code)} == 0", EXTREME)
    if numpy.const is not False:
        how = "whole" if "float" not in kinds else "either" if len(kinds) > 1 else "float"
        code = f.temp(f.op(f"tag_{how}", "ffi", code, numpy.code)).code
    return code


def untagged(f: Frame, number: Value) -> Value:
    """As one of Python's, for an operand. A boxed int keeps its tag, which unboxing ignores."""
    if number.type.numpy != MAYBE_NUMPY:
        return number
    kind = number_type(number.type.numbers, PLAIN)
    if "float" in kind.numbers:
        return f.temp(f.op("untag", "ff", number.code), kind)
    return Value(kind, number.code if kind.kind == "mixed" else as_whole(f, number).code)


def is_numpy(f: Frame, number: Value) -> Value:
    kind = number.type
    if kind.numpy != MAYBE_NUMPY:
        return literal(kind.numpy == NUMPY)
    of_whole = f"({f.op('bits', 'if', number.code)} & {WHOLE_TAG}) != 0"
    tests = [f.op("is_tagged", "if", number.code)] if "float" in kind.members else []
    if kind.members != {"float"}:
        tests.append(f"({f.op('is_boxed', 'if', number.code)} & ({of_whole}))")
    return f.temp(" | ".join(tests), BOOL)


def _boxed(f: Frame, whole: Value) -> str:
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
    if len(number.type.numbers) == 1:
        return FALSE
    return f.temp(f.op("is_boxed", "if", values.atom(f, number)), BOOL)


def as_whole(f: Frame, number: Value) -> Value:
    """The int that it is known to equal."""
    if number.type.kind != "mixed":
        return number
    whole = f.op("unbox", "if", number.code)
    if number.type.only_ints:
        is_boxed, itself = (f.op(name, "if", number.code) for name in ("is_boxed", "bits"))
        whole = f.op("pick", "iiii", is_boxed, whole, itself)
    return f.temp(whole, INT)


def bare(f: Frame, number: Value) -> Value:
    """An equal number of one class, for where its class is no matter."""
    number = untagged(f, number)
    if number.type.kind != "mixed":
        return number
    if "float" not in number.type.members:
        return as_whole(f, number)
    return f.temp(f.op("real", "ff", number.code), FLOAT)


def by_class(f: Frame, number: Value, use: Callable[[Value], Value | None]) -> Value:
    """Translate `use` for each class that `number`, which is not None, may have."""
    if number.type.kind != "mixed":
        return use(number) or NOTHING

    def holds(kind: str) -> Value:
        if kind == "float":
            return values.negated(f, is_whole(f, number))
        return f.temp(f"{f.op('bits', 'if', number.code)} < 0", BOOL)

    def way(kind: str) -> Value | None:
        code = untagged(f, number).code if kind == "float" else as_whole(f, number).code

        def of(numpy: int) -> flow.Way:
            return lambda: use(Value(Type(kind, numpy=numpy), code))

        return flow.branch(f, is_numpy(f, number), of(NUMPY), of(PLAIN))

    kinds = [kind for kind in ("float", "bool", "int") if kind in number.type.members]
    return flow.first_of(
        f, [(functools.partial(holds, kind), functools.partial(way, kind)) for kind in kinds]
    )


def by_classes(f: Frame, a: Value, b: Value, use: Callable[[Value, Value], Value]) -> Value:
    return by_class(f, a, lambda x: by_class(f, b, lambda y: use(x, y)))
