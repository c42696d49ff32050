"""Finds what Python's side can reach, so that no object is both there and in native memory."""

import dis
import enum
import gc
import types
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ...._core.default import CopiedDefault
from ...._core.fields import SCALARS
from ...._core.source import codes_in
from ..refusal import Refusal
from . import families


class Reach:
    """All that is reached from the objects given so far, and the variables that they use."""

    def __init__(self, is_own: Callable[[Any], bool]) -> None:
        self._is_own = is_own
        self.things: dict[int, Any] = {}  # by id
        # A variable is the id of its module's dict, class or cell, and its name.
        self.read: set[tuple[int, str]] = set()
        self.written: set[tuple[int, str]] = set()

    def add(self, roots: Iterable[Any]) -> list[Any]:
        """Gives those that are new."""
        found = []
        waiting = list(roots)
        while waiting:
            thing = waiting.pop()
            if type(thing) not in SCALARS and id(thing) not in self.things:
                self.things[id(thing)] = thing
                found.append(thing)
                waiting += self._within(thing)
        return found

    def _within(self, thing: Any) -> Iterable[Any]:
        cls = thing if isinstance(thing, type) else type(thing)
        if issubclass(cls, (*families.NATIVE_ONLY, CopiedDefault)):
            raise Refusal(families.needed_natively(cls))
        if isinstance(thing, types.FunctionType):
            return self._named_by(thing)
        if isinstance(thing, type):
            return [*vars(thing).values(), *thing.__bases__] if self._is_own(thing) else ()
        if isinstance(thing, types.GeneratorType) and thing.gi_frame is not None:
            frame = thing.gi_frame
            return [*frame.f_locals.values(), *self._globals_of(frame.f_code, frame.f_globals)]
        if isinstance(thing, np.ndarray):
            return thing.ravel().tolist() if thing.dtype == object else ()
        ends = types.ModuleType | types.FrameType | types.CodeType | enum.Enum
        return (
            () if isinstance(thing, ends) or families.in_library(cls) else gc.get_referents(thing)
        )

    def _named_by(self, function: types.FunctionType) -> Iterator[Any]:
        code = function.__code__
        stored = {step.argval for step in _steps(code) if step.opname == "STORE_DEREF"}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            (self.written if name in stored else self.read).add((id(cell), "cell_contents"))
            yield from gc.get_referents(cell)
        if self._is_own(function):
            yield from (function.__defaults__, function.__kwdefaults__)
            yield from self._globals_of(code, function.__globals__)

    def _globals_of(self, code: types.CodeType, namespace: dict[str, Any]) -> Iterator[Any]:
        owner: Any = None  # the module or class that was loaded last
        for step in _steps(code):
            name, found = step.argval, None
            if step.opname.endswith("_GLOBAL"):
                place, found = (id(namespace), name), namespace.get(name)
            elif step.opname.endswith(("_ATTR", "_METHOD")) and owner is not None:
                place, found = variable_of(owner, name), getattr(owner, name, None)
            else:
                owner = owner if step.opname == "COPY" else None
                continue
            (self.read if step.opname.startswith("LOAD") else self.written).add(place)
            owner = found if isinstance(found, type | types.ModuleType) else None
            yield found


def variable_of(owner: Any, name: str) -> tuple[int, str]:
    return id(vars(owner) if isinstance(owner, types.ModuleType) else owner), name


def _steps(code: types.CodeType) -> Iterator[dis.Instruction]:
    for inner in codes_in(code):
        yield from dis.get_instructions(inner)
