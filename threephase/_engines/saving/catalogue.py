"""Names all that a model's own code can reach. A saved run may refer to nothing else."""

import dis
import enum
import functools
import hashlib
import inspect
import operator
import sys
import types
from collections import deque
from typing import Any, get_args

import attrs

from ..._core.default import CopiedDefault
from ..._core.definition import Definition
from ..._core.errors import name_of
from ..._core.fields import SCALARS, defaults_of, fields_of, is_record
from ..._core.origin import is_own_module
from ..._core.source import codes_in
from .digests import altered_names, describe, describe_code

# What people use as a queue's key or a defaultdict's factory. None has any effect.
_HARMLESS = (abs, len, min, max, sum, bool, int, float, str, list, dict, set, tuple, deque)


class Catalogue:
    """Classes, functions, code and module constants by name.

    Names leave out the module, which may be `__main__` in one process and not in the next.
    The `digests` are those by which version 1 of the format knows its model.
    """

    def __init__(self, model: Definition[Any]) -> None:
        self.things: dict[str, Any] = {}
        self.digests: dict[str, str] = {}
        self.homes: dict[str, dict[str, Any]] = {}  # the globals of each piece of inner code
        self.makers: dict[str, Any] = {}  # and the function that has it
        self._names: dict[int, str] = {}
        self._seen: dict[int, Any] = {}
        self._waiting: deque[tuple[Any, str | None]] = deque()
        self._read: dict[tuple[int, str], Any] = {}  # the variables that functions read
        self._altered: set[str] = set()
        self._searched: set[tuple[types.ModuleType, types.CodeType]] = set()
        self.model = model

        rules = model._c_activities
        roots: list[tuple[Any, str | None]] = [(model._state_class, None)]
        declared = [*model._starts, *model._b_activities, *(rule.action for rule in rules)]
        roots += [(function, None) for function in declared]
        roots += [(rule.when, f"the condition of {name_of(rule.action)}") for rule in rules]
        roots += [(rule.each, f"the each= of {name_of(rule.action)}") for rule in rules]
        modules = dict.fromkeys(getattr(thing, "__module__", "") for thing, _ in roots)
        self._packages = {str(module).partition(".")[0] for module in modules}
        self._explore(roots)
        for activity in model._b_activities:
            if self.name(activity) is None:  # some other callable, or a library's wrapper
                self._add(activity, getattr(activity, "__name__", type(activity).__name__))
        self._add_constants()
        self._digest("the model's declarations", self._declarations())
        # These decide how a run goes on. The rest matter only to a run that holds them.
        self.essential = list(self.digests)

        self._explore([(function, None) for function in model._outputs.values()])
        for module in modules:
            for name, value in list(getattr(sys.modules.get(module), "__dict__", {}).items()):
                if name == "scenarios" or (isinstance(value, type) and value.__module__ == module):
                    self._explore([(value, None)])
        for function in (*_HARMLESS, operator.neg):
            self._add(function, f"builtins.{function.__name__}")

    def name(self, thing: Any) -> str | None:
        return self._names.get(id(thing))

    def _add(self, thing: Any, name: str) -> str:
        unique, count = name, 1
        while unique in self.things:
            count += 1
            unique = f"{name} #{count}"
        self.things[unique] = thing
        self._names.setdefault(id(thing), unique)
        return unique

    def _digest(self, name: str, meaning: object) -> None:
        self.digests[name] = hashlib.sha256(ascii(meaning).encode()).hexdigest()[:16]

    def _declarations(self) -> object:
        model = self.model
        return (
            model._ticks_per_unit,
            model._time_step,
            [self.name(function) for function in model._starts],
            sorted((self.name(b), priority) for b, priority in model._b_activities.items()),
            [self.name(rule.action) for rule in model._rules()],
        )

    def _explore(self, roots: list[tuple[Any, str | None]]) -> None:
        self._waiting.extend(roots)
        while self._waiting:
            thing, name = self._waiting.popleft()
            if type(thing) not in SCALARS and id(thing) not in self._seen:
                self._seen[id(thing)] = thing
                self._visit(thing, name)

    def _reach(self, *things: Any) -> None:
        self._waiting.extend((thing, None) for thing in things)

    def _visit(self, thing: Any, name: str | None) -> None:
        if isinstance(thing, types.FunctionType):
            if self._is_theirs(thing.__globals__.get("__name__")):
                self._visit_function(thing, name or thing.__qualname__)
            self._reach(getattr(thing, "__wrapped__", None))
        elif get_args(thing):
            self._reach(*get_args(thing))
        elif isinstance(thing, type):
            self._visit_class(thing)
        elif isinstance(thing, CopiedDefault):
            self._reach(thing.original)
        elif isinstance(thing, attrs.Factory):  # type: ignore[arg-type]
            self._reach(thing.factory)
        elif isinstance(thing, property):
            self._reach(thing.fget, thing.fset)
        elif isinstance(thing, types.MethodType | staticmethod | classmethod):
            self._reach(thing.__func__)
        elif isinstance(thing, functools.partial | functools.cached_property):
            self._reach(thing.func)
        elif isinstance(thing, dict):
            self._reach(*thing, *thing.values())
        elif isinstance(thing, list | tuple | deque):
            self._reach(type(thing), *thing)
        elif isinstance(thing, enum.Enum):
            self._reach(type(thing))
        elif callable(thing) and hasattr(thing, "__wrapped__"):
            self._reach(thing.__wrapped__)
        elif self._holds_their_things(thing):
            self._reach(type(thing), *(v for n, v in fields_of(thing) if n not in _MACHINERY))

    def _holds_their_things(self, thing: Any) -> bool:
        module = type(thing).__module__
        ours = module.startswith(("threephase._parts", "threephase._distributions"))
        return ours or is_record(type(thing)) or self._is_theirs(module)

    def _is_theirs(self, module: str | None) -> bool:
        return is_own_module(module, self._packages)

    def _visit_class(self, cls: type) -> None:
        plain_data = is_record(cls) or issubclass(cls, enum.Enum) or hasattr(cls, "_fields")
        theirs = self._is_theirs(cls.__module__)
        if not theirs and (not plain_data or cls.__module__.startswith("threephase.")):
            return
        name = self._add(cls, cls.__qualname__)
        if not theirs:
            return
        defaults = defaults_of(cls)
        meaning: list[object] = [sorted(defaults), getattr(cls, "_fields", None)]
        if issubclass(cls, enum.Enum):
            meaning.append([(member.name, describe(member.value)) for member in cls])
        elif not issubclass(self.model._state_class, cls):  # whose values are all saved
            meaning.append([describe(defaults[field]) for field in sorted(defaults)])
        self._digest(name, meaning)
        self._reach(*cls.__bases__, *inspect.get_annotations(cls).values(), *defaults.values())
        for field in getattr(cls, "__dataclass_fields__", {}).values():
            self._reach(field.default_factory)
        for key, value in vars(cls).items():
            if key.startswith(("__attrs", "__dataclass")) and not callable(value):
                continue
            code = getattr(inspect.unwrap(value) if callable(value) else value, "__code__", None)
            # What attrs, dataclasses and enum write differs between their releases.
            if code is not None and not code.co_qualname.endswith(f"{cls.__name__}.{key}"):
                continue
            if code is not None and code.co_filename.startswith(("<attrs", "<cattrs")):
                continue
            if code is not None or not key.startswith("_"):
                self._reach(value)
                constant = type(value) in (*SCALARS, tuple, list, dict) and key not in defaults
                if constant:
                    self._read[id(cls), f"{cls.__name__}.{key}"] = value

    def _visit_function(self, function: types.FunctionType, name: str) -> None:
        name = self._add(function, name)
        defaults = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
        self._digest(name, (describe_code(function), describe(defaults)))
        self._altered |= altered_names(function)
        self._reach(*defaults, *inspect.get_annotations(function).values())
        for variable, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            try:
                self._reads(cell, variable, cell.cell_contents)
            except ValueError:  # not yet assigned
                continue
        for code in codes_in(function.__code__):
            if code is not function.__code__ and code.co_name not in _COMPREHENSIONS:
                inner = self._add(code, f"{code.co_name} in {name}")
                self.homes[inner], self.digests[inner] = function.__globals__, self.digests[name]
                self.makers[inner] = function
            for instruction in dis.get_instructions(code):
                variable = instruction.argval
                if instruction.opname == "LOAD_GLOBAL" and variable in function.__globals__:
                    self._reads_global(function.__globals__, variable, code)

    def _reads_global(self, home: dict[str, Any], variable: str, code: types.CodeType) -> None:
        value = home[variable]
        if not isinstance(value, types.ModuleType):
            self._reads(home, variable, value)
        elif self._is_theirs(value.__name__) and (value, code) not in self._searched:
            self._searched.add((value, code))  # modules may import each other
            for attribute in code.co_names:
                if attribute in vars(value):
                    self._reads_global(vars(value), attribute, code)

    def _reads(self, home: object, variable: str, value: Any) -> None:
        self._read.setdefault((id(home), variable), value)
        self._reach(value)

    def _add_constants(self) -> None:
        """Variables that the code changes are not constants, and lie outside any run."""
        constants = [
            (variable, value)
            for (_, variable), value in self._read.items()
            if not (callable(value) or isinstance(value, types.ModuleType))
            if not variable.startswith("__") and variable.rpartition(".")[2] not in self._altered
        ]
        for variable, value in sorted(constants, key=lambda constant: constant[0]):
            name = self._add(value, variable)
            self._digest(name, describe(value))
            # Code may test these with `is`, so a loaded run must hold the very same ones.
            inside = value.values() if isinstance(value, dict) else value
            for at, member in enumerate(inside if isinstance(value, dict | list | tuple) else ()):
                if type(member) not in SCALARS and self.name(member) is None:
                    self._add(member, f"{name}[{at}]")


_MACHINERY = ("_clock", "_stream")
_COMPREHENSIONS = ("<listcomp>", "<dictcomp>", "<setcomp>", "<genexpr>")
