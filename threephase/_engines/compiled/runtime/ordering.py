"""Sorting, bisection and heaps, which must leave ties where Python's own leave them."""

from typing import Any

from ...._parts.ranking import has_nan
from . import primitives as p


def sort(items: Any, keys: Any, reverse: Any) -> None:
    """A stable merge sort of `items` in place, by a list of their keys."""
    count = len(keys)
    for key in keys:
        if has_nan(key):
            p.give_up("it sorts by NaN")
    order = list(range(count))
    merged = list(order)
    width = 1
    while width < count:
        for low in range(0, count, 2 * width):
            middle, high = min(low + width, count), min(low + 2 * width, count)
            left, right = low, middle
            for at in range(low, high):
                take_right = left == middle
                if left < middle and right < high:
                    a, b = p.item(keys, p.item(order, left)), p.item(keys, p.item(order, right))
                    take_right = bool(a < b if reverse else b < a)
                p.set_item(merged, at, p.item(order, right if take_right else left))
                left, right = (left, right + 1) if take_right else (left + 1, right)
        order, merged = merged, order
        width *= 2
    before = list(items)
    for at in range(count):
        items[at] = before[p.item(order, at)]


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
    _float_up(heap, 0, len(heap) - 1, value)


def heappop(heap: Any) -> Any:
    last = heap.pop()
    if not heap:
        return last
    first = heap[0]
    _settle(heap, 0, last)
    return first


def heapify(heap: Any) -> None:
    for top in range(len(heap) // 2 - 1, -1, -1):
        _settle(heap, top, heap[top])


def _settle(heap: Any, top: int, value: Any) -> None:
    """As Python does, take the gap at `top` down to a leaf, and float `value` up from there."""
    gap = top
    while 2 * gap + 1 < len(heap):
        child = 2 * gap + 1
        if child + 1 < len(heap) and not heap[child] < heap[child + 1]:
            child += 1
        heap[gap] = heap[child]
        gap = child
    _float_up(heap, top, gap, value)


def _float_up(heap: Any, top: int, gap: int, value: Any) -> None:
    while gap > top and value < heap[(gap - 1) >> 1]:
        heap[gap] = heap[(gap - 1) >> 1]
        gap = (gap - 1) >> 1
    heap[gap] = value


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
