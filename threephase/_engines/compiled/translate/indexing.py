"""Subscripts of NumPy arrays."""

from __future__ import annotations

import operator

import numpy as np

from .. import layout
from ..analysis.kinds import Shape
from ..runtime import arrays
from . import arithmetic, asking, calls, storage, values
from .frame import Frame, Value, literal


def _ints_in(index: Value) -> int:
    """How many ints the index is, or 0 if it is anything else."""
    shape = values.shape_of(index)
    if index.items is not None:
        kinds = [item.type for item in index.items]
    elif shape is not None and shape.cls is tuple and shape.length:
        kinds = [shape.position(at).type for at in range(shape.length)]
    else:
        kinds = [index.type]
    whole = [
        kind.kind in ("int", "mixed", "float")
        or (kind.shapes and all(map(values.is_plain_enum, kind.shapes)))
        for kind in kinds
    ]
    return len(kinds) if all(whole) else 0


def get(f: Frame, array: Value, shape: Shape, index: Value) -> Value:
    count = _ints_in(index)
    if count == shape.dimensions:
        return calls.call_function(f, arrays.element, array, index)
    if count == 1 and index.items is None:
        return row(f, array, shape, index)
    return asking.ask(f, operator.getitem, array, index)._replace(fleeting=True)


def row(f: Frame, array: Value, shape: Shape, index: Value) -> Value:
    if shape.dimensions == 1:
        return calls.call_function(f, arrays.element, array, index)
    assert isinstance(shape.family, tuple)
    family = (*shape.family[:2], shape.dimensions - 1)
    view = f.new_shape(np.ndarray, "array", family, view=True)
    view.local = shape.local
    view.item().merge(shape.item())
    words = literal(layout.EXTENTS // layout.WORD + view.dimensions)
    return calls.call_function(f, arrays.fill_row, values.allocate(f, view, words), array, index)


def put(f: Frame, array: Value, shape: Shape, index: Value, value: Value) -> None:
    if array.fleeting:
        values.atom(f, values.static("a slice of an array"))
    if _ints_in(index) == shape.dimensions:
        calls.call_function(f, arrays.set_element, array, index, value)
    else:
        changed = asking.ask(f, arrays.assigned, array, index, value, like=array)
        calls.call_function(f, arrays.overwrite, array, changed)


def store_element(f: Frame, array: Value, shape: Shape, index: Value, value: Value) -> None:
    """NumPy converts the value to the array's type."""
    kind = shape.item().type
    convert = {"float": values.real, "int": arithmetic.to_int, "bool": values.truth}[kind.kind]
    code = values.atom(f, convert(f, values.number(f, value)))
    storage.store_item(f, array, shape, index, Value(kind, code))
