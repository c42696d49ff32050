"""Copies native objects back into Python. Those that came from Python are updated in place.

It works on all the objects of one shape at once, a column of words at a time. First it finds
every object and makes the mutable ones empty, then it builds the tuples from the inside out, and
then it fills the rest. So no depth of nesting makes it recurse.
"""

import collections
import operator
from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import accumulate, compress, pairwise, repeat, starmap
from typing import Any

import numpy as np

from ...._core.fields import fields_of
from .. import layout
from ..analysis.kinds import NARROW, Box, Shape, Type
from ..layout import DATA, ITEMS, SIZE, WORD
from ..program import Program
from . import numbers, words
from .forms import COLUMNS, Field, Form, forms_of
from .made import SHIFT, Made
from .words import Column, gather, listed, spans

OBJECT = Type("object")  # of any shape, which its header tells
_UNBUILT = object()  # stands for a tuple until its items are made

_exhaust = collections.deque[Any](maxlen=0).extend


class Exporter:
    def __init__(
        self, program: Program, known: dict[int, Any], originals: dict[int, Any] | None = None
    ) -> None:
        """`known` gives the Python object at each address that has one.

        The `originals` are left as they are, and give their copies what native code does not hold.
        """
        self._originals = originals
        self.program = program
        self.known = known
        self.made = Made()
        self._forms = forms_of(program)
        self._wanted: list[Column] = []
        self._tuples: list[tuple[Form, list[int], list[tuple[Column, Type]]]] = []
        self._fills: list[Callable[[], None]] = []
        self._hashings: list[Callable[[], None]] = []

    def __call__(self, word: int, kind: Type) -> Any:
        return (self.column if kind.kind == "object" else self._values)([word], kind)[0]

    def column(self, column: Column, kind: Type) -> list[Any]:
        """The finished values of words of one type."""
        column = self._want(column, kind)
        with self.made:
            self._finish()
            return self._values(column, kind)

    def update(self, objects: Iterable[tuple[int, Any, Shape]]) -> None:
        """Bring imported objects up to date."""
        groups = collections.defaultdict(list)
        for address, _, shape in objects:
            groups[shape].append(address)
        for shape, addresses in groups.items():
            if self._forms[shape].changes:
                things = [self.known[address] for address in addresses]
                self._read(self._forms[shape], addresses, things, new=False)
        with self.made:
            self._finish()

    def _values(self, column: Column, kind: Type) -> list[Any]:
        """Where words become values. Any objects among them have been wanted, and made."""
        if kind.kind == "object":
            return self.made.things(column)
        if kind.kind == "none":
            return [None] * len(column)
        if kind.is_python:
            return list(map(words.object_at, listed(column)))
        if kind.kind == "function":
            return [self.program.functions[word] if word else None for word in listed(column)]
        return numbers.numbers_of(column, kind)

    def _want(self, column: Column, kind: Type) -> Column:
        if kind.kind == "object":
            self._wanted.append(column)
        return column

    def _finish(self) -> None:
        while self._wanted:
            fresh, self._wanted = self.made.unmet(self._wanted), []
            if old := list(self.known.keys() & listed(fresh)):
                self.made.add(old, [self.known[address] for address in old])
                fresh = self.made.unmet([fresh])
            for form, addresses in self._by_form(fresh):
                self._meet(form, addresses)
        self._build_tuples()
        # A key can be hashed only once its own fields are filled.
        for jobs in (self._fills, self._hashings):
            while jobs:
                jobs.pop()()

    def _by_form(self, addresses: Column) -> Iterator[tuple[Form, Column]]:
        forms = self._forms.numbered
        if len(addresses) < words.FEW:
            groups: dict[int, list[int]] = {}
            for address in listed(addresses):
                groups.setdefault(words.peek(address) % (1 << SHIFT) >> 2, []).append(address)
            for number, group in groups.items():
                yield forms[number - 1], group
        else:
            layouts = gather(addresses, 0) >> 2
            for number in np.flatnonzero(np.bincount(layouts)).tolist():
                yield forms[number - 1], addresses[layouts == number]

    def _meet(self, form: Form, addresses: Column) -> None:
        cls = form.shape.cls
        if cls is Box or cls in NARROW:
            field = form.fields["value"]
            things = self._values(gather(addresses, field.offset), field.type)
            things = things if cls is Box else list(map(cls, things))
        elif cls is str:
            sizes = gather(addresses, SIZE)
            things = _cut("".join(map(chr, listed(spans(addresses, ITEMS, sizes)))), sizes)
        elif form.shape.form == "tuple":
            addresses = listed(addresses)
            positions = [(self._want(c, kind), kind) for c, kind in _positions(form, addresses)]
            self._tuples.append((form, addresses, positions))
            things = [_UNBUILT] * len(addresses)
        else:
            things = _blanks(form, addresses)
            if self._originals and form.shape.form == "fields":
                things = list(map(_like, map(self._originals.get, listed(addresses)), things))
            self._read(form, addresses, things, new=True)
        self.made.add(addresses, things)

    def _build_tuples(self) -> None:
        made, stack = self.made, self._tuples
        while stack:
            form, addresses, positions = stack.pop()
            columns = [self._values(column, kind) for column, kind in positions]
            missing = {
                address
                for (column, kind), values in zip(positions, columns, strict=True)
                if kind.kind == "object"
                for address in compress(listed(column), map(operator.is_, values, repeat(_UNBUILT)))
            }
            if missing:
                # Some hold tuples that were met no later than they were. Those come first, singly.
                stack.append((form, addresses, positions))
                for address in missing:
                    [(its_form, alone)] = self._by_form([address])
                    stack.append((its_form, alone, _positions(its_form, alone)))
                continue
            rows: Iterable[Any]
            if form.shape.uniform:
                rows = _cut(tuple(columns[0]), gather(addresses, SIZE))
            else:
                rows = zip(*columns, strict=True) if columns else [()] * len(addresses)
            things = rows if form.shape.cls is tuple else starmap(form.shape.cls, rows)
            # One may have been built singly.
            _exhaust(map(made.replace, addresses, repeat(_UNBUILT), things))

    def _read(self, form: Form, addresses: Column, things: list[Any], *, new: bool) -> None:
        """Read the words of mutable objects, to be put into `things` once all are made."""
        shape = form.shape
        if form.is_table:
            self._read_tables(form, addresses, things, new)
        elif shape.form == "fields":
            # The fills are done last first, and a __dict__ shows the order.
            for field in reversed(form.fields.values()):
                if (new or field.stored) and field.name not in form.transient:
                    self._read_field(field, addresses, things)
            for name in form.transient:
                _exhaust(map(object.__setattr__, things, repeat(name), repeat(None)))
        else:
            sizes, kind = gather(addresses, SIZE), shape.item().type
            column = self._want(spans(gather(addresses, DATA), 0, sizes), kind)
            self._fills.append(partial(self._fill_lists, things, sizes, column, kind, new))

    def _read_field(self, field: Field, addresses: Column, things: list[Any]) -> None:
        column = gather(addresses, field.offset)
        if field.unset and layout.UNSET in column:
            present = np.asarray(column) != layout.UNSET
            column, things = np.asarray(column)[present], list(compress(things, present.tolist()))
        if things:
            column = self._want(column, field.type)
            self._fills.append(partial(self._fill_field, things, field.name, column, field.type))

    def _fill_field(self, things: list[Any], name: str, column: Column, kind: Type) -> None:
        classes: set[Any] = set(map(type, things))
        plain = all(cls.__setattr__ is object.__setattr__ for cls in classes)
        assign: Any = setattr if plain else object.__setattr__  # the first is twice as quick
        _exhaust(map(assign, things, repeat(name), self._values(column, kind)))

    def _fill_lists(
        self, things: list[Any], sizes: Column, column: Column, kind: Type, new: bool
    ) -> None:
        cls, values = type(things[0]), self._values(column, kind)
        if not new:
            for thing in things:
                if cls is array:
                    del thing[:]
                else:
                    thing.clear()
        _exhaust(map(cls.extend, things, _cut(values, sizes)))

    def _read_tables(self, form: Form, addresses: Column, tables: list[Any], new: bool) -> None:
        if new and form.shape.cls is collections.defaultdict:
            field = form.fields["factory"]._replace(name="default_factory")
            self._read_field(field, addresses, tables)
        lists = [gather(addresses, form.fields[name].offset) for name in COLUMNS]
        sizes = gather(lists[0], SIZE)
        known, held, alive = (spans(gather(one, DATA), 0, sizes) for one in lists)
        owners = np.repeat(np.fromiter(tables, object, len(tables)), sizes)
        if 0 in alive:
            kept = np.asarray(alive) != 0
            owners, known, held = owners[kept], np.asarray(known)[kept], np.asarray(held)[kept]
        key, value = (one.item().type for one in form.columns[:2])
        known, held = self._want(known, key), self._want(held, value)

        def fill() -> None:
            for table in () if new else tables:
                table.clear()
            keys = self._values(known, key)
            if issubclass(form.shape.cls, dict):
                _exhaust(map(operator.setitem, owners.tolist(), keys, self._values(held, value)))
            else:
                _exhaust(map(set.add, owners.tolist(), keys))

        self._hashings.append(fill)


def _positions(form: Form, addresses: Column) -> list[tuple[Column, Type]]:
    """A column for each place in some tuples, or one of all their items if those are alike."""
    if form.shape.uniform:
        return [(spans(addresses, ITEMS, gather(addresses, SIZE)), form.items[0])]
    return [(gather(addresses, ITEMS + at * WORD), kind) for at, kind in enumerate(form.items)]


def _cut(items: Any, sizes: Column) -> list[Any]:
    if len(sizes) == 1:
        return [items]
    return [items[a:b] for a, b in pairwise(accumulate(listed(sizes), initial=0))]


def _blanks(form: Form, addresses: Column) -> list[Any]:
    """Objects of the right class and size, to be filled."""
    shape, count = form.shape, len(addresses)
    if shape.cls is array:
        return [array("d") for _ in range(count)]
    if shape.cls is collections.deque:
        limits = listed(gather(addresses, layout.MAXLEN))
        return [collections.deque(maxlen=None if limit < 0 else limit) for limit in limits]
    if shape.cls is dict:
        return [{} for _ in range(count)]
    if shape.form == "list" or form.is_table:
        return list(starmap(shape.cls, repeat((), count)))
    return list(map(object.__new__, repeat(shape.cls, count)))


def _like(original: Any, blank: Any) -> Any:
    for name, value in () if original is None else fields_of(original):
        object.__setattr__(blank, name, value)
    return blank
