"""Comparisons, membership, hashing, and tests of class."""

from __future__ import annotations

import dataclasses
import enum
import functools
import inspect
import operator
from collections.abc import Callable
from typing import Any, TypeGuard

import attrs
import numpy as np

from ...._core.fields import is_record
from ...._distributions.base import Distribution
from ..analysis import families
from ..analysis.kinds import BOOL, MAYBE_NUMPY, NUMPY, PLAIN, PYTHON, Box, Shape, Type
from ..analysis.world import MISSING
from ..refusal import Refusal
from ..runtime import dicts, primitives, sequences
from . import (
    arithmetic,
    attributes,
    calls,
    construction,
    enums,
    flow,
    generic,
    iteration,
    mixtures,
    narrow,
    objects,
    storage,
    values,
)
from .frame import FALSE, NOTHING, TRUE, UNKNOWN, Frame, Value, literal, static
from .purity import Lending
from .registry import SPECIALS, special
from .statics import Cursor, Lazy, Unrolled

_SYMBOLS = {
    operator.eq: "==",
    operator.ne: "!=",
    operator.lt: "<",
    operator.le: "<=",
    operator.gt: ">",
    operator.ge: ">=",
}
_MIRRORS = {"lt": "gt", "gt": "lt", "le": "ge", "ge": "le"}


def compare(f: Frame, function: Any, a: Value, b: Value) -> Value:
    if a.type.is_python or b.type.is_python:
        return generic.apply(f, function, a, b)
    if (a.type.has_box or b.type.has_box) and function not in (operator.eq, operator.ne):
        return values.paired_cases(f, a, b, functools.partial(compare, f, function))
    for shape in (*a.type.shapes, *b.type.shapes) if function is operator.ne else ():
        method = attributes.lookup(f, shape.cls, "__ne__")
        if inspect.isfunction(method) and not construction.is_generated(shape.cls, method):
            return generic.apply(f, function, a, b)
    if function in (operator.eq, operator.ne) and not (_is_bare_number(a) and _is_bare_number(b)):
        return _compare_for_equality(f, function, a, b)
    if values.needs_class(a) or values.needs_class(b):
        if not values.are_single(a, b):
            return values.paired_cases(f, a, b, functools.partial(compare, f, function))
        name = function.__name__
        if own := enums.operation(f, f"__{name}__", f"__{_MIRRORS[name]}__", a, b):
            return own
        if narrow.meet(a, b):
            return narrow.compare(f, function, a, b)
    a, b = values.plain(f, a), values.plain(f, b)
    if not (a.type.is_number and b.type.is_number):
        return values.paired_cases(f, a, b, functools.partial(_order, f, function))
    if all(v.code and v.const is not UNKNOWN for v in (a, b)):
        return literal(function(a.const, b.const))
    return arithmetic.contagious(f, functools.partial(_of_numbers, f, _SYMBOLS[function]), a, b)


def _compare_for_equality(f: Frame, function: Any, a: Value, b: Value) -> Value:
    def as_objects(x: Value, y: Value) -> Value:
        result = equal(f, x, y)
        return result if function is operator.eq else values.negated(f, result)

    def of_two(x: Value, y: Value) -> Value:
        if narrow.meet(x, y):
            return narrow.compare(f, function, x, y)
        _check_not_broadcast(f, x, y)
        x, y = values.plain(f, x), values.plain(f, y)
        numbers = x.type.is_number and y.type.is_number
        return compare(f, function, x, y) if numbers else as_objects(x, y)

    if not any(_is_numpys(kind) for value in (a, b) for kind in _alternatives(value.type)):
        return as_objects(a, b)

    # Two numbers give one of NumPy's bools.
    def with_left(x: Value) -> Value:
        return values.cases(f, b, functools.partial(of_two, x), lambda: as_objects(x, NOTHING))

    return values.cases(f, a, with_left, lambda: as_objects(NOTHING, b))


def _is_numpys(kind: Type) -> bool:
    return bool(kind.numpy) or kind.has_narrow


def _check_not_broadcast(f: Frame, a: Value, b: Value) -> None:
    """One of NumPy's numbers compares itself with each item of a sequence, and gives an array."""
    for number, other in ((a, b), (b, a)):
        shape = values.shape_of(other)
        if _is_numpys(number.type) and shape and _sequence_kind(shape) not in (None, str):
            is_numpy = TRUE if number.type.has_narrow else mixtures.is_numpy(f, number)
            reason = "it compares one of NumPy's numbers with a sequence; call int or float on it"
            f.check(values.negated(f, is_numpy).code, reason)


def _of_numbers(f: Frame, symbol: str, a: Value, b: Value) -> Value:
    a, b = mixtures.bare(f, a), mixtures.bare(f, b)
    floats = "f" in (a.type.machine, b.type.machine)
    x, y = (values.exact_float(f, v) if floats else values.atom(f, v) for v in (a, b))
    return f.temp(f"{x} {symbol} {y}", BOOL)


for _function in _SYMBOLS:
    SPECIALS[_function] = lambda f, a, b, /, *, _function=_function: compare(f, _function, a, b)


def _is_bare_number(value: Value) -> bool:
    return value.type.is_number and not value.type.optional


def _sequence_kind(shape: Shape) -> type | None:
    if shape.form == "tuple":
        return str if shape.cls is str else tuple
    return shape.cls if shape.form == "list" else None


def _is_asked_first(right: Shape | None, left: Shape | None) -> TypeGuard[Shape]:
    """Python turns a comparison round if its right side is of a subclass of its left."""
    if left is None or right is None or right.form != "fields":
        return False
    return right.cls is not left.cls and issubclass(right.cls, left.cls)


def _order(f: Frame, function: Any, a: Value, b: Value) -> Value:
    left, right = values.shape_of(a), values.shape_of(b)
    name = function.__name__
    if _is_asked_first(right, left) and attributes.defines(right, f"__{_MIRRORS[name]}__"):
        return _order(f, getattr(operator, _MIRRORS[name]), b, a)
    method = attributes.lookup(f, left.cls, f"__{name}__") if left else MISSING
    if left and right:
        sequence = _sequence_kind(left) and _sequence_kind(left) == _sequence_kind(right)
        record = left is right and construction.is_generated(left.cls, method)
        if sequence or record:
            return calls.call_function(f, sequences.ordered, a, b, values.constant(f, function))
    if method is not MISSING:
        return calls.call_function(f, method, a, b)
    if right and attributes.defines(right, f"__{_MIRRORS[name]}__"):
        return attributes.call_method(f, b, f"__{_MIRRORS[name]}__", a)
    f.give_up(f"it orders {values.describe(a)} and {values.describe(b)}")


def _by_identity(f: Frame, value: Value) -> bool:
    return value.type.kind in ("none", "function") or (
        value.type.kind == "object"
        and not value.type.has_box
        and all(
            shape.form == "fields"
            and shape.cls not in families.TABLES
            and attributes.lookup(f, shape.cls, "__eq__") is MISSING
            for shape in value.type.shapes
        )
    )


def equal(f: Frame, a: Value, b: Value) -> Value:
    if a.type.is_python or b.type.is_python:
        return values.truth(f, generic.apply(f, operator.eq, a, b))
    if _by_identity(f, a) and _by_identity(f, b):
        return identical(f, a, b)

    def with_left(x: Value) -> Value:
        return values.cases(f, b, lambda y: _equal_singles(f, x, y), lambda: FALSE)

    return values.cases(f, a, with_left, lambda: values.is_none(f, b))


def _equal_singles(f: Frame, a: Value, b: Value) -> Value:
    left, right = values.shape_of(a), values.shape_of(b)
    if _is_asked_first(right, left):
        return _equal_singles(f, b, a)
    for x, y, shape in ((a, b, left), (b, a, right)):
        if shape and issubclass(shape.cls, enum.Enum) and values.is_own(shape.cls.__eq__):
            return values.truth(f, attributes.call_method(f, x, "__eq__", y))
    if left is right and left and issubclass(left.cls, enum.Enum):
        return identical(f, a, b)
    if narrow.meet(a, b):
        return values.truth(f, narrow.compare(f, operator.eq, a, b))
    _check_not_broadcast(f, a, b)
    a, b = values.plain(f, a), values.plain(f, b)
    left, right = values.shape_of(a), values.shape_of(b)
    if a.type.is_number and b.type.is_number:
        return values.truth(f, compare(f, operator.eq, a, b))
    if left and right and _sequence_kind(left) and _sequence_kind(left) == _sequence_kind(right):
        return calls.call_function(f, sequences.equal, a, b)
    if left and right and left.cls in families.TABLES and right.cls in families.TABLES:
        if issubclass(left.cls, dict) != issubclass(right.cls, dict):
            return FALSE
        return calls.call_function(f, dicts.equal, a, b)
    for x, y, shape in ((a, b, left), (b, a, right)):
        method = attributes.lookup(f, shape.cls, "__eq__") if shape else MISSING
        if shape and method is not MISSING and not construction.is_generated(shape.cls, method):
            return values.truth(f, calls.call_function(f, method, x, y))
        if shape and method is not MISSING and left is right:
            test = operator.eq if attrs.has(shape.cls) else primitives.same
            return calls.call_function(f, sequences.fields_equal, a, b, _as_function(f, test))
    return identical(f, a, b) if left and left is right else FALSE


def _as_function(f: Frame, test: Any) -> Value:
    return values.known(Value(f.world.function_type(test)))


def identical(f: Frame, a: Value, b: Value) -> Value:
    if b.const is None or a.const is None:
        return values.is_none(f, a if b.const is None else b)
    if a.type.is_python or b.type.is_python:
        # Whatever has not escaped is not what Python has, and nor is a copy of it.
        x, y = (objects.of(f, one, Lending.ALL).code for one in (a, b))
        return f.temp(f"{x} == {y}", BOOL)
    for one, other in ((a, b), (b, a)):
        if one.type.has_box:
            is_none = functools.partial(values.is_none, f, other)
            return values.cases(f, one, functools.partial(identical, f, other), is_none)
    kinds = {a.type.kind, b.type.kind}
    if kinds == {"mixed", "bool"}:  # as in `x is True`
        mixture, flag = (a, b) if a.type.kind == "mixed" else (b, a)

        def of_one(one: Value) -> Value:
            return identical(f, one, flag) if one.type.kind == "bool" else FALSE

        return values.cases(
            f, mixture, lambda x: mixtures.by_class(f, x, of_one), lambda: values.is_none(f, flag)
        )
    if kinds == {"bool"}:
        if a.type.numpy == b.type.numpy:
            return equal(f, a, b)
        return flow.branch(f, values.is_none(f, a), lambda: values.is_none(f, b), lambda: FALSE)
    if kinds == {"function"} and a.const is not UNKNOWN and b.const is not UNKNOWN:
        return literal(a.const is b.const)
    valued = [v.type.kind != "function" and not v.type.shapes for v in (a, b)]
    tuples = [any(shape.form == "tuple" for shape in v.type.shapes) for v in (a, b)]
    if all(valued) or all(tuples) or kinds & {"truth", "static"}:
        raise Refusal("it compares numbers, strings or tuples with `is`; use ==")
    if len(kinds) > 1:
        return flow.branch(f, values.is_none(f, a), lambda: values.is_none(f, b), lambda: FALSE)
    return f.temp(f"{values.atom(f, a)} == {values.atom(f, b)}", BOOL)


@special(primitives.same)
def same(f: Frame, a: Value, b: Value) -> Value:
    if a.type.kind == b.type.kind in ("object", "python") and not (
        _by_identity(f, a) and _by_identity(f, b)
    ):
        a, b = (Value(v.type, values.atom(f, v)) for v in (a, b))
        itself = f.temp(f"{a.code} == {b.code}", BOOL)
        return flow.branch(f, itself, lambda: TRUE, lambda: equal(f, a, b))
    if "float" in a.type.numbers & b.type.numbers:
        # Python would take one NaN object as equal to itself, and two as different.
        x, y = (_is_nan(f, value).code for value in (a, b))
        f.check(f"({x} & {y}) == 0", "it compares NaN with NaN inside a container")
    return equal(f, a, b)


@special(primitives.same_key)
def _same_key(f: Frame, a: Value, b: Value) -> Value:
    """Python compares the hashes first, which spares it NumPy's loose equality."""
    if a.type.is_python or not (_holds_numpys(a.type, set()) or _holds_numpys(b.type, set())):
        return same(f, a, b)
    alike = f.temp(f"{_hash_of(f, a).code} == {_hash_of(f, b).code}", BOOL)
    return flow.branch(f, alike, lambda: same(f, a, b), lambda: FALSE)


@special(primitives.as_key)
def _as_key(f: Frame, keys: Value, key: Value) -> Value:
    """Python's hashes are not native code's, so either all the keys are its objects or none is."""
    slot = keys.type.shapes[0].item()
    if _holds_python(key.type, set()) or _holds_python(slot.type, set()):
        slot.widen(PYTHON)
        return objects.of(f, key)
    return key


@special(primitives.is_simple)
def _is_simple(f: Frame, keys: Value, key: Value) -> Value:
    def is_simple(kind: Type) -> bool:
        plain = (x.cls is str or issubclass(x.cls, enum.Enum) for x in kind.shapes)
        return not kind.is_python and all(plain)

    return literal(is_simple(key.type) and is_simple(keys.type.shapes[0].item().type))


def _holds_python(kind: Type, seen: set[Shape]) -> bool:
    inner = [shape for shape in kind.shapes if shape.form == "tuple" and shape not in seen]
    seen.update(inner)
    held = (slot.type for shape in inner for slot in shape.every_slot.values())
    return kind.is_python or any(_holds_python(one, seen) for one in held)


def _holds_numpys(kind: Type, seen: set[Shape]) -> bool:
    inner = [s for s in kind.shapes if (s.form == "tuple" or s.cls is Box) and s not in seen]
    seen.update(inner)
    return _is_numpys(kind) or any(
        _holds_numpys(slot.type, seen) for shape in inner for slot in shape.every_slot.values()
    )


def _is_nan(f: Frame, number: Value) -> Value:
    def of_one(single: Value) -> Value:
        x = values.to_float(f, single)
        return f.temp(f"{x} != {x}", BOOL)

    return values.cases(f, number, of_one, lambda: FALSE)


def any_of(f: Frame, tests: list[Callable[[], Value]]) -> Value:
    return flow.first_of(
        f, [*((test, lambda: TRUE) for test in tests), (lambda: TRUE, lambda: FALSE)]
    )


def contains(f: Frame, container: Value, item: Value, *, hashed: bool = False) -> Value:
    """If `hashed`, the container is a tuple that stands for a set."""
    if container.items is not None:
        test, item = _same_key if hashed else same, item._replace(node=None)
        return any_of(f, [functools.partial(test, f, member, item) for member in container.items])
    if container.type.is_python:
        return generic.apply(f, operator.contains, container, item)
    item = item._replace(node=None)
    if container.type.kind in ("static", "function"):
        return iteration.any_passes(f, container, lambda member: same(f, member, item))
    return values.truth(f, attributes.call_operator(f, container, "__contains__", item))


def _compared_fields(cls: type) -> list[str]:
    # A subclass that was given no __eq__ compares only the fields of the class that was.
    cls = next((base for base in cls.__mro__ if "__eq__" in vars(base) and is_record(base)), cls)
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls) if field.compare]
    fields = attrs.fields(cls)
    unordered = hasattr(cls.__lt__, "__code__") and any(x.eq != x.order for x in fields)  # type: ignore[operator]
    if unordered or any(field.eq_key or field.order_key for field in fields):
        raise Refusal(f"it compares {cls.__name__}s, which attrs compares in a custom way")
    return [field.name for field in fields if field.eq]


@special(primitives.size)
def _size(f: Frame, thing: Value) -> Value:
    if thing.type.is_python:
        return iteration.length(f, thing)

    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if shape is None:
            f.give_up(f"it uses {values.describe(single)} as a sequence")
        return literal(0) if shape.form == "fields" else storage.size(f, single, shape)

    return values.cases(f, thing, of_one)


@special(primitives.pairs)
def _pairs(f: Frame, a: Value, b: Value) -> Value:
    a, b = values.required(f, a), values.required(f, b)
    [left], [right] = a.type.shapes, b.type.shapes

    def pair(index: Value) -> Value:
        both = [storage.load_item(f, a, left, index), storage.load_item(f, b, right, index)]
        return values.tuple_of(f, both)

    if left.form == "fields":
        loads = (
            values.tuple_of(f, [attributes.load(f, a, name), attributes.load(f, b, name)])
            for name in _compared_fields(left.cls)
        )
        return static(Unrolled(loads))
    if (
        left.length is not None
        and right.length is not None
        and not (left.uniform and right.uniform)
    ):
        return static(Unrolled(pair(literal(at)) for at in range(min(left.length, right.length))))
    count = calls.call_function(f, min, storage.size(f, a, left), storage.size(f, b, right))

    def open_pairs() -> Cursor:
        indices = iteration.cursor_over(f, iteration.range_of(f, count))
        return lambda turn: pair(indices(turn))

    return static(Lazy(open_pairs))


@special(primitives.hash_of)
def _hash_of(f: Frame, key: Value) -> Value:
    if key.type.is_python:
        return generic.operate(f, hash, key, harmless=True, gives=int)

    def of_one(single: Value) -> Value:
        single = values.plain(f, single)
        if single.type.is_number:  # as a float, since 1 and 1.0 are one key
            return f.temp(f.op("bits", "if", f"{values.to_float(f, single)} + 0.0"))
        shape = values.shape_of(single)
        if shape is None or _by_identity(f, single) or families.hashes_by_address(shape.cls):
            return storage.address(f, single)
        if shape.cls.__hash__ is None:
            f.give_up(f"a {shape.name} cannot be a key")
        method = attributes.lookup(f, shape.cls, "__eq__")
        if shape.form == "tuple" or construction.is_generated(shape.cls, method):
            own = shape.form == "tuple" or construction.is_generated(shape.cls, shape.cls.__hash__)
            if own:
                return calls.call_function(f, sequences.hashed, single)
        return _hash_of(f, objects.of(f, single))

    return values.cases(f, key, of_one, lambda: literal(0))


def class_of(f: Frame, single: Value) -> type:
    """The class of a value that has one shape, or is a function or a number of one class."""
    kind = single.type
    if shape := values.shape_of(single):
        if shape.cls is Distribution and not f.trusted:
            raise Refusal("it tests the class of a distribution")
        return shape.cls
    if kind.kind == "function":
        return type(single.const)
    classes = (np.bool_, np.int64, np.float64) if kind.numpy else (bool, int, float)
    return classes[{"bool": 0, "int": 1}.get(kind.kind, 2)]


def _alternatives(kind: Type) -> list[Type]:
    """The types of one class each that make up a type of numbers or objects."""
    origins = (PLAIN, NUMPY) if kind.numpy == MAYBE_NUMPY else (kind.numpy,)
    found = [Type(name, numpy=origin) for name in kind.numbers for origin in origins]
    for shape in kind.shapes:
        found += _alternatives(shape.slot("value").type) if shape.cls is Box else [shape.type]
    return found


def _test_class(f: Frame, value: Value, test: Callable[[type], bool]) -> Value:
    def if_none() -> Value:
        return literal(test(type(None)))

    def of_one(single: Value) -> Value:
        return literal(test(class_of(f, single)))

    # An answer that is the same for all is a constant, and rules out the code for the other.
    answers = {of_one(Value(kind)).const for kind in _alternatives(value.type)}
    if len(answers) == 1 and (not value.type.optional or if_none().const in answers):
        return literal(answers.pop())
    return values.cases(f, value, lambda one: mixtures.by_class(f, one, of_one), if_none)


@special(isinstance)
def is_instance(f: Frame, value: Value, classes: Value, /) -> Value:
    wanted = tuple(item.const for item in classes.items) if classes.items else (classes.const,)
    if UNKNOWN in wanted:
        raise Refusal("it calls isinstance with a class that may vary")
    if f.trusted:
        return _test_class(f, value, lambda cls: issubclass(cls, wanted))
    # A class may be registered with an abstract one at any time.
    return _test_class(f, value, lambda cls: f.program.asking(issubclass, cls, wanted))


@special(hasattr)
def _hasattr(f: Frame, value: Value, name: Value, /) -> Value:
    if not f.trusted:
        if not isinstance(name.const, str):
            raise Refusal("it calls hasattr with a name that may vary")
        return attributes.load_or(f, value, name.const, lambda _: TRUE, FALSE)
    return _test_class(f, value, lambda cls: hasattr(cls, name.const))


@special(callable)
def _callable(f: Frame, value: Value, /) -> Value:
    return _test_class(f, value, lambda cls: any("__call__" in vars(b) for b in cls.__mro__))
