"""The validators of attrs. Where one would raise, native code gives up and Python raises."""

from __future__ import annotations

import inspect
from typing import Any

import attrs

from ..refusal import Refusal
from . import calls, comparison, flow, values
from .frame import NOTHING, Frame, Value, static

_GIVEN = attrs.validators
_ALL = type(_GIVEN.and_(_GIVEN.ge(0), _GIVEN.ge(0)))
_BOUND = type(_GIVEN.ge(0))
_CLASS = type(_GIVEN.instance_of(int))
_MEMBER = type(_GIVEN.in_([0]))
_OPTIONAL = type(_GIVEN.optional(_GIVEN.ge(0)))


def validate(f: Frame, validator: Any, entity: Value, value: Value) -> None:
    if validator is None or f.program.relying_on(_GIVEN.get_disabled):
        return
    if isinstance(validator, _ALL):
        for inner in attrs.astuple(validator, recurse=False)[0]:  # type: ignore[arg-type]
            validate(f, inner, entity, value)
    elif isinstance(validator, _OPTIONAL):
        [inner] = attrs.astuple(validator, recurse=False)  # type: ignore[arg-type]
        is_none = values.is_none(f, value)
        flow.branch(f, is_none, lambda: None, lambda: _validate_present(f, inner, entity, value))
    elif inspect.isfunction(validator):
        # Its second argument, the attribute, serves to word an error, and Python does that.
        calls.call_function(f, validator, entity, NOTHING, value)
    else:
        holds = values.truth(f, _test(f, validator, value))
        flow.unless(f, holds, lambda: f.give_up("a validator fails"))


def _validate_present(f: Frame, validator: Any, entity: Value, value: Value) -> None:
    validate(f, validator, entity, values.required(f, value))


def _test(f: Frame, validator: Any, value: Value) -> Value:
    kind = type(validator)
    if kind is _BOUND:
        bound = values.constant(f, validator.bound)
        return comparison.compare(f, validator.compare_func, value, bound)
    if kind is _CLASS:
        return comparison.is_instance(f, value, static(validator.type))
    if kind is _MEMBER:
        return comparison.contains(f, values.constant(f, validator.options), value)
    raise Refusal(f"it needs the validator {validator!r}; write that as a function")
