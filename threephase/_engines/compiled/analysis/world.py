"""The shapes of one model, with their types seeded from its live objects."""

import dataclasses
import enum
import inspect
import types
from array import array
from collections import deque
from collections.abc import Collection, Hashable, Iterable, Sequence, Set
from itertools import chain, repeat
from typing import Any

from ...._core.errors import ModelError
from ...._core.fields import defaults_of, is_record, slot_names
from ...._core.origin import is_own_module
from ...._core.part import Part
from ...._core.stream import Random
from ...._distributions.base import Distribution
from ..refusal import Refusal
from . import census, families, hints
from .foreign import Reach
from .kinds import INT, NARROW, PYTHON, Box, Shape, Slot, Type
from .readers import Rounds


class _Missing:
    """Of a class of its own, so that it is sorted apart from every value."""


MISSING: Any = _Missing()
LONG_TUPLE = 16
ITSELF = "<itself>"  # the field in which a member of an enum has Python's own object


@dataclasses.dataclass(frozen=True)
class Ownership:
    """Tells whether a class or a function is the modeller's."""

    packages: Collection[str]  # those that declare the model are, even if they are installed

    def __call__(self, thing: Any) -> bool:
        return is_own_module(getattr(thing, "__module__", None), self.packages)

    def has_fields(self, cls: type) -> bool:
        """Whether it is a class of the modeller's whose objects hold a state's parts and data."""
        return self(cls) and not issubclass(cls, (type, enum.Enum, Part, Random))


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
        self._seen: dict[int, Shape] = {}  # by the ids of objects, which their slots keep alive
        self._waiting: deque[tuple[Slot, Sequence[Any], bool]] = deque()
        self._functions: dict[Hashable, Any] = {}
        self.text = self.shape(str, "tuple", str)
        self.text.item().widen(INT)
        self.rounds.box = self.shape(Box, "fields", Box)
        self.facts = Slot(self.rounds, "")  # its flags are what has been learnt of the code
        self.reach = Reach(self.is_own)
        self._holders: list[Slot] = []  # those that have live objects
        self._searched: dict[Shape, int] = {}  # for parts, and how many objects each then had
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
            if not families.is_value(shape := self._seen[key]):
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
            self._waiting.append((slot, read_column(shape.live, name), shape.shared))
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

    def reach_parts(self) -> None:
        """Give a slot to each field on the way to a part, so that all can be measured."""
        for shape in self.shapes:  # which grows
            if shape.find() is not shape or self._searched.get(shape, 0) == len(shape.live):
                continue
            self._searched[shape] = len(shape.live)
            if shape.cls in families.TABLES:
                self.field(shape, "held")
            elif shape.cls is types.SimpleNamespace or self.is_own.has_fields(shape.cls):
                own = (x for holder in shape.live for x in getattr(holder, "__dict__", ()))
                for name in dict.fromkeys([*slot_names(shape.cls), *own]):
                    column = () if name in shape.slots else read_column(shape.live, name)
                    groups = census.reached(column, self.is_own.has_fields)
                    if any(isinstance(alike[0], Part) for alike in groups):
                        self.field(shape, name)

    def function_type(self, function: Any) -> Type:
        return Type("function", members=frozenset([self.intern(function)]))

    def intern(self, function: Any) -> Any:
        return self._functions.setdefault(families.function_key(function), function)

    def absorb(self, slot: Slot, value: Any, *, shared: bool = False) -> None:
        """Widen `slot` to hold `value`, and likewise for all that the code reaches from it."""
        self._waiting.append((slot, [value], shared))
        self._drain()

    def catch_up(self) -> None:
        """After shapes merge, the objects of one must be read for the fields of the other."""
        while self.rounds.merged:
            merged = {shape.find(): None for shape in self.rounds.merged}
            self.rounds.merged.clear()
            for shape in merged:
                if shape.form == "fields":
                    self._queue_contents(shape, shape.live)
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
            self._waiting.append((slot, [getattr(m, name) for m in cls if hasattr(m, name)], True))

    def _drain(self) -> None:
        while self._waiting:
            slot, values, shared = self._waiting.popleft()
            for alike in census.by_class(values):
                self._absorb_alike(slot, alike, shared)

    def _absorb_alike(self, slot: Slot, values: Sequence[Any], shared: bool) -> None:
        first = values[0]
        if first is MISSING:
            return slot.set("unset")
        if (scalar := families.SCALARS.get(type(first))) is not None:
            return slot.widen(scalar)
        cls, form, family = families.classify(first)
        if cls is str:
            self.names.update(values)
            return slot.widen(self.text.type)
        if not slot.find().values:
            self._holders.append(slot)
        distinct = dict(zip(map(id, values), values, strict=True))
        slot.find().values += distinct.values()
        by_reference = isinstance(first, families.FUNCTIONS) or form == families.FOREIGN
        if by_reference or (cls not in NARROW and self.is_foreign(cls)):
            for value in distinct.values():
                slot.widen(self._type_by_reference(value))
            return None
        # A tuple never changes, so each place that holds it may have a copy of its own.
        met = [] if cls is tuple else list(filter(self._seen.__contains__, distinct))
        for shape in dict.fromkeys(map(self._seen.__getitem__, met)):
            slot.widen(shape.type)
        for key in met:
            del distinct[key]
        if not distinct:
            return None
        found = slot.shape_of(family)
        fresh = found is None and self.is_new(family, slot)
        shape = found or self.shape(cls, form, family, slot)
        if fresh and families.is_generic(cls):
            shape.label = slot.label
        shape.shared |= shared
        shape.revise(local=False)
        holders = families.holders_of(list(distinct.values()))
        self._seen.update(dict.fromkeys(distinct, shape))
        if form == "tuple":
            lengths = list(dict.fromkeys(map(len, map(families.items_of, holders))))
            if fresh:
                shape.length = lengths[0]
            for length in lengths:
                shape.set_length(length if length <= LONG_TUPLE or cls is not tuple else None)
        elif form == "fields":
            shape.live += holders
        self._queue_contents(shape, holders)
        return slot.widen(shape.type)

    def _type_by_reference(self, value: Any) -> Type:
        if isinstance(value, families.FUNCTIONS) and not is_bound(value):
            return self.function_type(value)
        self.facts.set("uses Python")
        return families.python_type(value)

    def _queue_contents(self, shape: Shape, holders: Sequence[Any]) -> None:
        columns: Iterable[tuple[Slot, Sequence[Any]]]
        if shape.form == "fields":
            slots = shape.slots.items()
            columns = [(slot, read_column(holders, name)) for name, slot in slots if name != ITSELF]
        elif shape.form == "tuple" and not shape.uniform:
            places = enumerate(zip(*map(families.items_of, holders), strict=True))
            columns = [(shape.position(at), column) for at, column in places]
        elif shape.cls is array:
            columns = [(shape.item(), [0.0])]
        else:
            if shape.cls is deque and any(holder.maxlen is not None for holder in holders):
                shape.slot("size").set("bounded")
            columns = [(shape.item(), list(chain.from_iterable(map(families.items_of, holders))))]
        self._waiting.extend((slot, column, shape.shared) for slot, column in columns)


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


def read_column(holders: Sequence[Any], name: str) -> Sequence[Any]:
    """One field of objects that have one shape."""
    if not holders or name == ITSELF:
        return holders
    if name in getattr(type(holders[0]), "_TRANSIENT", ()):
        return [None] * len(holders)
    if isinstance(holders[0], Distribution):
        return [_parameter(holder, name) for holder in holders]
    return list(map(getattr, holders, repeat(name), repeat(MISSING)))


def _parameter(distribution: Distribution, name: str) -> Any:
    try:
        value = getattr(distribution, name, MISSING)
    except (ModelError, NotImplementedError):
        return MISSING
    return value.__func__ if inspect.ismethod(value) else value
