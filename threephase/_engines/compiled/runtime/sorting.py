"""A sort that compares the same pairs as Python's own, in the same order.

Nothing less gives Python's result when a `__lt__` is not a strict weak order, and to show that it
is one would take a comparison of every pair. The functions here move the indices in `order`.
"""

import sys
from typing import Any

from ...._parts.ranking import has_nan
from ..layout import ITEMS, WORD
from . import primitives as p

TIES_MAY_FALL = sys.version_info >= (3, 13)  # whether a falling run may hold equal keys
STREAK = 7  # so many wins in a row make it worth a merge's while to leap


def sort(items: Any, keys: Any, reverse: Any) -> None:
    """Sort `items` in place, by a list of their keys."""
    count = len(keys)
    for key in keys:
        if has_nan(key):
            p.give_up("it sorts by NaN")
    order = p.blank(tuple, count)
    for at in range(count):
        p.set_item(order, at, count - 1 - at if reverse else at)
    before = p.blank(tuple, count)
    ranks = p.blank(tuple, count)
    for at in range(count):
        p.set_item(before, at, p.item(items, at))
        p.set_item(ranks, at, p.item(keys, at))
    items.clear()  # as a `__lt__` would find it in Python
    _arrange(ranks, order, count)
    if items:
        p.give_up("a list changes while it is sorted")
    for at in range(count):
        items.append(p.item(before, p.item(order, count - 1 - at if reverse else at)))


def _less(keys: Any, a: int, b: int) -> bool:
    return bool(p.item(keys, a) < p.item(keys, b))


@p.apart
def _arrange(keys: Any, order: Any, count: int) -> None:
    """Cut the list into sorted runs, and merge those that meet deepest in a balanced tree first."""
    if count < 64:
        if count > 1:
            _make_run(keys, order, 0, count, count)
        return
    halvings = 1
    while count >> halvings >= 64:
        halvings += 1
    shortest = ((count - 1) >> halvings) + 1
    spare = p.blank(tuple, count)
    p.set_item(spare, 0, 0)  # which tells the translator that it holds ints
    # The waiting runs lie between these edges. Each edge has its depth in the tree.
    edges, depths, top = p.blank(tuple, 64), p.blank(tuple, 64), 0
    p.set_item(edges, 0, 0)
    patience = STREAK
    low = 0
    while low < count or top > 1:
        high, depth = count, 0
        if low < count:
            high = _make_run(keys, order, low, min(low + shortest, count), count)
            depth = _depth(p.item(edges, top - 1) + low, low + high, count) if top else 0
        while top > 1 and (low == count or p.item(depths, top - 1) > depth):
            at = top - 1
            if low == count and at > 1:
                last = count - p.item(edges, at)
                at -= p.item(edges, at - 1) - p.item(edges, at - 2) < last
            start, middle, end = p.item(edges, at - 1), p.item(edges, at), p.item(edges, at + 1)
            patience = _merge(keys, order, spare, start, middle, end, patience)
            p.set_item(edges, at, end)
            top -= 1
            p.set_item(edges, top, low)
        if low < count:
            p.set_item(depths, top, depth)
            top += 1
            p.set_item(edges, top, high)
        low = high


def _depth(left: int, right: int, count: int) -> int:
    """How many halvings of the list part two runs' middles, which are given doubled."""
    depth = 1
    while (left >= count) == (right >= count):
        passed = count if left >= count else 0
        left, right = 2 * (left - passed), 2 * (right - passed)
        depth += 1
    return depth


@p.apart
def _make_run(keys: Any, order: Any, low: int, least: int, count: int) -> int:
    """Sort from `low` to `least` or, if they are in order already, further. Gives the end."""
    high = _rise(keys, order, low + 1, count)
    falls = high == low + 1
    if TIES_MAY_FALL and low + 1 < high < count:
        falls = not _less(keys, p.item(order, low), p.item(order, high - 1))
    if falls and high < count:
        # Ties are turned round twice, so that they keep their order.
        _turn(order, low, high)
        ties = high
        high += 1
        while high < count:
            if _less(keys, p.item(order, high), p.item(order, high - 1)):
                _turn(order, ties, high)
                ties = high
            elif not TIES_MAY_FALL or _less(keys, p.item(order, high - 1), p.item(order, high)):
                break
            high += 1
        _turn(order, ties, high)
        _turn(order, low, high)
        if TIES_MAY_FALL:
            high = _rise(keys, order, high, count)
    while high < least:
        new = p.item(order, high)
        place = _halve(keys, order, new, low, high, True)
        for at in range(high, place, -1):
            p.set_item(order, at, p.item(order, at - 1))
        p.set_item(order, place, new)
        high += 1
    return high


def _rise(keys: Any, order: Any, at: int, count: int) -> int:
    while at < count and not _less(keys, p.item(order, at), p.item(order, at - 1)):
        at += 1
    return at


def _turn(order: Any, low: int, high: int) -> None:
    while low < high - 1:
        high -= 1
        first = p.item(order, low)
        p.set_item(order, low, p.item(order, high))
        p.set_item(order, high, first)
        low += 1


def _precedes(keys: Any, old: int, new: int, after_ties: bool) -> bool:
    return _less(keys, p.pick(after_ties, new, old), p.pick(after_ties, old, new)) != after_ties


def _halve(keys: Any, order: Any, new: int, low: int, high: int, after_ties: bool) -> int:
    """The place for `new` between `low` and `high`."""
    while low < high:
        middle = (low + high) >> 1
        later = _precedes(keys, p.item(order, middle), new, after_ties)
        low, high = p.pick(later, middle + 1, low), p.pick(later, high, middle)
    return low


@p.apart
def _leap(keys: Any, order: Any, new: int, first: int, size: int, step: int, after: bool) -> int:
    """How many of the `size` from `first`, going by `step`, are passed to reach `new`'s place."""
    passed, probe = 0, 0
    while probe < size:
        if _precedes(keys, p.item(order, first + step * probe), new, after) != (step > 0):
            break
        passed, probe = probe + 1, 2 * probe + 1
    probe = min(probe, size)
    origin = first + (step < 0)
    near, far = origin + step * passed, origin + step * probe
    return step * (_halve(keys, order, new, min(near, far), max(near, far), after) - origin)


@p.apart
def _merge(
    keys: Any, order: Any, spare: Any, low: int, middle: int, high: int, patience: int
) -> int:
    """Merge two runs. `patience` is the streak at which to leap, and is given back revised."""
    low += _leap(keys, order, p.item(order, middle), low, middle - low, 1, True)
    if low == middle:
        return patience
    high -= _leap(keys, order, p.item(order, middle - 1), high - 1, high - middle, -1, False)
    if high == middle:
        return patience
    _copy(spare, low, order, low, high - low, 1)
    # Work from the shorter run's end. The other run's nearest is known to come first, and the
    # shorter run's furthest to come last, so neither is compared again.
    up = middle - low <= high - middle
    step = 1 if up else -1
    to, short, long = (low, low, middle) if up else (high - 1, high - 1, middle - 1)
    short_end, long_end = (middle - 1, high) if up else (middle, low - 1)
    p.set_item(order, to, p.item(spare, long))
    to, long = to + step, long + step
    while short != short_end and long != long_end:
        streak, last = 0, False
        while streak < patience and short != short_end and long != long_end:
            x, y = p.item(spare, short), p.item(spare, long)
            wins = _less(keys, p.pick(up, y, x), p.pick(up, x, y))
            p.set_item(order, to, p.pick(wins, y, x))
            to, short, long = to + step, short + p.pick(wins, 0, step), long + p.pick(wins, step, 0)
            streak, last = p.pick(wins == last, streak + 1, 1), wins
        # Leap along the left run and the right by turns, for as long as that pays.
        left, first, longest = True, True, 0
        while short != short_end and long != long_end:
            if left:
                patience -= not first and patience > 1
                first, longest = False, 0
            in_short = left == up
            at, other = (short, long) if in_short else (long, short)
            size = step * (short_end - short) + 1 if in_short else step * (long_end - long)
            passed = _leap(keys, spare, p.item(spare, other), at, size, step, left)
            _copy(order, to, spare, at, passed, step)
            to, at = to + step * passed, at + step * passed
            if passed >= size - in_short:
                short, long = (at, other) if in_short else (other, at)
                _finish(order, spare, to, short, short_end, long, long_end, step)
                return patience
            p.set_item(order, to, p.item(spare, other))
            to, other = to + step, other + step
            short, long = (at, other) if in_short else (other, at)
            longest = max(longest, passed)
            if not left and longest < STREAK and short != short_end and long != long_end:
                patience += 1
                break
            left = not left
    _finish(order, spare, to, short, short_end, long, long_end, step)
    return patience


def _finish(
    order: Any, spare: Any, to: int, short: int, short_end: int, long: int, long_end: int, step: int
) -> None:
    _copy(order, to, spare, long, step * (long_end - long), step)
    _copy(order, to + long_end - long, spare, short, step * (short_end - short) + 1, step)


def _copy(target: Any, to: int, source: Any, at: int, count: int, step: int) -> None:
    back = 0 if step > 0 else count - 1
    p.move(_slot(target, to - back), _slot(source, at - back), count * WORD)


def _slot(indices: Any, at: int) -> int:
    address: int = p.address(indices)
    return address + ITEMS + at * WORD
