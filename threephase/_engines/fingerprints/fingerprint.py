"""A model's fingerprint: a digest of each function, class, variable and file that it uses.

The modeller's code counts by what it says, without its comments, layout or place. A library's
counts by its name alone, this library's included.
"""

import dataclasses
import enum
import functools
import hashlib
import inspect
import os
import types
from collections import Counter, deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from ..._core.definition import Definition
from ..._core.errors import name_of
from ..._core.fields import defaults_of, slot_names
from ..._core.meaning import meaning_of
from ..._core.origin import in_library
from ..._core.state import State
from ..._core.stream import Random
from .alterations import Alterations
from .contents import Contents, cached_by_attrs
from .origins import origins_in, origins_of
from .variables import Variable, files_read_by, is_written, variables_of

DECLARATIONS = "the model's declarations"
LENGTH = 16  # of a digest, in hexadecimal digits


class Fingerprint(NamedTuple):
    code: dict[str, str]  # by name. Names leave out the module, which may be `__main__`
    data: dict[str, str]
    sources: list[Random]  # the distributions among all these
    is_exact: bool  # whether nothing was left out


def fingerprint(
    model: Definition[Any],
    code: Sequence[Any] = (),
    data: Mapping[str, Any] | None = None,
    *,
    exact: bool = False,
) -> Fingerprint:
    """Of all that decides how `model` runs, with more `code`, and `data` that a run copies.

    Unless it is `exact`, what running alters outside the state counts by its origins.
    """
    homes = [model._state_class, *model._starts, *model._b_activities]
    packages = {str(getattr(home, "__module__", "")).partition(".")[0] for home in homes}
    alterations = Alterations(packages)
    while True:  # a variable may be met before the code that alters it
        known, survey = len(alterations), _Survey(packages, None if exact else alterations)
        survey.declare(model)
        survey.digest(list(code))
        survey.finish()
        digests = {name: survey.digest(x, copied=True) for name, x in (data or {}).items()}
        survey.finish()
        if len(alterations) == known:
            return Fingerprint(
                survey.digests, digests, list(survey.sources.values()), survey.is_exact
            )


def differing(before: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """The names that both have, with other digests."""
    return [name for name in before if now.get(name, before[name]) != before[name]]


def changes(before: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """In words."""
    return [
        *(f"{name} has changed" for name in differing(before, now)),
        *(f"{name} is gone" for name in before if name not in now),
        *(f"{name} is new" for name in now if name not in before),
    ]


class _Survey:
    def __init__(self, packages: set[str], alterations: Alterations | None) -> None:
        self.is_exact = True
        self.digests: dict[str, str] = {}
        self.sources: dict[int, Random] = {}
        self._packages, self._alterations = packages, alterations
        self._names: dict[Hashable, tuple[str, Any]] = {}
        self._uses: Counter[str] = Counter()  # of each name
        self._code: deque[tuple[str, Any]] = deque()
        self._variables: deque[tuple[str, Variable]] = deque()
        self._within = "the model"

    def declare(self, model: Definition[Any]) -> None:
        def name(function: Any, role: str) -> None:
            if is_written(function, self._packages):
                self._name_of(function, role)

        self._name_of(model._state_class)
        rules = [rule for rule in model._rules() if not in_library(rule.action)]
        for rule in rules:
            name(rule.when, f"the condition of {name_of(rule.action)}")
            name(rule.each, f"the each= of {name_of(rule.action)}")
        bound = [pair for pair in model._b_activities.items() if not in_library(pair[0])]
        self.digests[DECLARATIONS] = self.digest(
            [
                *(model._ticks_per_unit, model._time_step, model._starts),
                sorted(bound, key=lambda pair: getattr(pair[0], "__name__", "")),
                # Processes wake by a rule of the library's, whose place among the others matters.
                [
                    None if in_library(x.action) else (x.action, x.when, x.each)
                    for x in model._rules()
                ],
            ]
        )

    def digest(self, thing: Any, *, copied: bool = False) -> str:
        """Nothing that a run does can alter what is `copied` for it."""
        contents = self._contents(None if copied else self._alterations)
        return self._digest(contents, thing)

    def finish(self) -> None:
        while self._code or self._variables:
            name, thing = (self._code or self._variables).popleft()
            self._within, contents = name, self._contents(self._alterations)
            if isinstance(thing, Variable):
                self.digests[name] = self._variable(contents, thing)
            else:
                describe = self._class if isinstance(thing, type) else self._function
                self.digests[name] = self._digest(contents, list(describe(contents, thing)))
                if contents.is_altered and isinstance(thing, type):
                    self.digests[name] = self._with_origins(self.digests[name], origins_in(thing))

    def _contents(self, alterations: Alterations | None) -> Contents:
        return Contents(self._packages, self._name_of, alterations)

    def _digest(self, contents: Contents, thing: Any) -> str:
        digest = contents.of(thing)[:LENGTH]
        self.is_exact &= not contents.is_altered
        self.sources.update((id(source), source) for source in contents.sources)
        return digest

    def _name_of(self, thing: Any, name: str = "") -> str:
        """Whatever is named is digested in its turn."""
        is_variable = isinstance(thing, Variable)
        key = (id(thing.owner), thing.name) if is_variable else id(thing)
        if key not in self._names:
            name = name or thing.__qualname__.replace(".<locals>", "")
            name = f"a lambda in {self._within}" if name.endswith("<lambda>") else name
            self._uses[name] += 1
            name += f" #{self._uses[name]}" if self._uses[name] > 1 else ""
            self._names[key] = name, thing
            (self._variables if is_variable else self._code).append((name, thing))
        return self._names[key][0]

    def _is_rebound(self, variable: Variable) -> bool:
        keys = {} if self._alterations is None else self._alterations.keys
        return variable.name in keys.get(id(variable.owner), ())

    def _reference(self, variable: Variable) -> tuple[str, Any]:
        value = variable.value
        is_code = isinstance(value, type | types.FunctionType) and not self._is_rebound(variable)
        return variable.label, value if is_code else self._name_of(variable, variable.label)

    def _with_origins(self, digest: str, origins: list[Any]) -> str:
        """What an altered variable began with is known only from the source."""
        return self.digest(
            [digest, *(self._reference(x) if isinstance(x, Variable) else x for x in origins)]
        )

    def _variable(self, contents: Contents, variable: Variable) -> str:
        contents.is_altered = is_rebound = self._is_rebound(variable)
        digest = self._digest(contents, None if is_rebound else variable.value)
        return self._with_origins(digest, origins_of(variable)) if contents.is_altered else digest

    def _function(self, contents: Contents, function: types.FunctionType) -> Iterator[Any]:
        if self._alterations is not None:
            self._alterations.search(function)
        meaning = meaning_of(function)
        yield from (function.__name__, ascii(meaning) if meaning else function.__code__)
        yield from (function.__defaults__, function.__kwdefaults__)
        yield [
            pair
            for pair in contents.unaltered(function, vars(function).items())
            if pair[0][:2] != "__"
        ]
        yield from map(self._reference, variables_of(function, self._packages))
        for path in files_read_by(function):
            self.digests[f"the file {path}"] = _digest_of_file(path)

    def _class(self, contents: Contents, cls: Any) -> Iterator[Any]:
        yield from (cls.__name__, cls.__bases__, type(cls), list(_fields(cls)))
        yield [name for name in ("__eq__", "__lt__") if name in vars(cls)]
        members = cls.__members__ if issubclass(cls, enum.Enum) else {}
        yield [(name, member.value) for name, member in members.items()]
        declared = {*defaults_of(cls), *slot_names(cls), *getattr(cls, "_fields", ()), *members}
        for name, member in sorted(contents.unaltered(cls, vars(cls).items()), key=lambda x: x[0]):
            if name == "__getattr__" and attrs.has(cls):
                yield cached_by_attrs(cls)
            if self._is_written(member) or not (name in declared or _is_machinery(cls, name)):
                yield name, member

    def _is_written(self, member: Any) -> bool:
        inner = getattr(member, "__func__", member)
        if isinstance(inner, property | functools.cached_property):
            inner = inner.fget if isinstance(inner, property) else inner.func
        return is_written(inspect.unwrap(inner) if callable(inner) else inner, self._packages)


def _fields(cls: Any) -> Iterator[Any]:
    """A state's defaults are left out, since its values are stored or digested themselves."""
    with_defaults = not issubclass(cls, State)
    for field in attrs.fields(cls) if attrs.has(cls) else ():
        default = [field.default] if with_defaults and field.default is not attrs.NOTHING else []
        yield field.name, default, field.converter, field.validator, field.eq, field.order
    for one in dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ():
        defaults = [x for x in (one.default, one.default_factory) if x is not dataclasses.MISSING]
        yield one.name, defaults if with_defaults else [], one.compare
    if issubclass(cls, tuple):
        yield getattr(cls, "_fields", None), getattr(cls, "_field_defaults", None)


def _is_machinery(cls: type, name: str) -> bool:
    """Whether Python, attrs or dataclasses keeps this on a class for its own use."""
    if issubclass(cls, enum.Enum) and name[0] == name[-1] == "_":
        return True
    if issubclass(cls, tuple) and name in ("_make", "_replace", "_asdict"):
        return True
    return name.startswith(("__", "_abc_", "_is_protocol", "_is_runtime_protocol"))


def _digest_of_file(path: str) -> str:
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:LENGTH]
    except (OSError, ValueError):
        pass  # the run will say so, if it needs the file
    return "unread"
