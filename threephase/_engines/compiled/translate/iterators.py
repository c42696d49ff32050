"""The commoner functions of `itertools`, and others that consume an iterator."""

from __future__ import annotations

import functools
import heapq
import itertools
import operator
from typing import NoReturn

from ..analysis.kinds import BOOL
from ..refusal import Refusal
from ..runtime import ordering
from . import attributes, calls, containers, flow, iteration, values
from .frame import FALSE, NOTHING, TRUE, Frame, Value, literal
from .registry import SPECIALS, special
from .statics import Cursor, Lazy, Turn


@special(itertools.chain)
def _chain(f: Frame, /, *sources: Value) -> Value:
    def open_chain() -> Cursor:
        stage, active = f.temp("0").code, f.temp("0").code

        def advance(turn: Turn) -> Value:
            def take(source: Value) -> Value:
                cursor = iteration.opened_when_needed(f, lambda: source, active)
                return cursor(iteration.InnerTurn(f, turn, f"{stage}, {active} = {stage} + 1, 0"))

            stages = [
                (functools.partial(f.temp, f"{stage} == {at}", BOOL), functools.partial(take, one))
                for at, one in enumerate(sources)
            ]
            return flow.first_of(f, [*stages, (lambda: TRUE, turn.finish)])

        return advance

    return iteration.iterator(open_chain)


@special(itertools.chain.from_iterable)
def _flattened(f: Frame, sources: Value, /) -> Value:
    def open_flattened() -> Cursor:
        outer, active = iteration.cursor_over(f, sources), f.temp("0").code

        def advance(turn: Turn) -> Value:
            inner = iteration.opened_when_needed(f, lambda: outer(turn), active)
            return inner(iteration.InnerTurn(f, turn, f"{active} = 0"))

        return advance

    return iteration.iterator(open_flattened)


@special(itertools.islice)
def _islice(
    f: Frame, source: Value, first: Value, second: Value | None = None, step: Value = NOTHING, /
) -> Value:
    def bound(given: Value, default: int, least: int) -> str:
        number = values.cases(f, given, lambda x: values.index(f, x), lambda: literal(default))
        f.check(f"{number.code} >= {least}", "a bound of islice is out of range")
        return number.code

    start, stop = (NOTHING, first) if second is None else (first, second)
    low, high, stride = bound(start, 0, 0), bound(stop, 2**63 - 1, 0), bound(step, 1, 1)

    def open_slice() -> Cursor:
        inner = iteration.cursor_over(f, source)
        taken, to_skip = f.temp("0").code, f.temp(low).code

        def advance(turn: Turn) -> Value:
            flow.unless(f, f.temp(f"({taken} < {high}) | ({taken} < {low})", BOOL), turn.finish)
            item = inner(turn)
            f.emit(f"{taken}, {to_skip} = {taken} + 1, {to_skip} - 1")
            flow.unless(f, f.temp(f"{to_skip} < 0", BOOL), turn.again)
            f.emit(f"{to_skip} = {stride} - 1")
            return item

        return advance

    return iteration.iterator(open_slice)


class _Cell:
    """Keeps a value from turn to turn. It is a list, whose type is free to widen."""

    def __init__(self, f: Frame) -> None:
        self.f = f
        self.items = containers.empty(f, list)

    def is_full(self) -> Value:
        return values.truth(self.f, self.items)

    def put(self, value: Value) -> Value:
        value = iteration.concrete(self.f, value, eager=False)
        attributes.call_method(self.f, self.items, "append", value)
        return value

    def take(self) -> Value:
        return attributes.call_method(self.f, self.items, "pop")

    def fold(self, function: Value, item: Value) -> Value:
        def onto_last() -> Value:
            return self.put(calls.call(self.f, function, self.take(), item))

        return flow.branch(self.f, self.is_full(), onto_last, lambda: self.put(item))


@special(itertools.pairwise)
def _pairwise(f: Frame, source: Value, /) -> Value:
    def open_pairs() -> Cursor:
        inner, last = iteration.cursor_over(f, source), _Cell(f)

        def advance(turn: Turn) -> Value:
            item = inner(turn)

            def begin() -> NoReturn:
                last.put(item)
                turn.again()

            flow.unless(f, last.is_full(), begin)
            return values.tuple_of(f, [last.take(), last.put(item)])

        return advance

    return iteration.iterator(open_pairs)


@special(itertools.accumulate)
def _accumulate(
    f: Frame, iterable: Value, func: Value = NOTHING, *, initial: Value = NOTHING
) -> Value:
    combine = values.constant(f, operator.add) if func.const is None else func
    if initial.type.optional:
        raise Refusal("it gives accumulate an initial value that may be None")
    if initial.const is not None:
        iterable = _chain(f, values.tuple_of(f, [initial]), iterable)

    def open_totals() -> Cursor:
        inner, total = iteration.cursor_over(f, iterable), _Cell(f)

        return lambda turn: total.fold(combine, inner(turn))

    return iteration.iterator(open_totals)


@special(itertools.count)
def _count(f: Frame, start: Value | None = None, step: Value | None = None) -> Value:
    first, stride = (values.number(f, x) for x in (start or literal(0), step or literal(1)))
    if any(x and x.type.shapes for x in (start, step)):
        raise Refusal("it counts with something other than plain numbers")

    def advance(turn: Turn) -> Value:
        iteration.burn(f)
        return stride

    return _accumulate(f, iteration.iterator(lambda: advance), initial=first)


def _tuples(f: Frame, pools: list[Value], distinct: bool, rising: bool) -> Value:
    """An item of each list, in every way that is allowed."""

    def open_tuples() -> Cursor:
        positions = containers.collect(f, list, values.tuple_of(f, [literal(-1)] * len(pools)))
        sizes = [iteration.length(f, pool) for pool in pools]
        limits = containers.collect(f, list, values.tuple_of(f, sizes))

        def advance(turn: Turn) -> Value:
            rules = literal(distinct), literal(rising)
            more = calls.call_function(f, ordering.next_choice, positions, limits, *rules)
            flow.unless(f, more, turn.finish)
            chosen = iteration.unpack(f, positions, len(pools))
            return values.tuple_of(
                f, [iteration.item_at(f, *pair) for pair in zip(pools, chosen, strict=True)]
            )

        return advance

    return iteration.iterator(open_tuples)


def _width(count: Value) -> int:
    if not count.code or type(count.const) is not int or count.const < 1:
        raise Refusal("it has itertools make tuples whose length is not written out as a number")
    return count.const


@special(itertools.product)
def _product(f: Frame, first: Value, /, *rest: Value, repeat: Value | None = None) -> Value:
    pools = [iteration.listed(f, source) for source in (first, *rest)]
    return _tuples(f, pools * _width(repeat or literal(1)), distinct=False, rising=False)


@special(itertools.combinations)
def _combinations(f: Frame, iterable: Value, r: Value) -> Value:
    return _tuples(f, [iteration.listed(f, iterable)] * _width(r), distinct=True, rising=True)


@special(itertools.permutations)
def _permutations(f: Frame, iterable: Value, r: Value = NOTHING) -> Value:
    return _tuples(f, [iteration.listed(f, iterable)] * _width(r), distinct=True, rising=False)


@special(functools.reduce)
def _reduce(f: Frame, function: Value, iterable: Value, initial: Value | None = None, /) -> Value:
    total = _Cell(f)
    if initial:
        total.put(initial)

    iteration.each(f, iterable, lambda item, _: total.fold(function, item))
    return total.take()


def _foremost(reverse: Value, f: Frame, n: Value, iterable: Value, key: Value = NOTHING) -> Value:
    count = values.index(f, n)

    def some() -> Value:
        thing = iterable.const
        sized = literal(thing.sized if isinstance(thing, Lazy) else True)
        items = iteration.listed(f, iterable)
        keys = items if key.const is None else iteration.listed(f, SPECIALS[map](f, key, items))
        return calls.call_function(f, ordering.foremost, count, items, keys, reverse, sized)

    return flow.branch(
        f, f.temp(f"{count.code} > 0", BOOL), some, lambda: containers.empty(f, list)
    )


SPECIALS[heapq.nsmallest] = functools.partial(_foremost, FALSE)
SPECIALS[heapq.nlargest] = functools.partial(_foremost, TRUE)
