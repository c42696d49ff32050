"""Constants, conversions between types, and truth."""

from __future__ import annotations

import enum
import functools
import sys
import types
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import layout
from ..analysis import families
from ..analysis.kinds import BOOL, FLOAT, INT, NARROW, PYTHON, Shape, Type
from ..analysis.world import is_bound
from ..refusal import Refusal
from ..runtime import memory
from ..runtime.primitives import Primitive, Registers
from . import (
    attributes,
    calls,
    construction,
    flow,
    generic,
    iteration,
    mixtures,
    narrow,
    objects,
    storage,
)
from .frame import FALSE, NOTHING, TRUE, UNKNOWN, Frame, Value, literal, static
from .purity import Lending
from .statics import Bound, Conflict, Lazy, Unkeepable

_TRUTH_METHODS = ("__bool__", "__len__")
_STATIC = (
    *(types.ModuleType, types.UnionType, type(sys.float_info)),
    *(Primitive, Registers, np.ufunc, type(np.sum)),
)


def constant(f: Frame, thing: Any, *, written: bool = False) -> Value:
    """A value that a function names. Unless it is `written` out there, it may vary between runs."""
    if thing is None:
        return NOTHING
    if thing is NotImplemented:
        f.give_up("one of its methods gives NotImplemented")
    if type(thing) is int and not -(2**63) <= thing < 2**63:
        return objects.constant(f, thing, followed=False)
    if type(thing) is bool or (type(thing) in (int, float) and (written or f.trusted)):
        return literal(thing)
    if type(thing) in families.SCALARS:
        return Value(families.SCALARS[type(thing)], const=thing)
    if isinstance(thing, families.FUNCTIONS) and not is_bound(thing):
        return known(Value(f.world.function_type(thing)))
    if isinstance(thing, _STATIC) or (f.raw and isinstance(thing, str)):
        return static(thing)
    if isinstance(thing, types.MethodType) and (f.trusted or f.world.is_own(thing.__func__)):
        return static(Bound(constant(f, thing.__self__), thing.__func__))
    if isinstance(thing, range):
        bounds = (thing.start, thing.stop, thing.step)
        return iteration.range_of(f, *(constant(f, bound) for bound in bounds))
    if type(thing) is str:
        f.world.names.add(thing)
        return Value(f.world.text.type, const=thing)
    return Value(f.program.constant(thing).type, const=thing)


def known(value: Value) -> Value:
    """`value`, as a constant if its type has only one value."""
    kind = value.type
    if kind.kind == "none":
        return NOTHING._replace(bound=value.bound)
    if kind.kind == "function" and len(kind.members) == 1 and not kind.optional:
        return Value(kind, const=next(iter(kind.members)), bound=value.bound)
    return value


def atom(f: Frame, value: Value) -> str:
    """A variable or literal that holds `value`."""
    if value.code:
        return value.code
    if value.items is not None:
        return storage.build_tuple(f, value)
    if value.type.kind == "function":
        return str(f.program.functions.number(f.world.intern(value.const)))
    if value.type.kind == "static":
        return kept(f, value).code
    f.program.constant(value.const)
    return storage.load_root(f, f.program.constant_name(value.const), value.type).code


def kept(f: Frame, value: Value) -> Value:
    """`value`, to be stored or passed on. What native code has no object for, Python must make."""
    if value.type.kind == "truth":
        required(f, value)
    if value.type.kind != "static":
        return value
    if not isinstance(value.const, Unkeepable) and not f.raw:
        return objects.constant(f, value.const)
    if (
        value.node is None
        or isinstance(value.const, Conflict)
        or f.world.facts.has(("in Python", value.node))
    ):
        raise Refusal(f"it keeps or passes on {describe(value)}")
    f.again_with(("in Python", value.node))


def lendable(f: Frame, value: Value, lending: Lending) -> Value:
    """A function that only reads an iterator can be given a list."""
    value = iteration.listed(f, value) if lending and isinstance(value.const, Lazy) else value
    return kept(f, value) if isinstance(value.const, Unkeepable) else value


def describe(value: Value) -> str:
    if value.type.kind != "static":
        return f"a {value.type}"
    thing = value.const
    return thing if isinstance(thing, str) else getattr(thing, "description", repr(thing))


def none_word(kind: Type) -> str:
    return str(layout.NO_NUMBER) if kind.is_number else "0"


def coerce(f: Frame, value: Value, target: Type) -> str:
    """Code for `value` as it is held in a place of the wider type `target`."""
    source = value.type
    if target.kind == "truth" and value.truth is not None:
        return str(int(value.truth))
    if target.kind == "truth":
        return truth(f, value._replace(bound="")).code if not value.bound else _lazy_truth(f, value)
    if target.is_python:
        return objects.of(f, value).code
    if source.kind == "none":
        return none_word(target)
    if not source.is_number:
        return atom(f, value)
    if target.has_box:
        return cases(f, value, functools.partial(_box, f), lambda: Value(INT, "0")).code
    widens = mixtures.differs(source, target)
    if source.optional:
        if not widens:
            return value.code
        return cases(
            f,
            value,
            lambda number: Value(INT, coerce(f, number, target)),
            lambda: Value(INT, none_word(target)),
        ).code
    code = mixtures.widened(f, value, target) if widens else atom(f, value)
    if target.optional and target.required.machine == "f":
        return f.temp(f.op("bits", "if", code)).code
    if target.optional and value.const is UNKNOWN:
        f.check(f"{code} != {layout.NO_NUMBER}", "an int has the value that stands for None")
    return code


def _box(f: Frame, number: Value) -> Value:
    shape = f.world.rounds.box
    box = construction.allocate(f, shape)
    storage.store_field(f, box, shape, "value", number, first=True)
    return Value(INT, box.code)


def _lazy_truth(f: Frame, value: Value) -> str:
    assigned = Value(BOOL, value.bound)
    return flow.branch(f, assigned, lambda: truth(f, value), lambda: FALSE).code


def from_word(f: Frame, word: str, kind: Type) -> Value:
    return loaded(f, f.op("from_bits", "fi", word) if kind.machine == "f" else word, kind)


def loaded(f: Frame, expression: str, kind: Type) -> Value:
    if kind.kind == "never":
        f.give_up("it reads something that nothing has set")
    value = known(Value(kind))
    return value if value.const is not UNKNOWN else f.temp(expression, kind)


def to_float(f: Frame, number: Value) -> str:
    number = mixtures.bare(f, number)
    if number.type.machine == "f":
        return atom(f, number)
    if number.code and number.const is not UNKNOWN:
        return literal(float(number.const)).code
    return f.temp(f.op("to_float", "fi", atom(f, number))).code


def exact_float(f: Frame, number: Value) -> str:
    """As a float, for where Python would go on with the exact int."""
    small = number.code and number.const is not UNKNOWN and abs(number.const) <= 2**53
    if number.type.kind == "int" and not small:
        number = Value(number.type, atom(f, number))
        test = f"({number.code} >= {-(2**53)}) & ({number.code} <= {2**53})"
        f.check(test, "an int above 2**53 meets a float")
    return to_float(f, number)


def required(f: Frame, value: Value) -> Value:
    """`value`, which had better not be None."""
    kind = value.type
    if kind.kind == "none":
        f.give_up("it uses None as a value")
    if kind.kind == "truth":
        # It came from an `and` or an `or`, most likely in this function.
        here = ("valued", f.function.__code__)
        f.again_with("valued" if f.world.facts.has(here) else here)
    if kind.kind == "static":
        return kept(f, value)
    if kind.optional:
        f.check(f"{value.code} != {none_word(kind)}", "it uses None as a value")
        return _present(f, value)
    return value


def _present(f: Frame, value: Value) -> Value:
    kind = value.type.required
    return from_word(f, value.code, kind) if kind.machine == "f" else known(Value(kind, value.code))


def is_none(f: Frame, value: Value) -> Value:
    if value.type.kind == "truth":
        required(f, value)
    if value.type.is_python and not value.type.array:
        return objects.is_constant(f, value, None)
    if not value.type.optional:
        return TRUE if value.type.kind == "none" else FALSE
    return f.temp(f"{value.code} == {none_word(value.type)}", BOOL)


def cases(
    f: Frame, value: Value, use: Callable[[Value], Value | None], if_none: flow.Way | None = None
) -> Value:
    """Translate `use` for each single class or function that `value` may be."""
    kind = value.type
    if if_none is not None and kind == PYTHON:
        return flow.branch(f, is_none(f, value), if_none, lambda: use(value))
    if if_none is not None and (kind.optional or kind.kind == "none"):
        return flow.branch(f, is_none(f, value), if_none, lambda: cases(f, _present(f, value), use))
    value = required(f, value)
    choices = []
    if kind.kind == "function" and len(kind.members) > 1:
        for member in sorted(kind.members, key=_function_order):
            test = f"{value.code} == {f.program.functions.number(member)}"
            choices.append((test, constant(f, member)))
    elif len(shapes := kind.shapes) > 1:
        header = f.temp(f"{storage.raw_field(f, value.code, 0)} >> 2").code
        for shape in shapes:
            choices.append(
                (f"{header} == {f.program.layout(shape)}", Value(shape.type, value.code))
            )
    else:
        return use(value) or NOTHING

    def unboxed(single: Value) -> Value | None:
        if single.type.has_box:
            single = storage.load_field(f, single, single.type.shapes[0], "value")
        return use(single)

    return flow.first_of(
        f,
        [
            (functools.partial(f.temp, test, BOOL), functools.partial(unboxed, single))
            for test, single in choices
        ],
    )


def paired_cases(f: Frame, a: Value, b: Value, use: Callable[[Value, Value], Value]) -> Value:
    return cases(f, a, lambda x: cases(f, b, lambda y: use(x, y)))


def _function_order(function: Any) -> tuple[str, int]:
    code = getattr(function, "__code__", None)
    return getattr(function, "__qualname__", repr(function)), code.co_firstlineno if code else 0


def shape_of(value: Value) -> Shape | None:
    """Its one shape, if it is an object."""
    shapes = value.type.shapes
    return shapes[0] if len(shapes) == 1 else None


def always_true(kind: Type) -> bool:
    """Whether every value of this type but None is true."""
    if kind.kind != "object":
        return kind.kind == "function"
    return not kind.has_box and not any(_truth_method(shape) for shape in kind.shapes)


def is_own(method: Any) -> bool:
    """Whether an enum's method is the model's, rather than Python's."""
    return isinstance(method, types.FunctionType) and method.__module__ != "enum"


def _truth_method(shape: Shape) -> str | None:
    if issubclass(shape.cls, enum.Enum) and not any(
        is_own(attributes.class_attribute(shape.cls, name)) for name in _TRUTH_METHODS
    ):
        return "value" if issubclass(shape.cls, int | float | str | enum.Flag) else None
    return next((name for name in _TRUTH_METHODS if attributes.defines(shape, name)), None)


def truth(f: Frame, value: Value) -> Value:
    kind = value.type
    if kind.is_python:
        return generic.truth(f, value)
    if kind.kind == "none" or (kind.kind == "bool" and value.const is not UNKNOWN):
        return TRUE if value.const else FALSE
    if kind.kind in ("bool", "truth") and not kind.optional:
        return Value(BOOL, value.code)
    if kind.is_number and value.code and value.const is not UNKNOWN:
        return TRUE if value.const else FALSE
    if value.items is not None:
        return TRUE if value.items else FALSE
    if isinstance(value.const, Lazy) and value.const.sized:
        value = iteration.listed(f, value)
    elif always_true(kind):
        return f.temp(f"{value.code} != 0", BOOL) if kind.optional else TRUE

    def of_one(single: Value) -> Value:
        shape = shape_of(single)
        if shape is None:
            single = mixtures.bare(f, single)
            return f.temp(
                f"{atom(f, single)} != {'0.0' if single.type.machine == 'f' else 0}", BOOL
            )
        if shape.cls in NARROW:
            return truth(f, narrow.value_of(f, single))
        method = _truth_method(shape)
        if method == "value":
            return truth(f, attributes.load(f, single, "value"))
        return truth(f, attributes.call_method(f, single, method)) if method else TRUE

    return cases(f, value, of_one, lambda: FALSE)


def negated(f: Frame, test: Value) -> Value:
    if test.const is not UNKNOWN:
        return FALSE if test.const else TRUE
    return f.temp(f"{test.code} == 0", BOOL)


def plain(f: Frame, value: Value) -> Value:
    """The number or string that a narrow number or an enum's member is; otherwise `value`."""
    value = required(f, value)
    shapes = value.type.shapes
    if shapes and all(is_plain_enum(shape) for shape in shapes):
        return attributes.load(f, value, "value")
    if shapes and all(shape.cls in NARROW for shape in shapes):
        return narrow.value_of(f, value)
    return value


def needs_class(value: Value) -> bool:
    """Whether its operators may differ from those of what `plain` makes of it."""
    return value.type.kind == "object" and any(
        shape.cls in NARROW or is_plain_enum(shape) for shape in value.type.members
    )


def are_single(*operands: Value) -> bool:
    """Whether `cases` would leave them as they are."""
    return all(
        not v.type.optional
        and len(v.type.shapes) < 2
        and (v.type.kind != "function" or len(v.type.members) < 2)
        for v in operands
    )


def is_plain_enum(shape: Shape) -> bool:
    return issubclass(shape.cls, enum.Enum) and issubclass(shape.cls, int | float | str)


def number(f: Frame, value: Value) -> Value:
    if value.type.is_python:
        return objects.real(f, value)
    if value.type.has_box or (value.type.has_narrow and not are_single(value)):
        return cases(f, value, functools.partial(number, f))
    value = plain(f, value)
    if not value.type.is_number:
        f.give_up(f"it uses {describe(value)} as a number")
    return value


def real(f: Frame, value: Value) -> Value:
    return Value(FLOAT, to_float(f, number(f, value)))


def integer(f: Frame, value: Value) -> Value:
    """`value` where Python wants an int, as for an index."""
    if value.type.is_python:
        return objects.whole(f, value)
    value = number(f, value)
    if value.type.kind == "mixed":
        flow.unless(f, mixtures.is_whole(f, value), lambda: f.give_up("it uses a float as an int"))
        value = mixtures.as_whole(f, value)
    if value.type.kind == "float":
        f.give_up("it uses a float as an int")
    return Value(INT, atom(f, value), value.const if value.code else UNKNOWN)


def index(f: Frame, value: Value) -> Value:
    """As `operator.index`, which takes none of NumPy's bools."""
    if value.type.is_python:
        return objects.whole(f, value)
    value = number(f, value)
    if value.type.numpy and value.type.kind == "bool":
        f.give_up("it uses one of NumPy's bools as an int")
    if value.type.numpy and "bool" in value.type.numbers:
        return mixtures.by_class(f, value, functools.partial(index, f))
    return integer(f, value)


def tuple_of(f: Frame, items: Sequence[Value], cls: type = tuple) -> Value:
    """A tuple, which is built only if it has to be."""
    shape = f.new_shape(cls, "tuple", length=len(items))
    shape.set_length(len(items))
    return Value(shape.type, items=tuple(items))


def allocate(f: Frame, shape: Shape, words: Value) -> Value:
    header = literal(f.program.layout(shape) << 2 | layout.NEW)
    return Value(shape.type, calls.call_function(f, memory.allocate, words, header).code)
