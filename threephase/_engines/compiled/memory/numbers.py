"""Numbers as words, and back. `layout` says how a mixture holds them."""

from typing import Any

import numpy as np

from ..analysis.kinds import MAYBE_NUMPY, NUMPY, PLAIN, Type
from ..layout import BOXED, FLOAT_TAG, LARGEST_BOXED, NO_NUMBER, TAGGED, TAGGED_MASK, WHOLE_TAG
from ..refusal import Refusal
from . import words

_NUMPY_CLASSES = {"bool": np.bool_, "int": np.int64, "float": np.float64}


def _is_tagged(word: int) -> bool:
    return not (word - TAGGED) & TAGGED_MASK


def _unboxed(word: int) -> int | None:
    whole = (word & ~WHOLE_TAG) - BOXED["bool" if word < 0 else "int"]
    return whole if abs(whole) <= LARGEST_BOXED else None


def word_of(number: Any, own: Type, place: Type) -> int:
    """`own` is the number's type, which the type of the `place` includes."""
    tags = place.numpy == MAYBE_NUMPY
    if own.kind == "float":
        word = words.bits_of(number)
        if tags and _is_tagged(word):
            raise Refusal(f"the float {number} cannot share a place with NumPy's numbers")
        return word ^ FLOAT_TAG if tags and own.numpy and _is_tagged(word ^ FLOAT_TAG) else word
    whole = int(number)
    is_itself = place.only_ints and not own.numpy and abs(whole) > LARGEST_BOXED
    if place.kind == "mixed" and not (is_itself and _unboxed(whole) is None):
        if abs(whole) > LARGEST_BOXED:
            raise Refusal(f"the int {whole} is too big to share a place with other numbers")
        return BOXED[own.kind] + whole + (WHOLE_TAG if tags and own.numpy else 0)
    if not -(2**63) <= whole < 2**63 or (place.optional and whole == NO_NUMBER):
        raise Refusal(f"the int {whole} needs more than 64 bits")
    return whole


def numbers_of(column: words.Column, place: Type) -> list[Any]:
    if len(column) < words.FEW or place.numpy == MAYBE_NUMPY or place.only_ints:
        return [number_of(word, place) for word in words.listed(column)]
    column = np.asarray(column)
    odd = column == NO_NUMBER if place.optional else np.zeros(len(column), bool)
    if place.kind == "mixed":
        boxed = abs((column & (2**63 - 1)) - BOXED["int"]) <= LARGEST_BOXED  # or a bool
        ints = boxed & (column > 0) & (place.numpy == PLAIN)
        mixture = column.view(np.float64).astype(object)
        mixture[ints] = column[ints] - BOXED["int"]
        values, odd = mixture.tolist(), odd | (boxed & ~ints) | (place.numpy != PLAIN)
    else:
        typed = column.view(np.float64) if place.kind == "float" else column
        typed = column != 0 if place.kind == "bool" else typed
        values = list(typed) if place.numpy else typed.tolist()
    for at, word in zip(np.flatnonzero(odd).tolist(), column[odd].tolist(), strict=True):
        values[at] = number_of(word, place)
    return values  # type: ignore[no-any-return]


def number_of(word: int, place: Type) -> Any:
    if place.optional and word == NO_NUMBER:
        return None
    kind, numpy = place.kind, place.numpy == NUMPY
    if kind == "mixed":
        if (whole := _unboxed(word)) is not None:
            kind = "bool" if word < 0 else "int"
            word, numpy = whole, numpy or bool(word & WHOLE_TAG)
        elif place.only_ints:
            kind = "int"
        else:
            kind = "float"
            if place.numpy == MAYBE_NUMPY and _is_tagged(word):
                word, numpy = word ^ FLOAT_TAG, True
    number = words.float_of(word) if kind == "float" else bool(word) if kind == "bool" else word
    return _NUMPY_CLASSES[kind](number) if numpy else number
