"""The elements of NumPy's arrays. Any other subscript is NumPy's to work out."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np

from ..analysis import families
from ..analysis.kinds import BOOL, NARROW, Array, Type
from ..runtime import arrays, python, watch
from ..runtime.primitives import Instruction
from . import arithmetic, calls, flow, generic, iteration, library, narrow, storage, values
from .frame import Frame, Value, literal
from .statics import Cursor, Turn


def array_of(value: Value) -> Array:
    assert value.type.array is not None
    return value.type.array


def _ints(f: Frame, array: Value, index: Value) -> Value | None:
    """The index as a tuple, if it is an int for each axis."""
    shape = values.shape_of(index)
    is_tuple = shape is not None and shape.cls is tuple and shape.length and not index.type.optional
    parts = iteration.unpack(f, index, None) if is_tuple else [index]
    if len(parts) != array_of(array).dimensions or not all(is_int(x.type) for x in parts):
        return None
    return values.tuple_of(f, [values.number(f, part) for part in parts])


def is_int(kind: Type) -> bool:
    enums = kind.shapes and all(map(values.is_plain_enum, kind.shapes))
    return bool(kind.numbers - {"bool"} or kind.has_box or kind.has_narrow or enums)


def _held_as(element: Any) -> Type:
    return NARROW.get(element) or families.SCALARS[element]


@functools.cache
def _access(element: Any) -> tuple[Any, Any]:
    """The instructions that load and store an element."""
    name, letter = np.dtype(element).name, _held_as(element).machine
    return Instruction(f"element__{name}", f"{letter}i"), Instruction(
        f"set_element__{name}", f"ii{letter}"
    )


def _place(f: Frame, array: Value, index: Value) -> Value:
    """Where the element is. A replay only needs to fail where the run did."""
    base = storage.address(f, array)
    if f.world.facts.has("catches"):
        f.check(
            calls.call_function(f, arrays.is_within, base, index).code, "an index is out of range"
        )
    replaying = f.temp(f"{f.op('get__replaying', 'i')} != 0", BOOL)
    return flow.branch(
        f,
        replaying,
        lambda: literal(0),
        lambda: calls.call_function(f, arrays.address, base, index),
    )


def _journalled(f: Frame, array: Value, place: Value, access: flow.Way) -> Value:
    def recalled() -> Value:
        site = generic.site(f, array.node, "element", array_of(array).element)
        return calls.call_function(f, python.recall, site, literal(0))

    def recorded() -> Value:
        return calls.call_function(f, python.record, access() or literal(0))

    return flow.branch(f, f.temp(f"{place.code} != 0", BOOL), recorded, recalled)


def get(f: Frame, array: Value, index: Value) -> Value:
    if (ints := _ints(f, array, index)) is None:
        return generic.apply(f, operator.getitem, array, index)
    element, place = array_of(array).element, _place(f, array, ints)
    kind = _held_as(element)

    def load() -> Value:
        if f.mode.noting:
            f.world.facts.set("watches arrays")
            calls.call_function(f, watch.note, place)
            if f.world.facts.has("changes arrays"):
                calls.call_function(f, watch.note, library.register(f, "arrays"))
        number = calls.call_function(f, _access(element)[0], place)
        return f.temp(f.op("bits", "if", number.code)) if kind.machine == "f" else number

    number = values.from_word(f, _journalled(f, array, place, load).code, kind)
    return narrow.make(f, element, number) if element in NARROW else number


def put(f: Frame, array: Value, index: Value, value: Value) -> None:
    is_number = value.type.is_number or value.type.has_narrow
    ints = _ints(f, array, index) if is_number and not value.type.optional else None
    if ints is None:
        generic.apply(f, operator.setitem, array, index, value, gives=None)
        return
    element, number = array_of(array).element, values.number(f, value)
    kind = _held_as(element)
    convert = {"float": values.real, "int": arithmetic.to_int, "bool": values.truth}[kind.kind]
    number = narrow.fitted(f, element, number) if element in NARROW else convert(f, number)
    place = _place(f, array, ints)
    f.writes += 1
    f.world.facts.set("writes arrays")

    def store() -> None:
        calls.call_function(f, arrays.check_writeable, storage.address(f, array))
        calls.call_function(f, _access(element)[1], place, number)
        if f.program.tracking and not f.mode.reading and f.world.facts.has("watches arrays"):
            calls.call_function(f, watch.wake, place)

    _journalled(f, array, place, store)


def length(f: Frame, array: Value) -> Value:
    return calls.call_function(f, arrays.length, storage.address(f, array))


def cursor_over(f: Frame, array: Value) -> Cursor:
    count, index = length(f, array), f.temp("0").code

    def advance(turn: Turn) -> Value:
        flow.unless(f, f.temp(f"{index} < {count.code}", BOOL), turn.finish)
        at = f.temp(index)
        f.emit(f"{index} = {index} + 1")
        return get(f, array, at)

    return advance
