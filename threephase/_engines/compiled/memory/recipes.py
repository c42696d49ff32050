"""Tells `runtime.exporting` how to make the Python objects of each shape."""

import collections
import sys
from array import array
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import layout
from ..analysis.kinds import FLOAT, MAYBE_NUMPY, NARROW, NUMPY, Box, Type
from ..program import Program
from .forms import COLUMNS, Directory, Field, Form, forms_of

_KINDS = {
    "bool": layout.AS_BOOL,
    "int": layout.AS_INT,
    "float": layout.AS_FLOAT,
    "mixed": layout.AS_MIXTURE,
    "object": layout.AS_OBJECT,
    "python": layout.AS_PYTHON,
    "function": layout.AS_FUNCTION,
}
_NUMPY = {NUMPY: layout.IS_NUMPY, MAYBE_NUMPY: layout.MAY_BE_NUMPY}


def code_of(kind: Type) -> int:
    flags = layout.IS_OPTIONAL * kind.optional | layout.ONLY_INTS * kind.only_ints
    return _KINDS.get(kind.kind, layout.AS_NONE) | _NUMPY.get(kind.numpy, 0) | flags


class Recipes:
    def __init__(self, program: Program) -> None:
        self._kept: list[Any] = []
        self.directory = Directory([[], *map(self._recipe, forms_of(program).numbered)])
        singletons = (None, False, True, np.False_, np.True_, np.int64, np.float64)
        self.singletons = (*map(id, singletons), id(program.functions.things))

    def _address(self, thing: Any) -> int:
        self._kept.append(thing)
        return 0 if thing is None else id(thing)

    def _field(self, field: Field) -> list[int]:
        flags = layout.IS_STORED * field.stored | layout.MAY_BE_UNSET * field.unset
        return [field.offset, code_of(field.type) | flags, self._address(sys.intern(field.name))]

    def _recipe(self, form: Form) -> list[int]:
        cls: Any = form.shape.cls
        fields: list[Field] = []
        items: list[tuple[int, Type]] = []
        clearer = adder = None
        maker: Any = cls
        if cls is Box or cls in NARROW:
            style, maker = layout.NUMBER, None if cls is Box else cls
            items = [(field.offset, field.type) for field in form.fields.values()]
        elif cls is str:
            style, maker = layout.TEXT, None
        elif form.shape.form == "tuple":
            style, items = layout.TUPLE, [(0, kind) for kind in form.items]
            maker = {tuple: None, slice: _slice}.get(cls, partial(tuple.__new__, cls))
        elif form.shape.form == "list":
            style = layout.DEQUE if cls is collections.deque else layout.LIST
            maker = {list: list, array: partial(array, "d")}.get(cls, partial(cls, ()))
            clearer, adder, items = _clear, cls.append, [(0, form.shape.item().type)]
            if cls is array and items[0][1] == FLOAT:
                style, adder = layout.FLOATS, array.frombytes
        elif form.is_table:
            style, clearer = layout.DICT if issubclass(cls, dict) else layout.SET, _clear
            maker = None if cls is dict else cls
            if cls is collections.defaultdict:
                fields = [form.fields["factory"]._replace(name="default_factory")]
            columns = zip(COLUMNS, form.columns, strict=False)
            items = [(form.fields[name].offset, one.item().type) for name, one in columns]
        else:
            style, maker = (
                layout.ENTITY,
                cls if cls is SimpleNamespace else partial(object.__new__, cls),
            )
            fields = [one for one in form.fields.values() if one.name not in form.transient]
            fields += [Field(name, 0, Type("none"), True, False) for name in form.transient]
        head = [style, *map(self._address, (maker, clearer, adder)), len(fields)]
        if style == layout.TUPLE:
            head[layout.ADDER // layout.WORD] = not form.shape.uniform
        elif form.is_table:
            keys = [shape.cls for _, kind in items[:1] for shape in kind.shapes]
            head[layout.ADDER // layout.WORD] = set(keys) <= {str}
        places = [*map(self._field, fields), *([at, code_of(kind), 0] for at, kind in items)]
        return head + [word for place in places for word in place]


def _slice(bounds: tuple[Any, ...]) -> slice:
    return slice(*bounds)


def _clear(container: Any) -> None:
    if isinstance(container, array):
        del container[:]
    else:
        container.clear()


def recipes_of(program: Program) -> Recipes:
    recipes: Recipes = program.table_of(Recipes, lambda: Recipes(program))
    return recipes
