"""The digests by which a store in format 1 knows its experiment. None of them may ever change.

They took in the library's own objects, so those are seen here with just the fields that they had.
"""

import contextlib
import dataclasses
import dis
import enum
import importlib.util
import types
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from .._core.definition import Definition
from .._core.fields import fields_of, slot_names
from .._core.meaning import meaning_of
from .._core.origin import in_library, is_own_file, is_own_module
from .._core.source import codes_in
from .._engines.fingerprints.digester import Digester
from .._engines.options import Plan

# What Python, attrs and dataclasses keep on a class for their own use.
_BOOKKEEPING = frozenset({"_abc_impl", "_value2member_map_", "_hashable_values_"})
_FIELDS = frozenset(
    """_b_activities _c_activities _history _instant_limit _outputs _python_only _starts
    _state_class _ticks_per_unit _time_step action each priority when state stop until warmup
    _area _began _bins _capacities _capacity _centre _clock _count _edges _entered _free _high
    _items _key _left _lifo _longest_wait _low _offered _path _quantiles _ranking _recorder _repeat
    _room _shifts _since _sketch _squares _times _total _total_wait _value
    blocks index lasts tickets times values counts
    _arguments _cycle _expected _listed _per_cycle _rates _sorted _totals _values alternatives
    probabilities alpha beta digits distribution high interpolate k low mean mode mu n p rate scale
    shape sigma std table then x""".split()  # noqa: SIM905
)
_KNOWN = frozenset(
    {"Model", "CActivity", "Scenario", "Shifts", "Ranking", "Recorder", "Sketch", "Part", "Random"}
)


def digests_of(plans: Sequence[Plan]) -> dict[str, str]:
    model = plans[0].model
    homes = [model._state_class, *model._starts, *model._b_activities]
    packages = {str(getattr(home, "__module__", "")).split(".")[0] for home in homes}

    def digest(thing: Any) -> str:
        return "sha256:" + _Digest(packages).of(thing)

    # The state class is the model's code, so only a subclass of it counts among the parameters.
    states = [
        (type(state) is not model._state_class and type(state), dict(fields_of(state)))
        for state in (plan.template for plan in plans)
    ]
    return {
        "model code": digest(model),
        "parameters": digest(states),
        "stop condition": digest({i: p.stop for i, p in enumerate(plans) if p.stop is not None}),
    }


class _Digest(Digester):
    def __init__(self, packages: set[str]) -> None:
        super().__init__()
        self._packages = packages  # the model's own, even if it is installed

    def _object(self, thing: Any) -> Iterator[Any]:
        """What pickling would keep of it; of a lock or an open file, only the type."""
        yield type(thing)
        try:
            recipe = thing.__reduce_ex__(4)
        except Exception:
            yield dict(fields_of(thing)) if self._owns(type(thing).__module__) else None
            return
        if isinstance(recipe, str):
            yield recipe
        else:
            recipe = (
                *recipe[:2],
                *(_as_it_was(thing, state) for state in recipe[2:3]),
                *recipe[3:],
            )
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
        self, module: types.ModuleType, names: list[str] | None = None, within: tuple[Any, ...] = ()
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


def _as_it_was(thing: Any, state: Any) -> Any:
    """Without the fields that the library has added since. The modeller's own stay."""
    ours = list(filter(in_library, type(thing).__mro__))
    if _KNOWN.isdisjoint(cls.__name__ for cls in ours):
        return state
    if isinstance(state, tuple):
        return tuple(_as_it_was(thing, part) for part in state)
    if not isinstance(state, dict):
        return state
    added = set(slot_names(ours[0]))
    if type(thing) is ours[0] or isinstance(thing, Definition):
        added.update(name for name in state if name.startswith("_"))
    return {name: value for name, value in state.items() if name in _FIELDS or name not in added}
