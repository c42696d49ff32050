"""Seeds types from annotations, so that other values and empty lists need no other code.

Annotations are only hints: the live objects and the code still widen what they say, and a model
that is refused with them is tried again without.
"""

from __future__ import annotations

import enum
import inspect
import types
import typing
from typing import TYPE_CHECKING, Any

from ...._core.clock import Event
from ...._core.fields import is_record
from . import families
from .kinds import MIXED, Slot

if TYPE_CHECKING:
    from .world import World


def seed(world: World, cls: type, name: str, slot: Slot) -> None:
    hint = _hint_of(cls, name)
    # Parameters are given as 3 as often as 3.5. Elsewhere a true float is quicker.
    _seed(world, slot, hint, loose=cls in world.parameter_classes)


def _seed(world: World, slot: Slot, hint: Any, *, loose: bool) -> None:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        for alternative in arguments:
            _seed(world, slot, alternative, loose=loose)
    elif origin is list and arguments:
        shape = slot.shape_of(list) or world.shape(list, "list", list, slot)
        _seed(world, shape.item(), arguments[0], loose=False)
        slot.widen(shape.type)
    elif origin is tuple and arguments[1:] == (...,):
        shape = slot.shape_of(tuple) or world.shape(tuple, "tuple", tuple, slot)
        shape.set_length(None)
        _seed(world, shape.item(), arguments[0], loose=loose)
        slot.widen(shape.type)
    elif not isinstance(hint, type) or origin is not None:
        return
    elif hint in families.SCALARS:
        slot.widen(MIXED if hint is float and loose else families.SCALARS[hint])
    elif hint in (str, Event) or (
        (is_record(hint) or issubclass(hint, enum.Enum))
        and not families.in_library(hint)
        and not world.is_foreign(hint)
        and not hint.__subclasses__()
    ):
        slot.widen(world.shape(hint, "tuple" if hint is str else "fields", hint).type)


def _hint_of(cls: type, name: str) -> Any:
    for base in cls.__mro__:
        if name in (annotations := _annotations(base)):
            # By itself, since another may use a name that is local to a function.
            fields = {"__annotations__": {name: annotations[name]}, "__module__": base.__module__}
            try:
                return typing.get_type_hints(type("", (), fields), localns={cls.__name__: cls})[
                    name
                ]
            except Exception:  # an annotation may be any expression
                return None
    return None


def _annotations(cls: type) -> dict[str, Any]:
    try:
        return {} if families.in_library(cls) else inspect.get_annotations(cls)
    except NameError:
        return {}
