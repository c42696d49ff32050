"""What lists, deques, tuples and strings share."""

import operator
from collections import deque
from typing import Any

from ...._parts.ranking import has_nan
from ..layout import ITEMS, WORD
from . import primitives as p


def position(index: Any, length: int) -> int:
    at: int = operator.index(index)
    at += length & at >> 63
    if not 0 <= at < length:
        p.give_up("an index is out of range")
    return at


def span(cut: Any, length: int) -> tuple[int, int, int]:
    """The positions that a slice takes, as `slice.indices` finds them."""
    step = 1 if cut.step is None else operator.index(cut.step)
    step = min(max(step, -1 - length), length + 1)  # a longer one could overflow
    low, high = (0, length) if step > 0 else (-1, length - 1)
    start = (low if step > 0 else high) if cut.start is None else _clip(cut.start, length, low)
    stop = (high if step > 0 else low) if cut.stop is None else _clip(cut.stop, length, low)
    return start, stop, step


def _clip(index: Any, length: int, low: int) -> int:
    at: int = operator.index(index)
    return max(at + length, low) if at < 0 else min(at, length + low)


def frozen(cls: Any, items: Any) -> Any:
    """A tuple or a string of the items of a list."""
    result = p.blank(cls, p.size(items))
    for at in range(p.size(items)):
        p.set_item(result, at, p.item(items, at))
    return result


def alike(sequence: Any, items: Any) -> Any:
    if isinstance(sequence, str):
        return frozen(str, items)
    if isinstance(sequence, tuple):
        return frozen(tuple, items)
    return deque(items, sequence.maxlen) if isinstance(sequence, deque) else items


def _sliced(sequence: Any, cut: Any) -> Any:
    start, stop, step = span(cut, p.size(sequence))
    return alike(sequence, [p.item(sequence, at) for at in range(start, stop, step)])


def equal(a: Any, b: Any) -> bool:
    if p.size(a) != p.size(b):
        return False
    for x, y in p.pairs(a, b):  # noqa: SIM110 - an unrolled loop cannot be a generator
        if not p.same(x, y):
            return False
    return True


def fields_equal(a: Any, b: Any, test: Any) -> bool:
    for x, y in p.pairs(a, b):  # noqa: SIM110
        if not test(x, y):
            return False
    return True


def ordered(a: Any, b: Any, test: Any) -> Any:
    """Compare by the first pair that differs. Records have as many fields as each other."""
    for x, y in p.pairs(a, b):
        if not p.same(x, y):
            return test(x, y)
    return test(p.size(a), p.size(b))


def hashed(thing: Any) -> int:
    total = 0
    for x, _ in p.pairs(thing, thing):
        total = p.wrapping_product(total, 1000003) ^ p.hash_of(x)
    return total


def holds_nan(rank: Any) -> bool:
    for x, _ in p.pairs(rank, rank):  # noqa: SIM110
        if has_nan(x):
            return True
    return False


class Sequence:
    """The methods of a tuple."""

    def __len__(self) -> int:
        return p.size(self)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _sliced(self, index)
        return p.item(self, position(index, p.size(self)))

    def __contains__(self, value: Any) -> bool:
        return any(p.same(p.item(self, at), value) for at in range(p.size(self)))

    def __add__(self, other: Any) -> Any:
        if type(other) is not type(self) and not (
            isinstance(self, tuple) and isinstance(other, tuple)
        ):
            p.give_up("it adds sequences of different types")
        items = [p.item(self, at) for at in range(p.size(self))]
        for at in range(p.size(other)):
            items.append(p.item(other, at))
        return alike(self, items)

    def __mul__(self, times: Any) -> Any:
        rounds = operator.index(times)
        return alike(self, [p.item(self, at) for _ in range(rounds) for at in range(p.size(self))])

    __rmul__ = __mul__

    def index(self, value: Any) -> int:
        for at in range(p.size(self)):
            if p.same(p.item(self, at), value):
                return at
        return p.give_up("a value is not in a list")

    def count(self, value: Any) -> int:
        return sum(1 for at in range(p.size(self)) if p.same(p.item(self, at), value))


class Text:
    """The methods of a string that are worth having in native code. Python does the others."""

    __len__ = Sequence.__len__
    __mul__ = __rmul__ = Sequence.__mul__

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, str):
            p.give_up("it adds sequences of different types")
        count, more = p.size(self), p.size(other)
        joined = p.blank(str, count + more)
        p.move(p.address(joined) + ITEMS, p.address(self) + ITEMS, count * WORD)
        p.move(p.address(joined) + ITEMS + count * WORD, p.address(other) + ITEMS, more * WORD)
        return joined

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _sliced(self, index)
        return frozen(str, [p.item(self, position(index, p.size(self)))])

    def __contains__(self, part: Any) -> Any:
        return p.ask(operator.contains, self, part)


def digits(number: int, width: int = 0, zeros: bool = False) -> Any:
    """`str` of an int, made up to `width` with spaces, or with `zeros` after its sign."""
    count = 1 + (number < 0)
    rest = number
    while rest := p.quotient(rest, 10):
        count += 1
    width = max(width, count)
    sign = 0 if zeros else width - count
    text = p.blank(str, width)
    for at in range(sign):
        p.set_item(text, at, 32)
    p.set_item(text, sign, 45)  # unless a digit takes its place
    rest = number
    for at in range(width - 1, sign + (number < 0) - 1, -1):
        fewer = p.quotient(rest, 10)
        p.set_item(text, at, 48 + abs(rest - 10 * fewer))
        rest = fewer
    return text
