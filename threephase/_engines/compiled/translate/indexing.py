"""Subscripts of NumPy arrays."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from .. import layout
from ..analysis.kinds import NARROW, Shape
from ..refusal import Refusal
from ..runtime import arrays
from . import arithmetic, asking, calls, narrow, storage, values
from .frame import Frame, Value, literal


def _ints_in(index: Value) -> int:
    """How many ints the index is, or 0 if it is anything else."""
    shape = values.shape_of(index)
    if shape is not None and shape.cls is slice:
        return 0
    if index.items is not None:
        kinds = [item.type for item in index.items]
    elif shape is not None and shape.cls is tuple and shape.length:
        kinds = [shape.position(at).type for at in range(shape.length)]
    else:
        kinds = [index.type]
    whole = [
        kind.numbers - {"bool"}
        or kind.has_box
        or kind.has_narrow
        or (kind.shapes and all(map(values.is_plain_enum, kind.shapes)))
        for kind in kinds
    ]
    return len(kinds) if all(whole) else 0


def get(f: Frame, array: Value, shape: Shape, index: Value) -> Value:
    index = values.number(f, index) if index.type.has_box else index
    if shape.dimensions == 2 and index.items and not _slice_parts(index):
        rest = [_slice_parts(part) for part in index.items[1:]]
        if rest == [[None, None, None]]:  # a[i, :] is a[i]
            index = index.items[0]
    count = _ints_in(index)
    if count == shape.dimensions:
        return calls.call_function(f, arrays.element, array, index)
    if count == 1 and index.items is None:
        return row(f, array, shape, index)
    if _slice_parts(index)[2:] == [None]:
        return _view(f, array, shape, shape.dimensions, arrays.fill_slice, index)
    copied = any(one.form in ("list", "array") for one in index.type.shapes)
    return asking.ask(f, operator.getitem, array, index)._replace(fleeting=not copied)


def _slice_parts(index: Value) -> list[Any]:
    """The constant start, stop and step of a slice that is written out, or else nothing."""
    is_slice = any(shape.cls is slice for shape in index.type.shapes)
    return [part.const for part in index.items or ()] if is_slice else []


def row(f: Frame, array: Value, shape: Shape, index: Value) -> Value:
    if shape.dimensions == 1:
        return calls.call_function(f, arrays.element, array, index)
    return _view(f, array, shape, shape.dimensions - 1, arrays.fill_row, index)


def _view(f: Frame, array: Value, shape: Shape, dimensions: int, fill: Any, index: Value) -> Value:
    family = (np.ndarray, shape.element, dimensions)
    view = f.new_shape(np.ndarray, "array", family, view=True)
    view.local = shape.local
    view.item().merge(shape.item())
    words = literal(layout.EXTENTS // layout.WORD + view.dimensions)
    filled = calls.call_function(f, fill, values.allocate(f, view, words), array, index)
    return filled._replace(fleeting=array.fleeting)


def check_changeable(array: Value) -> None:
    if array.fleeting:
        raise Refusal("it changes an array through a slice of it; index the array itself")


def put(f: Frame, array: Value, shape: Shape, index: Value, value: Value) -> None:
    check_changeable(array)
    index = values.number(f, index) if index.type.has_box else index
    if _ints_in(index) == shape.dimensions:
        calls.call_function(f, arrays.set_element, array, index, value)
    else:
        changed = asking.ask(f, arrays.assigned, array, index, value, like=array)
        calls.call_function(f, arrays.overwrite, array, changed)


def store_element(f: Frame, array: Value, shape: Shape, index: Value, value: Value) -> None:
    """NumPy converts the value to the array's type."""
    kind = shape.item().type
    convert = {"float": values.real, "int": arithmetic.to_int, "bool": values.truth}[kind.kind]
    number = values.number(f, value)
    is_narrow = shape.element in NARROW
    code = values.atom(
        f, narrow.fitted(f, shape.element, number) if is_narrow else convert(f, number)
    )
    storage.store_item(f, array, shape, index, Value(kind, code))
