"""The shapes of one model, with their types seeded from its live objects."""

import dataclasses
import enum
import inspect
import types
from array import array
from collections import deque
from collections.abc import Collection, Hashable, Set
from typing import Any

from ...._core.errors import ModelError
from ...._core.fields import defaults_of, is_record
from ...._core.origin import is_own_module
from ...._distributions.base import Distribution
from ..refusal import Refusal
from . import families, hints
from .foreign import Reach
from .kinds import INT, NARROW, PYTHON, Box, Shape, Slot, Type
from .readers import Rounds

MISSING: Any = object()
LONG_TUPLE = 16
ITSELF = "<itself>"  # the field in which a member of an enum has Python's own object


@dataclasses.dataclass(frozen=True)
class Ownership:
    """Tells whether a class or a function is the modeller's."""

    packages: Collection[str]  # those that declare the model are, even if they are installed

    def __call__(self, thing: Any) -> bool:
        return is_own_module(getattr(thing, "__module__", None), self.packages)


class World:
    def __init__(self, parameter_classes: Set[type], is_own: Ownership) -> None:
        """`parameter_classes` are those in the template. With none, annotations are ignored."""
        self.is_own = is_own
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
        self.rounds.box = self.shape(Box, "fields", Box)
        self.facts = Slot(self.rounds, "")  # its flags are what has been learnt of the code
        self.reach = Reach(self.is_own)
        self._holders: list[Slot] = []  # those that have live objects
        self.names: set[str] = set()  # strings that have been met, and could name a field

    def __getstate__(self) -> dict[str, Any]:
        """What laying out a run needs."""
        return {"is_own": self.is_own, "facts": self.facts, "kept": list(self._functions.values())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._functions = {families.function_key(one): one for one in state.pop("kept")}
        vars(self).update(state)

    def is_foreign(self, cls: type) -> bool:
        """Whether its objects are held by reference, as those of other libraries are."""
        if families.classify_class(cls)[1] == families.FOREIGN:
            return True
        known = families.is_generic(cls) or families.is_frozen_in(cls) or families.in_library(cls)
        return families.classify_class(cls)[1] == "fields" and not (known or self.is_own(cls))

    def escape(self, kind: Type) -> None:
        """Python is to have the very objects of this type, and so all that they hold."""
        found = dict.fromkeys(waiting := kind.shapes)
        while waiting:
            shape = waiting.pop()
            if issubclass(shape.cls, families.NATIVE_ONLY):
                raise Refusal(families.needed_natively(shape.cls))
            for slot in () if issubclass(shape.cls, enum.Enum) else shape.every_slot.values():
                waiting += [inner for inner in slot.type.shapes if inner not in found]
                found.update(dict.fromkeys(waiting))
        for shape in found:
            if not families.is_value(shape):
                shape.escape()

    def has_order(self, shape: Shape) -> bool:
        """Whether it is a set of values. Entities lie in the order of their addresses, or none."""
        if shape.cls not in families.SETS:
            return False
        [known] = self.field(shape, "known").type.shapes
        kind = known.item().type
        by_value = (x for x in kind.shapes if not families.hashes_by_address(x.cls))
        return kind.is_number or kind.is_python or any(by_value)

    def hand_over(self, things: list[Any]) -> None:
        """Python's side has these live objects. Native code cannot also have what they reach."""
        try:
            self.reach.add(things)
        except Refusal:
            self.reach = Reach(self.is_own)  # it is half done, and this call may yet be dropped
            raise

    def _is_log(self, shape: Shape, columns: set[Shape]) -> bool:
        """One that outlives the run is Python's, or each run would copy all the earlier rows."""
        if shape.cls is not list or shape.escaped or not shape.slot("size").has("stored"):
            return False
        if self.rounds.changed or shape.item().has("read") or shape in columns:
            return False
        for inner in _reached([shape.item()]):
            if inner.cls in families.TABLES:
                [held] = self.field(inner, "held").type.shapes
                if held.item().has("read"):
                    return False
            elif inner.cls is list:
                if inner not in columns and inner.item().has("read"):
                    return False
            elif not families.is_value(inner):
                return False
        return True

    def _columns(self, roots: list[Slot]) -> set[Shape]:
        """The lists of which the library's own objects, and dicts, are made."""
        owners = (x for x in self.shapes if x.form == "fields" and families.is_generic(x.cls))
        slots = {slot for x in owners for slot in x.slots.values()}.difference(roots)
        return {one for slot in slots for one in slot.type.shapes}

    def settle(self, outlasting: list[Slot], outside: list[Slot], constants: list[Any]) -> None:
        """At the end of a round, let all escape that Python's side can reach."""
        sets = [x for x in self.shapes if x.cls in families.SETS and x.find() is x and x.slots]
        sets = [shape for shape in sets if not shape.escaped and self.has_order(shape)]
        # Python may loop over a set that outlasts an activity, and must then find its own order.
        if sets and not self.facts.has("ordered sets"):
            lasting = _reached(outlasting)
            if any(x in lasting and (x.made or x.changes) for x in sets):
                self.facts.set("ordered sets")
        for shape in sets if self.facts.has("ordered sets") else ():
            self.escape(shape.type)
        columns = self._columns(outside)
        for shape in _reached(outside):
            if self._is_log(shape, columns):
                self.escape(shape.type)
        for slot in {slot.find() for slot in self._holders}:
            if slot.type.is_python:
                try:
                    self.hand_over(slot.values)
                except Refusal as refusal:
                    raise Refusal(f"{refusal.reason} (in {slot.label})") from None
        self.hand_over(constants)
        for key in self.reach.things.keys() & self._seen.keys():
            if not families.is_value(shape := self._seen[key][0]):
                shape.escape()

    def shape(self, cls: type, form: str, family: Hashable, site: Hashable = None) -> Shape:
        """The shape of a class, or for a container, of those made at `site`."""
        known = self._sites if families.is_generic(cls) else self._classes
        key = (family, site) if known is self._sites else family
        if key not in known:
            known[key] = shape = Shape(self.rounds, cls, form, family)
            self.shapes.append(shape)
            if cls in NARROW:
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
            if name == ITSELF:
                slot.widen(PYTHON)
                return slot
            self._seed(shape.cls, name, slot)
            for holder in list(shape.live):
                self._queue_field(shape, holder, name, slot)
            self._drain()
        return shape.find().slots[name]

    def field_names(self, shape: Shape) -> list[str]:
        """Those that an entity is known to have."""
        if shape.form != "fields" or families.is_generic(shape.cls) or families.is_value(shape):
            return []
        own = (name for thing in shape.live for name in getattr(thing, "__dict__", ()))
        return [
            x for x in dict.fromkeys([*defaults_of(shape.cls), *own, *shape.slots]) if x[0] != "_"
        ]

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
        self.reach = Reach(self.is_own)
        for slot in self._holders:
            slot.values.clear()
            slot.find().values.clear()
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
        if isinstance(value, str) and families.classify(value)[0] is str:
            self.names.add(value)
            return self.text.type
        if not slot.find().values:
            self._holders.append(slot)
        slot.find().values.append(value)
        if isinstance(value, families.FUNCTIONS) and not is_bound(value):
            return self.function_type(value)
        # A tuple never changes, so each place that holds it may have a copy of its own.
        if id(value) in self._seen and type(value) is not tuple:
            return self.shape_of(value).type
        cls, form, family = families.classify(value)
        if form == families.FOREIGN or (cls not in NARROW and self.is_foreign(cls)):
            self.facts.set("uses Python")
            return families.python_type(value)
        shape = slot.shape_of(family)
        fresh = shape is None and self.is_new(family, slot)
        shape = shape or self.shape(cls, form, family, slot)
        if fresh and families.is_generic(cls):
            shape.label = slot.label
        shape.shared |= shared
        shape.revise(local=False)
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
        else:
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
        if name == ITSELF:
            return
        value = read_field(holder, name)
        if value is MISSING:
            slot.set("unset")
        else:
            self._waiting.append((slot, value, shape.shared))


def _reached(slots: list[Slot]) -> set[Shape]:
    found: set[Shape] = set()
    while slots:
        for shape in slots.pop().type.shapes:
            if shape not in found:
                found.add(shape)
                slots += shape.slots.values()
    return found


def is_bound(function: Any) -> bool:
    """Whether it is a built-in method of some object, such as `random.random`."""
    owner = function.__self__ if isinstance(function, types.BuiltinFunctionType) else None
    return not isinstance(owner, types.ModuleType | type | None)


def read_field(holder: Any, name: str) -> Any:
    if name == ITSELF:
        return holder
    if name in getattr(type(holder), "_TRANSIENT", ()):
        return None
    if isinstance(holder, Distribution):
        try:
            value = getattr(holder, name, MISSING)
        except (ModelError, NotImplementedError):
            return MISSING
        return value.__func__ if inspect.ismethod(value) else value
    return getattr(holder, name, MISSING)
