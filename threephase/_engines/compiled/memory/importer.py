"""Copies Python objects into native memory, as a program's types lay them out."""

import ctypes
import enum
from array import array
from collections import deque
from collections.abc import Callable
from typing import Any

from ...._core.clock import Clock
from .. import layout
from ..analysis import families
from ..analysis.kinds import INT, MAYBE_NUMPY, Shape, Type
from ..analysis.world import MISSING, read_field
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
        self._unfilled: deque[tuple[int, Any, Shape]] = deque()
        self._texts: dict[str, int] = {}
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
            return self._object(value, kind)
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

    def _object(self, value: Any, kind: Type) -> int:
        if kind not in self._families:
            self._families[kind] = {shape.family: shape for shape in kind.shapes}
        try:
            shape = self._families[kind][families.classify(value)[2]]
        except (KeyError, Refusal):
            raise Misfit(value, kind) from None
        if self.members is not None and isinstance(value, enum.Enum):
            return self.members(value, kind)
        if shape.cls is str and value in self._texts:
            return self._texts[value]
        if id(value) in self.addresses:
            address, earlier = self.addresses[id(value)]
            if earlier is shape:
                return address
            if shape.cls is not tuple:
                raise Misfit(value, kind)
        if shape.cls is Clock and value is not self.clock:
            raise Stranger("it uses a part or a distribution that is not a field of the state")
        address = self.allocate(self._size(value, shape))
        if shape.cls is str:
            self._texts[value] = address
        return self.place(value, shape, address)

    def place(self, value: Any, shape: Shape, address: int) -> int:
        self.addresses[id(value)] = address, shape
        self.objects.append((address, value, shape))
        self._unfilled.append((address, value, shape))
        return address

    def _size(self, value: Any, shape: Shape) -> int:
        if shape.form == "fields":
            return self._forms[shape].words
        if shape.form == "tuple":
            return 2 + len(value if shape.cls is str else families.items_of(value))
        return layout.DEQUE_WORDS if shape.cls is deque else layout.LIST_WORDS

    def _fill(self, address: int, value: Any, shape: Shape) -> None:
        header = self._forms[shape].number << 2 | self.mark
        if shape.form == "fields":
            if type(value).__dictoffset__:
                _check_methods(value, shape)
                if shape.copied and vars(value).keys() - shape.slots.keys():
                    raise Misfit(value, shape.type)
            content = self.fields(families.holder_of(value), shape)
            content[0] = header
        elif shape.form == "tuple":
            items = families.items_of(value)
            if shape.length not in (None, len(items)):
                raise Misfit(value, shape.type)
            if shape.cls is not str:
                items = [self.word(item, shape.position(at).type) for at, item in enumerate(items)]
            content = [header, len(items), *items]
        else:
            content = [header, *self._buffer(self._items(value, shape.item().type))]
            if shape.cls is deque:
                if value.maxlen is not None and not shape.slot("size").has("bounded"):
                    raise Misfit(value, shape.type)
                content += [-1 if value.maxlen is None else value.maxlen, 0]
        words.write(address, content)

    def fields(self, holder: Any, shape: Shape) -> list[int]:
        form = self._forms[shape]
        content = [0] * form.words
        for name, offset, kind, _, unset in form.fields.values():
            value = read_field(holder, name)
            if value is MISSING and not unset:
                raise Misfit(holder, shape.type)
            content[offset // WORD] = layout.UNSET if value is MISSING else self.word(value, kind)
        return content

    def _items(self, sequence: Any, kind: Type) -> "array[Any]":
        plain = sequence and kind.machine == "f" and not kind.numpy
        if plain and (type(sequence) is array or set(map(type, sequence)) == {float}):
            self.word(0.0, kind)
            return array("d", sequence)
        return array("q", [self.word(item, kind) for item in sequence])

    def _buffer(self, items: Any) -> tuple[int, int, int, int]:
        """The size, data, room and owner of a list of `items`."""
        buffer = self.allocate(2 + len(items))
        words.write(buffer, [layout.BUFFER << 2 | self.mark, len(items)])
        if items:
            ctypes.memmove(buffer + layout.ITEMS, items.buffer_info()[0], len(items) * WORD)
        return len(items), buffer + layout.ITEMS, len(items), buffer


def _check_methods(thing: Any, shape: Shape) -> None:
    """Native code calls the methods of the class."""
    for name in shape.methods.keys() & vars(thing).keys():
        raise Refusal(
            f"one {type(thing).__name__} has its own `{name}` in place of the method; "
            "make a subclass, or keep the function in a field",
            shape.methods[name],
        )
