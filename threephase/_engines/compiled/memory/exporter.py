"""Copies native objects back into Python. Those that came from Python are updated in place."""

import collections
import ctypes
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import layout
from ..analysis import families
from ..analysis.kinds import NARROW, NUMPY, Box, Shape, Type
from ..layout import WORD
from ..program import Program
from . import numbers, words


class Exporter:
    def __init__(self, program: Program, known: dict[int, Any]) -> None:
        """`known` gives the Python object at each address that has one."""
        self.program = program
        self.known = known
        self._made: dict[int, Any] = {}
        self._unfilled: list[tuple[int, Any, Shape, bool]] = []
        self._tables: list[tuple[Any, list[Any]]] = []

    def __call__(self, word: int, kind: Type) -> Any:
        value = self.value(word, kind)
        self.finish()
        return value

    def update(self, objects: Iterable[tuple[int, Any, Shape]]) -> None:
        """Bring imported objects up to date, when `finish` is called."""
        for address, thing, shape in objects:
            if shape.form != "tuple" and (shape.cls in families.TABLES or shape.changes):
                self._unfilled.append((address, thing, shape, False))

    def finish(self) -> None:
        while self._unfilled:
            self._fill(*self._unfilled.pop())
        # A key can be hashed only once its own fields are filled.
        for table, (known, held, alive) in self._tables:
            entries = [(k, v) for k, v, kept in zip(known, held, alive, strict=True) if kept]
            table.clear()
            if isinstance(table, dict):
                dict.update(table, entries)  # a Counter's own would count them
            else:
                table.update(key for key, _ in entries)
        self._tables.clear()

    def value(self, word: int, kind: Type) -> Any:
        if kind.kind == "none" or (
            kind.optional and word == (layout.NO_NUMBER if kind.is_number else 0)
        ):
            return None
        if kind.kind == "object":
            return self._object(word)
        if kind.kind == "function":
            return self.program.functions[word]
        return numbers.number_of(word, kind)

    def _object(self, address: int) -> Any:
        if address in self.known:
            return self.known[address]
        if address in self._made:
            return self._made[address]
        [header] = words.read(address, 1)
        shape = self.program.layouts[header >> 2]
        if shape.cls is Box:
            return self._held(address, shape)
        if shape.cls in NARROW:
            return shape.cls(self._held(address, shape))
        if shape.form == "tuple":
            [size] = words.read(address + layout.SIZE, 1)
            inner = words.read(address + layout.ITEMS, size)
            items = [self.value(word, shape.position(at).type) for at, word in enumerate(inner)]
            thing = _tuple_of(shape.cls, items)
        else:
            thing = _blank(address, shape)
            self._unfilled.append((address, thing, shape, True))
        self._made[address] = thing
        return thing

    def _held(self, address: int, shape: Shape) -> Any:
        return self.value(self._field(address, shape, "value"), shape.slot("value").type)

    def _fill(self, address: int, thing: Any, shape: Shape, new: bool) -> None:
        if shape.cls in families.TABLES:
            self._fill_table(address, thing, shape, new)
        elif shape.form == "fields":
            self._fill_fields(address, thing, shape, new)
        elif shape.form == "list":
            items = self._items(address, shape.item().type)
            if isinstance(thing, collections.deque):
                thing.clear()
                thing.extend(items)
            else:
                thing[:] = array("d", items) if isinstance(thing, array) else items
        elif thing.size:
            size, data = words.read(address + layout.SIZE, 2)
            flat = np.frombuffer(ctypes.string_at(data, size * WORD), words.wide_type(thing))
            thing[...] = flat.reshape(thing.shape)

    def _items(self, address: int, kind: Type) -> list[Any]:
        size, data = words.read(address + layout.SIZE, 2)
        if kind.kind in ("int", "float") and not kind.optional and kind.numpy != NUMPY:
            return words.read(data, size, "q" if kind.kind == "int" else "d")
        return [self.value(word, kind) for word in words.read(data, size)]

    def _field(self, address: int, shape: Shape, name: str) -> int:
        return words.read(address + self.program.offset(shape.cls, name), 1)[0]

    def _fill_fields(self, address: int, thing: Any, shape: Shape, new: bool) -> None:
        content = words.read(address, self.program.words(shape.cls))
        transient = getattr(shape.cls, "_TRANSIENT", ())
        for name, slot in shape.slots.items():
            word = content[self.program.offset(shape.cls, name) // WORD]
            unset = name in transient or (slot.has("unset") and word == layout.UNSET)
            if (new or slot.has("stored")) and not unset:
                object.__setattr__(thing, name, self.value(word, slot.type))
        for name in transient:
            object.__setattr__(thing, name, None)

    def _fill_table(self, address: int, table: Any, shape: Shape, new: bool) -> None:
        names = ("known", "held", "alive")
        columns = [shape.slots[name].type.shapes[0] for name in names]
        if new and shape.cls is collections.defaultdict:
            factory = self._field(address, shape, "factory")
            table.default_factory = self.value(factory, shape.slots["factory"].type)
        if not isinstance(table, frozenset) and (new or any(c.changes for c in columns)):
            lists = [
                self._items(self._field(address, shape, name), column.item().type)
                for name, column in zip(names, columns, strict=True)
            ]
            self._tables.append((table, lists))


def _tuple_of(cls: type, items: list[Any]) -> Any:
    if cls is str:
        return "".join(map(chr, items))
    return tuple(items) if cls is tuple else cls(*items)


def _blank(address: int, shape: Shape) -> Any:
    """An object of the right class and size, to be filled."""
    if shape.form == "array":
        return np.empty(words.read(address + layout.EXTENTS, shape.dimensions), shape.element)
    if shape.cls is array:
        return array("d")
    if shape.cls is collections.deque:
        [maxlen] = words.read(address + layout.MAXLEN, 1)
        return collections.deque(maxlen=None if maxlen < 0 else maxlen)
    is_container = shape.form == "list" or shape.cls in families.TABLES
    return shape.cls() if is_container else object.__new__(shape.cls)
