"""Calls of the library's that native code makes in its own way, and the runtime's primitives."""

from __future__ import annotations

import enum
import operator
import typing
from collections.abc import Callable
from functools import partial
from typing import Any

from ...._core import checks
from ...._core.clock import Clock, current_clock
from ...._core.part import Part
from ...._core.state import State
from ...._core.stream import Stream
from ...._parts.queue import Queue
from ...._parts.ranking import has_nan, identity
from ...._parts.tally import Tally
from .. import layout
from ..analysis.kinds import NUMBERS, Type
from ..refusal import Refusal, StaysInPython
from ..runtime import calendar, numbers, queues, sequences
from ..runtime import calls as runtime_calls
from ..runtime import primitives as p
from . import (
    arithmetic,
    attributes,
    calls,
    comparison,
    flow,
    generic,
    iteration,
    storage,
    values,
)
from .frame import FALSE, NOTHING, Frame, Mode, Value, literal, static
from .purity import Lending
from .registry import REPLACEMENTS, SPECIALS, special
from .statics import Bound, Special, Super, Unrolled

_NUMERIC = (*NUMBERS, "python")

REPLACEMENTS.update(
    {
        Clock.touch: runtime_calls.refuse_change,
        Clock.sweep: calendar.sweep,
        Queue.__iter__: queues.waiting,
        Stream.guarded: runtime_calls.refuse_change,
        Stream.refill: runtime_calls.refill,
        checks.whole: numbers.whole,
    }
)


def _schedule(f: Frame, when: Any, b: Value, time: Value, args: tuple[Value, ...]) -> Value:
    if f.mode.reading:
        f.give_up("a condition schedules an event")
    if b.type.is_python:
        raise Refusal("it schedules an activity that one of Python's objects holds")
    if b.type.kind != "function":
        f.give_up("it schedules something that is not an activity")
    kept = f.node is not f.discarded
    time = values.real(f, time)

    def of_one(function: Value) -> Value:
        activity = f.program.activity(function.const)
        if activity is None:
            f.give_up("it schedules a function that is not a B activity")
        ticks = calls.call_function(f, when, time)
        given = list(args)
        if not activity.is_variadic:
            bound = calls.bind(f, activity.function, (NOTHING, *args), {})
            given = [bound[parameter.name] for parameter in activity.parameters]
        as_tuple = activity.is_variadic or len(given) > 1
        packed = values.tuple_of(f, given) if as_tuple else given[0] if given else NOTHING
        word = f.temp(storage.payload(f, activity.payload, packed))
        if not kept:
            return calls.call_function(f, calendar.schedule, ticks, literal(activity.order), word)
        due = time
        if when is calendar.tick_after:
            now = attributes.load(f, _root(f, static("clock")), "now")
            due = f.temp(f"{now.code} + {time.code}", time.type)
        return calls.call_function(
            f, calendar.schedule_kept, ticks, literal(activity.order), word, due
        )

    return values.cases(f, b, of_one)


@special(State.schedule)
def _schedule_after(f: Frame, state: Value, b: Value, delay: Value, *args: Value) -> Value:
    return _schedule(f, calendar.tick_after, b, delay, args)


@special(State.schedule_at)
def _schedule_at(f: Frame, state: Value, b: Value, time: Value, *args: Value) -> Value:
    return _schedule(f, calendar.tick_at, b, time, args)


@special(Tally.record)
def _record(f: Frame, self: Value, x: Value) -> Value:
    """It makes a float of any number. Doing that first keeps its sums from being mixtures."""
    x = values.real(f, x) if x.type.kind in _NUMERIC or x.type.has_box or x.type.has_narrow else x
    return calls.call_instance(f, Tally.record, {"self": self, "x": x})  # type: ignore[arg-type]


@special(p.unpacked)
def _unpacked(f: Frame, activity: Value, word: Value) -> None:
    chosen = activity.const
    # Its result is the same however far it gets, so that its caller need not be translated again.
    with f.into(f.lines):
        packed = values.from_word(f, word.code, chosen.payload.type)
        count = None if chosen.is_variadic else len(chosen.parameters)
        args = [packed] if chosen.takes_one else []
        if count != 0 and not chosen.takes_one:
            args = iteration.unpack(f, packed, count)
        calls.call_function(f, chosen.function, _root(f, static("state")), *args)


def _identity_in_python(item: Any) -> Any:
    """Equal to what native code finds for a copy of it."""
    if isinstance(item, tuple):
        return tuple(map(_identity_in_python, item))
    return item if item is None or isinstance(item, enum.Enum) else identity(item)


@special(identity)
def _identity(f: Frame, item: Value) -> Value:
    if item.type.is_python:
        return generic.operate(f, _identity_in_python, item, harmless=True)

    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if shape is None or issubclass(shape.cls, str | enum.Enum) or single.type.has_narrow:
            return single
        if shape.form != "tuple":
            return storage.address(f, single)
        if shape.length is None:
            return calls.call_function(
                f, tuple, calls.call_function(f, map, values.constant(f, identity), single)
            )
        return values.tuple_of(
            f, [_identity(f, inner) for inner in iteration.unpack(f, single, None)]
        )

    return values.cases(f, item, of_one, lambda: NOTHING)


@special(has_nan)
def _has_nan(f: Frame, rank: Value) -> Value:
    if rank.type.is_python:
        return generic.operate(f, has_nan, rank, harmless=True, gives=bool)

    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if shape is not None and issubclass(shape.cls, tuple):
            return calls.call_function(f, sequences.holds_nan, single)
        single = values.plain(f, single) if single.type.has_narrow else single
        if single.type.machine != "f":
            return FALSE
        return comparison.compare(f, operator.ne, single, single)

    return values.cases(f, rank, of_one, lambda: FALSE)


@special(super)
def _super(f: Frame) -> Value:
    code = f.function.__code__
    owner = f.env[code.co_varnames[0]]
    shape = values.shape_of(owner)
    if shape is None or "__class__" not in code.co_freevars:
        raise Refusal("it uses super() outside a plain method")
    after = f.function.__closure__[code.co_freevars.index("__class__")].cell_contents
    return static(Super(owner, shape, after))


@special(getattr)
def _getattr(f: Frame, owner: Value, name: Value, default: Value | None = None, /) -> Value:
    def load(one: str) -> Value:
        if default is None:
            return attributes.load(f, owner, one)
        return attributes.load_or(f, owner, one, lambda found: found, default)

    return _by_name(f, owner, name, load)


@special(setattr)
def _setattr(f: Frame, owner: Value, name: Value, value: Value, /) -> Value:
    return _by_name(f, owner, name, lambda one: attributes.store(f, owner, one, value))


def _by_name(f: Frame, owner: Value, name: Value, use: Callable[[str], Value | None]) -> Value:
    """A name that varies is one of those that the model has as a string, or else any field's."""
    if isinstance(name.const, str):
        return use(name.const) or NOTHING
    shapes, polling = owner.type.shapes, f.world.rounds.polling
    fields = polling(lambda: {x: None for shape in shapes for x in f.world.field_names(shape)})
    if not fields:
        raise Refusal("it names an attribute by a string that may vary")
    f.program.is_keepable = False  # the strings in its data are no part of its outline
    named = polling(lambda: [x for x in fields if x in f.world.names])
    choices: list[tuple[Any, Any]] = [
        (partial(comparison.equal, f, name, values.constant(f, x, written=True)), partial(use, x))
        for x in named or fields
    ]
    unknown = partial(f.give_up, "it names an attribute by a string that it has worked out")
    return flow.first_of(f, [*choices, (lambda: FALSE, unknown)])


@special(partial)
def _partial(f: Frame, function: Value, /, *first: Value, **named: Value) -> Value:
    def call(f: Frame, _: Value, /, *args: Value, **kwargs: Value) -> Value:
        return calls.call(f, function, *first, *args, **named | kwargs)

    return static(Bound(NOTHING, Special(call)))


@special(typing.cast)
def _typing_cast(f: Frame, kind: Value, value: Value, /) -> Value:
    return value


@special(p.root)
def _root(f: Frame, name: Value) -> Value:
    return storage.load_root(f, name.const, f.program.roots.slot(name.const).type)


SPECIALS[current_clock] = lambda f: _root(f, static("clock"))
SPECIALS[p.set_root] = lambda f, name, value: storage.store_root(f, name.const, value)
SPECIALS[p.tracking] = lambda f: literal(f.program.tracking)
SPECIALS[p.unordered] = lambda f: literal(f.mode.unordered)
SPECIALS[p.give_up] = lambda f, reason: f.give_up(reason.const)
SPECIALS[p.address] = storage.address
SPECIALS[p.register] = lambda f, name: register(f, name.const)
SPECIALS[p.uses_python] = lambda f: literal(f.program.uses_python)
SPECIALS[p.restless] = lambda f: literal(f.world.facts.has("restless"))
SPECIALS[p.field] = lambda f, base, offset: f.temp(storage.raw_field(f, base.code, offset.const))
SPECIALS[p.product] = lambda f, a, b: arithmetic.checked(f, "mul", a.code, b.code)
SPECIALS[p.ask] = lambda f, function, *args: generic.operate(
    f, function.const, *args, lending=Lending.ALL, pure=True, gives=True
)


def register(f: Frame, name: str) -> Value:
    return f.temp(f"machine + {layout.OFFSETS[name]}")


@special(p.set_field)
def _set_field(f: Frame, base: Value, offset: Value, word: Value) -> None:
    storage.set_raw_field(f, base.code, offset.const, word.code)


@special(p.cast)
def _cast(f: Frame, cls: Value, address: Value) -> Value:
    return Value(f.world.shape(cls.const, "fields", cls.const).type, address.code)


@special(p.item)
def _item(f: Frame, sequence: Value, index: Value) -> Value:
    if sequence.type.is_python:
        return attributes.get_item(f, sequence, index)
    return values.cases(
        f, sequence, lambda one: storage.load_item(f, one, one.type.shapes[0], index)
    )


@special(p.set_item)
def _set_item(f: Frame, sequence: Value, index: Value, value: Value) -> None:
    storage.store_item(f, sequence, sequence.type.shapes[0], index, value)


@special(p.set_size)
def _set_size(f: Frame, sequence: Value, count: Value) -> None:
    storage.set_size(f, sequence, sequence.type.shapes[0], count)


@special(p.maxlen)
def _maxlen(f: Frame, sequence: Value) -> Value:
    if not sequence.type.shapes[0].slot("size").has("bounded"):
        return literal(-1)
    return f.temp(storage.raw_field(f, values.atom(f, sequence), layout.MAXLEN))


@special(p.blank)
def _blank(f: Frame, cls: Value, count: Value) -> Value:
    shape = f.new_shape(cls.const, "tuple")
    shape.item()
    return storage.blank(f, shape, count)


@special(p.unrolled)
def _unrolled(f: Frame, name: Value) -> Value:
    things = f.program.listing(name.const)
    return static(Unrolled(values.constant(f, x) if callable(x) else static(x) for x in things))


def _only_reading(f: Frame, noting: bool, function: Value, args: tuple[Value, ...]) -> Value:
    outer, f.mode = f.mode, Mode(reading=True, noting=noting, piece=f.mode.piece)
    try:
        result = calls.call(f, function, *args)
        return values.truth(f, result) if noting else result
    finally:
        f.mode = outer


SPECIALS[p.reading] = lambda f, function, *args: _only_reading(f, False, function, args)
SPECIALS[p.watching] = lambda f, function, *args: _only_reading(f, True, function, args)


@special(p.part_at)
def _part_at(f: Frame, address: Value, method: Value) -> Value:
    """Call a method of any part. Their lists of values become one kind of list."""
    every = f.program.shapes
    shapes = f.world.rounds.polling(lambda: [x for x in every() if issubclass(x.cls, Part)])
    if not shapes:
        f.give_up("there is no part")
    part = Value(Type("object", members=frozenset(shapes)), address.code)
    return attributes.call_method(f, part, method.const)


@special(p.optional_piece)
def _optional_piece(f: Frame, name: Value, function: Value) -> None:
    if name.const not in f.program.in_python:
        outer, f.mode = f.mode, Mode(piece=name.const)
        try:
            calls.call(f, function)
        except Refusal:
            raise StaysInPython(name.const) from None
        finally:
            f.mode = outer
