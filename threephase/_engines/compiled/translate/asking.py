"""Pure calls that Python works out for native code: exact by construction, and slower."""

from __future__ import annotations

import contextlib
import enum
import functools
import itertools
import math
import operator
import statistics
import warnings
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..analysis.kinds import MAYBE_NUMPY, NARROW, NUMPY, PLAIN, Box, Slot, Type
from ..layout import FIRST_QUESTION
from ..refusal import Refusal
from ..runtime import arrays, sequences
from ..runtime import calls as runtime_calls
from . import calls, iteration, storage, values
from .frame import UNKNOWN, Frame, Value, literal
from .statics import Special

_CLASSES = {"float": float, "int": int, "bool": bool}

ARRAY_METHODS = frozenset(
    {"all", "any", "argmax", "argmin", "argsort", "astype", "clip", "copy", "cumsum", "dot"}
    | {"flatten", "max", "mean", "min", "nonzero", "prod", "round", "searchsorted", "std", "sum"}
    | {"tolist", "var"}
)
_NUMPY = ARRAY_METHODS - {"astype", "flatten", "tolist"} | {
    *("append", "arange", "array", "average", "concatenate", "count_nonzero", "diff"),
    *("flatnonzero", "full", "interp", "linspace", "median", "ones", "percentile", "quantile"),
    *("sort", "where", "zeros", "zeros_like"),
    *("allclose", "argwhere", "array_equal", "bincount", "cumprod", "delete", "digitize", "empty"),
    *("full_like", "insert", "isclose", "isin", "nanmax", "nanmean", "nanmin", "nansum"),
    *("ones_like", "outer", "ptp", "repeat", "roll", "tile", "unique", "unravel_index"),
}
_PURE = {
    *(getattr(np, name) for name in _NUMPY),
    *(getattr(statistics, name) for name in ("fmean", "mean", "median", "stdev")),
    *NARROW,
    *(np.float64, np.int64, np.linalg.norm, format, repr, ord, chr, hex, bin),
}


class Question(NamedTuple):
    function: Callable[..., Any]
    arguments: list[Any]  # UNKNOWN where native code supplies one
    keywords: tuple[str, ...]  # the names of the last few
    subject: Type
    answer: Slot

    def put(self, supplied: Any) -> Any:
        rest = iter(supplied)
        args = [next(rest) if fixed is UNKNOWN else fixed for fixed in self.arguments]
        split = len(args) - len(self.keywords)
        return self.function(*args[:split], **dict(zip(self.keywords, args[split:], strict=True)))


def is_pure(function: Any) -> bool:
    in_math = getattr(function, "__self__", None) is math
    return in_math or isinstance(function, np.ufunc) or function in _PURE


@functools.cache
def method(name: str) -> Special:
    def apply(owner: Any, /, *args: Any, **kwargs: Any) -> Any:
        return getattr(owner, name)(*args, **kwargs)

    apply.__name__ = name
    return Special(lambda f, /, *args, **kwargs: ask(f, apply, *args, **kwargs))


def ask(
    f: Frame, function: Any, /, *args: Value, like: Value | None = None, **kwargs: Value
) -> Value:
    """The type of the answer is that of `like`, or else is found by trying the call."""
    name = getattr(function, "__name__", "")
    outputs = isinstance(function, np.ufunc) and len(args) > function.nin
    if "out" in kwargs or outputs:
        raise Refusal(f"it gives {name} an array to write to")
    given = [iteration.concrete(f, value) for value in (*args, *kwargs.values())]
    fixed = [_fixed(value) for value in given]
    supplied = [value for value, known in zip(given, fixed, strict=True) if known is UNKNOWN]
    if function not in (operator.getitem, arrays.assigned):
        for shape in (shape for value in supplied for shape in value.type.shapes):
            if shape.form == "array" and shape.dimensions > 1:
                shape.item().set("ordered")
    subject = values.tuple_of(f, [value._replace(fleeting=False) for value in supplied])
    address = storage.build_tuple(f, subject, passing=True)
    if f.mode.noting:
        calls.call_function(f, sequences.read_all, Value(subject.type, address))
    answer = f.world.slot(f.site(), f"the result of {name}")
    question = Question(function, fixed, tuple(kwargs), subject.type, answer)
    if like is not None:
        [shape] = like.type.shapes
        answer.widen(f.new_shape(shape.cls, shape.form, shape.family).type)
    elif not _try_out(f, question, [value.type for value in supplied]):
        f.give_up(f"it could not tell what type {name} gives here")
    return _consult(f, question, address)


def ask_for(f: Frame, kind: Type, function: Callable[[Any], Any], number: Value) -> Value:
    """For a function of one number, whose result is known to be of this type."""
    subject = values.tuple_of(f, [number])
    answer = f.world.slot(f.site(), "a combination of flags")
    answer.widen(kind)
    address = storage.build_tuple(f, subject)
    return _consult(f, Question(function, [UNKNOWN], (), subject.type, answer), address)


def _consult(f: Frame, question: Question, address: str) -> Value:
    f.program.questions.append(question)
    number = literal(FIRST_QUESTION + len(f.program.questions) - 1)
    word = calls.call_function(f, runtime_calls.consult, number, Value(number.type, address))
    return values.from_word(f, word.code, question.answer.type)


def _fixed(value: Value) -> Any:
    simple = value.type.kind in ("function", "none", "bool") or isinstance(value.const, str)
    return value.const if simple or (value.code and value.type.is_number) else UNKNOWN


def _try_out(f: Frame, question: Question, kinds: list[Type]) -> bool:
    """Absorb the answers to made-up arguments. A real answer of another type is refused."""
    answered = False
    for size, name, numpy in itertools.product((2, 1, 0), (*_CLASSES, "object"), (PLAIN, NUMPY)):
        favoured = Type(name, numpy=numpy)
        trial = [_example(kind, size, favoured) for kind in kinds]
        with contextlib.suppress(ArithmeticError, LookupError, TypeError, ValueError):
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                result = question.put(trial)
            f.world.absorb(question.answer, result)
            answered = True
    return answered


def _example(kind: Type, size: int, favoured: Type) -> Any:
    """A value of this type, of the `favoured` type wherever there is a choice."""
    if kind.is_number:
        number = _CLASSES[favoured.kind if favoured.kind in kind.numbers else max(kind.numbers)](
            size
        )
        numpy = favoured.numpy if kind.numpy == MAYBE_NUMPY else kind.numpy
        return np.array(number)[()] if numpy else number
    if kind.kind in ("none", "never"):
        return None if kind.kind == "none" else size
    shapes = kind.shapes
    if kind.has_box:
        [box] = [shape for shape in shapes if shape.cls is Box]
        shapes = [shape for shape in shapes if shape.form != "fields" or shape.cls in NARROW]
        shapes.sort(key=lambda shape: shape.cls is not str)
        if not shapes or favoured.kind != "object":
            return _example(box.slot("value").type, size, favoured)
    if narrow := [shape.cls for shape in shapes if shape.cls in NARROW]:
        return narrow[size % len(narrow)](size)
    if not shapes or any(s.form == "fields" and not issubclass(s.cls, enum.Enum) for s in shapes):
        raise Refusal(f"it makes text of a {kind}, or gives one to NumPy; use one of its fields")
    shape = shapes[0]
    if shape.cls is str:
        return str(size) if size or favoured.kind != "object" else ""  # `index` always finds that
    if issubclass(shape.cls, enum.Enum):
        return next(iter(shape.cls))
    if shape.form == "array":
        return np.full((3,) * shape.dimensions, size, shape.element)
    length = 3 if shape.length is None else shape.length
    items = [_example(shape.position(at).type, size, favoured) for at in range(length)]
    return shape.cls(items) if shape.cls in (list, tuple, deque) else shape.cls(*items)
