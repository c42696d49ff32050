"""Digests objects by their contents, the same way in every process."""

import abc
import copy
import enum
import functools
import hashlib
import types
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np

from ..._core.clock import Clock
from ..._core.default import CopiedDefault
from ..._core.fields import SCALARS

# Whether equal constants are one object is the whim of Python's compiler.
_VALUES = (tuple, frozenset, np.generic, np.dtype, types.CodeType)


class Digester(abc.ABC):
    """Every stored digest depends on what this gives, so none of that may ever change."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, Any]] = {}  # keeps each alive, so no id is used again

    def of(self, root: Any) -> str:
        total, waiting = hashlib.sha256(), [root]
        while waiting:  # not recursion: entities can form long chains
            thing = waiting.pop()
            if type(thing) in SCALARS:
                total.update(ascii(thing).encode() + b",")
            elif id(thing) in self._seen:
                total.update(b"@%d," % self._seen[id(thing)][0])
            else:
                if not isinstance(thing, _VALUES):
                    self._seen[id(thing)] = len(self._seen), thing
                parts = list(self._parts(thing))
                total.update(b"(%d," % len(parts))
                waiting += reversed(parts)
        return total.hexdigest()

    def _parts(self, thing: Any) -> Iterator[Any]:
        cls = type(thing)
        if cls in (list, tuple):
            yield from (cls.__name__, *thing)
        elif cls in (dict, types.MappingProxyType):
            yield "dict"
            for pair in thing.items():
                yield from pair
        elif isinstance(thing, set | frozenset):
            yield from ("set", *sorted(thing, key=self._rank))
        elif isinstance(thing, np.ndarray | np.generic) and not thing.dtype.hasobject:
            yield from (str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest())
            if np.ma.isMaskedArray(thing):
                yield np.ma.getmaskarray(thing)
        elif isinstance(thing, types.FunctionType):
            yield from self._function(thing)
        elif isinstance(thing, type):
            yield from self._class(thing)
        elif isinstance(thing, types.CodeType):
            yield from (thing.co_code, thing.co_names, thing.co_varnames, thing.co_consts)
        elif isinstance(thing, types.ModuleType):
            yield from self._module(thing)
        elif isinstance(thing, enum.Enum):
            yield from (cls, thing.name, thing.value)
        elif isinstance(thing, property):
            yield from (thing.fget, thing.fset)
        elif isinstance(thing, functools.cached_property):
            yield thing.func
        elif isinstance(thing, types.MethodType):
            yield from (thing.__func__, thing.__self__)
        elif isinstance(thing, CopiedDefault):
            yield thing.original
        elif isinstance(thing, Clock) or thing is np.random.random.__self__:  # type: ignore[attr-defined]
            yield cls.__name__  # SciPy's distributions all refer to NumPy's global generator
        elif "__wrapped__" in getattr(thing, "__dict__", ()) or cls in (staticmethod, classmethod):
            yield from (cls.__name__, thing.__wrapped__)
        else:
            yield from self._object(thing)

    def _rank(self, member: Any) -> str:
        return ascii(member) if type(member) in SCALARS else self._branch().of(member)

    def _branch(self) -> Self:
        """To put the members of a set in order."""
        branch = copy.copy(self)
        branch._seen = dict(self._seen)
        return branch

    @abc.abstractmethod
    def _function(self, function: types.FunctionType) -> Iterable[Any]: ...

    @abc.abstractmethod
    def _class(self, cls: type) -> Iterable[Any]: ...

    @abc.abstractmethod
    def _module(self, module: types.ModuleType) -> Iterable[Any]: ...

    @abc.abstractmethod
    def _object(self, thing: Any) -> Iterable[Any]: ...
