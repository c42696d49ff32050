"""The shapes of one model, with their types seeded from its live objects."""

import enum
import inspect
from array import array
from collections import deque
from collections.abc import Hashable, Set
from typing import Any

from ...._core.errors import ModelError
from ...._core.fields import is_record
from ...._distributions.base import Distribution
from ..refusal import Refusal
from . import families, hints
from .kinds import INT, NARROW, Box, Rounds, Shape, Slot, Type

MISSING: Any = object()
LONG_TUPLE = 16


class World:
    def __init__(self, parameter_classes: Set[type], *, boxing: bool) -> None:
        """`parameter_classes` are those in the template. With none, annotations are ignored."""
        self.parameter_classes = parameter_classes
        self.rounds = Rounds()
        self.shapes: list[Shape] = []
        self._classes: dict[Hashable, Shape] = {}
        self._sites: dict[Hashable, Shape] = {}
        self._slots: dict[Hashable, Slot] = {}
        self._seen: dict[int, tuple[Shape, Any]] = {}
        self._waiting: deque[tuple[Slot, Any, bool]] = deque()
        self._functions: dict[Hashable, Any] = {}
        self.text = self.shape(str, "tuple", str)
        self.text.item().widen(INT)
        if boxing:
            self.rounds.box = self.shape(Box, "fields", Box)

    def shape(self, cls: type, form: str, family: Hashable, site: Hashable = None) -> Shape:
        """The shape of a class, or for a container, of those made at `site`."""
        known = self._sites if families.is_generic(cls) else self._classes
        key = (family, site) if known is self._sites else family
        if key not in known:
            known[key] = shape = Shape(self.rounds, cls, form, family)
            self.shapes.append(shape)
            if form == "array":
                shape.item().widen(NARROW.get(shape.element) or families.SCALARS[shape.element])
            elif cls in NARROW:
                shape.slot("value").widen(NARROW[cls])
        return known[key].find()

    def is_new(self, family: Hashable, site: Hashable) -> bool:
        return (family, site) not in self._sites and family not in self._classes

    def slot(self, key: Hashable, label: str) -> Slot:
        """A slot that belongs to no shape."""
        if key not in self._slots:
            self._slots[key] = Slot(self.rounds, label)
        return self._slots[key]

    def field(self, shape: Shape, name: str) -> Slot:
        """A field's slot. Fields that no code touches never get one, and may hold anything."""
        shape = shape.find()
        if name not in shape.slots:
            slot = shape.slot(name, shape.label if families.is_generic(shape.cls) else None)
            self.rounds.stale |= shape.copied
            self._seed(shape.cls, name, slot)
            for holder in list(shape.live):
                self._queue_field(shape, holder, name, slot)
            self._drain()
        return shape.find().slots[name]

    def function_type(self, function: Any) -> Type:
        return Type("function", members=frozenset([self.intern(function)]))

    def intern(self, function: Any) -> Any:
        return self._functions.setdefault(families.function_key(function), function)

    def absorb(self, slot: Slot, value: Any, *, shared: bool = False) -> None:
        """Widen `slot` to hold `value`, and likewise for all that the code reaches from it."""
        self._waiting.append((slot, value, shared))
        self._drain()

    def shape_of(self, value: Any) -> Shape:
        return self._seen[id(value)][0].find()

    def catch_up(self) -> None:
        """After shapes merge, the objects of one must be read for the fields of the other."""
        while self.rounds.merged:
            merged = {shape.find(): None for shape in self.rounds.merged}
            self.rounds.merged.clear()
            for shape in merged:
                if shape.form == "fields":
                    for holder in list(shape.live):
                        self._queue_contents(shape, holder)
            self._drain()

    def forget_objects(self) -> None:
        self._seen.clear()
        for shape in self.shapes:
            shape.live.clear()

    def _seed(self, cls: type, name: str, slot: Slot) -> None:
        if families.in_library(cls) or cls in families.TABLES:
            return
        if not is_record(cls) and not families.is_frozen_in(cls):
            slot.set("unset")
        if self.parameter_classes and is_record(cls):
            hints.seed(self, cls, name, slot)
        elif issubclass(cls, enum.Enum):
            self._waiting.extend((slot, getattr(m, name), True) for m in cls if hasattr(m, name))

    def _drain(self) -> None:
        while self._waiting:
            slot, value, shared = self._waiting.popleft()
            slot.widen(self._type_of(slot, value, shared))

    def _type_of(self, slot: Slot, value: Any, shared: bool) -> Type:
        if (scalar := families.SCALARS.get(type(value))) is not None:
            return scalar
        if isinstance(value, families.FUNCTIONS):
            return self.function_type(value)
        if isinstance(value, str) and families.classify(value)[0] is str:
            return self.text.type
        # A tuple never changes, so each place that holds it may have a copy of its own.
        if id(value) in self._seen and type(value) is not tuple:
            return self.shape_of(value).type
        try:
            cls, form, family = families.classify(value)
        except Refusal as refusal:
            raise Refusal(f"{refusal.reason} (in {slot.label})") from None
        shape = slot.shape_of(family)
        fresh = shape is None and self.is_new(family, slot)
        shape = shape or self.shape(cls, form, family, slot)
        if fresh and families.is_generic(cls):
            shape.label = slot.label
        shape.shared |= shared
        shape.local = False
        holder = families.holder_of(value)
        self._seen[id(value)] = shape, value
        if form == "tuple":
            length = len(families.items_of(value))
            if fresh:
                shape.length = length
            shape.set_length(length if length <= LONG_TUPLE or cls is not tuple else None)
        elif form == "fields":
            shape.live.append(holder)
        self._queue_contents(shape, holder)
        return shape.type

    def _queue_contents(self, shape: Shape, holder: Any) -> None:
        if shape.form == "fields":
            for name, slot in shape.slots.items():
                self._queue_field(shape, holder, name, slot)
        elif shape.form == "tuple" and not shape.uniform:
            for index, item in enumerate(families.items_of(holder)):
                self._waiting.append((shape.position(index), item, shape.shared))
        elif shape.form != "array":
            slot, items = shape.item(), families.items_of(holder)
            if shape.cls is array:
                items = [0.0]
            elif shape.cls is deque and holder.maxlen is not None:
                shape.slot("size").set("bounded")
            classes = set(map(type, items))
            for cls in classes & families.SCALARS.keys():
                slot.widen(families.SCALARS[cls])
            if classes - families.SCALARS.keys():
                self._waiting.extend((slot, item, shape.shared) for item in items)

    def _queue_field(self, shape: Shape, holder: Any, name: str, slot: Slot) -> None:
        value = read_field(holder, name)
        if value is MISSING:
            slot.set("unset")
        else:
            self._waiting.append((slot, value, shape.shared))


def read_field(holder: Any, name: str) -> Any:
    if name in getattr(type(holder), "_TRANSIENT", ()):
        return None
    if isinstance(holder, Distribution):
        try:
            value = getattr(holder, name, MISSING)
        except (ModelError, NotImplementedError):
            return MISSING
        return value.__func__ if inspect.ismethod(value) else value
    return getattr(holder, name, MISSING)
