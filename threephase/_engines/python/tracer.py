"""What a twin calls in place of each read: it gives the value, and subscribes the rule to it.

Nothing here runs users' code other than as a twin. Where it would have to, it raises `Opaque`.
"""

import operator
import types
from collections import Counter as Multiset
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._parts.queue import Queue
from .attributes import Read, attribute_reader
from .classes import (
    COLLECTIONS,
    IMMUTABLE,
    MAPPINGS,
    PARTS,
    VIEWS,
    compared_fields,
    is_fixed,
    lookup,
    reads_ordinarily,
)
from .hooks import Hook
from .inputs import MISSING, Inputs
from .library import Library, StandIn
from .polling import Readers
from .twin import ATTRIBUTE, FILENAME, METHOD, OPERATOR, Opaque, global_names, twin_code

DEEPEST = 6  # how far a comparison is followed into nested values

_INDICES = frozenset(cls for cls in IMMUTABLE if issubclass(cls, int | np.integer)) - {bool}
_SEQUENCES = frozenset({tuple, str, range, frozenset})


class Tracer:
    slice = slice

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.made: dict[int, Any] = {}  # by the twin that is running, so nothing can change them
        self.rows: dict[int, tuple[NDArray[Any], int]] = {}  # their arrays, and where they begin
        self.library = Library(self)
        self._twins: dict[Any, tuple[Callable[..., Any], Readers]] = {}
        self._attributes: dict[str, Read] = {}
        self._relied_on: dict[tuple[type, str | None], Any] = {}
        self._compared: dict[type, tuple[str, ...]] = {}

    def give_up(self, *args: Any, **options: Any) -> Any:
        raise Opaque

    def own(self, thing: Any) -> Any:
        """`thing` is new, or else the rule has subscribed to all of it."""
        if type(thing) not in IMMUTABLE:
            self.made[id(thing)] = thing
        return thing

    def forget_own(self) -> None:
        self.made.clear()
        self.rows.clear()

    def rely_on(self, cls: type, name: str | None = None) -> Any:
        """What the class holds under `name`. Every rule wakes if that changes."""
        if (cls, name) not in self._relied_on:
            found = MISSING if name is None else lookup(cls, name)
            if not is_fixed(cls):
                if type(lookup(cls, "__class__")) not in (Hook, types.GetSetDescriptorType):
                    raise Opaque
                self.inputs.rely_on_class(cls)
                if type(found) is classmethod:  # getattr would give a new object each time
                    self.inputs.rely_on(lookup, cls, name)
                elif name is not None and (found is MISSING or hasattr(type(found), "__get__")):
                    self.inputs.rely_on(getattr, cls, name, MISSING)
            self._relied_on[cls, name] = found
        return self._relied_on[cls, name]

    # Functions

    def callee(self, function: Any) -> Callable[..., Any]:
        """What a twin calls in place of `function`."""
        cls = type(function)
        if cls is types.FunctionType:
            if function not in self._twins:
                if function.__code__.co_filename == FILENAME:
                    return function  # type: ignore[no-any-return]
                self._twins[function] = self._twin(function)
            twin, readers = self._twins[function]
            readers.add(self.inputs.reader)
            return twin
        if id(function) in self.library.functions:
            return self.library.functions[id(function)]
        if cls is types.MethodType:
            return types.MethodType(self.callee(function.__func__), function.__self__)
        if cls is StandIn:
            return function.function  # type: ignore[no-any-return]
        if cls is partial:
            keywords = self.whole(function.keywords)
            return partial(self.callee(function.func), *function.args, **keywords)
        if cls is operator.attrgetter or cls is operator.itemgetter:
            (key,) = function.__reduce__()[1]
            if cls is operator.itemgetter:
                return lambda thing: self.item(thing, key)
            return self.attribute(key) if "." not in key else self.give_up
        return partial(self._special(function, "__call__"), function)

    def _special(self, thing: Any, name: str) -> Callable[..., Any]:
        """The twin of a special method that a user wrote."""
        method = self.rely_on(type(thing), name)
        if type(method) is not types.FunctionType or isinstance(thing, tuple(PARTS)):
            raise Opaque
        return self.callee(method)

    def _twin(self, function: types.FunctionType) -> tuple[Callable[..., Any], Readers]:
        inputs = self.inputs
        readers: Readers = set()  # of the variables that it finds outside itself
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        try:
            code = twin_code(function)
        except Opaque:
            return self.give_up, readers
        for cell in cells.values():
            inputs.share(readers, getattr, cell, "cell_contents")
        if type(function.__globals__) is not dict:
            return self.give_up, readers
        for name in set(global_names(code)):
            inputs.share(readers, function.__globals__.get, name, MISSING)
            if name not in function.__globals__:
                inputs.share(readers, function.__builtins__.get, name, MISSING)  # type: ignore[attr-defined]
        inputs.rely_on(getattr, function, "__code__")
        if function.__defaults__:
            inputs.rely_on(getattr, function, "__defaults__")
        if defaults := function.__kwdefaults__:
            inputs.rely_on(getattr, function, "__kwdefaults__")
            for name in defaults:
                inputs.rely_on(defaults.get, name)
        closure = tuple(
            cells[name] if name in cells else types.CellType(self._helper(name))
            for name in code.co_freevars
        )
        twin = types.FunctionType(code, function.__globals__, None, function.__defaults__, closure)
        twin.__kwdefaults__ = defaults
        return twin, readers

    def _helper(self, name: str) -> Any:
        if name.startswith(ATTRIBUTE):
            return self.attribute(name.removeprefix(ATTRIBUTE))
        if name.startswith(OPERATOR):
            return getattr(operator, name.removeprefix(OPERATOR))
        return getattr(self, name.removeprefix(METHOD))

    def attribute(self, name: str) -> Read:
        if name not in self._attributes:
            self._attributes[name] = attribute_reader(self, name)
        return self._attributes[name]

    # Values

    def part(self, part: Any) -> Any:
        inputs = self.inputs
        if part._clock is not inputs.clock:
            raise Opaque
        inputs.parts[id(part)].add(inputs.reader)
        return part

    def tested(self, thing: Any) -> Any:
        """`thing`, whose truth is about to be tested."""
        cls = type(thing)
        if cls is Queue:
            return self.part(thing)
        if cls in IMMUTABLE or cls in _SEQUENCES or id(thing) in self.made:
            return thing
        if cls in COLLECTIONS:
            self.inputs.probe(self.inputs.values, bool, thing)
            return thing
        if cls is np.ndarray:
            return self.whole(thing)
        for name in ("__bool__", "__len__"):
            method = self.rely_on(cls, name)
            if method is not MISSING:
                if getattr(method, "__objclass__", None) not in (int, float, str, tuple):
                    self.immutable(self._special(thing, name)(thing))
                break
        return thing

    def immutable(self, thing: Any) -> Any:
        if type(thing) not in IMMUTABLE and type(thing) is not tuple:
            raise Opaque
        return thing

    def operate(self, operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
        if type(left) in IMMUTABLE and type(right) in IMMUTABLE:
            return operation(left, right)
        if operation is operator.mod and isinstance(left, str | bytes):
            raise Opaque  # formatting calls __str__
        return self.own(operation(self.plain(left), self.plain(right)))

    def plain(self, thing: Any, depth: int = 0) -> Any:
        """`thing`, with the rule subscribed to all that an operator could read of it."""
        cls = type(thing)
        if cls in IMMUTABLE:
            return thing
        if cls is np.ndarray:
            return self.whole(thing)
        if cls in PARTS:
            return self.part(thing)
        if depth > DEEPEST:
            raise Opaque
        for member in self._members(thing):
            self.plain(member, depth + 1)
        return thing

    def _members(self, thing: Any) -> list[Any]:
        cls = type(thing)
        if cls in MAPPINGS:
            return [*self.whole(thing), *thing.values()]
        if cls in COLLECTIONS or cls in _SEQUENCES or cls in VIEWS:
            return list(self.iterate(thing))
        if cls is slice:
            return [thing.start, thing.stop, thing.step]
        if cls is type or cls is types.FunctionType:
            return []
        if cls not in self._compared:
            if not reads_ordinarily(cls):
                raise Opaque
            self.rely_on(cls, "__eq__")
            self._compared[cls] = compared_fields(cls)
        members = [self.attribute(name)(thing) for name in self._compared[cls]]
        return [*members, *thing] if isinstance(thing, tuple | frozenset) else members

    # Collections

    def whole(self, collection: Any) -> Any:
        """A built-in collection or an array, with the rule subscribed to all of it."""
        if id(collection) in self.rows:
            self.inputs.whole(self.rows[id(collection)][0])
        elif id(collection) not in self.made:
            self.inputs.whole(
                _numeric(collection) if type(collection) is np.ndarray else collection
            )
        return collection

    def keyed(self, mapping: dict[Any, Any], key: Any) -> dict[Any, Any]:
        self.plain(key)
        if id(mapping) not in self.made:
            self.inputs.key(mapping, key)
        return mapping

    def length(self, thing: Any) -> int:
        cls = type(thing)
        if cls is Queue:
            self.part(thing)
        elif id(thing) in self.made or lookup(cls, "__len__") is tuple.__len__ or cls in _SEQUENCES:
            pass
        elif cls in COLLECTIONS:
            self.inputs.probe(self.inputs.values, len, thing)
        elif cls is np.ndarray:
            array = self.rows[id(thing)][0] if id(thing) in self.rows else thing
            self.inputs.probe(self.inputs.values, getattr, array, "shape")
        else:
            return operator.index(self.immutable(self._special(thing, "__len__")(thing)))
        return len(thing)

    def item(self, thing: Any, key: Any) -> Any:
        cls = type(thing)
        if type(key) is not int:
            self.plain(key)
        if cls is list or cls is deque:
            if type(key) is slice:
                return self.own(self.whole(thing)[key])
            if id(thing) not in self.made:
                self.inputs.index(thing, operator.index(key))
        elif cls is Queue:
            found = self.part(thing)[key]
            return self.own(found) if type(key) is slice else found
        elif cls is np.ndarray:
            return self._element(thing, key)
        elif cls in MAPPINGS:
            if key not in self.keyed(thing, key) and cls is not Multiset:
                raise Opaque  # a defaultdict would add it
        elif cls not in _SEQUENCES and self.rely_on(cls, "__getitem__") is not tuple.__getitem__:
            return self._special(thing, "__getitem__")(thing, key)
        return thing[key]

    def _element(self, array: NDArray[Any], key: Any) -> Any:
        found = array[key]
        if type(key) is int and array.ndim == 1 and not self.made and not self.rows:
            self.inputs.cell(_numeric(array), key % len(array))
            return found
        indices = key if type(key) is tuple else (key,)
        if id(array) in self.made or not _INDICES.issuperset(map(type, indices)):
            self.whole(array)
            return self.own(found)
        source, start = self.rows.get(id(array), (array, 0))
        size = array.size
        for index, length in zip(indices, array.shape, strict=False):
            size //= length
            start += int(index) % length * size
        if type(found) is np.ndarray:
            self.length(_numeric(source))
            self.own([found])  # keeps its address from being used again
            self.rows[id(found)] = source, start
        else:
            self.inputs.cell(_numeric(source), start)
        return found

    def contains(self, item: Any, thing: Any) -> bool:
        cls = type(thing)
        if cls is Queue:
            self.part(thing)
        elif cls in MAPPINGS:
            self.keyed(thing, item)
        elif cls is set and id(thing) not in self.made:
            self.inputs.probe(self.inputs.values, operator.contains, thing, self.plain(item))
        elif type(lookup(cls, "__contains__")) is types.FunctionType:
            return bool(self.tested(self._special(thing, "__contains__")(thing, item)))
        else:
            self.plain(item)
            self.plain(thing)
        return item in thing

    def iterate(self, thing: Any) -> Iterator[Any]:
        cls = type(thing)
        if cls is Queue:
            self.part(thing)
        elif cls is np.ndarray:
            return map(self.own, self.whole(thing))
        elif cls in COLLECTIONS:
            self.whole(thing)
        elif cls in _SEQUENCES or (id(thing) in self.made and is_fixed(cls)):
            pass
        elif self.rely_on(cls, "__iter__") is not tuple.__iter__:
            return self.iterate(self._special(thing, "__iter__")(thing))
        return iter(thing)  # type: ignore[no-any-return]

    def unpack(self, thing: Any, shape: tuple[Any, ...]) -> list[Any]:
        return [
            item if inner is None else self.unpack(item, inner)
            for item, inner in zip(self.iterate(thing), shape, strict=True)
        ]

    def unpack_each(self, things: Any, shape: tuple[Any, ...]) -> Iterator[Any]:
        return (self.unpack(thing, shape) for thing in self.iterate(things))

    def set_of(self, items: Any = ()) -> Any:
        return self.own(set(map(self.plain, self.iterate(items))))


def _numeric(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind not in "biuf" or array.itemsize > 8:
        raise Opaque
    return array
