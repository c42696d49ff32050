"""Keeps translated programs on disk, so that a later process need not translate.

The model's own objects are stored by their places in its outline. A program that needs any other
is not kept, since a copy would not be the object itself.
"""

import contextlib
import enum
import io
import marshal
import pickle
import sys
import types
from typing import Any

import numpy as np

from ..._core.fields import SCALARS
from ..options import Stop
from ..run import Run
from .analysis import families
from .analysis.world import MISSING
from .backend import cache
from .backend.toolchain import key_of
from .outline import Outline
from .program import Program, ownership
from .sites import ENDED

_SINGLETONS = (ENDED, MISSING)


class Keeper:
    """For the model as it is now."""

    def __init__(self, run: Run, stop: Stop | None) -> None:
        model = run.plan.model
        declared = [(rule.when, rule.action, rule.each) for rule in run.declared]
        groups = (model._starts, run.clock.priorities.items(), declared, model._outputs.items())
        roots: list[Any] = [type(run.state), stop]
        for group in groups:
            roots += [len(group), *group]
        self._is_own = ownership(run)
        self._outline = Outline(roots, run.plan.template, self._is_own)
        self._name = f"program-{key_of(self._outline.digest)}"

    def read(self) -> tuple[frozenset[str], Program | None]:
        """The pieces that stay in Python, and the program."""
        if (content := cache.read(self._name)) is None:
            return frozenset(), None
        try:
            in_python, program = _Reader(content, self._outline).load()
            if program is not None:
                program.revive(self._outline.is_current)
                program = program if program.is_current() else None
        except Exception:  # as when it names a module that has gone
            return frozenset(), None
        return in_python, program

    def write(self, in_python: frozenset[str], program: Program | None) -> None:
        if program is not None and not self._covers(program):
            return
        content = io.BytesIO()
        made = {id(thing) for thing in program.made()} if program else set()
        with contextlib.suppress(Exception):  # pickle has many ways to say that it cannot
            _Writer(content, self._outline, made, self._is_own).dump((in_python, program))
            cache.write(self._name, content.getvalue())
            if program is not None:
                program.is_kept = True

    def _covers(self, program: Program) -> bool:
        known = {*self._outline.places, *map(id, program.made()), *map(id, _SINGLETONS)}

        def is_safe(thing: Any) -> bool:
            if id(thing) in known or type(thing) in SCALARS or isinstance(thing, _NAMED):
                return True
            if isinstance(thing, types.MethodType):
                return is_safe(thing.__self__)
            return type(thing) is tuple and all(map(is_safe, thing))

        return program.is_keepable and all(map(is_safe, program.constants.values()))


class _Reader(pickle.Unpickler):
    def __init__(self, content: bytes, outline: Outline) -> None:
        super().__init__(io.BytesIO(content))
        self._things = [*outline.things, *_SINGLETONS]

    def persistent_load(self, place: int | str) -> Any:
        return sys.modules[place] if isinstance(place, str) else self._things[place]


# The writer refuses any of these that is the model's own, but is not in its outline.
_NAMED = (*families.FUNCTIONS, types.ModuleType, enum.Enum, np.generic, np.ufunc)


class _Writer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, outline: Outline, made: set[int], is_own: Any) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._places = {id(x): at - len(_SINGLETONS) for at, x in enumerate(_SINGLETONS)}
        self._places |= outline.places
        self._places.pop(id(()), None)
        self._made, self._is_own = made, is_own

    def persistent_id(self, thing: Any) -> int | str | None:
        place = self._places.get(id(thing))
        return thing.__name__ if place is None and type(thing) is types.ModuleType else place

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, types.FunctionType) and id(thing) in self._made:
            if thing.__globals__.keys() - {"__builtins__"}:
                self._require(thing.__globals__)
            parts = thing.__globals__, thing.__defaults__, thing.__closure__
            return _function, (marshal.dumps(thing.__code__), *parts)
        if isinstance(thing, type | types.FunctionType) and self._is_own(thing):
            self._require(thing)
        if isinstance(thing, types.BuiltinFunctionType) and not isinstance(
            thing.__self__, types.ModuleType | type | None
        ):
            self._require(thing.__self__)
        return NotImplemented

    def _require(self, thing: Any) -> None:
        if id(thing) not in self._places:
            raise pickle.PicklingError


def _function(code: bytes, namespace: dict[str, Any], defaults: Any, closure: Any) -> Any:
    """One that the translator made."""
    return types.FunctionType(marshal.loads(code), namespace, None, defaults, closure)
