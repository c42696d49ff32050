"""What an object holds, in terms that do not depend on how any library keeps it."""

import functools
import gc
import os
import sys
import types
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, Self

import attrs
import numpy as np

from ..._core.copying import is_generator
from ..._core.definition import Definition
from ..._core.fields import SCALARS, fields_of, slot_names
from ..._core.origin import in_library, is_own_module
from ..._core.part import Part
from ..._core.state import State
from ..._core.stream import Random
from ..._distributions.choice import Choice
from ..._parts.shifts import Shifts
from ..saving import parts, plain
from .alterations import Alterations
from .digester import Digester
from .variables import is_written


class Contents(Digester):
    """The modeller's functions and classes count by the names that `name_of` gives them."""

    def __init__(
        self,
        packages: Collection[str],
        name_of: Callable[[Any], str],
        alterations: Alterations | None,
    ) -> None:
        """What the `alterations` cover is left out."""
        super().__init__()
        self._packages, self._name_of, self._alterations = packages, name_of, alterations
        self.sources: list[Random] = []  # that it has met
        self.is_altered = False  # whether it has left anything out

    def unaltered(self, owner: Any, pairs: Iterable[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
        keys = self._alterations.keys.get(id(owner), ()) if self._alterations is not None else ()
        self.is_altered |= bool(keys)
        return [(key, value) for key, value in pairs if key not in keys]

    def _branch(self) -> Self:
        branch = super()._branch()
        branch._name_of, branch.sources = lambda thing: thing.__qualname__, []
        return branch

    def _parts(self, thing: Any) -> Iterator[Any]:
        is_lenient = self._alterations is not None
        if is_lenient and (id(thing) in self._alterations.whole or is_generator(thing)):  # type: ignore[union-attr]
            self.is_altered = True
        elif callable(thing) and is_own_module(type(thing).__module__, self._packages):
            yield from self._class(thing) if isinstance(thing, type) else self._object(thing)
        elif isinstance(thing, dict):
            yield from (type(thing), getattr(thing, "default_factory", None), self._fields(thing))
            for pair in self.unaltered(thing, thing.items()):
                yield from pair
        else:
            yield from super()._parts(thing)

    def _function(self, function: types.FunctionType) -> Iterator[Any]:
        if is_written(function, self._packages):
            yield self._name_of(function)
            return
        name = _library_name(function.__globals__.get("__name__"), function.__code__.co_qualname)
        wrapped = getattr(function, "__wrapped__", None)
        if not name.startswith("threephase."):
            yield name
            captured = gc.get_referents(*function.__closure__ or ())  # an empty cell has none
            # A wrapper may keep a cache, so only its settings count.
            yield [x for x in captured if wrapped is None or type(x) in SCALARS]
        yield from (wrapped or name, vars(function).get("registry"))

    def _class(self, cls: type) -> Iterator[Any]:
        is_own = is_own_module(cls.__module__, self._packages)
        yield self._name_of(cls) if is_own else _library_name(cls.__module__, cls.__qualname__)

    def _module(self, module: types.ModuleType) -> Iterator[Any]:
        if is_own_module(module.__name__, self._packages):
            members = sorted(self.unaltered(vars(module), vars(module).items()), key=_first)
            yield from (x for x in members if not x[0].startswith("__") or x[0] == "__getattr__")
        else:
            yield module.__name__

    def _object(self, thing: Any) -> Iterator[Any]:
        cls = type(thing)
        if isinstance(thing, Definition):
            yield "a model"
        elif isinstance(thing, os.PathLike):
            yield from ("path", str(os.fspath(thing)).replace(os.sep, "/"))
        elif cls in plain.TAGS:
            yield from (plain.TAGS[cls], *plain.VALUES[plain.TAGS[cls]].apart(thing))
        elif (recipe := self._ours(thing) or _of_a_library(thing)) is not None:
            yield from recipe
        elif isinstance(thing, list | tuple | deque):
            yield from (cls, self._fields(thing), getattr(thing, "maxlen", None), *thing)
        elif cls is types.SimpleNamespace or self._is_only_fields(cls):
            yield from (cls, self._fields(thing))
        else:
            yield from (cls, *_pickled(thing))

    def _is_only_fields(self, cls: Any) -> bool:
        if cls.__new__ is not object.__new__ and not issubclass(cls, State):
            return False
        hooks = ("__reduce_ex__", "__reduce__", "__getstate__")
        usual = all(getattr(cls, hook) is getattr(object, hook) for hook in hooks)
        return usual or is_own_module(cls.__module__, self._packages)

    def _fields(self, thing: Any, without: Collection[str] = ()) -> list[tuple[str, Any]]:
        cls, without = type(thing), ("_clock",) if isinstance(thing, State) else without
        cached = _cached_properties(cls)
        return [
            (name, value)
            for name, value in sorted(self.unaltered(thing, fields_of(thing)), key=_first)
            if name not in without and name not in cached
            if not name.startswith("__") or name == "__wrapped__"
        ]

    def _ours(self, thing: Any) -> list[Any] | None:
        """Parts and distributions count by what a saved run keeps of them, which is a promise."""
        cls = type(thing)
        if isinstance(thing, Part) and (kind := parts.kind_of(thing)):
            # An option that is added later is None unless it is used, and so changes no digest.
            data = [x for x in parts.take_apart(thing, kind).items() if x[1] is not None]
            own = self._fields(thing, slot_names(parts.KINDS[kind]))
            return [cls, sorted(data, key=_first), own if cls is not parts.KINDS[kind] else []]
        if cls is Shifts:
            return [cls, thing._times, thing._capacities, thing._repeat]
        if not isinstance(thing, Random):
            return None
        self.sources.append(thing)
        ours = next(filter(in_library, cls.__mro__))
        own = self._fields(thing, slot_names(ours)) if cls is not ours else []
        if isinstance(thing, Choice):
            return [cls, thing.alternatives, thing.probabilities, own]
        return [cls, getattr(thing, "_arguments", None), own]


def _of_a_library(thing: Any) -> list[Any] | None:
    """For objects whose insides differ between versions of Python or of their library."""
    package = type(thing).__module__.partition(".")[0]
    if isinstance(thing, np.ndarray):
        return ["objects", thing.shape, thing.tolist()]
    if isinstance(thing, attrs.Factory):  # type: ignore[arg-type]
        return ["factory", thing.factory, thing.takes_self]
    if package == "configparser" and isinstance(thing, Mapping):
        return ["settings", *thing.items()]
    if package == "pandas":
        pandas = sys.modules[package]
        if isinstance(thing, pandas.DataFrame):
            return ["frame", thing.index, thing.columns, *(x.to_numpy() for _, x in thing.items())]
        if isinstance(thing, pandas.Series):
            return ["series", thing.index, thing.name, thing.to_numpy()]
        if isinstance(thing, pandas.Index):
            return ["index", list(thing.names), thing.to_numpy()]
    if package == "scipy" and "scipy.stats" in sys.modules:
        family = getattr(thing, "dist", thing)
        name = str(getattr(family, "name", ""))
        given = [
            getattr(thing, "args", None),
            sorted(getattr(thing, "kwds", {}).items(), key=_first),
        ]
        if type(getattr(sys.modules["scipy.stats"], name, None)) is type(family):
            return ["scipy", name, *given]
        if hasattr(family, "xk"):
            return ["scipy", family.xk, family.pk, *given]
    return None


def _pickled(thing: Any) -> list[Any]:
    """What pickling would keep of it, which for a lock or an open file is nothing."""
    try:
        recipe = thing.__reduce_ex__(4)
    except Exception:  # pickle has many ways to say that it cannot
        return []
    if isinstance(recipe, str):
        return [recipe]
    kept = [list(part) if isinstance(part, Iterator) else part for part in recipe[1:5]]
    if len(kept) > 1 and type(kept[1]) is dict and (cached := _cached_properties(type(thing))):
        kept[1] = {name: value for name, value in kept[1].items() if name not in cached}
    return kept


def _cached_properties(cls: type) -> set[str]:
    """Their values come and go."""
    members = (pair for base in cls.__mro__ for pair in vars(base).items())
    names = {name for name, member in members if isinstance(member, functools.cached_property)}
    return names.union(*cached_by_attrs(cls))


def cached_by_attrs(cls: type) -> list[dict[str, Any]]:
    """attrs keeps the cached properties of a class with slots on its `__getattr__`."""
    hook = getattr(cls, "__getattr__", None) if attrs.has(cls) else None
    return [x for x in getattr(hook, "__defaults__", None) or () if isinstance(x, dict)]


def _library_name(module: str | None, qualified_name: str) -> str:
    """Without the module within the package, since libraries move things about."""
    return f"{str(module).partition('.')[0].lstrip('_')}.{qualified_name}"


def _first(pair: tuple[Any, Any]) -> Any:
    return pair[0]
