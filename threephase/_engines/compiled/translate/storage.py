"""Reading and writing fields and items, with the waking of conditions that this calls for."""

from __future__ import annotations

import zlib
from collections import deque

from ...._core.clock import Clock
from .. import layout
from ..analysis.kinds import BOOL, INT, Shape, Slot, Type
from ..layout import WORD
from ..runtime import python, watch
from . import calls, values
from .frame import Frame, Value, literal


def raw_field(f: Frame, base: str, offset: int) -> str:
    return f.op(f"load__i__{offset}__at{offset}", "ii", base)


def set_raw_field(f: Frame, base: str, offset: int, word: str) -> None:
    f.emit(f.op(f"store__i__{offset}__at{offset}", "iii", base, word))


def _note(f: Frame, shape: Shape, slot: Slot, address: str) -> None:
    if f.mode.noting and not shape.find().local:
        slot.set("watched")
        if slot.has("stored"):
            calls.call_function(f, watch.note, f.temp(address))


def _wake(f: Frame, shape: Shape, slot: Slot, address: str) -> None:
    if f.mode.reading and not f.mode.lenient and not shape.find().local:
        f.give_up("a condition, or a loop over a set, changes the state")
    slot.set("stored")
    f.writes += 1
    # Conditions that woke each other by filling lists of their own would never all sleep. Where
    # the library tidies a list of the state for a condition, it sets a field as well.
    quiet = shape.find().local or (f.mode.reading and shape.form == "list")
    if f.program.tracking and slot.has("watched") and not quiet:
        calls.call_function(f, watch.wake, f.temp(address))


def _kept(f: Frame, slot: Slot, value: Value) -> tuple[str, str]:
    """The machine type and the code of `value`, about to be put in `slot`."""
    value = values.kept(f, value)
    slot.widen(value.type)
    code = values.coerce(f, value, slot.type)
    if slot.type.is_python:
        calls.call_function(f, python.store, Value(INT, code))
    return slot.type.machine, code


def _field_operands(f: Frame, shape: Shape, name: str, machine: str) -> str:
    offset = f.program.offset(shape.cls, name)
    return f"{machine}__{offset}__n{zlib.crc32(name.encode())}"


def is_set(f: Frame, owner: Value, shape: Shape, name: str) -> Value:
    _note(f, shape, f.world.field(shape, name), _field_address(f, owner, shape, name))
    word = f.op(f"load__{_field_operands(f, shape, name, 'i')}", "ii", values.atom(f, owner))
    return f.temp(f"{word} != {layout.UNSET}", BOOL)


def _field_address(f: Frame, owner: Value, shape: Shape, name: str) -> str:
    return f"{values.atom(f, owner)} + {f.program.offset(shape.cls, name)}"


def load_field(f: Frame, owner: Value, shape: Shape, name: str) -> Value:
    slot = f.world.field(shape, name)
    base, kind = values.atom(f, owner), slot.type
    if not kind.optional and [one.cls for one in kind.shapes] == [Clock]:
        return load_root(f, "clock", kind)  # there is only one
    if slot.has("unset"):
        f.check(is_set(f, owner, shape, name).code, f"`{name}` has not been set")
    else:
        _note(f, shape, slot, _field_address(f, owner, shape, name))
    load = f"load__{_field_operands(f, shape, name, kind.machine)}"
    return values.loaded(f, f.op(load, f"{kind.machine}i", base), kind)


def store_field(
    f: Frame, owner: Value, shape: Shape, name: str, value: Value, *, first: bool = False
) -> None:
    slot = f.world.field(shape, name)
    machine, code = _kept(f, slot, value)
    base = values.atom(f, owner)
    f.emit(f.op(f"store__{_field_operands(f, shape, name, machine)}", f"ii{machine}", base, code))
    if not first:
        _wake(f, shape, slot, _field_address(f, owner, shape, name))


def load_root(f: Frame, name: str, kind: Type) -> Value:
    if name in layout.FIXED_ROOTS:
        return f.temp(f"machine + {layout.FIXED_ROOTS[name]}", kind)
    load = f"load__{kind.machine}__{f.program.root_offset(name)}__root"
    return values.loaded(f, f.op(load, f"{kind.machine}i", f.op("get__roots", "i")), kind)


def store_root(f: Frame, name: str, value: Value) -> None:
    machine, code = _kept(f, f.program.roots.slot(name), value)
    store = f"store__{machine}__{f.program.root_offset(name)}__root"
    f.emit(f.op(store, f"ii{machine}", f.op("get__roots", "i"), code))


def size(f: Frame, sequence: Value, shape: Shape) -> Value:
    if sequence.items is not None:
        return literal(len(sequence.items))
    if shape.form == "tuple" and not shape.uniform and shape.length is not None:
        return literal(shape.length)
    base = values.atom(f, sequence)
    if shape.form == "list":
        _note(f, shape, shape.slot("size"), f"{base} + {layout.SIZE}")
    return f.temp(raw_field(f, base, layout.SIZE))


def set_size(f: Frame, sequence: Value, shape: Shape, count: Value) -> None:
    base = values.atom(f, sequence)
    set_raw_field(f, base, layout.SIZE, count.code)
    if shape.slot("size").has("looped"):
        set_raw_field(f, base, layout.CHANGES, f"{raw_field(f, base, layout.CHANGES)} + 1")
    _wake(f, shape, shape.slot("size"), f"{base} + {layout.SIZE}")


def _item_address(f: Frame, sequence: Value, shape: Shape, index: Value) -> str:
    base = values.atom(f, sequence)
    first = f"{base} + {layout.ITEMS}" if shape.form == "tuple" else raw_field(f, base, layout.DATA)
    return f.temp(f"{first} + {values.atom(f, index)} * {WORD}").code


def load_item(f: Frame, sequence: Value, shape: Shape, index: Value) -> Value:
    """With no check of bounds."""
    fixed = shape.form == "tuple" and type(index.const) is int
    if fixed and sequence.items is not None:
        return sequence.items[int(index.const)]
    if sequence.items is not None:
        sequence = Value(sequence.type, values.atom(f, sequence))
    slot = shape.find().position(index.const) if fixed else shape.find().item()
    address = _item_address(f, sequence, shape, index)
    if shape.form != "tuple":
        _note(f, shape, slot, address)
        if not f.mode.piece:
            slot.set("read")
    kind = slot.type
    return values.loaded(f, f.op(f"item__{kind.machine}", f"{kind.machine}i", address), kind)


def store_item(f: Frame, sequence: Value, shape: Shape, index: Value, value: Value) -> None:
    slot = shape.item()
    machine, code = _kept(f, slot, value)
    address = _item_address(f, sequence, shape, index)
    f.emit(f.op(f"set_item__{machine}", f"ii{machine}", address, code))
    if shape.form != "tuple":
        _wake(f, shape, slot, address)


def blank(f: Frame, shape: Shape, count: Value) -> Value:
    """A new tuple or string whose `count` items are about to be set."""
    words = literal(count.const + 2) if type(count.const) is int else f.temp(f"{count.code} + 2")
    result = values.allocate(f, shape, words)
    set_raw_field(f, result.code, layout.SIZE, count.code)
    return result


def build_tuple(f: Frame, value: Value) -> str:
    assert value.items is not None
    [shape] = value.type.shapes
    kept = [_kept(f, shape.find().position(at), item) for at, item in enumerate(value.items)]
    base = blank(f, shape, literal(len(kept))).code
    for at, (machine, code) in enumerate(kept):
        _set_position(f, base, at, machine, code)
    return base


def store_position(f: Frame, base: str, shape: Shape, at: int, item: Value) -> None:
    """Set an item of a tuple that is being made."""
    _set_position(f, base, at, *_kept(f, shape.find().position(at), item))


def _set_position(f: Frame, base: str, at: int, machine: str, code: str) -> None:
    address = f"{base} + {layout.ITEMS + at * WORD}"
    f.emit(f.op(f"set_item__{machine}", f"ii{machine}", address, code))


def new_list(f: Frame, shape: Shape) -> Value:
    cls = shape.cls
    shape.item()
    result = values.allocate(
        f, shape, literal(layout.DEQUE_WORDS if cls is deque else layout.LIST_WORDS)
    )
    for offset in (layout.SIZE, layout.DATA, layout.ROOM, layout.OWNER):
        set_raw_field(f, result.code, offset, "0")
    if cls is deque:
        set_raw_field(f, result.code, layout.MAXLEN, "-1")
        set_raw_field(f, result.code, layout.CHANGES, "0")
    return result


def address(f: Frame, value: Value) -> Value:
    return Value(INT, values.atom(f, value))


def payload(f: Frame, slot: Slot, value: Value) -> str:
    """The word that carries an event's arguments."""
    machine, code = _kept(f, slot, value)
    return f.op("bits", "if", code) if machine == "f" else code
