"""Making entities."""

from __future__ import annotations

import dataclasses
import enum
import inspect
import types
from typing import Any, NamedTuple

import attrs

from ...._core.default import CopiedDefault, OwnedByField
from ...._core.fields import is_record
from ...._core.part import Part
from ...._core.state import State
from .. import layout
from ..analysis import families
from ..analysis.kinds import INT, Shape
from ..analysis.world import MISSING
from ..refusal import Refusal
from ..runtime import memory
from . import attributes, calls, enums, generic, iteration, storage, validation, values
from .frame import Frame, Value, literal
from .registry import special


class _Field(NamedTuple):
    name: str
    parameter: str | None
    default: Any
    converter: Any = None


def is_generated(cls: type, method: Any) -> bool:
    """Whether attrs or dataclasses wrote this method for `cls`."""
    return is_record(cls) and is_written_for_record(method)


def is_written_for_record(method: Any) -> bool:
    code = getattr(inspect.unwrap(method), "__code__", None)
    if code is None:
        return False
    by_attrs = code.co_filename.startswith(("<attrs", attrs.fields.__code__.co_filename))
    return by_attrs or "__create_fn__" in code.co_qualname


def construct(f: Frame, cls: Any, /, *args: Value, **kwargs: Value) -> Value:
    if issubclass(cls, enum.Enum):
        return enums.member_with(f, cls, *args)
    if families.is_frozen_in(cls) or issubclass(cls, State):
        raise Refusal(f"it makes a new {cls.__name__} during the run; make it a field of the state")
    cls, form = families.classify_class(cls)
    if form == "tuple" and hasattr(cls, "_field_defaults"):
        given = _bound(f, cls, cls, args, kwargs)
        defaults = cls._field_defaults
        items = [given.get(name) or values.constant(f, defaults[name]) for name in cls._fields]
        return values.tuple_of(f, items, cls)
    if form != "fields":
        raise Refusal(f"it makes a {cls.__name__}")
    if cls.__new__ is not object.__new__ or type(cls).__call__ is not type.__call__:
        raise Refusal(
            f"it makes a {cls.__name__}, which has a __new__ or a metaclass that makes it"
        )
    if f.mode.unordered and not f.trusted:
        iteration.need_order(f)
    if issubclass(cls, Part) and f.mode.piece == "start":
        raise Refusal("on_start makes parts")  # their paths, and so their measures, come after it
    shape = f.new_shape(cls, form)
    if shape.escaped:
        return generic.call(f, calls.callee_of(f, cls), *args, **kwargs)
    entity = allocate(f, shape)
    init = attributes.lookup(f, cls, "__init__")
    if init is not MISSING and is_generated(cls, init):
        _initialise(f, entity, shape, _bound(f, cls, init, (entity, *args), kwargs))
    elif init is not MISSING:
        if is_record(cls):
            for field in _fields(cls):
                f.world.field(shape, field.name).set("unset")
        calls.call_function(f, init, entity, *args, **kwargs)
    elif args or kwargs:
        f.give_up(f"{cls.__name__} takes no arguments")
    return entity


@special(types.SimpleNamespace)
def _namespace(f: Frame, /, **fields: Value) -> Value:
    shape = f.new_shape(types.SimpleNamespace, "fields")
    if shape.escaped:
        return generic.call(f, calls.callee_of(f, types.SimpleNamespace), **fields)
    entity = allocate(f, shape)
    for name, value in fields.items():
        f.world.field(shape, name).set("unset")
        storage.store_field(f, entity, shape, name, value, first=True)
    return entity


@special(attrs.evolve, dataclasses.replace)
def replace(f: Frame, record: Value, /, **changes: Value) -> Value:
    """A new record or named tuple, like `record` but for the `changes`."""

    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if shape is not None and is_record(shape.cls):
            names = {x.parameter: x.name for x in _fields(shape.cls) if x.parameter}
        elif shape is not None and hasattr(shape.cls, "_fields"):
            names = {name: name for name in shape.cls._fields}
        else:
            f.give_up(f"it replaces fields of {values.describe(single)}")
        kept = {
            k: attributes.load(f, single, name) for k, name in names.items() if k not in changes
        }
        return construct(f, shape.cls, **kept, **changes)

    return values.cases(f, record, of_one)


def allocate(f: Frame, shape: Shape) -> Value:
    words = Value(INT, f.program.size_of(shape.cls))
    entity = values.allocate(f, shape, words)
    if f.world.rounds.polling(lambda: any(slot.has("unset") for slot in shape.slots.values())):
        first, count = f.temp(f"{entity.code} + {layout.WORD}"), f.temp(f"{words.code} - 1")
        calls.call_function(f, memory.fill, first, count, literal(layout.UNSET))
    return entity


def _bound(f: Frame, cls: type, maker: Any, args: Any, kwargs: Any) -> dict[str, Value]:
    try:
        return dict(inspect.signature(maker).bind(*args, **kwargs).arguments)
    except TypeError as error:
        f.give_up(f"{cls.__name__} is given the wrong arguments: {error}")


def _fields(cls: type) -> list[_Field]:
    if attrs.has(cls):
        for field in attrs.fields(cls):
            if not (field.converter is None or callable(field.converter)):
                raise Refusal(f"it makes a {cls.__name__}, whose `{field.name}` has a Converter")
        return [
            _Field(field.name, field.alias if field.init else None, field.default, field.converter)
            for field in attrs.fields(cls)
        ]
    found = []
    for member in dataclasses.fields(cls):
        default: Any = attrs.NOTHING if member.default is dataclasses.MISSING else member.default
        if member.default_factory is not dataclasses.MISSING:
            default = attrs.Factory(member.default_factory)
        found.append(_Field(member.name, member.name if member.init else None, default))
    return found


def _initialise(f: Frame, entity: Value, shape: Shape, given: dict[str, Value]) -> None:
    cls = shape.cls
    fields = _fields(cls)
    if hasattr(cls, "__attrs_pre_init__") or len(given.keys() - {x.parameter for x in fields}) > 1:
        raise Refusal(f"it makes a {cls.__name__}, whose __init__ does more than set fields")
    for field in fields:
        if field.parameter in given:
            value = given[field.parameter]
        elif field.default is attrs.NOTHING:
            f.world.field(shape, field.name).set("unset")
            continue
        else:
            value = _default(f, entity, shape, field.default)
        if field.converter is not None:
            value = calls.call_function(f, field.converter, value)
        storage.store_field(f, entity, shape, field.name, value, first=True)
    for checked in attrs.fields(cls) if attrs.has(cls) else ():
        if checked.validator is not None:
            value = storage.load_field(f, entity, shape, checked.name)
            validation.validate(f, checked.validator, entity, value)
    hook = "__attrs_post_init__" if attrs.has(cls) else "__post_init__"
    if attributes.lookup(f, cls, hook) is not MISSING:
        attributes.call_method(f, entity, hook)


def _default(f: Frame, entity: Value, shape: Shape, default: Any) -> Value:
    if isinstance(default, CopiedDefault | OwnedByField):
        original = getattr(default, "original", None)
        arguments = original._arguments() if isinstance(original, Part) else None
        if arguments is None:
            raise Refusal(f"it makes an entity that has its own {original or default!r}")
        given = {name: values.constant(f, value) for name, value in arguments.items()}
        return construct(f, type(original), **given)
    if isinstance(default, attrs.Factory):  # type: ignore[arg-type]
        if default.takes_self:  # it may read a field that comes later
            for field in _fields(shape.cls):
                f.world.field(shape, field.name).set("unset")
        return calls.call_function(f, default.factory, *[entity] * default.takes_self)
    return values.constant(f, default)
