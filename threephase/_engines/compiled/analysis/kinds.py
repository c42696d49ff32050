"""Types, and the places that hold them.

A type only ever widens, and two containers that meet become one kind of container. Code that
relied on what has changed is translated again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ..refusal import Line, Refusal
from .readers import Reader, Rounds

# Whether a number is one of NumPy's scalars, which sum and round in their own way. One that
# may be is "mixed".
PLAIN, MAYBE_NUMPY, NUMPY = range(3)


class Box:
    """Holds a number that shares a place with objects, as the values of a dict of settings do."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value


class Array(NamedTuple):
    element: Any  # the class of its elements
    dimensions: int


class Type(NamedTuple):
    """`kind` is one of those below, "object" or "function".

    `members` are the shapes, the functions or, if it is "mixed", the kinds of number. For one of
    Python's objects that is sure to be an array, they are its `Array`.
    """

    kind: str
    optional: bool = False
    members: frozenset[Any] = frozenset()
    numpy: int = PLAIN

    @property
    def shapes(self) -> list[Shape]:
        if self.kind != "object":
            return []
        if len(self.members) == 1:
            [shape] = self.members
            return [shape.find()]
        found = {shape.find() for shape in self.members}
        return sorted(found, key=lambda shape: (shape.name, shape.number))

    @property
    def is_python(self) -> bool:
        return self.kind == "python"

    @property
    def array(self) -> Array | None:
        return next(iter(self.members), None) if self.is_python else None

    @property
    def required(self) -> Type:
        return self._replace(optional=False) if self.optional else self

    @property
    def machine(self) -> str:
        """How native code holds it: "f" for a float, "i" for any other word."""
        return "f" if self.kind in ("float", "mixed") and not self.optional else "i"

    @property
    def is_number(self) -> bool:
        return self.kind in NUMBERS

    @property
    def numbers(self) -> frozenset[str]:
        """The kinds of number that it may be."""
        if self.kind == "mixed":
            return self.members
        return frozenset([self.kind] if self.is_number else [])

    @property
    def only_ints(self) -> bool:
        """Whether it is a mixture of just Python's ints and NumPy's."""
        return self.kind == "mixed" and self.members == {"int"}

    @property
    def has_box(self) -> bool:
        """Whether it may be a number as well as an object."""
        return self.kind == "object" and any(shape.cls is Box for shape in self.members)

    @property
    def has_narrow(self) -> bool:
        return self.kind == "object" and any(shape.cls in NARROW for shape in self.members)

    def settled(self) -> Type:
        """The same type, comparable with others after shapes have merged."""
        if self.kind != "object":
            return self
        return Type("object", self.optional, frozenset(self.shapes), self.numpy)

    def __str__(self) -> str:
        names = {"none": "None", "truth": "value of several types", "python": "object"}
        names["mixed"] = "float" if "float" in self.numbers else "int"
        text = " | ".join(shape.name for shape in self.shapes) or names.get(self.kind, self.kind)
        return f"{text} | None" if self.optional else text


NEVER = Type("never")  # no value gets here
NONE = Type("none")
BOOL = Type("bool")
INT = Type("int")
FLOAT = Type("float")
MIXED = Type("mixed", members=frozenset(["int", "float"]))
PYTHON = Type("python")  # any object, None too, held by reference and worked on by Python
STATIC = Type("static")  # known while translating, and absent at run time
NUMBERS = ("bool", "int", "float", "mixed")
# NumPy's numbers of fewer than 64 bits are objects, whose one field is of this type.
NARROW: dict[type, Type] = {
    **dict.fromkeys([np.int8, np.int16, np.int32, np.uint8, np.uint16, np.uint32], INT),
    np.float32: FLOAT,
}


def number_type(kinds: frozenset[str], numpy: int) -> Type:
    if len(kinds) == 1 and numpy != MAYBE_NUMPY:
        return Type(min(kinds), numpy=numpy)
    return Type("mixed", members=kinds, numpy=numpy)


def join(a: Type, b: Type, apart: type | tuple[type, ...] = ()) -> Type:
    """The narrowest type that holds both.

    Containers of one family become one shape, unless they are of a class to keep `apart`. If all
    are to be, then of values that have nothing in common only the "truth" is kept.
    """
    if a == b or b.kind == "never":
        return a
    if a.kind == "never":
        return b
    if "static" in (a.kind, b.kind):
        return STATIC
    if "truth" in (a.kind, b.kind):
        return Type("truth")
    if "python" in (a.kind, b.kind):
        return Type("truth") if apart is object and "object" in (a.kind, b.kind) else PYTHON
    if "none" in (a.kind, b.kind):
        return (b if a.kind == "none" else a)._replace(optional=True)
    optional = a.optional or b.optional
    if a.is_number and b.is_number:
        kinds = a.numbers | b.numbers
        numpy = a.numpy if a.numpy == b.numpy else MAYBE_NUMPY
        return number_type(kinds, numpy)._replace(optional=optional)
    if a.is_number and b.kind == "object":
        a, b = b, a
    if a.kind == "object" and b.is_number:
        box = a.shapes[0].rounds.box
        if apart is object and not a.has_box and not a.has_narrow:
            return Type("truth")
        box.slot("value").widen(b.required)
        return Type("object", optional, a.members | {box})
    if a.kind != b.kind:
        return Type("truth") if apart is object else PYTHON
    if a.kind == "function":
        return Type("function", optional, a.members | b.members)
    families: dict[Hashable, Shape] = {}
    for shape in a.shapes + b.shapes:
        family = shape if issubclass(shape.cls, apart) else shape.family
        families.setdefault(family, shape).merge(shape)
    return Type("object", optional, frozenset(shape.find() for shape in families.values()))


class Slot:
    """A field, the items of a container, or an argument."""

    def __init__(self, rounds: Rounds, label: str) -> None:
        self.rounds = rounds
        self.label = label
        self._type = NEVER
        # "stored": code changes it; "watched": a condition reads it; "unset": it may be missing;
        # "bounded": a deque may have a maxlen; "looped": the model loops over a deque;
        # "read": an activity reads the items of a list.
        self._flags: set[Hashable] = set()
        self.values: list[Any] = []  # the live objects that it holds, while types are being found
        self._readers: dict[Hashable, set[Reader]] = defaultdict(set)  # of its type and each flag
        self._into: Slot | None = None

    def __getstate__(self) -> dict[str, Any]:
        flags = {flag for flag in self._flags if isinstance(flag, str)}
        return vars(self) | {"_flags": flags, "_readers": defaultdict(set)}

    def find(self) -> Slot:
        while self._into is not None:
            self = self._into
        return self

    @property
    def type(self) -> Type:
        slot = self.find()
        for shape in slot._type.members if slot._type.kind == "object" else ():
            if shape.find().escaped:
                slot.widen(PYTHON)
        slot._readers["type"].add(self.rounds.reader)
        return slot._type

    def has(self, flag: Hashable) -> bool:
        slot = self.find()
        slot._readers[flag].add(self.rounds.reader)
        return flag in slot._flags

    def set(self, flag: Hashable) -> None:
        slot = self.find()
        if flag not in slot._flags:
            slot._flags.add(flag)
            self.rounds.tell(slot._readers.get(flag))

    def shape_of(self, family: Hashable) -> Shape | None:
        for shape in self.find()._type.members:
            if isinstance(shape, Shape) and shape.family == family:
                return shape.find()
        return None

    def widen(self, other: Type) -> None:
        before = self.find()._type
        if before == other:
            return
        if len(other.members) > 1 and other.kind == "object":
            other = join(other, other.shapes[0].type)  # merges any that were kept apart
            before = self.find()._type
        after = join(before, other)
        if after.kind in ("truth", "static"):
            raise Refusal(f"{self.label} would hold values of several types")
        slot = self.find()  # joining may have merged it
        if slot._type != before:
            slot.widen(other)
        elif after.settled() != before.settled():
            slot._type = after
            self.rounds.tell(slot._readers.get("type"))

    def merge(self, other: Slot) -> None:
        this, other = self.find(), other.find()
        if this is not other:
            other._into = this
            for flag in other._flags:
                this.set(flag)
            this.values += other.values
            this.widen(other._type)
            self.rounds.tell(set().union(*other._readers.values()))


class Shape:
    """A class, or one use of a container, with the slots that the code touches.

    `form` says how it is laid out: "fields", "tuple" (items in line) or "list".
    """

    def __init__(self, rounds: Rounds, cls: type, form: str, family: Hashable) -> None:
        self.rounds = rounds
        self.cls = cls
        self.form = form
        self.family = family
        self.name = "number" if cls is Box else cls.__name__
        self.label = f"a {self.name}"  # what a refusal calls it
        self.number = rounds.shape_count = rounds.shape_count + 1
        self.slots: dict[str, Slot] = {}
        self.live: list[Any] = []  # its Python objects, while types are being found
        self.length: int | None = None  # of a tuple, if always the same
        self.keywords: tuple[str, ...] | None = None  # of a dict that gathers `**kwargs`
        self.local = False  # made by a condition, and so no part of the state
        self.shared = False  # reached from a module, and so outliving the run
        self.made = False  # by native code
        self.escaped = False  # Python may keep or change one, and so all are Python's objects
        self.copied = False  # so every field of its objects needs a slot
        self.methods: dict[str, Line | None] = {}  # that the code calls, and where
        self._readers: set[Reader] = set()
        self._into: Shape | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_readers": set()}

    def find(self) -> Shape:
        """Whoever asks relies on what it is, but not on which slots it has."""
        while self._into is not None:
            self = self._into
        self._readers.add(self.rounds.reader)
        return self

    @property
    def type(self) -> Type:
        return Type("object", members=frozenset([self.find()]))

    @property
    def uniform(self) -> bool:
        return "item" in self.slots

    @property
    def every_slot(self) -> dict[str, Slot]:
        self.rounds.polling(lambda: len(self.slots))
        return dict(self.slots)

    @property
    def changes(self) -> bool:
        return any(slot.has("stored") for slot in self.slots.values())

    def escape(self) -> None:
        shape = self.find()
        if not shape.escaped:
            shape.revise(escaped=True)
            self.rounds.escapes += 1

    def revise(self, **facts: Any) -> None:
        if not facts.items() <= vars(self).items():
            vars(self).update(facts)
            self.rounds.tell(self._readers)

    def slot(self, name: str, label: str | None = None) -> Slot:
        if name not in self.slots:
            self.slots[name] = Slot(self.rounds, label or f"`{self.name}.{name}`")
        return self.slots[name]

    def position(self, index: int) -> Slot:
        """The slot of a tuple's item."""
        return self.slots.get("item") or self.slot(str(index), f"item {index} of {self.label}")

    def item(self) -> Slot:
        """The one slot of all its items. A tuple's places must then agree."""
        if not self.uniform:
            places = list(self.slots.values()) if self.form == "tuple" else []
            item = Slot(self.rounds, self.label)
            if self.form == "tuple":
                self.slots.clear()
            self.slots["item"] = item
            if places or self.length is not None:
                self.rounds.tell(self._readers)
            for place in places:
                item.merge(place)
        return self.slots["item"]

    def set_length(self, length: int | None) -> None:
        """Note that one of its tuples has this length, or if None, any length."""
        if length != self.length:
            self.revise(length=None)
        if self.length is None:
            self.item()

    def merge(self, other: Shape) -> None:
        this, other = sorted((self.find(), other.find()), key=lambda shape: shape.number)
        if this is other:
            return
        other._into = this
        this.live += other.live
        this.revise(
            keywords=this.keywords if this.keywords == other.keywords else None,
            local=this.local and other.local,
            escaped=this.escaped or other.escaped,
        )
        this.shared |= other.shared
        this.made |= other.made
        self.rounds.tell(other._readers)
        self.rounds.merged.append(this)
        if this.form == "tuple" and (this.length != other.length or this.uniform or other.uniform):
            this.set_length(other.length)
            this.item().merge(other.item())
            return
        for name, slot in list(other.slots.items()):
            this.find().slots.setdefault(name, slot).merge(slot)
