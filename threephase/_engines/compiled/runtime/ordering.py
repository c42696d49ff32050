"""Bisection, heaps and selection, which compare the same pairs as Python's own do."""

from typing import Any

from ...._parts.ranking import has_nan
from . import primitives as p
from .sorting import sort as sort


def bisect_left(items: Any, value: Any) -> int:
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) >> 1
        if items[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


def bisect_right(items: Any, value: Any) -> int:
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) >> 1
        if value < items[middle]:
            high = middle
        else:
            low = middle + 1
    return low


def insort(items: Any, value: Any) -> None:
    items.insert(bisect_right(items, value), value)


def heappush(heap: Any, value: Any) -> None:
    heap.append(value)
    _float_up(heap, 0, len(heap) - 1, value, False)


def heappop(heap: Any) -> Any:
    last = heap.pop()
    if not heap:
        return last
    first = heap[0]
    _settle(heap, 0, last, False)
    return first


def heapify(heap: Any, greatest: bool = False) -> None:
    parents = len(heap) // 2
    # In a big heap, Python begins with the parents of leaves alone, the upper row of them first,
    # and settles any other as soon as both its children are done.
    big = len(heap) > 2500
    row = 0
    while big and 2 * row + 1 <= parents:
        row = 2 * row + 1
    upper = row - parents // 2 if big else 0
    for turn in range(upper + parents - row):
        top = row - 1 - turn if turn < upper else parents - 1 - turn + upper
        while True:
            _settle(heap, top, heap[top], greatest)
            if not (big and top & 1):
                break
            top >>= 1


def _above(a: Any, b: Any, greatest: bool) -> bool:
    return bool(b < a if greatest else a < b)


def _settle(heap: Any, top: int, value: Any, greatest: bool) -> None:
    """As Python does, take the gap at `top` down to a leaf, and float `value` up from there."""
    gap = top
    while 2 * gap + 1 < len(heap):
        child = 2 * gap + 1
        if child + 1 < len(heap) and not _above(heap[child], heap[child + 1], greatest):
            child += 1
        heap[gap] = heap[child]
        gap = child
    _float_up(heap, top, gap, value, greatest)


def _float_up(heap: Any, top: int, gap: int, value: Any, greatest: bool) -> None:
    while gap > top and _above(value, heap[(gap - 1) >> 1], greatest):
        heap[gap] = heap[(gap - 1) >> 1]
        gap = (gap - 1) >> 1
    heap[gap] = value


def foremost(count: int, items: Any, keys: Any, largest: bool, sized: bool) -> Any:
    """`nsmallest` or `nlargest`, for a `count` above 0. `sized` is whether the source had a `len`.

    Python breaks ties with `==`, so that even a sound `__lt__` may not give what a sort would.
    """
    for key in keys:
        if has_nan(key):
            p.give_up("it sorts by NaN")
    if count == 1 and items:
        best = 0
        for at in range(1, len(keys)):
            if keys[at] > keys[best] if largest else keys[at] < keys[best]:
                best = at
        return [items[best]]
    if sized and count >= len(items):
        sort(items, keys, largest)
        return items
    sign = -1 if largest else 1
    kept = [(keys[at], sign * at) for at in range(min(count, len(keys)))]
    heapify(kept, not largest)
    for at in range(len(kept), len(keys)):
        if _above(keys[at], kept[0][0], largest):
            _settle(kept, 0, (keys[at], sign * at), not largest)
    sort(kept, kept, largest)
    return [items[sign * at] for _, at in kept]


def next_choice(positions: Any, limits: Any, distinct: bool, rising: bool) -> bool:
    """Turn an odometer on, if it can be. Its wheels begin at -1, and each stays below its limit."""
    wheel = 0 if positions[0] < 0 else len(positions) - 1
    while 0 <= wheel < len(positions):
        at = positions[wheel] + 1
        if rising and wheel:
            at = max(at, positions[wheel - 1] + 1)
        while distinct and at in positions:
            at += 1
        positions[wheel] = at if at < limits[wheel] else -1
        wheel += 1 if at < limits[wheel] else -1
    return wheel >= 0
