"""What converting needs to know of each shape, worked out once for a program."""

import functools
from collections.abc import Iterable
from typing import NamedTuple

from ...._core.clock import Clock
from ...._core.state import State
from .. import layout
from ..analysis import families
from ..analysis.kinds import Shape, Type
from ..layout import WORD
from ..program import Program
from .arena import Arena

COLUMNS = ("known", "held", "alive")  # of a dict or a set


class Field(NamedTuple):
    name: str
    offset: int
    type: Type
    stored: bool
    unset: bool  # whether it may be missing


class Form:
    def __init__(self, program: Program, shape: Shape) -> None:
        self.shape = shape
        self.number = program.layout(shape)
        self.is_table = shape.cls in families.TABLES
        self.transient: tuple[str, ...] = getattr(shape.cls, "_TRANSIENT", ())
        self.words = program.words(shape.cls) if shape.form == "fields" else 0
        self.fields = {
            name: Field(
                name,
                program.offset(shape.cls, name),
                slot.type,
                slot.has("stored"),
                slot.has("unset"),
            )
            for name, slot in (shape.slots.items() if shape.form == "fields" else ())
        }
        places = range(1 if shape.uniform else shape.length or 0) if shape.form == "tuple" else ()
        self.items = [shape.position(at).type for at in places]  # of a tuple
        self.inner = [one for slot in shape.slots.values() for one in slot.type.shapes]
        self.columns = [
            one for name in COLUMNS if self.is_table for one in self.fields[name].type.shapes
        ]
        # Whether an imported object may have to be brought up to date.
        changing = self.columns if self.is_table else [shape]
        fixed = shape.form == "tuple" or shape.cls is frozenset
        self.changes = not fixed and any(one.changes for one in changing)

    def references(self) -> list[int]:
        """Tells the collector where an object's references are. Python's are given negative."""
        shape, items = self.shape, layout.IN_FIELDS
        if shape.form == "fields":
            offsets = [field.offset * sign(field.type) for field in self.fields.values()]
        elif shape.form == "tuple" and not shape.uniform:
            places = shape.slots.items()
            offsets = [(layout.ITEMS + int(at) * WORD) * sign(slot.type) for at, slot in places]
        else:
            offsets = [] if shape.form == "tuple" else [layout.OWNER]
            items = layout.IN_LINE if shape.form == "tuple" else layout.IN_DATA
            items *= sign(shape.item().type)
        offsets = list(filter(None, offsets))
        return [items, len(offsets), *offsets]


def sign(kind: Type) -> int:
    return {"object": 1, "python": -1}.get(kind.kind, 0)


class Forms(dict[Shape, Form]):
    def __init__(self, program: Program) -> None:
        self.numbered = [Form(program, shape.find()) for shape in program.layouts.things]
        super().__init__((form.shape, form) for form in self.numbered)
        self.families: dict[Type, dict[object, Shape]] = {}
        descriptions = [[layout.IN_FIELDS, 0], *(form.references() for form in self.numbered)]
        self.layouts = Directory(descriptions)

    @functools.cached_property
    def outside(self) -> set[Shape]:
        """The shapes that outlive a run and change, with all that they may hold."""
        waiting = [shape for shape, form in self.items() if shape.shared and form.changes]
        found = set(waiting)
        while waiting:
            fresh = set(self[waiting.pop()].inner) - found
            found |= fresh
            waiting += fresh
        return found

    @functools.cached_property
    def leaks(self) -> bool:
        """Whether the run itself may be reached from outside."""
        return any(issubclass(shape.cls, Clock | State) for shape in self.outside)


class Directory:
    """Lists of words that native code looks up by number. An empty one has the address 0."""

    def __init__(self, entries: Iterable[list[int]]) -> None:
        self._arena = arena = Arena()
        self.address = arena.table([arena.table(entry) if entry else 0 for entry in entries])


def forms_of(program: Program) -> Forms:
    forms: Forms = program.table_of(Forms, lambda: Forms(program))
    return forms
