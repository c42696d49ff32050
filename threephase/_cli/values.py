"""Reads the VALUE of `--set` as what its field holds. It is parsed, and never evaluated."""

import ast
import enum
import math
import operator
import types
import typing
from collections import abc, deque
from typing import Any, Literal, get_args, get_origin

import numpy as np

import threephase

from .._core.errors import ArgumentError, ModelError, suggest
from .._core.part import Part
from .._core.stream import Random
from .._parts.shifts import Shifts
from . import columns

_WORDS = {"none": None, "true": True, "false": False, "inf": math.inf}
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_ARITHMETIC = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def read_value(text: str, hint: Any, current: Any = None) -> Any:
    """What `text` means in a field of type `hint`, which now holds `current`."""
    text = text.strip()
    try:
        value = literal(text)
    except ModelError:
        if not _takes_words(hint, current):
            raise
        value = text
    return _convert(value, hint, current, text)


def literal(text: str) -> Any:
    """Numbers, arithmetic, words, lists, dicts, and calls of the library's own classes."""
    try:
        return _build(ast.parse(text, mode="eval").body)
    except ModelError:
        raise
    except (SyntaxError, ValueError, TypeError, ArithmeticError, RecursionError) as error:
        why = "" if isinstance(error, SyntaxError) else f" ({error})"
        raise ArgumentError(f"{text!r} cannot be read as a value{why}.") from None


def _build(node: ast.expr | None) -> Any:
    match node:
        case ast.Constant(value=int() | float() | str() | None):
            return node.value
        case ast.Name(id=word):
            return _WORDS.get(word.lower(), word)
        case ast.Attribute(value=ast.Name(id=owner), attr=word):
            return f"{owner}.{word}"
        case ast.Attribute(value=ast.Call(), attr="distribution"):  # as fit is used in Python
            return _build(node.value)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            return _number(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
        case ast.BinOp() if type(node.op) in _ARITHMETIC:
            return _ARITHMETIC[type(node.op)](_number(node.left), _number(node.right))
        case ast.List():
            return [_build(item) for item in node.elts]
        case ast.Tuple():
            return tuple(_build(item) for item in node.elts)
        case ast.Dict():
            return dict(zip(map(_build, node.keys), map(_build, node.values), strict=True))
        case ast.Call(
            func=ast.Name(id=name) | ast.Attribute(value=ast.Name(id="tp"), attr=name)
        ) if all(keyword.arg for keyword in node.keywords):
            keywords = {str(keyword.arg): _build(keyword.value) for keyword in node.keywords}
            if name in columns.NAMES:
                return columns.call(name, list(map(_build, node.args)), keywords)
            return construct(_library_class(name), *map(_build, node.args), **keywords)
    raise ValueError("it may hold numbers, words, lists, dicts and distributions, but no code")


def _number(node: ast.expr) -> float:
    if not isinstance(value := _build(node), int | float):
        raise ValueError(f"{value!r} is not a number")
    return value


def _library_class(name: str) -> type:
    classes = {
        known: cls
        for known, cls in vars(threephase).items()
        if isinstance(cls, type) and issubclass(cls, Random | Part | Shifts)
        if cls is not threephase.Distribution
    }
    for known, cls in classes.items():
        if known.lower() == name.lower():
            return cls
    raise ArgumentError(f"There is no distribution {name!r}. {suggest(name, sorted(classes))}")


def construct(cls: type, /, *args: Any, **kwargs: Any) -> Any:
    try:
        return cls(*args, **kwargs)
    except TypeError as error:
        import inspect

        signature = inspect.signature(cls)
        names = [
            f"{name}=" if parameter.kind is parameter.KEYWORD_ONLY else name
            for name, parameter in signature.parameters.items()
        ]
        raise ArgumentError(
            f"Write {cls.__name__}({', '.join(names)}): {str(error).replace('.__init__()', '')}."
        ) from None


def _options(hint: Any, current: Any) -> list[Any]:
    """The types that a field takes. With no hint, its present value is the guide."""
    if get_origin(hint) is typing.Annotated:
        return _options(get_args(hint)[0], current)
    if get_origin(hint) in (typing.Union, types.UnionType):
        return list(get_args(hint))
    if hint in (Any, object) and current is not None:
        return [int, float] if type(current) is int else [type(current)]
    return [hint]


def _takes_words(hint: Any, current: Any) -> bool:
    return any(
        kind is str or get_origin(kind) is Literal or isinstance(kind, enum.EnumMeta)
        for kind in _options(hint, current)
    )


def _convert(value: Any, hint: Any, current: Any, text: str | None = None) -> Any:
    options = _options(hint, current)
    if value is None and type(None) in options:
        return None
    # Anything can be read as text, so that comes last; an exact type comes first.
    options.sort(key=lambda kind: (kind is str, kind is not type(value)))
    wanted = []
    for kind in options:
        try:
            return _as(kind, value, current, text)
        except _Mismatch as mismatch:
            wanted.append(str(mismatch))
    raise ArgumentError(f"It takes {' or '.join(wanted)}, not {text or repr(value)}.")


class _Mismatch(Exception):
    """Its text is what was wanted."""


def _as(kind: Any, value: Any, current: Any, text: str | None) -> Any:
    cls = get_origin(kind) or kind
    is_number = type(value) in (int, float)
    if cls is Literal:
        return _choice({str(choice): choice for choice in get_args(kind)}, value, text)
    if cls in (Any, object) or not isinstance(cls, type):
        return value
    if issubclass(cls, enum.Enum):
        for member in cls:
            if value in (member.value, f"{cls.__name__}.{member.name}"):
                return member
        return _choice(cls.__members__, value, text)
    if issubclass(cls, bool | np.bool_):
        if value in (0, 1) or str(value).lower() in _TRUTH:
            return _TRUTH.get(str(value).lower(), bool(value))
        raise _Mismatch("true or false")
    if issubclass(cls, int | np.integer):
        if is_number and math.isfinite(value) and value == int(value):
            return int(value)
        raise _Mismatch("a whole number")
    if issubclass(cls, float | np.floating):
        if is_number:
            return float(value)
        raise _Mismatch("a number")
    if cls is str:
        quoted = isinstance(value, str) and (text or "'")[0] in "'\""
        return value if quoted else text or str(value)
    if issubclass(cls, threephase.Distribution):
        if is_number or isinstance(value, threephase.Distribution):
            return threephase.Constant(value) if is_number else value
        if isinstance(value, list):
            raise _Mismatch("a list only within Replay(...), Empirical(...) or fit(...)")
        raise _Mismatch("a number, or a distribution such as 'Exponential(mean=5)'")
    if cls is threephase.Choice:
        return choice_of(value, kind, current)
    if issubclass(cls, Part) and not isinstance(value, Part):
        return _part(cls, value, current)
    if cls in (dict, abc.Mapping, abc.MutableMapping):
        if not isinstance(value, dict):
            raise _Mismatch("a dict such as '{a: 1, b: 2}'")
        keys, values = get_args(kind) or (Any, Any)
        key, held = next(iter(current.items()), (None, None)) if current else (None, None)
        return {_convert(k, keys, key): _convert(v, values, held) for k, v in value.items()}
    if cls in (list, tuple, deque, np.ndarray, abc.Sequence, abc.MutableSequence, abc.Iterable):
        return _sequence(kind, value, current)
    if isinstance(value, cls):
        return value
    raise _Mismatch("None" if cls is type(None) else f"a {cls.__name__}")


def choice_of(value: Any, hint: Any, current: Any) -> threephase.Choice[Any]:
    """A Choice whose alternatives are read as the field's type, or as those that it has now."""
    if isinstance(value, dict | list):
        value = threephase.Choice(value)
    if not isinstance(value, threephase.Choice):
        raise _Mismatch("a choice such as 'Choice({a: 0.7, b: 0.3})'")
    held = current.alternatives if isinstance(current, threephase.Choice) else []
    like = held[0] if len(set(map(type, held))) == 1 else None
    [kind] = get_args(hint) if get_origin(hint) is threephase.Choice else [Any]
    alternatives = [
        one if any(one is old for old in held) else _convert(one, kind, like)
        for one in value.alternatives
    ]
    return threephase.Choice(alternatives, value.probabilities)


def _choice(choices: abc.Mapping[str, Any], value: Any, text: str | None) -> Any:
    for fold in (str, str.lower):
        for name, choice in choices.items():
            if fold(name) in (fold(str(value)), fold(text or str(value))):
                return choice
    raise _Mismatch("one of " + ", ".join(choices))


def _part(cls: type[Part], value: Any, current: Any) -> Part:
    """A bare value is a capacity, or a level's starting value. All else about the part stays."""
    if not issubclass(cls, threephase.Resource | threephase.Queue | threephase.Level):
        raise _Mismatch(f"a {cls.__name__}(...)")
    kept = (current._arguments() if isinstance(current, cls) else None) or {}
    name = "value" if issubclass(cls, threephase.Level) else "capacity"
    if name == "capacity" and type(value) is float:
        unlimited = value == math.inf and issubclass(cls, threephase.Queue)
        value = None if unlimited else int(value) if value.is_integer() else value
    part: Part = construct(cls, **kept | {name: value})
    return part


def _sequence(kind: Any, value: Any, current: Any) -> Any:
    cls, hints = get_origin(kind) or kind, get_args(kind)
    if not isinstance(value, list | tuple):
        raise _Mismatch("a list such as '[1, 2, 3]'")
    if cls is np.ndarray:
        try:
            array = np.array(value)
            return array.astype(np.result_type(array, getattr(current, "dtype", array)))
        except (TypeError, ValueError):
            raise _Mismatch("a list of numbers, or of equally long lists") from None
    if cls is not tuple or not hints or hints[-1] is ...:
        hints = (hints[0] if hints else Any,) * len(value)
    if len(hints) != len(value):
        raise _Mismatch(f"a list of {len(hints)}")
    held = list(current) if isinstance(current, list | tuple | deque) else []
    items = [
        _convert(item, hint, held[min(at, len(held) - 1)] if held else None)
        for at, (item, hint) in enumerate(zip(value, hints, strict=True))
    ]
    return cls(items) if cls in (tuple, deque) else items
