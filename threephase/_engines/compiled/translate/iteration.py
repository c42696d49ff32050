"""Looping over things. Ranges, generators, zips and the like become part of the loop."""

from __future__ import annotations

import ast
import dataclasses
import enum
import functools
from collections import deque
from collections.abc import Callable, Collection
from typing import NoReturn

from .. import layout
from ..analysis import families
from ..analysis.kinds import BOOL, INT
from ..refusal import Refusal
from ..runtime import calls as runtime_calls
from . import (
    arithmetic,
    attributes,
    calls,
    containers,
    expressions,
    flow,
    generic,
    indexing,
    statements,
    storage,
    values,
)
from .frame import FALSE, NOTHING, TRUE, Frame, Value, literal, static
from .liveness import assigned
from .registry import special
from .statics import Cursor, Lazy, Turn

SET_ORDER = "it loops over a set, whose order native code cannot match; sort it"


def need_order(f: Frame) -> NoReturn:
    """Only Python's own sets have Python's order."""
    since = f.program.ordered_since = min(f.program.ordered_since, f.program.settlings)
    if f.program.settlings > since + 3 or (f.mode.piece and not f.world.facts.has("ordered sets")):
        raise Refusal(SET_ORDER)
    f.again_with("ordered sets")


def burn(f: Frame) -> None:
    """A loop of the user's may never end, so it looks for Ctrl-C."""
    if not f.trusted:
        calls.call_function(f, runtime_calls.burn, literal(1))


def each(
    f: Frame,
    iterable: Value,
    body: Callable[[Value, flow.Loop], object],
    carried: Collection[str] = (),
    ended: flow.Way = lambda: None,
) -> Value:
    cursor = cursor_over(f, iterable)

    def turn_of(turn: flow.Loop) -> None:
        burn(f)
        body(cursor(turn), turn)

    return flow.loop(f, carried, turn_of, ended)


def any_passes(f: Frame, iterable: Value, test: Callable[[Value], Value]) -> Value:
    def look(item: Value, turn: flow.Loop) -> None:
        flow.unless(f, test(item), turn.again)
        turn.leave(TRUE)

    return each(f, iterable, look, ended=lambda: FALSE)


def listed(f: Frame, iterable: Value) -> Value:
    return containers.collect(f, list, iterable)


def concrete(f: Frame, value: Value, *, eager: bool = True) -> Value:
    """`value`, or a list in place of a range; if `eager`, in place of any iterator."""
    if isinstance(value.const, Lazy) and (eager or value.const.reusable):
        return listed(f, value)
    return value


def cursor_over(f: Frame, iterable: Value) -> Cursor:
    thing = iterable.const
    if isinstance(thing, Lazy):
        return thing.open()
    if isinstance(thing, type) and issubclass(thing, enum.Enum):
        iterable = values.constant(f, f.program.members_of(thing))
    if iterable.type.is_python:
        open_cursor = indexing.cursor_over if iterable.type.array else generic.cursor_over
        return open_cursor(f, iterable)
    shape = values.shape_of(iterable)
    if shape is not None and shape.cls in families.TABLES:
        if f.world.has_order(shape):
            need_order(f)
        return table_cursor(f, values.required(f, iterable), "known")
    if shape is not None and shape.form == "fields":
        iterable = attributes.call_operator(f, iterable, "__iter__")
        if values.shape_of(iterable) is shape:
            raise Refusal(f"it loops over a {shape.name}, which is its own iterator")
        return cursor_over(f, iterable)
    sequence = as_sequence(f, iterable)
    if sequence.type.is_python:
        return generic.cursor_over(f, sequence)
    index = f.temp("0").code
    check_unchanged = _watch_deque(f, sequence)

    def advance(turn: Turn) -> Value:
        check_unchanged()
        count = length(f, sequence)
        flow.unless(f, f.temp(f"{index} < {count.code}", BOOL), turn.finish)
        at = f.temp(index)
        f.emit(f"{index} = {index} + 1")
        return item_at(f, sequence, at)

    return advance


def _watch_deque(f: Frame, sequence: Value) -> Callable[[], None]:
    """Gives what writes the check that Python makes at each turn of a loop over a deque."""
    if f.trusted or not any(shape.cls is deque for shape in sequence.type.shapes):
        return lambda: None

    def changes(single: Value) -> Value:
        [shape] = single.type.shapes
        if shape.cls is not deque:
            return literal(0)
        shape.slot("size").set("looped")
        return f.temp(storage.raw_field(f, single.code, layout.CHANGES))

    first = values.cases(f, sequence, changes).code
    return lambda: f.check(
        f"{values.cases(f, sequence, changes).code} == {first}",
        "a deque changes during a loop over it",
    )


def _is_set(value: Value) -> bool:
    shape = values.shape_of(value)
    return shape is not None and shape.cls in (set, frozenset)


def in_any_order(
    f: Frame, iterable: Value, check: Callable[[Frame, Value], None] = lambda f, item: None
) -> Value:
    """For a loop whose result is the same in any order, provided that its items pass `check`."""
    open_unordered: Callable[[], Cursor]
    if _is_set(iterable) and not f.world.has_order(iterable.type.shapes[0]):
        return iterable
    if _is_set(iterable):
        members = values.required(f, iterable)
        open_unordered = functools.partial(table_cursor, f, members, "known")
    elif isinstance(iterable.const, Lazy) and iterable.const.open_unordered:
        open_unordered = iterable.const.open_unordered
    else:
        return iterable

    def open_checked() -> Cursor:
        inner = open_unordered()

        def advance(turn: Turn) -> Value:
            check(f, item := inner(turn))
            return item

        return advance

    return static(Lazy(open_checked))


def as_sequence(f: Frame, iterable: Value) -> Value:
    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if single.type.is_python:
            return listed(f, single)
        if shape is None:
            f.give_up(f"it loops over {values.describe(single)}")
        if shape.form != "fields":
            return Value(single.type, values.atom(f, single))
        if shape.cls in families.TABLES:
            return listed(f, single)
        return concrete(f, attributes.call_operator(f, single, "__iter__"))

    return values.cases(f, iterable, of_one)


def length(f: Frame, sequence: Value) -> Value:
    def of_one(single: Value) -> Value:
        shape = values.shape_of(single)
        if single.type.array:
            return indexing.length(f, single)
        if single.type.is_python:
            return generic.operate(f, len, single, harmless=True, gives=int, subject=single)
        if shape is not None and shape.form in ("list", "tuple"):
            return storage.size(f, single, shape)
        return attributes.call_operator(f, single, "__len__")

    return values.cases(f, sequence, of_one)


def item_at(f: Frame, sequence: Value, index: Value) -> Value:
    def of_one(single: Value) -> Value:
        if single.type.is_python or single.type.shapes[0].cls is str:
            return attributes.get_item(f, single, index)
        return storage.load_item(f, single, single.type.shapes[0], index)

    return values.cases(f, sequence, of_one)


def unpack(f: Frame, value: Value, count: int | None) -> list[Value]:
    """Its items, which must number `count`, or else be of a known number."""
    if value.items is not None and count in (None, len(value.items)):
        return list(value.items)
    sequence = as_sequence(f, concrete(f, value))
    if count is None:
        shape = values.shape_of(sequence)
        if shape is None or shape.length is None:
            raise Refusal("it spreads a sequence whose length may vary")
        count = shape.length
    found = length(f, sequence)
    if found.const != count:
        holds = FALSE if isinstance(found.const, int) else f.temp(f"{found.code} == {count}", BOOL)
        flow.unless(f, holds, lambda: f.give_up("it unpacks the wrong number of values"))
    return [item_at(f, sequence, literal(at)) for at in range(count)]


def unpack_around(f: Frame, value: Value, before: int, after: int) -> list[Value]:
    """The values for so many names before and after a starred one, and the list for that."""
    shape = values.shape_of(value)
    if shape is not None and shape.length is not None and shape.length >= before + after:
        items, rest = unpack(f, value, None), containers.empty(f, list)
        for item in items[before : len(items) - after]:
            containers.add(f, rest, item)
        return [*items[:before], rest, *items[len(items) - after :]]
    rest = listed(f, value)
    first = [attributes.call_method(f, rest, "pop", literal(0)) for _ in range(before)]
    last = [attributes.call_method(f, rest, "pop") for _ in range(after)]
    return [*first, rest, *reversed(last)]


def table_cursor(f: Frame, table: Value, *columns: str) -> Cursor:
    index = f.temp("0").code
    before = {name: attributes.load(f, table, name).code for name in ("count", "added")}

    def advance(turn: Turn) -> Value:
        for name, then in before.items():
            now = attributes.load(f, table, name).code
            f.check(f"{now} == {then}", "the keys of a dict change during a loop over it")
        alive = attributes.load(f, table, "alive")
        flow.unless(f, f.temp(f"{index} < {length(f, alive).code}", BOOL), turn.finish)
        at = f.temp(index)
        f.emit(f"{index} = {index} + 1")
        flow.unless(f, item_at(f, alive, at), turn.again)
        row = [item_at(f, attributes.load(f, table, column), at) for column in columns]
        return row[0] if len(row) == 1 else values.tuple_of(f, row)

    return advance


@special(range)
def range_of(
    f: Frame, first: Value, second: Value | None = None, step: Value | None = None, /
) -> Value:
    start, stop = (literal(0), first) if second is None else (first, second)
    start, stop, by = (values.index(f, bound) for bound in (start, stop, step or literal(1)))
    if not isinstance(by.const, int) or not by.const:
        f.check(by.code, "a range has a step of 0")

    def open_range() -> Cursor:
        index = f.temp(start.code).code

        def advance(turn: Turn) -> Value:
            up, down = f"{index} < {stop.code}", f"{index} > {stop.code}"
            if isinstance(by.const, int):
                more = up if by.const > 0 else down
            else:
                more = f.op("pick", "iiii", f"{by.code} > 0", up, down)
            flow.unless(f, f.temp(more, BOOL), turn.finish)
            value = f.temp(index)
            following = f"{index} + {by.code}"
            if by.const not in (1, -1) and not f.raw:
                following = arithmetic.checked(f, "add", index, by.code).code
            f.emit(f"{index} = {following}")
            return value

        return advance

    return static(Lazy(open_range, "a range", reusable=True, sized=True))


def iterator(open_cursor: Callable[[], Cursor]) -> Value:
    return static(Lazy(open_cursor))


@special(iter)
def _iter(f: Frame, iterable: Value, /) -> Value:
    return static(Lazy(lambda: cursor_over(f, iterable), source=iterable))


@special(enumerate)
def _enumerate(f: Frame, iterable: Value, start: Value | None = None) -> Value:
    first = values.integer(f, start or literal(0))

    def open_enumerate() -> Cursor:
        inner, index = cursor_over(f, iterable), f.temp(first.code).code

        def advance(turn: Turn) -> Value:
            item, at = inner(turn), f.temp(index)
            f.emit(f"{index} = {index} + 1")
            return values.tuple_of(f, [at, item])

        return advance

    return iterator(open_enumerate)


def _fetch(f: Frame, cursor: Cursor) -> Value | None:
    """The next item, in a loop of its own, so that no other cursor loses a turn that it skips.

    Its `bound` says whether there was one. It is None if there never is.
    """
    name = f"item {f.fresh()}"

    def look(turn: flow.Loop) -> None:
        f.env[name] = cursor(turn)
        turn.leave()

    flow.loop(f, (), look)
    return f.env.pop(name, None)


@special(zip)
def zip_of(f: Frame, /, *sources: Value, strict: Value = NOTHING) -> Value:
    if not sources or strict.const not in (None, False, True):
        raise Refusal("it calls zip with arguments that native code does not take")

    def open_zip() -> Cursor:
        cursors = [cursor_over(f, source) for source in sources]

        def advance(turn: Turn) -> Value:
            items, flags = [], []
            for cursor in cursors:
                item = _fetch(f, cursor)
                flags.append(FALSE if item is None else f.temp(item.bound or "1", BOOL))
                items.append((item or NOTHING)._replace(bound=""))
                if not strict.const:
                    flow.unless(f, flags[-1], turn.finish)
                elif len(flags) > 1:
                    same = f"{flags[-1].code} == {flags[0].code}"
                    f.check(same, "it zips sequences of different lengths")
            if strict.const:
                flow.unless(f, flags[0], turn.finish)
            return values.tuple_of(f, items)

        return advance

    return iterator(open_zip)


@special(reversed)
def _reversed(f: Frame, iterable: Value, /) -> Value:
    sequence = as_sequence(f, concrete(f, iterable))

    def open_reversed() -> Cursor:
        index = f.temp(length(f, sequence).code).code
        check_unchanged = _watch_deque(f, sequence)

        def advance(turn: Turn) -> Value:
            f.emit(f"{index} = {index} - 1")
            flow.unless(f, f.temp(f"{index} >= 0", BOOL), turn.finish)
            check_unchanged()
            flow.unless(f, f.temp(f"{index} < {length(f, sequence).code}", BOOL), turn.finish)
            return item_at(f, sequence, f.temp(index, INT))

        return advance

    return iterator(open_reversed)


@special(map)
def _map(f: Frame, function: Value, iterable: Value, /, *others: Value) -> Value:
    def open_map() -> Cursor:
        if others:
            rows = cursor_over(f, zip_of(f, iterable, *others))
            return lambda turn: calls.call(f, function, *unpack(f, rows(turn), None))
        inner = cursor_over(f, iterable)
        return lambda turn: calls.call(f, function, inner(turn))

    return static(Lazy(open_map))


@special(filter)
def _filter(f: Frame, function: Value, iterable: Value, /) -> Value:
    def open_filter() -> Cursor:
        inner = cursor_over(f, iterable)

        def advance(turn: Turn) -> Value:
            item = inner(turn)
            wanted = item if function.const is None else calls.call(f, function, item)
            flow.unless(f, values.truth(f, wanted), turn.again)
            return item

        return advance

    return static(Lazy(open_filter))


@dataclasses.dataclass
class InnerTurn:
    """When an inner cursor ends, the line `moves_on` is run, and the outer loop goes on."""

    f: Frame
    outer: Turn
    moves_on: str

    def again(self) -> NoReturn:
        self.outer.again()

    def finish(self) -> NoReturn:
        self.f.emit(self.moves_on)
        self.outer.again()


def opened_when_needed(f: Frame, source: Callable[[], Value], active: str) -> Cursor:
    """An inner cursor, which is opened on any turn that finds the flag `active` at 0."""
    cursor = None
    with f.block(f"if not {active}:"):
        cursor = cursor_over(f, source())
        f.emit(f"{active} = 1")
    if cursor is None:
        f.give_up("a loop has nothing to loop over")
    return cursor


def generator(f: Frame, clauses: list[ast.comprehension], element: Callable[[], Value]) -> Value:
    outermost = expressions.evaluate(f, clauses[0].iter)
    with expressions.inner_scope(f, f.scope, assigned(clause.target for clause in clauses)):
        scope, home, made = f.scope, f.liveness, f.node

    def open_generator(source: Value = outermost) -> Cursor:
        first = cursor_over(f, source)
        actives = [f.temp("0").code for _ in clauses[1:]]

        def step(depth: int, turn: Turn) -> None:
            """Bind the variables of the clauses up to `depth` to their next values."""
            clause = clauses[depth]

            def next_source() -> Value:
                step(depth - 1, turn)
                return expressions.evaluate(f, clause.iter)

            if depth == 0:
                item = first(turn)
            else:
                active = actives[depth - 1]
                inner = opened_when_needed(f, next_source, active)
                item = inner(InnerTurn(f, turn, f"{active} = 0"))
            statements.assign(f, clause.target, item)
            for condition in clause.ifs:
                flow.unless(f, expressions.test(f, condition), turn.again)

        def advance(turn: Turn) -> Value:
            if f.liveness is not home:  # another generator's variables hide those that it reads
                values.kept(f, static(Lazy(open_generator))._replace(node=made))
            with expressions.inner_scope(f, scope):
                step(len(clauses) - 1, turn)
                return element()

        return advance

    def open_unordered() -> Cursor:
        inner = open_generator(in_any_order(f, outermost))

        def advance(turn: Turn) -> Value:
            # A draw or a change would show the order.
            outer, f.mode = f.mode, f.mode._replace(reading=True, lenient=False, unordered=True)
            try:
                return inner(turn)
            finally:
                f.mode = outer

        return advance

    ordered = _is_set(outermost) and f.world.has_order(outermost.type.shapes[0])
    unordered = open_unordered if ordered else None
    return static(Lazy(open_generator, open_unordered=unordered))
