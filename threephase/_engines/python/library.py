"""Stand-ins, for use in twins, for the built-in functions and methods that only read."""

import math
import types
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._parts.queue import Queue
from .classes import IMMUTABLE, MAPPINGS, is_fixed, lookup
from .twin import Opaque

if TYPE_CHECKING:
    from .tracer import Tracer

# Functions of their arguments' values alone.
_OF_VALUES: list[Any] = [
    *(abs, int, float, round, divmod, pow, range),
    *(f for f in vars(math).values() if isinstance(f, types.BuiltinFunctionType)),
]
# Of NumPy's, a further argument may be `out`, which is written.
_REDUCTIONS = ("all", "any", "sum", "min", "max", "mean", "argmin", "argmax")
_OF_ONE_ARRAY = [getattr(np, name) for name in (*_REDUCTIONS, "count_nonzero", "isnan", "abs")]
_READING_METHODS = {
    *("count", "index", "issubset", "issuperset", "isdisjoint", "is_integer", "bit_count"),
    *("startswith", "endswith", "lower", "upper", "strip", "split"),
}


class StandIn:
    """A method that a twin has fetched, and may call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


class Library:
    def __init__(self, tracer: "Tracer") -> None:
        self.tracer = tracer
        own, iterate = tracer.own, tracer.iterate
        stand_ins: dict[Any, Callable[..., Any]] = {
            len: tracer.length,
            bool: lambda thing: bool(tracer.tested(thing)),
            any: lambda items: any(map(tracer.tested, iterate(items))),
            all: lambda items: all(map(tracer.tested, iterate(items))),
            sum: lambda items, start=0: own(sum(self._values(items), tracer.plain(start))),
            min: lambda *args, **options: min(self._among(args), **self._keyed(options)),
            max: lambda *args, **options: max(self._among(args), **self._keyed(options)),
            sorted: lambda items, **options: own(sorted(iterate(items), **self._keyed(options))),
            list: lambda items=(): own(list(iterate(items))),
            tuple: lambda items=(): tuple(iterate(items)),
            set: tracer.set_of,
            iter: lambda items: own(iterate(items)),
            next: self._next,
            reversed: self._reversed,
            enumerate: lambda items, start=0: own(enumerate(iterate(items), tracer.plain(start))),
            zip: lambda *each, strict=False: own(zip(*map(iterate, each), strict=strict)),
            map: lambda function, *each: own(map(tracer.callee(function), *map(iterate, each))),
            getattr: lambda thing, name, default=None: tracer.attribute(name)(thing),
            type: self._type,
            isinstance: self._isinstance,
        }
        stand_ins |= {function: self._of_values(function) for function in _OF_VALUES}
        stand_ins |= {function: self._of_one(function) for function in _OF_ONE_ARRAY}
        self.functions = {id(function): twin for function, twin in stand_ins.items()}

    def attribute(self, name: str, thing: Any) -> Any:
        """An attribute of a number, a string, a built-in collection or an array."""
        tracer, cls = self.tracer, type(thing)
        if cls in MAPPINGS:
            if name == "get":
                return StandIn(lambda key, default=None: tracer.keyed(thing, key).get(key, default))
            if name in ("keys", "values", "items"):
                return StandIn(lambda: tracer.own(getattr(tracer.whole(thing), name)()))
        elif cls is np.ndarray and name in ("shape", "size", "ndim"):
            tracer.length(thing)
            return getattr(thing, name)
        elif (cls is np.ndarray or cls in IMMUTABLE) and name in (*_REDUCTIONS, "item"):
            return StandIn(lambda: getattr(tracer.plain(thing), name)())
        elif name in _READING_METHODS:
            return StandIn(self._of_values(getattr(tracer.plain(thing), name)))
        raise Opaque

    def _of_values(self, function: Callable[..., Any]) -> Callable[..., Any]:
        plain, own = self.tracer.plain, self.tracer.own

        def stand_in(*args: Any, **options: Any) -> Any:
            for value in (*args, *options.values()):
                plain(value)
            return own(function(*args, **options))

        return stand_in

    def _of_one(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda array: self.tracer.own(function(self.tracer.plain(array)))

    def _values(self, items: Any) -> Iterator[Any]:
        return map(self.tracer.plain, self.tracer.iterate(items))

    def _among(self, args: tuple[Any, ...]) -> Any:
        return self.tracer.iterate(args[0]) if len(args) == 1 else args

    def _keyed(self, options: dict[str, Any]) -> dict[str, Any]:
        plain = self.tracer.plain
        plain(options.get("reverse"))
        if options.get("key") is None:
            return options | {"key": plain}
        key = self.tracer.callee(options["key"])
        return options | {"key": lambda item: plain(key(item))}

    def _next(self, iterator: Any, *default: Any) -> Any:
        if id(iterator) not in self.tracer.made:
            raise Opaque  # taking from it would be a write
        return next(iterator, *default)

    def _reversed(self, items: Any) -> Any:
        if not (is_fixed(type(items)) or type(items) is Queue) or type(items) is np.ndarray:
            raise Opaque
        self.tracer.iterate(items)
        return self.tracer.own(reversed(items))

    def _type(self, thing: Any) -> type:
        self.tracer.rely_on(type(thing))
        return type(thing)

    def _isinstance(self, thing: Any, kinds: Any) -> bool:
        for kind in kinds if type(kinds) is tuple else getattr(kinds, "__args__", [kinds]):
            if lookup(type(kind), "__instancecheck__") is not vars(type)["__instancecheck__"]:
                raise Opaque
        return issubclass(self._type(thing), kinds)
