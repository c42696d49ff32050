"""The built-ins that make containers or reduce them to a value."""

from __future__ import annotations

import ast
import bisect
import collections
import functools
import heapq
import operator
from typing import Any

from .. import layout
from ..analysis.kinds import BOOL, NONE, NUMPY
from ..refusal import Refusal
from ..runtime import dicts, lists, numbers, ordering, sequences
from . import (
    arithmetic,
    attributes,
    calls,
    comparison,
    construction,
    flow,
    generic,
    iteration,
    mixtures,
    storage,
    values,
)
from .frame import FALSE, NOTHING, TRUE, Frame, Value, literal, static
from .purity import Lending
from .registry import REPLACEMENTS, SPECIALS, special
from .statics import Lazy, Special

REPLACEMENTS.update(
    {
        bisect.bisect_left: ordering.bisect_left,
        bisect.bisect_right: ordering.bisect_right,
        bisect.insort: ordering.insort,
        dict.fromkeys: dicts.from_keys,
        heapq.heapify: ordering.heapify,
        heapq.heappush: ordering.heappush,
        heapq.heappop: ordering.heappop,
    }
)


def empty(f: Frame, cls: type, factory: Value = NOTHING, **first: Any) -> Value:
    is_list = cls in (list, collections.deque)
    label = "a dict" if f.function is dicts.Table.__init__ else f"a {cls.__name__}"
    shape = f.new_shape(cls, "list" if is_list else "fields", label=label, **first)
    if shape.escaped and f.function is not dicts.Table.__init__:
        node = f.node
        literal_set = isinstance(node, ast.Set) and all(type(x) is ast.Constant for x in node.elts)
        called = isinstance(node, ast.Call) and f.callees.get(id(cls)) is node.func
        if cls is not list and ((called and (node.args or node.keywords)) or literal_set):  # type: ignore[attr-defined]
            f.again_with(("in Python", f.node))  # its arguments decide its order, or its maxlen
        return generic.operate(f, cls, *[factory] * (factory is not NOTHING), harmless=True)
    if is_list:
        return storage.new_list(f, shape)
    table = construction.allocate(f, shape)
    calls.call_function(f, dicts.Table.__init__, table, factory)
    return table


def row(f: Frame, names: list[str], held: list[Value]) -> Value:
    """A dict whose keys are written out, and so can be made once for all such dicts."""
    shape = f.new_shape(dict, "fields", label="a dict")
    if shape.escaped:
        result = generic.operate(f, dict, harmless=True)
        for name, value in zip(names, held, strict=True):
            attributes.set_item(f, result, values.constant(f, name), value)
        return result
    root = f.program.table_of(("keys", f.site()), lambda: f"keys {len(f.program.roots.slots)}")
    slot = f.program.roots.slot(root)
    slot.widen(NONE)

    def listed(items: list[Value]) -> Value:
        result = storage.new_list(f, f.new_shape(list, "list", label="a dict"))
        calls.call_function(f, lists.reserve, storage.address(f, result), literal(len(items)))
        for item in items:
            add(f, result, item)
        return result

    def make_keys() -> Value:
        keys = construction.construct(f, dicts.Keys, listed([values.constant(f, x) for x in names]))
        storage.store_root(f, root, keys)
        return keys

    keys = values.cases(f, storage.load_root(f, root, slot.type), lambda kept: kept, make_keys)
    table = construction.allocate(f, shape)
    calls.call_function(f, dicts.Table._share, table, keys, listed(held))
    return table


def add(f: Frame, container: Value, item: Value, cls: type = list) -> None:
    """Add to a container of this class."""
    if issubclass(cls, dict):
        attributes.set_item(f, container, *iteration.unpack(f, item, 2))
    else:
        attributes.call_method(f, container, "add" if cls is set else "append", item)


def add_all(f: Frame, container: Value, iterable: Value, cls: type = list) -> None:
    if cls is set and container.type.is_python and isinstance(f.node, ast.Set):
        generic.operate(f, set.update, container, iterable, lending=Lending.SHALLOW, harmless=True)
        return
    iteration.each(f, iterable, lambda item, _: add(f, container, item, cls))


def collect(f: Frame, cls: type, iterable: Value | None = None, /) -> Value:
    result = empty(f, cls)
    if iterable:
        unordered = cls is set and not result.type.is_python
        add_all(f, result, iteration.in_any_order(f, iterable) if unordered else iterable, cls)
    return result


SPECIALS[list] = lambda f, iterable=None, /: collect(f, list, iterable)
SPECIALS[set] = lambda f, iterable=None, /: collect(f, set, iterable)


@special(collections.deque)
def _deque(f: Frame, iterable: Value | None = None, maxlen: Value = NOTHING) -> Value:
    result = empty(f, collections.deque)

    def bound(limit: Value) -> None:
        most = values.integer(f, limit).code
        f.check(f"{most} >= 0", "a maxlen is negative")
        result.type.shapes[0].slot("size").set("bounded")
        storage.set_raw_field(f, result.code, layout.MAXLEN, most)

    values.cases(f, maxlen, bound, lambda: None)
    if iterable:
        add_all(f, result, iterable)
    return result


@special(dict)
def dict_of(f: Frame, iterable: Value | None = None, /, **named: Value) -> Value:
    result = empty(f, dict)
    _update(f, result, iterable, **named)
    return result


def keywords_of(f: Frame, named: dict[str, Value]) -> Value:
    """The dict for `**kwargs`, which remembers their names so that it can be passed on."""
    result = empty(f, dict, keywords=tuple(named))
    _update(f, result, **named)
    return result


def spread_keywords(f: Frame, table: Value) -> dict[str, Value]:
    shape = values.shape_of(table)
    if shape is None or shape.keywords is None:
        raise Refusal("it passes **keywords to a function that needs the state")
    count = iteration.length(f, table).code
    f.check(f"{count} == {len(shape.keywords)}", "it changes **keywords before passing them on")
    return {x: attributes.get_item(f, table, values.constant(f, x)) for x in shape.keywords}


@special(collections.defaultdict)
def _defaultdict(f: Frame, factory: Value, /) -> Value:
    return empty(f, collections.defaultdict, factory)


@special(collections.Counter)
def _counter(f: Frame, source: Value | None = None, /) -> Value:
    result = empty(f, collections.Counter)
    if source:
        _count(f, result, source)
    return result


def _count(f: Frame, counter: Value, source: Value, /) -> None:
    calls.call_function(f, dicts.Counter.update, counter, iteration.concrete(f, source))


@special(tuple)
def _tuple(f: Frame, iterable: Value | None = None, /) -> Value:
    if iterable is None:
        return values.tuple_of(f, [])
    items = iteration.listed(f, iterable)
    if items.type.is_python:
        return generic.operate(f, tuple, items, harmless=True)
    return calls.call_function(f, sequences.frozen, values.constant(f, tuple), items)


@special(len)
def _len(f: Frame, container: Value, /) -> Value:
    if isinstance(container.const, Lazy) and not container.const.sized:
        f.give_up("it takes the length of an iterator")
    if container.type.kind in ("static", "function"):
        container = iteration.listed(f, container)
    return iteration.length(f, container)


@special(type)
def type_of(f: Frame, value: Value, /) -> Value:
    def of_one(single: Value) -> Value:
        return values.constant(f, comparison.class_of(f, single))

    return values.cases(
        f,
        value,
        lambda one: mixtures.by_class(f, one, of_one),
        lambda: values.constant(f, type(None)),
    )


@special(any)
def _any(f: Frame, iterable: Value, /) -> Value:
    iterable = iteration.in_any_order(f, iterable)
    return iteration.any_passes(f, iterable, lambda item: values.truth(f, item))


@special(all)
def _all(f: Frame, iterable: Value, /) -> Value:
    def fails(item: Value) -> Value:
        return values.negated(f, values.truth(f, item))

    return values.negated(f, iteration.any_passes(f, iteration.in_any_order(f, iterable), fails))


@special(next)
def _next(f: Frame, iterator: Value, default: Value | None = None, /) -> Value:
    if not isinstance(iterator.const, Lazy) or iterator.const.reusable:
        raise Refusal("it calls next on something that is not an iterator")
    return iteration.each(
        f,
        iterator,
        lambda item, turn: turn.leave(item),
        ended=lambda: default or f.give_up("it finds nothing where it looks"),
    )


def _check_whole(f: Frame, item: Value) -> None:
    """A sum of floats depends on their order."""
    if not item.type.is_number or "float" in item.type.numbers:
        iteration.need_order(f)


def _check_untied(f: Frame, item: Value) -> None:
    """Items that are equal must be alike, or it matters which comes first."""
    kind = item.type
    if item.items is not None:
        for inner in item.items:
            _check_untied(f, inner)
    elif kind.numbers == {"float"}:
        x = values.real(f, item).code
        f.check(f"({x} == {x}) & ({f.op('bits', 'if', x)} != {-(2**63)})", iteration.SET_ORDER)
    elif len(kind.numbers) > 1 or not all(
        shape.form == "tuple" or values.is_plain_enum(shape) for shape in kind.shapes
    ):
        iteration.need_order(f)


@special(sum)
def _sum(f: Frame, iterable: Value, /, start: Value | None = None) -> Value:
    first = start or literal(0)
    if first.type.kind == "int":
        iterable = iteration.in_any_order(f, iterable, _check_whole)
    if numbers.COMPENSATED and not f.raw:
        iterable = iteration.listed(f, iterable)
        kind = iterable.type.shapes[0].item().type if iterable.type.shapes else iterable.type
        if kind.is_python or first.type.is_python:
            return generic.operate(f, sum, iterable, first, lending=Lending.SHALLOW, harmless=True)
        if kind.has_narrow or first.type.has_narrow:
            return calls.call_function(f, numbers.sum_floats, iterable, first)
        first = values.number(f, first) if first.type.has_box else first
        if kind.has_box and first.type.is_number:
            as_number = static(Special(values.number))
            iterable = iteration.listed(f, SPECIALS[map](f, as_number, iterable))
        kind = iterable.type.shapes[0].item().type
        if "float" in kind.numbers and kind.numpy != NUMPY and first.type.is_number:
            return calls.call_function(f, numbers.sum_floats, iterable, first)
    key = f"%{f.fresh()}"
    f.env[key] = first._replace(node=None)

    def add_up(item: Value, turn: flow.Loop) -> None:
        f.env[key] = arithmetic.binary(f, operator.add, f.env[key], item)

    return iteration.each(f, iterable, add_up, [key], lambda: f.env[key])


def _extreme(
    f: Frame, beats: object, args: tuple[Value, ...], key: Value, default: Value | None
) -> Value:
    """The first item that no later one beats."""

    def rank_of(item: Value) -> Value:
        return item if key.const is None else calls.call(f, key, item)

    best, rank = f"%{f.fresh()}", f"%{f.fresh()}"
    names = [best] if key.const is None else [best, rank]

    def keep(item: Value, its_rank: Value) -> None:
        f.env.update(zip(names, (item, its_rank), strict=False))

    def consider(item: Value, its_rank: Value) -> None:
        better = values.truth(f, comparison.compare(f, beats, its_rank, f.env[names[-1]]))
        flow.branch(f, better, lambda: keep(item, its_rank), lambda: None)

    if len(args) > 1:
        args = tuple(item._replace(node=None) for item in args)
        keep(args[0], rank_of(args[0]))
        for item in args[1:]:
            consider(item, rank_of(item))
        return f.env[best]

    def found() -> Value:
        if best not in f.env:
            return FALSE
        return Value(BOOL, f.env[best].bound) if f.env[best].bound else TRUE

    def turn_of(item: Value, turn: flow.Loop) -> None:
        its_rank, any_yet = rank_of(item), found()
        f.env.update({name: f.env[name]._replace(bound="") for name in names if name in f.env})
        flow.branch(f, any_yet, lambda: consider(item, its_rank), lambda: keep(item, its_rank))

    def ended() -> Value:
        return flow.branch(
            f,
            found(),
            lambda: f.env[best]._replace(bound=""),
            lambda: default or f.give_up("it takes the least or greatest of nothing"),
        )

    iterable = iteration.in_any_order(f, args[0], _check_untied) if key.const is None else args[0]
    return iteration.each(f, iterable, turn_of, names, ended)


@special(min)
def _min(
    f: Frame, first: Value, /, *rest: Value, key: Value = NOTHING, default: Value | None = None
) -> Value:
    return _extreme(f, operator.lt, (first, *rest), key, default)


@special(max)
def _max(
    f: Frame, first: Value, /, *rest: Value, key: Value = NOTHING, default: Value | None = None
) -> Value:
    return _extreme(f, operator.gt, (first, *rest), key, default)


def _sort(f: Frame, items: Value, /, *, key: Value = NOTHING, reverse: Value = FALSE) -> None:
    keys = items if key.const is None else iteration.listed(f, SPECIALS[map](f, key, items))
    if items.type.is_python:
        generic.operate(f, _sort_by, items, iteration.listed(f, keys), reverse, harmless=True)
    else:
        calls.call_function(f, ordering.sort, items, keys, values.truth(f, reverse))


def _sort_in_place(
    f: Frame, items: Value, /, *, key: Value = NOTHING, reverse: Value = FALSE
) -> None:
    """Python's list looks empty to the key."""
    if key.const is None or f.trusted:
        return _sort(f, items, key=key, reverse=reverse)
    copy = iteration.listed(f, items)
    attributes.call_method(f, items, "clear")
    _sort(f, copy, key=key, reverse=reverse)
    f.check(f"{iteration.length(f, items).code} == 0", "a list changes while it is sorted")
    add_all(f, items, copy)


def _sort_by(items: list[Any], keys: list[Any], reverse: bool) -> None:
    """This one runs in Python."""
    items[:] = [items[at] for at in sorted(range(len(keys)), key=keys.__getitem__, reverse=reverse)]


def _check_ordered(f: Frame, member: Value) -> None:
    if not member.type.is_number and not member.type.has_narrow:
        _check_untied(f, member)


@special(sorted)
def _sorted(f: Frame, iterable: Value, /, *, key: Value = NOTHING, reverse: Value = FALSE) -> Value:
    if key.const is None:
        # No two members of a set are equal, though what is worked out from them may be.
        check = _check_untied if isinstance(iterable.const, Lazy) else _check_ordered
        iterable = iteration.in_any_order(f, iterable, check)
    items = iteration.listed(f, iterable)
    _sort(f, items, key=key, reverse=reverse)
    return items


def _view(*columns: str) -> Special:
    def view(f: Frame, table: Value, /) -> Value:
        open_view = functools.partial(iteration.table_cursor, f, table, *columns)
        return static(Lazy(open_view, "a view of a dict", sized=True))

    return Special(view)


def _extend(f: Frame, container: Value, iterable: Value, /) -> None:
    # A generator sees what has been added so far. A list, which may be this one, must not.
    lazy = isinstance(iterable.const, Lazy)
    add_all(f, container, iterable if lazy else iteration.listed(f, iterable))


def _update(f: Frame, table: Value, source: Value | None = None, /, **named: Value) -> None:
    def add_from(single: Value) -> None:
        if single.type.is_python:
            single = generic.call(f, values.constant(f, dict), single)
            return add_all(f, table, attributes.call_method(f, single, "items"), dict)
        is_dict = any(issubclass(shape.cls, dict) for shape in single.type.shapes)
        add_all(f, table, attributes.call_method(f, single, "items") if is_dict else single, dict)

    if source and source.type.shapes:
        values.cases(f, source, add_from)
    elif source:
        add_from(source)
    for name, value in named.items():
        attributes.set_item(f, table, values.constant(f, name), value)


def _add_members(f: Frame, target: Value, iterable: Value, /) -> None:
    add_all(f, target, iteration.in_any_order(f, iterable), set)


# Methods that take a lambda or a generator, or give an iterator.
METHODS: dict[tuple[type, str], Special] = {
    (list, "sort"): Special(_sort_in_place),
    (collections.Counter, "update"): Special(_count),
    (dict, "update"): Special(_update),
    (collections.defaultdict, "update"): Special(_update),
    (set, "update"): Special(_add_members),
    (list, "extend"): Special(_extend),
    (collections.deque, "extend"): Special(_extend),
    **{
        (cls, name): _view(*columns)
        for cls in (dict, collections.defaultdict, collections.Counter)
        for name, columns in (
            ("keys", ["known"]),
            ("values", ["held"]),
            ("items", ["known", "held"]),
        )
    },
}
