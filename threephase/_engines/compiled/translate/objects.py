"""Native values as Python's objects, and back."""

from __future__ import annotations

import enum
import functools
from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...._core.fields import defaults_of, is_record
from ...._core.state import State
from ..analysis import families
from ..analysis.kinds import BOOL, FLOAT, INT, NARROW, PYTHON, Shape, Type
from ..analysis.world import ITSELF
from ..layout import FIRST_QUESTION, MOST_ARGUMENTS, WORD
from ..refusal import SURPRISE, Refusal
from ..runtime import arrays, python
from ..runtime import calls as runtime_calls
from ..runtime.primitives import Primitive
from ..sites import Question
from . import attributes, calls, generic, iteration, mixtures, narrow, storage, text, values
from .frame import UNKNOWN, Frame, Value, literal
from .purity import Lending
from .registry import SPECIALS
from .statics import Bound, Lazy, Unkeepable


def constant(f: Frame, thing: Any, *, followed: bool = True) -> Value:
    """`thing` itself. Unless it is `followed`, Python must not reach the model through it."""
    if type(thing) in (int, float, str, tuple) and not followed:
        thing = f.program.table_of(("literal", repr(thing)), lambda: thing)
    name, kind = f"object at {id(thing)}", families.python_type(thing)
    if followed:
        f.world.hand_over([thing])
        f.program.handed_over[id(thing)] = thing
    f.program.roots.slot(name).widen(kind)
    f.program.constants[name] = thing
    return storage.load_root(f, name, kind)._replace(const=thing)


def word(f: Frame, thing: Any) -> Value:
    """The address of a constant that leads nowhere."""
    return Value(INT, constant(f, thing, followed=False).code)


def run(f: Frame, function: Any, *args: Value) -> Value:
    """Call a function of the runtime that gives one of Python's objects."""
    return Value(PYTHON, calls.call_function(f, function, *args).code)


def of(f: Frame, value: Value, lending: Lending = Lending.NONE) -> Value:
    """`value` as one of Python's objects. What is not lent as a copy has to escape."""
    kind = value.type
    if kind.is_python:
        return Value(kind, values.atom(f, value))
    f.world.facts.set("uses Python")
    value = text.forced(f, value)
    kind = value.type
    if kind.kind == "static":
        return _of_static(f, value, lending)
    is_literal = kind.is_number and value.code and value.const is not UNKNOWN
    if is_literal or type(value.const) is str:
        return constant(f, value.const, followed=False)

    def of_one(single: Value) -> Value:
        if single.type.is_number:
            return mixtures.by_class(f, single, functools.partial(_of_number, f))
        if single.type.kind == "function":
            return constant(f, single.const)
        return _of_object(f, single, single.type.shapes[0], lending)

    none = functools.partial(constant, f, None, followed=False)
    return Value(PYTHON, values.cases(f, value, of_one, none).code)


def _of_static(f: Frame, value: Value, lending: Lending) -> Value:
    thing = value.const
    if isinstance(thing, Lazy) and lending:
        return of(f, iteration.listed(f, value), lending)
    if isinstance(thing, Bound) and value.node is None:
        return generic.load(f, thing.owner, thing.function.__name__)
    if isinstance(thing, Unkeepable):
        values.atom(f, value)  # has Python make it, or refuses it
    return constant(f, thing)


def _of_number(f: Frame, number: Value) -> Value:
    kind, code = number.type, values.atom(f, number)
    if kind.kind == "bool":
        yes, no = (word(f, np.bool_(x) if kind.numpy else x).code for x in (True, False))
        return f.temp(f.op("pick", "iiii", code, yes, no), PYTHON)
    if kind.numpy:
        cls, bits = (
            (np.int64, code) if kind.kind == "int" else (np.float64, f.op("bits", "if", code))
        )
        return run(f, python.new_scalar, word(f, cls), f.temp(bits))
    return run(f, python.new_int if kind.kind == "int" else python.new_float, Value(kind, code))


def _of_object(f: Frame, value: Value, shape: Shape, lending: Lending) -> Value:
    cls = shape.cls
    if cls is str:
        return run(f, python.new_text, value)
    if issubclass(cls, enum.Enum):
        return storage.load_field(f, value, shape, ITSELF)
    if cls in NARROW:
        return generic.operate(f, cls, narrow.value_of(f, value), pure=True)
    inner = lending if lending > Lending.SHALLOW else Lending.NONE
    if (
        shape.form == "tuple"
        and shape.length is not None
        and (value.items or shape.find() not in _within(shape, _is_tuple))
    ):
        items = [of(f, item, inner) for item in iteration.unpack(f, value, None)]
        if cls is tuple:
            return tuple_of(f, items)
        return generic.operate(f, cls, *items, pure=True)
    if lending or shape.form == "tuple":
        if (copy := _copy_natively(f, value, shape, inner)) is not None:
            return copy
        if lending < Lending.ALL:
            for held in _entities_in(shape) if lending > Lending.SHALLOW else _held_by(shape):
                f.world.escape(held)
        generic.note_restless(f)
        return run(f, python.new_copy, *_posed(f, Question(None, value.type, PYTHON), value))
    f.world.escape(value.type)
    # The next round makes no such value, unless this code cannot make it in Python's way.
    f.check("0", f"it hands Python a {shape.name} that only native code has")
    return Value(PYTHON, "0")


def _copy_natively(f: Frame, value: Value, shape: Shape, inner: Lending) -> Value | None:
    """Much quicker than having Python read it out of native memory."""
    cls = shape.cls
    if shape.find() in _within(shape, lambda _: True):
        return None

    def listed(items: Value) -> Value:
        return run(
            f, python.new_list, items, values.known(Value(f.world.function_type(_LENDERS[inner])))
        )

    def made(function: Any, *operands: Value) -> Value:
        return generic.operate(f, function, *operands, harmless=True)

    if cls is list:
        return listed(value)
    if cls is tuple:
        return made(tuple, listed(value))
    if cls is deque:
        return made(deque, listed(value), attributes.load(f, value, "maxlen"))
    if cls in (dict, Counter):
        views = (attributes.call_method(f, value, name) for name in ("keys", "values"))
        keys, held = (listed(iteration.listed(f, view)) for view in views)
        return made(_table, constant(f, cls), keys, held)
    is_entity = is_record(cls) and not (families.in_library(cls) or issubclass(cls, State))
    if is_entity and inner == Lending.ALL and shape.every_slot.keys() <= defaults_of(cls).keys():
        names = tuple(defaults_of(cls))
        if not any(f.world.field(shape, name).has("unset") for name in names):
            fields = [of(f, storage.load_field(f, value, shape, name), inner) for name in names]
            return made(_entity, *(constant(f, x, followed=False) for x in (cls, names)), *fields)
    return None


def _table(cls: type[dict[Any, Any]], keys: list[Any], held: list[Any]) -> Any:
    table = dict(zip(keys, held, strict=True))
    return table if cls is dict else cls(table)


def _entity(cls: type, names: tuple[str, ...], *fields: Any) -> Any:
    entity: Any = object.__new__(cls)
    for name, field in zip(names, fields, strict=True):
        object.__setattr__(entity, name, field)
    return entity


def _lender(lending: Lending) -> Primitive:
    """Gives the address of a value as one of Python's objects."""
    lender = Primitive(f"as_object_{lending.name}")
    SPECIALS[lender] = lambda f, value: storage.address(f, of(f, value, lending))
    return lender


_LENDERS = {lending: _lender(lending) for lending in Lending}


def _within(shape: Shape, opens: Callable[[Shape], bool]) -> list[Shape]:
    """What it holds, and at any depth, what those hold that it `opens`."""
    found: list[Shape] = []
    waiting = [shape]
    while waiting:
        inner = [x for kind in _held_by(waiting.pop()) for x in kind.shapes if x not in found]
        found += inner
        waiting += filter(opens, inner)
    return found


def _is_tuple(shape: Shape) -> bool:
    return shape.form == "tuple"


def _is_container(shape: Shape) -> bool:
    return shape.form != "fields" or shape.cls in families.TABLES


def _held_by(shape: Shape) -> list[Type]:
    slots = list(shape.every_slot.values())
    if shape.cls in families.TABLES:
        slots = [inner.item() for slot in slots for inner in slot.type.shapes if inner.cls is list]
    return [slot.type for slot in slots] if _is_container(shape) else [shape.type]


def _entities_in(shape: Shape) -> list[Type]:
    """What it holds at any depth, other than containers and values."""
    found = [shape, *_within(shape, _is_container)]
    return [x.type for x in found if not _is_container(x) and not families.is_value(x)]


def _posed(f: Frame, question: Question, subject: Value) -> tuple[Value, Value]:
    number = literal(FIRST_QUESTION + f.program.questions.number(question) - 1)
    return number, Value(INT, values.atom(f, subject))


def ask(f: Frame, kind: Type, function: Callable[[Any], Any], number: Value) -> Value:
    """A pure function of an int, whose result joins native memory as a value of this type."""
    answer = calls.call_function(
        f, runtime_calls.consult, *_posed(f, Question(function, INT, kind), number)
    )
    return values.from_word(f, answer.code, kind)


def put_arguments(f: Frame, things: Sequence[Value]) -> None:
    if len(things) > MOST_ARGUMENTS:
        raise Refusal(f"it hands Python more than {MOST_ARGUMENTS} values at once")
    base = f.temp(f.op("get__arguments", "i")).code
    for at, thing in enumerate(things):
        f.emit(f.op("poke", "iii", f"{base} + {at * WORD}", thing.code))


def tuple_of(f: Frame, things: Sequence[Value]) -> Value:
    put_arguments(f, things)
    return run(f, python.new_tuple, literal(len(things)))


def is_constant(f: Frame, value: Value, thing: Any) -> Value:
    return f.temp(f"{values.atom(f, value)} == {word(f, thing).code}", BOOL)


def real(f: Frame, value: Value, cls: type | None = None) -> Value:
    wanted = word(f, cls) if cls else literal(0)
    return Value(FLOAT, calls.call_function(f, python.real, storage.address(f, value), wanted).code)


def whole(f: Frame, value: Value, cls: type | None = None) -> Value:
    wanted = word(f, cls) if cls else literal(0)
    return calls.call_function(f, python.whole, storage.address(f, value), wanted)


def as_type(f: Frame, value: Value, cls: Any) -> Value:
    """`value` as a native one of the class or the type of array that was predicted for it."""
    address = storage.address(f, value)
    if isinstance(cls, Type):
        assert cls.array is not None
        element, axes = word(f, cls.array.element), literal(cls.array.dimensions)
        calls.call_function(f, arrays.expect_array, address, word(f, np.ndarray), element, axes)
        return Value(cls, address.code)
    if cls is str:
        return calls.call_function(f, python.text_of, address, word(f, str))
    kind = families.SCALARS.get(cls) or NARROW[cls]
    if kind.kind == "bool":
        yes, no = (is_constant(f, value, cls(x)).code for x in (True, False))
        f.check(f"{yes} | {no}", SURPRISE)
        return Value(kind, yes)
    number = (real if kind.kind == "float" else whole)(f, value, cls)
    return narrow.make(f, cls, number) if cls in NARROW else Value(kind, number.code)
