"""Variables of modules, classes and closures. Those that the model sets are held natively."""

from __future__ import annotations

import types
from typing import Any

from ..analysis.foreign import variable_of
from ..analysis.world import MISSING
from . import storage, values
from .frame import Frame, Value

Place = tuple[int, str]


class Variable:
    """Stands for one, as an entity whose one field is read and written where the variable is."""

    def __init__(self, owner: Any, name: str) -> None:
        self._owner, self._name = owner, name

    @property
    def value(self) -> Any:
        owner, name = self._owner, self._name
        return (
            owner.get(name, MISSING) if isinstance(owner, dict) else getattr(owner, name, MISSING)
        )

    @value.setter
    def value(self, value: Any) -> None:
        if isinstance(self._owner, dict):
            self._owner[self._name] = value
        else:
            setattr(self._owner, self._name, value)


def of_name(function: types.FunctionType, name: str) -> tuple[Any, str]:
    """The owner and the name of a variable that is not a local one of the function."""
    free = function.__code__.co_freevars
    if name in free:
        return (function.__closure__ or ())[free.index(name)], "cell_contents"
    return function.__globals__, name


def of_attribute(owner: Any, name: str) -> tuple[Any, str]:
    """Where a class or a module finds this attribute."""
    bases = owner.__mro__ if isinstance(owner, type) else ()
    return next((base for base in bases if name in vars(base)), owner), name


def _holder(f: Frame, owner: Any, name: str) -> Value:
    place = variable_of(owner, name)
    return values.constant(f, f.program.table_of(place, lambda: Variable(owner, name)))


def load(f: Frame, owner: Any, name: str) -> Value | None:
    """Its value, unless it is a constant."""
    place = variable_of(owner, name)
    f.program.variables.setdefault(place, False)
    if f.trusted or not f.world.facts.has(place):
        return None
    holder = _holder(f, owner, name)
    return storage.load_field(f, holder, holder.type.shapes[0], "value")


def store(f: Frame, owner: Any, name: str, value: Value) -> None:
    place = variable_of(owner, name)
    f.world.facts.set(place)
    f.program.variables[place] = True
    holder = _holder(f, owner, name)
    storage.store_field(f, holder, holder.type.shapes[0], "value", value)
