"""Copies Python objects into native memory, as a program's types lay them out."""

import contextlib
import enum
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain, pairwise, repeat
from operator import is_
from typing import Any

from ...._core.clock import Clock
from .. import layout
from ..analysis import census, families
from ..analysis.kinds import INT, MAYBE_NUMPY, Shape, Type
from ..analysis.world import MISSING, read_column
from ..layout import WORD
from ..program import Program
from ..refusal import Refusal
from . import numbers, words
from .forms import forms_of


class Misfit(Refusal):
    """These objects have other types than those for which the program was translated."""

    def __init__(self, value: Any, kind: Type) -> None:
        super().__init__(f"it meets a {type(value).__name__} where it expected {kind}")


class Stranger(Refusal):
    """Something belongs to no run."""


class Importer:
    def __init__(
        self,
        program: Program,
        clock: Clock,
        allocate: Callable[[int], int],
        mark: int,
        members: Callable[[Any, Type], int] | None = None,
    ) -> None:
        """`members` imports those of enums, each of which must have only one address."""
        self.members = members
        self.program = program
        self.clock = clock
        self.allocate = allocate
        self.mark = mark
        self.objects: list[tuple[int, Any, Shape]] = []
        self.addresses: dict[int, tuple[int, Shape]] = {}  # by id
        self._unfilled: deque[tuple[list[int], Sequence[Any], Shape]] = deque()
        self._texts: dict[type, dict[str, int]] = {}  # apart by class, since NumPy has its own
        self._forms = forms_of(program)
        self._families = self._forms.families
        self.foreign: dict[int, Any] = {}  # what is held by reference, by id

    def __call__(self, value: Any, kind: Type) -> int:
        word = self.word(value, kind)
        self.finish()
        return word

    def finish(self) -> None:
        while self._unfilled:
            self._fill(*self._unfilled.popleft())

    def word(self, value: Any, kind: Type) -> int:
        if kind == INT and type(value) is int and -(2**63) <= value < 2**63:
            return value  # by far the commonest
        if value is MISSING:
            return layout.UNSET
        if kind.is_python:
            if kind.array and families.python_type(value) != kind:
                raise Misfit(value, kind)
            self.foreign[id(value)] = value
            return id(value)
        if value is None:
            if not kind.optional and kind.kind != "none":
                raise Misfit(value, kind)
            return layout.NO_NUMBER if kind.is_number else 0
        if kind.kind == "object":
            return self._objects([value], kind)[0]
        if kind.kind == "function" and isinstance(value, families.FUNCTIONS):
            function = self.program.world.intern(value)
            if function in kind.members:
                return self.program.functions.number(function)
        own = families.SCALARS.get(type(value))
        if (
            own is None
            or own.kind not in kind.numbers
            or kind.numpy not in (own.numpy, MAYBE_NUMPY)
        ):
            raise Misfit(value, kind)
        return numbers.word_of(value, own, kind)

    def column(self, values: Sequence[Any], kind: Type) -> Sequence[int]:
        if len(values) == 1:
            return [self.word(values[0], kind)]
        found: dict[int, int] = {}
        for alike in census.by_class(values):
            if alike is values:
                return self._alike(values, kind)
            found.update(zip(map(id, alike), self._alike(alike, kind), strict=True))
        return list(map(found.__getitem__, map(id, values)))

    def _alike(self, values: Sequence[Any], kind: Type) -> Sequence[int]:
        first = values[0]
        if kind.kind == "object" and first is not None and first is not MISSING:
            return self._objects(values, kind)
        if type(first) is float and kind.machine == "f" and not kind.numpy:
            self.word(first, kind)
            return memoryview(array("d", values)).cast("B").cast("q")
        if type(first) is int and kind == INT:
            with contextlib.suppress(OverflowError):
                return array("q", values)
        distinct = dict(zip(map(id, values), values, strict=True))
        found = {key: self.word(value, kind) for key, value in distinct.items()}
        return list(map(found.__getitem__, map(id, values)))

    def _objects(self, values: Sequence[Any], kind: Type) -> list[int]:
        first, addresses = values[0], self.addresses
        if kind not in self._families:
            self._families[kind] = {shape.family: shape for shape in kind.shapes}
        try:
            shape = self._families[kind][families.classify(first)[2]]
        except (KeyError, Refusal):
            raise Misfit(first, kind) from None
        if self.members is not None and isinstance(first, enum.Enum):
            return [self.members(value, kind) for value in values]
        if shape.cls is str:
            known_texts = self._texts.setdefault(type(first), {})
            texts = [text for text in dict.fromkeys(values) if text not in known_texts]
            known_texts.update(zip(texts, self._new(texts, shape), strict=True))
            return [known_texts[text] for text in values]
        fresh = {}
        for value in values:
            known = addresses.get(id(value))
            if known is None or (known[1] is not shape and shape.cls is tuple):
                fresh[id(value)] = value
            elif known[1] is not shape:
                raise Misfit(value, kind)
        if shape.cls is Clock and fresh.keys() - {id(self.clock)}:
            raise Stranger("it uses a part or a distribution that is not a field of the state")
        placed = self._new(list(fresh.values()), shape)
        return placed if len(placed) == len(values) else [addresses[id(x)][0] for x in values]

    def _new(self, values: Sequence[Any], shape: Shape) -> list[int]:
        if not values:
            return []
        if shape.form == "tuple":
            sizes = [2 + len(families.items_of(value)) for value in values]
        elif shape.form == "fields":
            sizes = [self._forms[shape].words] * len(values)
        else:
            sizes = [layout.DEQUE_WORDS if shape.cls is deque else layout.LIST_WORDS] * len(values)
        self.place(values, shape, addresses := list(map(self.allocate, sizes)))
        return addresses

    def place(self, values: Sequence[Any], shape: Shape, addresses: list[int]) -> None:
        self.addresses.update(zip(map(id, values), zip(addresses, repeat(shape)), strict=True))
        self.objects += zip(addresses, values, repeat(shape))
        self._unfilled.append((addresses, values, shape))

    def _fill(self, addresses: list[int], values: Sequence[Any], shape: Shape) -> None:
        header = self._forms[shape].number << 2 | self.mark
        if shape.form == "fields":
            words.write_each(addresses, [repeat(header), *self._fields(values, shape)])
        elif shape.form == "list":
            words.write_each(addresses, [repeat(header), *self._lists(values, shape)])
        else:
            for address, items in zip(addresses, self._tuples(values, shape), strict=True):
                words.write(address, [header, len(items), *items])

    def _fields(self, values: Sequence[Any], shape: Shape) -> list[Iterable[int]]:
        for value in values if type(values[0]).__dictoffset__ else ():
            _check_methods(value, shape)
            if shape.copied and vars(value).keys() - shape.slots.keys():
                raise Misfit(value, shape.type)
        form, holders = self._forms[shape], families.holders_of(values)
        columns: list[Iterable[int]] = [repeat(0)] * form.words
        for name, offset, kind, _, unset in form.fields.values():
            column = read_column(holders, name)
            if not unset and any(map(is_, column, repeat(MISSING))):
                raise Misfit(holders[0], shape.type)
            columns[offset // WORD] = self.column(column, kind)
        return columns[1:]

    def _tuples(self, values: Sequence[Any], shape: Shape) -> Iterable[Sequence[int]]:
        rows = list(map(families.items_of, values))
        if shape.length is not None and set(map(len, rows)) != {shape.length}:
            raise Misfit(values[0], shape.type)
        if shape.cls is str or not any(rows):
            return rows
        if shape.uniform:
            return self._items(rows, shape)
        places = enumerate(zip(*rows, strict=True))
        return zip(*[self.column(x, shape.position(at).type) for at, x in places], strict=True)

    def _lists(self, values: Sequence[Any], shape: Shape) -> list[Iterable[int]]:
        sizes = list(map(len, values))
        buffers = [self.allocate(2 + size) for size in sizes]
        words.write_each(buffers, [repeat(layout.BUFFER << 2 | self.mark), sizes])
        data = [buffer + layout.ITEMS for buffer in buffers]
        for address, items in zip(
            data, self._items(values, shape) if any(sizes) else (), strict=False
        ):
            words.view(address, len(items))[:] = items
        if shape.cls is not deque:
            return [sizes, data, sizes, buffers]
        limits = [-1 if value.maxlen is None else value.maxlen for value in values]
        if max(limits) >= 0 and not shape.slot("size").has("bounded"):
            raise Misfit(values[0], shape.type)
        return [sizes, data, sizes, buffers, limits, repeat(0)]

    def _items(self, rows: Sequence[Any], shape: Shape) -> Iterable[memoryview]:
        column = self.column(list(chain.from_iterable(rows)), shape.item().type)
        every = memoryview(array("q", column) if isinstance(column, list) else column)  # type: ignore[arg-type]
        ends = list(accumulate(map(len, rows), initial=0))
        return (every[start:end] for start, end in pairwise(ends))


def _check_methods(thing: Any, shape: Shape) -> None:
    """Native code calls the methods of the class."""
    for name in shape.methods.keys() & vars(thing).keys():
        raise Refusal(
            f"one {type(thing).__name__} has its own `{name}` in place of the method; "
            "make a subclass, or keep the function in a field",
            shape.methods[name],
        )
