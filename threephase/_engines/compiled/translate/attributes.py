"""Attributes, methods and subscripts."""

from __future__ import annotations

import collections
import dataclasses
import enum
import functools
import inspect
import operator
import types
from array import array
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ...._core.clock import OPEN, READING, Clock
from ...._core.fields import defaults_of, is_record
from ...._distributions.base import Distribution
from ...python.hooks import Hook
from ..analysis import families
from ..analysis.kinds import NARROW, NUMPY, Shape
from ..analysis.world import MISSING
from ..refusal import Refusal
from ..runtime import calendar, dicts, lists, sequences
from ..runtime.primitives import Registers
from . import (
    calls,
    construction,
    containers,
    flow,
    generic,
    indexing,
    storage,
    validation,
    values,
    variables,
)
from .frame import Frame, Value, literal, static
from .registry import SPECIALS
from .statics import Bound, Special, Super, Unkeepable

_BEHAVIOURS: dict[type, type] = {
    list: lists.List,
    array: lists.List,
    collections.deque: lists.Deque,
    tuple: sequences.Sequence,
    str: sequences.Text,
    dict: dicts.Dict,
    collections.defaultdict: dicts.DefaultDict,
    collections.Counter: dicts.Counter,
    set: dicts.Set,
    frozenset: dicts.Set,
}


def class_attribute(cls: type, name: str, after: type | None = None) -> Any:
    """What the class defines under `name`, with native stand-ins for Python's containers."""
    if cls is types.SimpleNamespace and name in ("__lt__", "__le__", "__gt__", "__ge__"):
        return MISSING
    bases = cls.__mro__[cls.__mro__.index(after) + 1 if after else 0 : -1]
    for base in bases:
        for provider in _BEHAVIOURS[base].__mro__[:-1] if base in _BEHAVIOURS else (base,):
            if name in vars(provider):
                found = vars(provider)[name]
                # The Python engine may be watching this field in another thread.
                return found.original if isinstance(found, Hook) else found
        if cls in _BEHAVIOURS:
            break
    return MISSING


def lookup(f: Frame, cls: type, name: str, after: type | None = None) -> Any:
    if cls in _BEHAVIOURS or families.in_library(cls):
        return class_attribute(cls, name, after)
    return f.program.relying_on(functools.partial(class_attribute, cls, name, after))


def defines(shape: Shape, name: str) -> bool:
    return class_attribute(shape.cls, name) not in (MISSING, None)


def load(f: Frame, owner: Value, name: str) -> Value:
    if owner.type.is_python:
        return generic.load(f, owner, name)
    if isinstance(owner.const, Unkeepable) and not isinstance(owner.const, Super):
        values.kept(f, owner)
    if owner.type.kind == "static" or (owner.type.kind == "function" and not owner.code):
        return _load_static(f, owner.const, name)
    return values.cases(f, owner, lambda single: _load_single(f, single, name))


def _load_static(f: Frame, thing: Any, name: str) -> Value:
    if isinstance(thing, Registers):
        return f.temp(f.op(f"get__{name}", "i"))
    if isinstance(thing, Super):
        found = lookup(f, thing.shape.cls, name, thing.after)
        return _bind(f, thing.owner, thing.shape, name, found)
    if f.trusted:
        return values.constant(f, getattr(thing, name))
    if variable := variables.load(f, *variables.of_attribute(thing, name)):
        return variable
    found = f.program.asking(getattr, thing, name, MISSING)
    if found is MISSING:
        f.give_up(f"there is no attribute `{name}`", AttributeError)
    return values.constant(f, found)


def _load_single(f: Frame, owner: Value, name: str) -> Value:
    shape = values.shape_of(owner)
    if shape is None:
        if owner.type.kind == "function":
            return _load_static(f, owner.const, name)
        classes = (np.int64, np.float64) if owner.type.numpy == NUMPY else ()
        if not any(hasattr(cls, name) for cls in (int, float, *classes)):
            f.give_up(f"a number has no attribute `{name}`")
        return _by_python(f, owner, float, name)
    cls = shape.cls
    if (cls in NARROW and name != "__class__") or inspect.isfunction(cls.__getattribute__):
        return _by_python(f, owner, cls, name)
    if cls is Clock and name == "guard":
        return literal(READING if f.mode.reading else OPEN)
    if cls is Clock and name == "now":
        return calls.call_function(f, calendar.now, owner)
    if name == "__class__":
        return containers.type_of(f, owner)
    places = ("start", "stop", "step") if cls is slice else getattr(cls, "_fields", ())
    if shape.form == "tuple" and name in places:
        return storage.load_item(f, owner, shape, literal(places.index(name)))
    if places and name == "_replace":
        return static(Bound(owner, Special(construction.replace)))
    if (cls, name) in containers.METHODS:
        return static(Bound(owner, containers.METHODS[cls, name]))
    found = lookup(f, cls, name)
    if cls is Distribution and not isinstance(found, types.FunctionType):
        # One shape stands for many classes, so each object brings its own properties and methods.
        own = storage.load_field(f, owner, shape, name)
        if own.type.kind != "function":
            return own
        return static(Bound(owner, Special(lambda f, /, *args: calls.call(f, own, *args))))
    is_texts = issubclass(cls, str) and hasattr(str, name) and found is class_attribute(str, name)
    if is_texts and values.is_plain_enum(shape):
        return load(f, values.plain(f, owner), name)  # a StrEnum's member is its text
    if families.is_frozen_in(cls) and not isinstance(found, types.FunctionType | property):
        return storage.load_field(f, owner, shape, name)
    return _bind(f, owner, shape, name, found)


def _by_python(f: Frame, owner: Value, cls: type, name: str) -> Value:
    """Calling a method at once spares Python making it."""
    if inspect.isroutine(getattr(cls, name, None)):
        return static(Bound(owner, _method(name)))
    return generic.load(f, owner, name)


@functools.cache
def _method(name: str) -> Special:
    return Special(
        lambda f, owner, /, *args, **kw: generic.call_method(f, owner, name, *args, **kw)
    )


def _bind(f: Frame, owner: Value, shape: Shape, name: str, found: Any) -> Value:
    cls = shape.cls
    if isinstance(found, property):
        return calls.call_function(f, found.fget, owner)
    if shape.form == "fields" and (
        isinstance(found, types.MemberDescriptorType) or name in defaults_of(cls)
    ):
        return storage.load_field(f, owner, shape, name)
    if isinstance(found, types.FunctionType | staticmethod | classmethod):
        shape.methods[name] = shape.methods.get(name) or f.where()
    if isinstance(found, types.FunctionType):
        return static(Bound(owner, found))
    if isinstance(found, staticmethod):
        return values.constant(f, found.__func__)
    if isinstance(found, classmethod):
        return static(Bound(values.constant(f, cls), found.__func__))
    if hasattr(type(found), "__get__") or (found is MISSING and _has_more(cls, name)):
        return _by_python(f, owner, cls, name)

    def of_class() -> Value:
        variable = variables.load(f, *variables.of_attribute(cls, name))
        return variable or values.constant(f, found)

    if shape.form == "fields" and cls.__dictoffset__:
        f.world.field(shape, name).set("unset")
        own = functools.partial(storage.load_field, f, owner, shape, name)
        if found is MISSING:
            return own()
        is_set = storage.is_set(f, owner, shape, name)
        return flow.branch(f, is_set, own, of_class)
    if found is MISSING:
        f.give_up(f"a {cls.__name__} has no attribute `{name}`", AttributeError)
    return of_class()


def load_or(
    f: Frame, owner: Value, name: str, use: Callable[[Value], Value], default: Value
) -> Value:
    """Use an attribute if it is there. A property that raises is left to Python."""

    def present(single: Value) -> Value:
        return use(load(f, single, name))

    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if shape is None or shape.cls is Distribution or families.is_frozen_in(shape.cls):
            raise Refusal(f"it asks whether {values.describe(single)} has `{name}`")
        found = lookup(f, shape.cls, name)
        if found is MISSING and _has_more(shape.cls, name):
            return present(single)
        in_dict = found is MISSING and shape.form == "fields" and shape.cls.__dictoffset__
        if not in_dict and not isinstance(found, types.MemberDescriptorType):
            return default if found is MISSING else present(single)
        f.world.field(shape, name).set("unset")
        is_set = storage.is_set(f, single, shape, name)
        return flow.branch(f, is_set, lambda: present(single), lambda: default)

    if hasattr(None, name):
        return present(owner)
    return values.cases(f, owner, of_one, lambda: default)


def _has_more(cls: type, name: str) -> bool:
    return hasattr(cls, name) or hasattr(cls, "__getattr__")


def store(f: Frame, owner: Value, name: str, value: Value) -> None:
    if isinstance(owner.const, Registers):
        f.emit(f.op(f"set__{name}", "ii", values.atom(f, value)))
    elif owner.type.is_python:
        generic.store(f, owner, name, value)
    elif isinstance(owner.const, type | types.ModuleType | types.FunctionType):
        variables.store(f, owner.const, name, value)
    else:
        values.cases(f, owner, lambda single: _store_single(f, single, name, value))


def _store_single(f: Frame, owner: Value, name: str, value: Value) -> None:
    shape = values.shape_of(owner)
    if shape is None or shape.form != "fields" or families.is_frozen_in(shape.cls):
        f.give_up(f"it sets `{name}` of {values.describe(owner)}")
    cls: Any = shape.cls
    found = lookup(f, cls, name)
    if (
        inspect.isfunction(cls.__setattr__)
        and f.world.is_own(cls.__setattr__)
        and not is_record(cls)
    ):
        return generic.store(f, owner, name, value)
    if not isinstance(cls.__setattr__, types.WrapperDescriptorType):
        value = _hooked(f, owner, cls, name, value)
    if isinstance(found, property):
        if found.fset is None:
            f.give_up(f"`{name}` cannot be set")
        calls.call_function(f, found.fset, owner, value)
    elif isinstance(found, types.MemberDescriptorType):
        storage.store_field(f, owner, shape, name, value)
    elif not cls.__dictoffset__:
        f.give_up(f"a {cls.__name__} has no attribute `{name}`")
    elif isinstance(found, types.FunctionType | staticmethod | classmethod):
        generic.store(f, owner, name, value)
    else:
        if name not in defaults_of(cls):
            f.world.field(shape, name).set("unset")
        storage.store_field(f, owner, shape, name, value)


def _hooked(f: Frame, owner: Value, cls: type, name: str, value: Value) -> Value:
    """What a class that has a `__setattr__` would set."""
    setter = cls.__setattr__
    frozen_dataclass = dataclasses.is_dataclass(cls) and cls.__dataclass_params__.frozen  # type: ignore[attr-defined]
    if setter.__name__ == "_frozen_setattrs" or frozen_dataclass:
        f.give_up(f"a {cls.__name__} is frozen")
    # attrs keeps its hooks, by field, in the closure of the method that it writes.
    hooks = [cell.cell_contents for cell in getattr(setter, "__closure__", None) or ()]
    if not (attrs.has(cls) and len(hooks) == 1 and isinstance(hooks[0], dict)):
        raise Refusal(f"{cls.__name__} has a __setattr__ of its own")
    if name in hooks[0]:
        field, hook = hooks[0][name]
        usual = getattr(hook, "__name__", "") == "wrapped_pipe" and field.on_setattr is None
        steps = inspect.getclosurevars(hook).nonlocals.get("setters") if usual else None
        if tuple(steps or ()) != (attrs.setters.convert, attrs.setters.validate):
            raise Refusal(f"it sets `{name}`, which has an on_setattr hook")
        if field.converter is not None:
            value = calls.call_function(f, field.converter, value)
        validation.validate(f, field.validator, owner, value)
    return value


def call_method(f: Frame, owner: Value, name: str, /, *args: Value, **kwargs: Value) -> Value:
    def call(single: Value) -> Value:
        return calls.call(f, load(f, single, name), *args, **kwargs)

    if owner.type.is_python:
        return generic.call_method(f, owner, name, *args, **kwargs)
    if owner.type.kind in ("static", "function"):
        return call(owner)
    return values.cases(f, owner, call)


def get_item(f: Frame, container: Value, index: Value) -> Value:
    if isinstance(container.const, type):
        if issubclass(container.const, enum.Enum):
            members = values.constant(f, f.program.members_of(container.const, by_name=True))
            return get_item(f, members, index)
        return container  # as in Queue[Job]()
    if container.type.array:
        return indexing.get(f, container, index)
    if container.type.is_python:
        return generic.apply(f, operator.getitem, container, index)

    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        fixed = shape is not None and shape.form == "tuple" and not shape.uniform
        if shape is not None and type(index.const) is int and (fixed or single.items is not None):
            length = storage.size(f, single, shape).const
            if not -length <= index.const < length:
                f.give_up("an index is out of range")
            return storage.load_item(f, single, shape, literal(index.const % length))
        return call_operator(f, single, "__getitem__", _position(f, shape, index))

    return values.cases(f, container, of_one)


def _position(f: Frame, shape: Shape | None, index: Value) -> Value:
    """One of Python's objects that indexes a sequence is taken for an int."""
    is_sequence = shape is not None and shape.form != "fields"
    return values.index(f, index) if is_sequence and index.type.is_python else index


def set_item(f: Frame, container: Value, index: Value, value: Value) -> None:
    def of_one(single: Value) -> None:
        call_operator(f, single, "__setitem__", _position(f, values.shape_of(single), index), value)

    if container.type.array:
        indexing.put(f, container, index, value)
    elif container.type.is_python:
        generic.apply(f, operator.setitem, container, index, value, gives=None)
    else:
        values.cases(f, container, of_one)


def delete_item(f: Frame, container: Value, index: Value) -> None:
    if container.type.is_python:
        generic.apply(f, operator.delitem, container, index, gives=None)
    else:
        call_operator(f, container, "__delitem__", _position(f, values.shape_of(container), index))


def call_operator(f: Frame, owner: Value, name: str, /, *args: Value, **kwargs: Value) -> Value:
    """Call a special method, whose absence is a mistake in the model."""

    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if shape is None or not (defines(shape, name) or hasattr(shape.cls, name)):
            f.give_up(f"{values.describe(single)} has no {name}")
        return call_method(f, single, name, *args, **kwargs)

    return values.cases(f, owner, of_one)


def follow(f: Frame, getter: Any, owner: Value) -> Value:
    """Call an attrgetter or an itemgetter."""

    def get(key: Any) -> Value:
        if isinstance(getter, operator.itemgetter):
            return get_item(f, owner, values.constant(f, key, written=True))
        return functools.reduce(functools.partial(load, f), key.split("."), owner)

    found = [get(key) for key in getter.__reduce__()[1]]
    return found[0] if len(found) == 1 else values.tuple_of(f, found)


def _make_getter(cls: type, f: Frame, /, *keys: Value) -> Value:
    if not all(type(key.const) in (int, str) for key in keys):
        raise Refusal(f"it makes an {cls.__name__} of something that may vary; use a lambda")
    return values.constant(f, cls(*(key.const for key in keys)))


SPECIALS.update({cls: functools.partial(_make_getter, cls) for cls in families.GETTERS})
