"""Members of enums by their values, their own operators, and flags."""

from __future__ import annotations

import contextlib
import enum
import functools
import inspect
import operator
from collections.abc import Callable
from typing import Any

from ..analysis.kinds import BOOL
from ..refusal import Refusal
from ..runtime import numbers
from . import arithmetic, attributes, calls, flow, mixtures, objects, storage, values
from .frame import Frame, Value
from .registry import SPECIALS, special

TABULATED = 1024  # combinations of flags below this are made beforehand; Python makes the rest


def defines(f: Frame, member: Value, name: str) -> bool:
    """Whether its enum has a method in place of that of the int or the string that it is."""
    shape = values.shape_of(member)
    if shape is None or not values.is_plain_enum(shape):
        return False
    return inspect.isfunction(attributes.lookup(f, shape.cls, name))


def operation(f: Frame, name: str, reflected: str, a: Value, b: Value) -> Value | None:
    """The result, if such a method gives it."""
    if defines(f, a, name):
        if values.is_own(attributes.lookup(f, a.type.shapes[0].cls, name)) or not b.type.has_narrow:
            return attributes.call_method(f, a, name, b)
    elif defines(f, b, reflected) and a.type.is_number:
        base = b.type.shapes[0].cls._member_type_  # type: ignore[attr-defined]

        def of_one(number: Value) -> Value:
            # Python asks the right side first if that is of a subclass, or the left cannot answer.
            kind = number.type
            if not kind.numpy and (base is float or kind.kind == "int"):
                return attributes.call_method(f, b, reflected, number)
            return calls.call_function(f, getattr(operator, name), number, values.plain(f, b))

        return mixtures.by_class(f, a, of_one)
    return None


def member_with(f: Frame, cls: Any, value: Value, /) -> Value:
    if issubclass(cls, enum.Flag):
        return values.cases(f, value, functools.partial(_flag_with, f, cls))
    return _named_member_with(f, cls, value)


def _named_member_with(f: Frame, cls: Any, value: Value) -> Value:
    members = values.constant(f, f.program.members_of(cls))
    return calls.call_function(f, numbers.member_with, members, value)


def _flag_with(f: Frame, cls: Any, value: Value) -> Value:
    if [shape.cls for shape in value.type.shapes] == [cls]:
        return value
    if value.type.numpy or value.type.has_narrow:
        # Python finds it only if an int has made it before.
        return _named_member_with(f, cls, value)
    return _worked_out(f, cls, _itself, values.integer(f, value))


def _itself(flags: Any) -> Any:
    return flags


def _tabulate(cls: Any, function: Callable[[Any], Any]) -> list[Any]:
    bits = max((abs(member.value) for member in cls.__members__.values()), default=0).bit_length()
    table: list[Any] = [None] * min(1 << bits, TABULATED)
    for value in range(len(table)):
        with contextlib.suppress(ValueError):
            table[value] = function(cls(value))
    return table


def _worked_out(f: Frame, cls: Any, function: Callable[[Any], Any], value: Value) -> Value:
    """`function` of the flags that have this value."""
    if values.is_own(cls._missing_.__func__):
        raise Refusal(f"it combines flags of {cls.__name__}, which has a _missing_ of its own")
    table = values.constant(
        f, f.program.table_of((cls, function), lambda: _tabulate(cls, function))
    )
    [shape] = table.type.shapes
    f.program.constant(f.program.members_of(cls, by_name=True))  # any of them may be the answer

    def in_python() -> Value:
        return objects.ask(f, shape.item().type.required, lambda n: function(cls(n)), value)

    def in_table() -> Value:
        found = storage.load_item(f, table, shape, value)
        return values.cases(f, found, lambda single: single, in_python)

    size = storage.size(f, table, shape).code
    within = f.temp(f"({value.code} >= 0) & ({value.code} < {size})", BOOL)
    return flow.branch(f, within, in_table, in_python)


def _class_and_value(f: Frame, flags: Value) -> tuple[Any, Value]:
    return flags.type.shapes[0].cls, values.integer(f, attributes.load(f, flags, "value"))


def _combine(function: Any, f: Frame, flags: Value, other: Value, /) -> Value:
    cls, value = _class_and_value(f, flags)

    def of_its_kind(single: Value) -> Value:
        theirs = _class_and_value(f, single)[1]
        result = arithmetic.binary(f, function, value, theirs)
        # Testing for one flag then never needs Python, however high the flag is.
        unchanged = f.temp(f"{result.code} == {theirs.code}", BOOL)
        return flow.branch(
            f, unchanged, lambda: single, lambda: _worked_out(f, cls, _itself, result)
        )

    def of_one(single: Value) -> Value:
        if [shape.cls for shape in single.type.shapes] == [cls]:
            return of_its_kind(single)
        if not issubclass(cls, int):
            f.give_up(f"it combines a {cls.__name__} with {values.describe(single)}")
        result = arithmetic.binary(f, function, value, values.plain(f, single))
        if result.type.numpy:  # NumPy's int is no int to a flag, and so works this out itself
            return result
        return _worked_out(f, cls, _itself, values.integer(f, result))

    return values.cases(f, other, lambda single: mixtures.by_class(f, single, of_one))


for _function in (operator.or_, operator.and_, operator.xor):
    _method = getattr(enum.Flag, f"__{_function.__name__.rstrip('_')}__")
    SPECIALS[_method] = functools.partial(_combine, _function)


def _tabulated(function: Callable[[Any], Any], f: Frame, flags: Value, /) -> Value:
    cls, value = _class_and_value(f, flags)
    return _worked_out(f, cls, function, value)


def _parts(flags: Any) -> list[Any]:
    return list(flags)


SPECIALS[enum.Flag.__invert__] = functools.partial(_tabulated, operator.invert)
SPECIALS[enum.Flag.__iter__] = functools.partial(_tabulated, _parts)


@special(enum.Flag.__len__)
def _count(f: Frame, flags: Value, /) -> Value:
    return calls.call_function(f, numbers.bit_count, _class_and_value(f, flags)[1])


@special(enum.Flag.__contains__)
def _contains(f: Frame, flags: Value, other: Value, /) -> Value:
    cls, value = _class_and_value(f, flags)

    def of_one(single: Value) -> Value:
        if [shape.cls for shape in single.type.shapes] != [cls]:
            f.give_up(f"it seeks {values.describe(single)} in a {cls.__name__}")
        wanted = _class_and_value(f, single)[1].code
        return f.temp(f"({wanted} & {value.code}) == {wanted}", BOOL)

    return values.cases(f, other, of_one)
