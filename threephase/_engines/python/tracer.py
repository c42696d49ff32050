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

from ..._core.source import FunctionNode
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
from .sleepers import CONSTANT, Readers
from .twin import (
    ATTRIBUTE,
    FILENAME,
    METHOD,
    NO_MEMO,
    OPERATOR,
    Memo,
    Opaque,
    global_names,
    twin_code,
)

DEEPEST = 6  # how far a comparison is followed into nested values

_INDICES = frozenset(cls for cls in IMMUTABLE if issubclass(cls, int | np.integer)) - {bool}
_NOTHING = object()
_SEQUENCES = frozenset({tuple, str, range, frozenset})


# Twins get these as they do the tracer's methods, since a model may use the names otherwise.
_BUILT_IN = {
    "slice": slice,
    "type": type,
    "int": int,
    "len": len,
    "MethodType": types.MethodType,
    "IMMUTABLE": IMMUTABLE,
}


class Tracer:
    """A method that takes a `memo` notes at `site` what the twin may from then on read directly."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.made: dict[int, Any] = {}  # by the twin that is running, so nothing can change them
        self.rows: dict[int, tuple[NDArray[Any], int]] = {}  # their arrays, and where they begin
        self.speculating = False
        self.library = Library(self)
        # Each function's twin, the size of its memo, and the readers of what it finds outside.
        self._twins: dict[Any, tuple[Callable[..., Any], int, Readers]] = {}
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
                if type(found) in (types.FunctionType, property, Hook):
                    self.inputs.rely_on(getattr, cls, name)  # the same as lookup, and quicker
                elif name is not None and found is MISSING:
                    self.inputs.rely_on(getattr, cls, name, MISSING)
                elif hasattr(type(found), "__get__"):
                    self.inputs.rely_on(lookup, cls, name)
            self._relied_on[cls, name] = found
        return self._relied_on[cls, name]

    # Functions

    def condition(self, when: Any) -> tuple[Callable[..., Any], Memo, bool]:
        """A condition's twin, this rule's memo, and whether they may be used without asking."""
        if type(when) is not types.FunctionType:
            return lambda _, *args: self.tested(self.callee(when)(*args)), NO_MEMO, True
        return self.twin(when, tested=True)

    def callee(self, function: Any, memo: Memo = NO_MEMO, site: int = 0) -> Callable[..., Any]:
        """What a twin calls in place of `function`."""
        if self.speculating:
            raise Opaque  # a call that the condition would not have made might never return
        cls = type(function)
        inner = function.__func__ if cls is types.MethodType else function
        if type(inner) is types.FunctionType:
            if inner.__code__.co_filename == FILENAME:
                return function  # type: ignore[no-any-return]
            shared, its_memo, lasting = self.twin(inner, tested=False)
            twin: Callable[..., Any] = types.MethodType(shared, its_memo)
            if inner is not function:
                twin = types.MethodType(twin, function.__self__)
            if lasting:
                memo[site], memo[site + 1] = function, twin
            return twin
        if id(function) in self.library.functions:
            return self.library.functions[id(function)]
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

    def twin(
        self, function: types.FunctionType, node: FunctionNode | None = None, *, tested: bool
    ) -> tuple[Callable[..., Any], Memo, bool]:
        inputs, key = self.inputs, (function, node, tested)
        if key not in self._twins:
            self._twins[key] = self._make_twin(function, node, tested)
        twin, sites, readers = self._twins[key]
        memos = inputs.sleepers.memos.setdefault(inputs.reader, {})
        if key not in memos:
            memos[key] = [_NOTHING] * sites
        return twin, memos[key], inputs.join(readers).lasting

    def _make_twin(
        self, function: Any, node: FunctionNode | None, tested: bool
    ) -> tuple[Callable[..., Any], int, Readers]:
        inputs, readers, namespace = self.inputs, Readers(), function.__globals__
        try:
            code, sites = twin_code(function, node, tested=tested)
        except Opaque:
            return self.give_up, 0, readers
        if type(namespace) is not dict:
            return self.give_up, 0, readers
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        for cell in cells.values():
            inputs.share(readers, getattr, cell, "cell_contents")
        for name in set(global_names(code)):
            inputs.share(readers, dict.get, namespace, name, MISSING)
            if name not in namespace:
                inputs.share(readers, dict.get, function.__builtins__, name, MISSING)
        inputs.rely_on(getattr, function, "__code__")
        if function.__defaults__:
            inputs.rely_on(getattr, function, "__defaults__")
        if function.__kwdefaults__:
            inputs.rely_on(getattr, function, "__kwdefaults__")
            for name in function.__kwdefaults__:
                inputs.rely_on(dict.get, function.__kwdefaults__, name)
        for name in set(code.co_freevars) - cells.keys():
            cells[name] = types.CellType(self._helper(name))
        closure = tuple([cells[name] for name in code.co_freevars])
        twin = types.FunctionType(code, namespace, None, function.__defaults__, closure)
        twin.__kwdefaults__ = function.__kwdefaults__
        return twin, sites, readers

    def _helper(self, name: str) -> Any:
        if name.startswith(ATTRIBUTE):
            return self.attribute(name.removeprefix(ATTRIBUTE))
        if name.startswith(OPERATOR):
            return getattr(operator, name.removeprefix(OPERATOR))
        name = name.removeprefix(METHOD)
        return _BUILT_IN[name] if name in _BUILT_IN else getattr(self, name)

    def attribute(self, name: str) -> Read:
        if name not in self._attributes:
            self._attributes[name] = attribute_reader(self, name)
        return self._attributes[name]

    # Values

    def part(self, part: Any) -> Readers:
        if part._clock is not self.inputs.clock:
            raise Opaque
        return self.inputs.part(part)

    def tested(self, thing: Any, memo: Memo = NO_MEMO, site: int = 0) -> Any:
        """`thing`, whose truth is about to be tested."""
        cls, readers = type(thing), CONSTANT
        if cls in IMMUTABLE or cls in _SEQUENCES or id(thing) in self.made:
            return thing
        if cls is Queue:
            readers = self.part(thing)
            site += 1
        elif cls in COLLECTIONS:
            readers = self.inputs.probe(self.inputs.values, bool, thing)
        elif cls is np.ndarray:
            return self.whole(thing)
        else:
            name = "__len__" if self.rely_on(cls, "__bool__") is MISSING else "__bool__"
            method = self.rely_on(cls, name)
            built_in = getattr(method, "__objclass__", None) in (int, float, str, tuple)
            if method is not MISSING and not built_in:
                self.immutable(self._special(thing, name)(thing))
                return thing
        if readers.lasting:
            memo[site] = thing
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
            self.part(thing)
            return thing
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

    def length(self, thing: Any, memo: Memo = NO_MEMO, site: int = 0) -> int:
        cls, readers = type(thing), CONSTANT
        if cls is Queue:
            readers = self.part(thing)
        elif cls in _SEQUENCES or id(thing) in self.made:
            pass
        elif cls in COLLECTIONS:
            readers = self.inputs.probe(self.inputs.values, len, thing)
        elif cls is np.ndarray:
            array = self.rows[id(thing)][0] if id(thing) in self.rows else thing
            readers = self.inputs.probe(self.inputs.values, getattr, array, "shape")
        elif self.rely_on(cls, "__len__") is not tuple.__len__:
            self.immutable(self._special(thing, "__len__")(thing))
            return len(thing)  # which is now known to only read
        if readers.lasting:
            memo[site] = thing
        return len(thing)

    def item(self, thing: Any, key: Any, memo: Memo = NO_MEMO, site: int = 0) -> Any:
        cls, readers = type(thing), CONSTANT
        if type(key) is not int:
            self.plain(key)
        if cls is list or cls is deque:
            if type(key) is slice:
                return self.own(self.whole(thing)[key])
            if id(thing) not in self.made:
                readers = self.inputs.index(thing, operator.index(key))
        elif cls is Queue:
            readers = self.part(thing)
            if type(key) is slice:
                return self.own(thing[key])
        elif cls is np.ndarray:
            temporary = id(thing) in self.made or id(thing) in self.rows
            if type(key) is not int or thing.ndim != 1 or temporary:
                return self._element(thing, key)
            readers = self.inputs.cell(_numeric(thing), key % len(thing))
        elif cls is dict:
            if id(thing) not in self.made:
                readers = self.inputs.key(thing, key)
        elif cls in MAPPINGS:
            if key not in self.keyed(thing, key) and cls is not Multiset:
                raise Opaque  # a defaultdict would add it
            return thing[key]
        elif cls not in _SEQUENCES and self.rely_on(cls, "__getitem__") is not tuple.__getitem__:
            return self._special(thing, "__getitem__")(thing, key)
        if readers.lasting and (type(key) is int or type(key) is str):
            memo[site], memo[site + 1] = thing, key
        return thing[key]

    def _element(self, array: NDArray[Any], key: Any) -> Any:
        found = array[key]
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
            thing = self._special(thing, "__iter__")(thing)
            if id(thing) not in self.made or not isinstance(thing, Iterator):
                raise Opaque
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
