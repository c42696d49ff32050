"""What is known of a function that Python runs. Of most, nothing is, and that is always safe."""

import dataclasses
import enum
import operator
import warnings
from typing import Any

import attrs
import numpy as np


class Lending(enum.IntEnum):
    """How much of an argument may be a copy, because the function neither keeps nor changes it."""

    NONE = 0
    SHALLOW = 1  # a container, but not what it holds
    DATA = 2  # containers within containers too
    ALL = 3


# These give text, a number or a deep copy, whatever they are given.
_DESCRIBING = {str, repr, ascii, format, isinstance, issubclass, len, bool, callable}
_DESCRIBING |= {attrs.asdict, attrs.astuple, dataclasses.asdict, dataclasses.astuple}
_CONVERTING = {int, float, complex, round, abs, pow, divmod, ord, chr, hex, oct, bin}
_REDUCING = {sum, min, max, sorted, any, all, list, tuple, set, frozenset, dict}
_CALCULATING = {"math", "cmath", "statistics", "numpy"}
_ANALYSING = {"scipy", "pandas", "json", "pprint", "textwrap"}
_REPORTING = {print, warnings.warn}


def _package(function: Any) -> str:
    module = "numpy" if isinstance(function, np.ufunc) else getattr(function, "__module__", None)
    owner = getattr(function, "__self__", None)
    if "random" in f"{module} {type(owner).__module__}":
        return "random"
    return "numpy" if isinstance(owner, np.ufunc) else str(module).partition(".")[0]


def _is_among(function: Any, functions: set[Any]) -> bool:
    return type(function).__hash__ is not None and function in functions


def lending_to(function: Any) -> Lending:
    if _is_among(function, _DESCRIBING) or is_reporting(function):
        return Lending.ALL
    if _package(function) in _CALCULATING | _ANALYSING:
        return Lending.DATA
    return Lending.SHALLOW if _is_among(function, _CONVERTING | _REDUCING) else Lending.NONE


def is_reporting(function: Any) -> bool:
    return _is_among(function, _REPORTING)


def is_pure(function: Any) -> bool:
    """Whether calling it again, on numbers, text and arrays as they were, leaves no trace."""
    known = _DESCRIBING | _CONVERTING | _REDUCING | {operator.index}
    return _is_among(function, known) or _package(function) in _CALCULATING
