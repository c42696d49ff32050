"""Digests all that decides an experiment's numbers, the same way in every process.

It follows what a model refers to: helpers, classes, constants and defaults. The user's code counts
by what it says, without its comments, layout or place. A library's counts by its name.
"""

import contextlib
import dataclasses
import dis
import enum
import functools
import hashlib
import importlib.util
import json
import types
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from .. import __version__
from .._core.clock import Clock
from .._core.default import CopiedDefault
from .._core.fields import SCALARS, fields_of
from .._core.meaning import meaning_of
from .._core.origin import is_own_file, is_own_module
from .._core.part import Part
from .._core.source import codes_in
from .._engines.options import Plan
from .store import RELEASE

# What Python, attrs and dataclasses keep on a class for their own use.
_BOOKKEEPING = frozenset({"_abc_impl", "_value2member_map_", "_hashable_values_"})


def identity_of(plans: Sequence[Plan], names: list[str] | None) -> dict[str, str]:
    """By aspect, so that a refusal can say what changed. The engine changes no number."""
    model = plans[0].model
    homes = [model._state_class, *model._starts, *model._b_activities]
    packages = {str(getattr(home, "__module__", "")).split(".")[0] for home in homes}

    def digest(thing: Any) -> str:
        return "sha256:" + _Digest(packages).of(thing)

    def in_turn(option: str) -> str:
        values = [getattr(plan, option) for plan in plans]
        return json.dumps(values[0] if len(set(values)) == 1 else values)

    # The state class is the model's code, so only a subclass of it counts among the parameters.
    states = [
        (type(state) is not model._state_class and type(state), dict(fields_of(state)))
        for state in (plan.template for plan in plans)
    ]
    return {
        RELEASE: __version__,
        "model code": digest(model),
        "scenarios": json.dumps(names or []),
        "parameters": digest(states),
        "stop condition": digest({i: p.stop for i, p in enumerate(plans) if p.stop is not None}),
        "until": in_turn("until"),
        "warmup": in_turn("warmup"),
        "seed": in_turn("seed"),
    }


class _Digest:
    def __init__(self, packages: set[str]) -> None:
        self._packages = packages  # the model's own, even if it is installed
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
                # Whether equal constants are one object is the compiler's whim.
                if not isinstance(
                    thing, tuple | frozenset | np.generic | np.dtype | types.CodeType
                ):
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
            yield from self._module(thing, None)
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

    def _branch(self) -> "_Digest":
        branch = _Digest(self._packages)
        branch._seen = dict(self._seen)
        return branch

    def _object(self, thing: Any) -> Iterator[Any]:
        """What pickling would keep of it; of a lock or an open file, only the type."""
        yield type(thing)
        try:
            recipe = thing.__reduce_ex__(4)
        except Exception:
            yield dict(fields_of(thing)) if self._owns(type(thing).__module__) else None
            return
        match thing, recipe:
            case Part(), (_, _, (_, dict(slots)), *_):
                for name, _ in thing._AIDS:
                    slots.pop(name, None)
        if isinstance(recipe, str):
            yield recipe
        else:
            yield from (list(part) if isinstance(part, Iterator) else part for part in recipe[1:5])

    def _owns(self, module: str | None) -> bool:
        return is_own_module(module, self._packages)

    def _function(self, function: types.FunctionType) -> Iterator[Any]:
        code, namespace = function.__code__, function.__globals__
        names = list(dict.fromkeys(name for inner in codes_in(code) for name in inner.co_names))
        reached = {}
        if self._owns(namespace.get("__name__")):
            meaning = meaning_of(function)
            yield from (function.__name__, ascii(meaning) if meaning else code)
            yield from (function.__defaults__, function.__kwdefaults__)
            yield {name: value for name, value in vars(function).items() if name[0] != "_"}
            steps = [step for inner in codes_in(code) for step in dis.get_instructions(inner)]
            used = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
            reached = {name: namespace[name] for name in used if name in namespace}
            reached.pop("__name__", None)
            yield from self._imported(steps, namespace)
        else:
            yield f"{namespace.get('__name__')}.{code.co_qualname}"
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # an empty cell
                reached[name] = cell.cell_contents
        if hasattr(function, "__wrapped__"):
            yield function.__wrapped__
        for name, value in sorted(reached.items()):
            yield name
            yield list(self._module(value, names)) if type(value) is types.ModuleType else value

    def _module(
        self, module: types.ModuleType, names: list[str] | None, within: tuple[Any, ...] = ()
    ) -> Iterator[Any]:
        """Of the user's own module, the members called `names`; all, if none is named."""
        if not self._owns(module.__name__) or module in within:
            yield module.__name__
            return
        members = {name: value for name, value in vars(module).items() if name[:2] != "__"}
        for name in sorted(members.keys() & set(names or ()) or members):
            value = members[name]
            if names is not None and type(value) is types.ModuleType:
                value = list(self._module(value, names, (*within, module)))
            yield from (name, value)

    def _imported(self, steps: list[dis.Instruction], namespace: dict[str, Any]) -> Iterator[Any]:
        """The user's modules that a function imports as it runs."""
        for at, step in enumerate(steps):
            if step.opname != "IMPORT_NAME":
                continue
            level, wanted = [s.argval for s in steps[:at] if s.opname != "EXTENDED_ARG"][-2:]
            with contextlib.suppress(ImportError, ValueError):
                name = "." * level + step.argval
                name = importlib.util.resolve_name(name, namespace.get("__package__"))
                spec = importlib.util.find_spec(name)
                if spec is not None and is_own_file(spec.origin):
                    module = __import__(name, fromlist=wanted or ["__name__"])
                    yield list(self._module(module, wanted))

    def _class(self, cls: type) -> Iterator[Any]:
        if not self._owns(cls.__module__):
            yield f"{cls.__module__.split('.')[0]}.{cls.__qualname__}"
            return
        yield from (cls.__name__, cls.__bases__)
        if attrs.has(cls):
            yield [(f.name, f.default, f.converter, f.validator, f.eq) for f in attrs.fields(cls)]
        if dataclasses.is_dataclass(cls):
            fields = dataclasses.fields(cls)
            yield [(f.name, f.default, f.default_factory, f.compare) for f in fields]
        if issubclass(cls, enum.Enum):
            yield [(name, member.value) for name, member in cls.__members__.items()]
        yield [name for name in ("__eq__", "__lt__") if name in vars(cls)]
        for name, member in sorted(vars(cls).items()):
            if name.startswith("__") or (issubclass(cls, enum.Enum) and name.endswith("_")):
                if isinstance(member, types.FunctionType) and self._is_written(member):
                    yield from (name, member)
                elif name == "__getattr__":  # where attrs keeps a class's cached properties
                    yield getattr(member, "__defaults__", None)
            elif name not in _BOOKKEEPING and not isinstance(member, types.MemberDescriptorType):
                yield from (name, member)

    def _is_written(self, method: types.FunctionType) -> bool:
        """Whether the user wrote it. A generated one can hold a hash that differs by process."""
        while hasattr(method, "__wrapped__"):
            method = method.__wrapped__
        code = getattr(method, "__code__", None)
        generated = code is None or code.co_filename.startswith("<attrs generated")
        if generated or "__create_fn__" in code.co_qualname:  # type: ignore[union-attr]
            return False
        return self._owns(method.__globals__.get("__name__"))
