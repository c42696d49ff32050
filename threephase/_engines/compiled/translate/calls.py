"""Calls: which kind each is, and how its arguments are passed."""

from __future__ import annotations

import ast
import dataclasses
import enum
import functools
import inspect
import operator
import types
from typing import Any

from ..analysis import families
from ..analysis.kinds import FLOAT, INT, NEVER, Type
from ..program import Activity, NativeRule
from ..refusal import Refusal
from ..runtime import calls as runtime_calls
from ..runtime.primitives import Instruction, Primitive
from . import (
    attributes,
    construction,
    containers,
    expressions,
    generic,
    inlining,
    instances,
    iteration,
    mixtures,
    text,
    values,
)
from .frame import NOTHING, RUNTIME, Frame, Mode, Value, static
from .liveness import liveness_of, names_read
from .registry import REPLACEMENTS, SPECIALS
from .statics import Bound, Closure, Special


def call(f: Frame, callee: Value, /, *args: Value, **kwargs: Value) -> Value:
    thing = callee.const
    if callee.type.is_python:
        return generic.call(f, callee, *args, **kwargs)
    if callee.node is not None and callee.type.kind in ("static", "function"):
        f.callees[id(thing)] = callee.node
    if isinstance(thing, Bound):
        return call_function(f, thing.function, thing.owner, *args, **kwargs)
    if isinstance(thing, Closure):
        return _call_closure(f, thing, args, kwargs)
    if callee.type.kind == "static":
        return call_function(f, thing, *args, **kwargs)
    if callee.type.kind == "function":
        return values.cases(f, callee, lambda one: call_function(f, one.const, *args, **kwargs))
    return attributes.call_operator(f, callee, "__call__", *args, **kwargs)


def callee_of(f: Frame, function: Any) -> Value:
    return values.constant(f, function)._replace(node=f.callees.get(id(function)))


def call_function(f: Frame, function: Any, /, *args: Value, **kwargs: Value) -> Value:
    if isinstance(function, Instruction):
        return _call_instruction(f, function, args)
    is_written = isinstance(function, types.FunctionType) and (
        families.in_library(function) or f.world.is_own(function)
    )
    if not f.raw and not (is_written and not families.in_library(function)):
        args = tuple(text.forced(f, value) for value in args)
        kwargs = {name: text.forced(f, value) for name, value in kwargs.items()}
    ours = is_written or isinstance(function, Primitive | Special)
    if not ours and _needs_python(f, function, [*args, *kwargs.values()]):
        return generic.call(f, callee_of(f, function), *args, **kwargs)
    if isinstance(function, Primitive | Special) or _hashable(function):
        if function in REPLACEMENTS:  # each takes all that an iterator has, at once
            function, args = REPLACEMENTS[function], tuple(iteration.concrete(f, x) for x in args)
        special = function.translate if isinstance(function, Special) else SPECIALS.get(function)
        if special is not None:
            return _call_special(f, function, special, args, kwargs)
    if isinstance(function, families.GETTERS):
        return attributes.follow(f, function, *args)
    if isinstance(function, type):
        return construction.construct(f, function, *args, **kwargs)
    bound = bind(f, function, args, kwargs)
    if node := inlining.iterator_of(function):
        if not families.in_library(function):
            f.program.relying_on(lambda: function.__code__)
        return inlining.call(f, function, node, _detached(f, bound))
    return call_instance(f, function, bound)


def _detached(f: Frame, bound: dict[str, Value]) -> dict[str, Value]:
    """For a function that is written out here, and whose variables hide those of its caller."""

    def detached(name: str, value: Value) -> Value:
        if value.type.kind == "closure":
            return static(*value.type.members)._replace(node=bound[name].node)
        return values.kept(f, value) if isinstance(value.const, Closure) else value

    return {name: detached(name, value) for name, value in _with_captured(f, bound).items()}


# These only loop over their arguments or pass them on, which native code can do with any object.
_UNIVERSAL = {
    *(len, bool, list, tuple, min, max, sum, any, all, sorted, enumerate, zip, map, filter, range),
    *(operator.index, operator.eq, operator.lt, operator.le, operator.gt, operator.ge, str),
    *(types.SimpleNamespace, functools.partial),
}


def _needs_python(f: Frame, function: Any, given: list[Value]) -> bool:
    """For a function or a class that is neither the model's nor the library's."""
    if not _hashable(function):
        return True
    if has_native_form(function):
        if function in (getattr, setattr, isinstance, hasattr, next):
            given = given[:1]
        return any(value.type.is_python for value in given) and function not in _UNIVERSAL
    if isinstance(function, type):
        own = f.world.is_own(function) or families.in_library(function)
        is_record = own or hasattr(function, "_fields") or issubclass(function, enum.Enum)
        return not is_record or f.world.is_foreign(function)
    return not isinstance(function, families.GETTERS)


def has_native_form(function: Any) -> bool:
    return _hashable(function) and (function in SPECIALS or function in REPLACEMENTS)


def _hashable(thing: Any) -> bool:
    return type(thing).__hash__ is not None


def _name(function: Any) -> str:
    name = getattr(function, "__qualname__", None)
    return f"`{name}`" if name else getattr(function, "description", repr(function))


def _unusual(name: str) -> str:
    return f"it calls {name} with arguments that native code does not take"


def _call_instruction(f: Frame, instruction: Instruction, args: tuple[Value, ...]) -> Value:
    # An object where a float is wanted would be taken for its address.
    given = (
        values.real(f, arg) if letter == "f" and arg.type.kind in ("object", "python") else arg
        for arg, letter in zip(args, instruction.signature[1:], strict=True)
    )
    codes = [values.atom(f, mixtures.bare(f, arg)) for arg in given]
    call = f.op(instruction.name, instruction.signature, *codes)
    return f.temp(call, FLOAT if instruction.signature[0] == "f" else INT)


def _call_special(
    f: Frame, function: Any, special: Any, args: tuple[Value, ...], kwargs: dict[str, Value]
) -> Value:
    if not f.raw:
        try:
            inspect.signature(special).bind(f, *args, **kwargs)
        except TypeError:
            raise Refusal(_unusual(_name(function))) from None
    return special(f, *args, **kwargs) or NOTHING


def _call_closure(
    f: Frame, closure: Closure, args: tuple[Value, ...], kwargs: dict[str, Value]
) -> Value:
    rest = closure.parameters[len(args) :]
    if len(args) > len(closure.parameters) or set(rest) != set(kwargs):
        raise Refusal(f"it calls {closure.description} with other than its plain arguments")
    args = (*args, *(kwargs[name] for name in rest))
    if isinstance(closure.body, ast.FunctionDef):
        read = sorted(names_read(closure.body) & closure.scope.keys())
        outer = {name: f.env[key] for name in read if (key := closure.scope[name]) in f.env}
        for name in liveness_of(closure.body).locals:
            outer.pop(name, None)
        given = dict(zip(closure.parameters, args, strict=True))
        return inlining.call(f, closure.home, closure.body, _detached(f, outer | given))
    caller = f.function
    f.enter(closure.home)
    try:
        with expressions.inner_scope(f, closure.scope, closure.parameters):
            for name, value in zip(closure.parameters, args, strict=True):
                f.env[f.scope[name]] = value
            return expressions.evaluate(f, closure.body)
    except Refusal as refusal:
        refusal.line = refusal.line or f.where()
        raise
    finally:
        f.enter(caller)


def _with_captured(f: Frame, bound: dict[str, Value]) -> dict[str, Value]:
    """A lambda is passed in its type, and the variables that it reads as further arguments."""
    passed = dict(bound)
    for parameter, value in bound.items():
        if isinstance(closure := value.const, Closure):
            read = names_read(closure.body).difference(closure.parameters)
            scope = {name: f"%{parameter}.{name}" for name in sorted(read & closure.scope.keys())}
            with expressions.inner_scope(f, closure.scope):
                for name in scope:
                    if f.scope[name] in f.env:
                        passed[scope[name]] = expressions.variable(f, name)
            members = frozenset([dataclasses.replace(closure, scope=scope)])
            passed[parameter] = Value(Type("closure", members=members), "0")
        elif f.raw and isinstance(value.const, Activity | NativeRule):
            passed[parameter] = Value(Type("closure", members=frozenset([value.const])), "0")
    return passed


def bind(
    f: Frame, function: types.FunctionType, args: tuple[Value, ...], kwargs: dict[str, Value]
) -> dict[str, Value]:
    """The value of each parameter, in order."""
    code = function.__code__
    names = code.co_varnames[: code.co_argcount]
    usual = not code.co_kwonlyargcount and not code.co_flags & (
        inspect.CO_VARARGS | inspect.CO_VARKEYWORDS
    )
    if usual and not kwargs and len(args) == len(names):
        return dict(zip(names, args, strict=True))
    f.program.relying_on(lambda: function.__defaults__)
    f.program.relying_on(lambda: function.__kwdefaults__)
    signature = inspect.signature(function, follow_wrapped=False)
    try:
        given = signature.bind(*args, **kwargs).arguments
    except TypeError as error:
        if families.in_library(function):
            f.give_up(_unusual(f"`{function.__name__}`"))
        f.give_up(f"{function.__name__} is given the wrong arguments: {error}")
    bound = {}
    for name, parameter in signature.parameters.items():
        if parameter.kind == parameter.VAR_POSITIONAL:
            bound[name] = values.tuple_of(f, given.get(name, ()))
        elif parameter.kind == parameter.VAR_KEYWORD:
            named = {key: text.forced(f, value) for key, value in given.get(name, {}).items()}
            bound[name] = containers.keywords_of(f, named)
        elif name in given:
            bound[name] = given[name]
        else:
            bound[name] = values.constant(
                f, parameter.default, written=families.in_library(function)
            )
    return bound


def call_instance(f: Frame, function: types.FunctionType, bound: dict[str, Value]) -> Value:
    program = f.program
    bound = _with_captured(f, bound)
    given = [iteration.concrete(f, value, eager=False) for value in bound.values()]
    given = [value if value.type.kind == "truth" else values.kept(f, value) for value in given]
    given = [Value(value.type, values.atom(f, value)) for value in given]
    kinds = [value.type for value in given]
    if program.stack.count(function) > 3 and not f.raw:
        # Recursion with ever new types would never end.
        for at, kind in enumerate(kinds):
            slot = f.world.slot((function, at), f"an argument of {function.__name__}")
            slot.widen(kind)
            kinds[at] = slot.type
    codes = [values.coerce(f, value, kind) for value, kind in zip(given, kinds, strict=True)]
    key = instances.Key(
        function, _mode_in(function, f.mode, kinds), tuple(map(Type.settled, kinds))
    )
    instance = instances.instance_of(program, key, list(bound))
    result, writes = instance.summary
    descends = result is None
    f.writes += writes
    if result is None:
        if not instance.recursive:
            instance.recursive = True
            f.world.rounds.tell({instance})
        result = instances.result_slot(f, instance).type
        call_function(f, runtime_calls.descend)
    signature = result.machine + "".join(kind.machine for kind in kinds)
    returned = f.temp(f.op(f"call__{instance.number}__{f.line()}", signature, *codes), result)
    if descends:
        call_function(f, runtime_calls.ascend)
    if result is NEVER:
        f.give_up("a function never returns")
    return values.known(returned)


def _mode_in(function: types.FunctionType, mode: Mode, kinds: list[Type]) -> Mode:
    is_runtime = str(function.__module__).startswith(RUNTIME)
    if mode.piece and is_runtime and kinds and all(kind.is_number for kind in kinds):
        mode = mode._replace(piece="")  # it is the same everywhere, so one instance will do
    if not mode.reading:
        return mode
    if is_runtime:
        return mode._replace(lenient=mode.lenient or hasattr(function, "tidying"))
    return mode._replace(lenient=families.in_library(function))
