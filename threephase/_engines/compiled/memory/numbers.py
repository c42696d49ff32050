"""Numbers as words. `layout` says how a mixture holds them."""

from typing import Any

from ..analysis.kinds import MAYBE_NUMPY, Type
from ..layout import BOXED, FLOAT_TAG, LARGEST_BOXED, NO_NUMBER, TAGGED, TAGGED_MASK, WHOLE_TAG
from ..refusal import Refusal
from . import words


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
