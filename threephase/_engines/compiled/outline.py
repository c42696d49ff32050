"""All that a translation may depend on, found without translating.

That is every function and class of the model's, and what they name. Data that native code copies
in for each run is no part of it, but for the functions and classes that it holds.
"""

import dis
import enum
import functools
import hashlib
import marshal
import os
import sys
import types
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from ..._core.errors import PACKAGE
from ..._core.fields import SCALARS, fields_of
from ..._core.origin import LIBRARY
from ..._core.source import codes_in
from .analysis import census, families

LONG = 256  # items, above which a tuple is only data

_ABSENT = object()
# Python adds these to a class as it is used.
_CACHES = ("__slotnames__", "_abc_impl", "_value2member_map_", "__annotations__")
_DESCRIBED = ("attr.", "dataclasses", "typing")  # modules whose objects say how a class works
_PARTS = {
    property: ("fget", "fset"),
    types.UnionType: ("__args__",),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    types.MethodType: ("__func__", "__self__"),
    functools.partial: ("func", "args", "keywords"),
}


class Outline:
    def __init__(self, roots: Iterable[Any], data: Any, is_own: Callable[[Any], bool]) -> None:
        self.things: list[Any] = []  # in the same order wherever the digest is the same
        self.places: dict[int, int] = {}  # in `things`, by id
        self._is_own = is_own
        self._watched: list[tuple[Callable[[], Any], Any]] = []
        self._words: list[Any] = [_library()]
        self._waiting: deque[Any] = deque()
        self._searched: dict[int, Any] = {}
        self._name(tuple(roots))
        self._search(data)
        while self._waiting:
            self._open(self._waiting.popleft())
        self.digest = hashlib.sha256(repr(self._words).encode()).hexdigest()[:40]
        self._words, self._searched = [], {}

    def is_current(self) -> bool:
        return all(find() is then for find, then in self._watched)

    def _name(self, thing: Any) -> None:
        """Note something that code can reach by names alone."""
        cls = type(thing)
        if cls in SCALARS or isinstance(thing, np.generic) or thing is _ABSENT:
            self._words.append((cls.__name__, None if thing is _ABSENT else repr(thing)))
        elif id(thing) in self.places:
            self._words.append(self.places[id(thing)])
        else:
            self.places[id(thing)] = len(self.things)
            self.things.append(thing)
            self._waiting.append(thing)
            self._words.append((cls.__module__, cls.__qualname__))

    def _watch(self, find: Callable[[], Any]) -> Any:
        self._watched.append((find, found := find()))
        self._name(found)
        return found

    def _entry(self, namespace: Mapping[str, Any], name: str) -> Any:
        self._words.append(name)
        return self._watch(functools.partial(namespace.get, name, _ABSENT))

    def _open(self, thing: Any) -> None:
        cls = type(thing)
        self._words.append(self.places[id(thing)])
        if isinstance(thing, types.FunctionType):
            self._open_function(thing)
        elif isinstance(thing, type):
            self._open_class(thing)
        elif isinstance(thing, types.ModuleType | types.BuiltinFunctionType | np.ufunc):
            self._words.append((getattr(thing, "__module__", None), thing.__name__))
        elif isinstance(thing, families.GETTERS):
            self._words.append(repr(thing))
        elif cls in _PARTS:
            for name in _PARTS[cls]:
                self._name(getattr(thing, name))
        elif isinstance(thing, tuple) and len(thing) <= LONG:
            self._name(cls)
            for item in thing:
                self._name(item)
        elif isinstance(thing, enum.Enum) or cls.__module__.startswith((*_DESCRIBED, LIBRARY)):
            self._name(cls)
            for name, value in fields_of(thing):
                self._words.append(name)
                self._name(value)
                if type(value) is list and cls.__module__.startswith(_DESCRIBED):
                    self._name(tuple(value))  # of validators
        else:
            self._search(thing)

    def _open_function(self, function: types.FunctionType) -> None:
        self._words.append((function.__module__, function.__qualname__, function.__name__))
        own = self._is_own(function)
        if not own and not families.in_library(function):
            return
        for cell in function.__closure__ or ():
            self._name(cell)
            self._watch(functools.partial(_contents, cell))
        if not own:
            return
        code = function.__code__
        self._words.append((hashlib.sha256(marshal.dumps(code, 2)).digest(), function.__doc__))
        self._watched.append((lambda: function.__code__, code))
        self._watch(lambda: function.__defaults__)
        self._watched.append((lambda: function.__kwdefaults__, function.__kwdefaults__))
        for table in (function.__kwdefaults__ or {}, vars(function)):
            for name in table:
                self._entry(table, name)
        self._hold(function.__globals__)
        names, named = _names_in(code)
        found = [self._entry(function.__globals__, name) for name in named]
        found += [_contents(cell) for cell in function.__closure__ or ()]
        modules = [x for x in found if isinstance(x, types.ModuleType)]
        for module in modules:  # any of the function's names may be one of a module's
            inner = [self._entry(vars(module), name) for name in names if name in vars(module)]
            modules += [x for x in inner if isinstance(x, types.ModuleType) and x not in modules]

    def _hold(self, thing: Any) -> None:
        """Give it a place, but leave it shut."""
        if id(thing) not in self.places:
            self.places[id(thing)] = len(self.things)
            self.things.append(thing)
        self._words.append(self.places[id(thing)])

    def _open_class(self, cls: type) -> None:
        self._words.append((cls.__module__, cls.__qualname__))
        if not self._is_own(cls):
            return
        namespace = vars(cls)
        self._words.append(repr(namespace.get("__annotations__")))
        self._watched.append((lambda: _count(cls), _count(cls)))
        self._watched.append((lambda: cls.__mro__, cls.__mro__))
        for other in (type(cls), *cls.__bases__):
            self._name(other)
        for name in [name for name in namespace if name not in _CACHES]:
            value = self._entry(namespace, name)
            if name in ("__dataclass_fields__", "_member_map_", "_field_defaults"):
                for key in value:
                    self._entry(value, key)

    def _search(self, data: Any) -> None:
        """Name the functions and the classes that it holds."""
        for alike in census.reached([data], self._opens, self._searched):
            if isinstance(alike[0], (*families.FUNCTIONS, types.MethodType, enum.Enum)):
                for thing in (x for x in alike if id(x) not in self.places):
                    self._name(thing)

    def _opens(self, cls: type) -> bool:
        ours = families.in_library(cls) or self._is_own(cls)
        return ours and not issubclass(cls, type | enum.Enum)


_counts: dict[int, int] = {}


def _count(cls: type) -> int:
    """Of its attributes, as an int that is the same object each time."""
    count = sum(name not in _CACHES for name in vars(cls))
    return _counts.setdefault(count, count)


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return _ABSENT


@functools.lru_cache(maxsize=4096)
def _names_in(code: types.CodeType) -> tuple[list[str], list[str]]:
    """All that it uses, and those of them that are global."""
    codes = list(codes_in(code))
    steps = (step for inner in codes for step in dis.get_instructions(inner))
    named = {step.argval for step in steps if step.opname.endswith(("_GLOBAL", "_NAME"))}
    return sorted({name for inner in codes for name in inner.co_names}), sorted(named)


@functools.cache
def _library() -> tuple[Any, ...]:
    digest = hashlib.sha256()
    for folder in ("_core", "_parts", "_distributions", "_engines"):
        for place, inner, names in os.walk(os.path.join(PACKAGE, folder)):
            inner[:] = sorted(name for name in inner if name != "__pycache__")
            for name in sorted(name for name in names if name.endswith(".py")):
                with open(os.path.join(place, name), "rb", buffering=0) as file:
                    digest.update(file.read())
    installed = os.stat(attrs.__file__).st_mtime_ns  # asking for its version is slow
    return digest.digest(), sys.version, sys.flags.optimize, np.__version__, installed
