"""Expressions."""

from __future__ import annotations

import ast
import builtins
import contextlib
import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ...._core.part import Part
from ...._core.source import syntax_of
from ..analysis.world import MISSING
from ..refusal import Refusal
from . import (
    arithmetic,
    attributes,
    calls,
    comparison,
    containers,
    exceptions,
    flow,
    generic,
    indexing,
    interpreting,
    iteration,
    logs,
    mixtures,
    statements,
    text,
    values,
    variables,
)
from .frame import FALSE, NOTHING, TRUE, Frame, Value, literal, static
from .statics import Closure, Unkeepable

_SHRINKING = (ast.Mod, ast.FloorDiv, ast.BitAnd, ast.RShift)
_MOST_SPLITS = 3
_NAMING = (ast.Name, ast.Attribute, ast.Constant, ast.IfExp, ast.BoolOp, ast.NamedExpr)

OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.MatMult: operator.matmul,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def evaluate(f: Frame, node: ast.expr) -> Value:
    if f.given and (given := f.given.get(node)):
        return given._replace(node=node) if given.type.is_python else given
    outer, f.node = f.node, node
    if f.trusted or not f.world.facts.has(("in Python", node)):
        value = _EVALUATORS.get(type(node), _evaluate)(node, f)
    else:
        value = _in_python(f, node)
    if value.type.kind in ("python", "function", "static") and not f.trusted:
        if value.type.is_python and not isinstance(node, _NAMING):
            generic.remember(f, node, value)
        # What Python may have to make is known by the expression that made it.
        if not (isinstance(value.const, Unkeepable) and value.node) and value is not flow.CONFLICT:
            value = value._replace(node=node)
    f.node = outer  # left as it is by a refusal, to give the line
    return value


def _in_python(f: Frame, node: ast.expr) -> Value:
    """Native code could not do this expression, or could not keep its value."""
    try:
        if isinstance(node, ast.Call):
            return _call_in_python(f, node)
        if isinstance(node, ast.Attribute):
            return generic.load(f, evaluate(f, node.value), f.attribute_name(node))
        return interpreting.evaluate(f, node)
    except Refusal as refusal:
        raise f.program.refused.get(node, refusal) from None


def test(f: Frame, node: ast.expr) -> Value:
    """The truth of an expression, whose operands then need no common type."""
    if isinstance(node, ast.BoolOp):
        return _test_all(f, node.values, isinstance(node.op, ast.And))
    if isinstance(node, ast.IfExp):
        then, otherwise = (functools.partial(test, f, way) for way in (node.body, node.orelse))
        return flow.branch(f, test(f, node.test), then, otherwise)
    return values.truth(f, evaluate(f, node))


def _test_all(f: Frame, nodes: list[ast.expr], conjunction: bool) -> Value:
    first = test(f, nodes[0])
    if len(nodes) == 1:
        return first
    rest = functools.partial(_test_all, f, nodes[1:], conjunction)
    if conjunction:
        return flow.branch(f, first, rest, lambda: FALSE)
    return flow.branch(f, first, lambda: TRUE, rest)


@contextlib.contextmanager
def inner_scope(f: Frame, scope: dict[str, str], names: Iterable[str] = ()) -> Iterator[None]:
    """Within a comprehension or a lambda, whose `names` hide the function's."""
    outer, f.scope = f.scope, scope | {name: f"%{f.fresh()}" for name in names}
    try:
        yield
    finally:
        f.scope = outer


@functools.singledispatch
def _evaluate(node: ast.expr, f: Frame) -> Value:
    raise Refusal(f"it uses `{ast.unparse(node)[:40]}`, a kind of expression that is not compiled")


@_evaluate.register
def _constant(node: ast.Constant, f: Frame) -> Value:
    return values.constant(f, node.value, written=True)


@_evaluate.register
def _name(node: ast.Name, f: Frame) -> Value:
    name, function = node.id, f.function
    if name in f.scope:
        return text.forced(f, variable(f, name))
    if name in (*function.__code__.co_varnames, *function.__code__.co_cellvars) and any(
        isinstance(inner, ast.NamedExpr) and inner.target.id == name
        for inner in ast.walk(syntax_of(function) or node)
    ):
        raise Refusal(f"it uses `{name}` outside the comprehension that assigns it")
    if not f.trusted and (changing := variables.load(f, *variables.of_name(function, name))):
        return changing
    find = functools.partial(outer_name, function, name)
    found = find() if f.trusted else f.program.relying_on(find)
    if found is MISSING:
        f.give_up(f"`{name}` is not defined")
    return values.constant(f, found)


def variable(f: Frame, name: str) -> Value:
    value = f.env.get(f.scope[name])
    if value is None:
        f.give_up(f"`{name}` has no value yet")
    if value.bound:
        is_exception = f.handling is not None and value.code == f.handling.raised.code
        f.check(value.bound, exceptions.UNMADE if is_exception else f"`{name}` has no value yet")
        value = value._replace(bound="")
    return value


def outer_name(function: Any, name: str) -> Any:
    if name in function.__code__.co_freevars:
        try:
            return function.__closure__[function.__code__.co_freevars.index(name)].cell_contents
        except ValueError:
            return MISSING
    return function.__globals__.get(name, vars(builtins).get(name, MISSING))


@_evaluate.register
def _named(node: ast.NamedExpr, f: Frame) -> Value:
    value = evaluate(f, node.value)
    name = node.target.id
    if f.scope.get(name, "%")[0] != "%" and any(key[0] == "%" for key in f.scope.values()):
        raise Refusal(f"it assigns `{name}` both inside and outside a comprehension")
    f.scope.setdefault(name, f"%{f.fresh()}")
    statements.assign(f, node.target, value)
    return value


@_evaluate.register
def _attribute(node: ast.Attribute, f: Frame) -> Value:
    return attributes.load(f, evaluate(f, node.value), f.attribute_name(node))


@_evaluate.register
def _subscript(node: ast.Subscript, f: Frame) -> Value:
    return attributes.get_item(f, *subscripted(f, node))


def subscripted(f: Frame, node: ast.Subscript) -> tuple[Value, Value]:
    """The container and the index. For an array, `a[i][j]` is `a[i, j]`, and needs no row."""
    inner = node.value
    if not isinstance(inner, ast.Subscript) or f.given or f.trusted:
        return evaluate(f, inner), evaluate(f, node.slice)
    outer, first = subscripted(f, inner)
    array = outer.type.array
    if (
        array
        and array.dimensions == 2
        and indexing.is_int(first.type)
        and not f.world.facts.has(("rows", node))
    ):
        second = evaluate(f, node.slice)
        if not indexing.is_int(second.type):
            f.again_with(("rows", node))
        return outer._replace(node=inner), values.tuple_of(f, [first, second])
    return attributes.get_item(f, outer, first)._replace(node=inner), evaluate(f, node.slice)


@_evaluate.register
def _slice(node: ast.Slice, f: Frame) -> Value:
    parts = (node.lower, node.upper, node.step)
    return values.tuple_of(f, [evaluate(f, part) if part else NOTHING for part in parts], slice)


@_evaluate.register
def _call(node: ast.Call, f: Frame) -> Value:
    try:
        return _call_natively(f, node)
    except Refusal as refusal:
        if f.trusted or f.given or f.mode.piece:
            raise
        refusal.line = refusal.line or f.where()
        f.program.refused.setdefault(node, refusal)
        f.again_with(("in Python", node))


def _call_natively(f: Frame, node: ast.Call) -> Value:
    callee = evaluate(f, node.func.value if isinstance(node.func, ast.Attribute) else node.func)
    if len(node.args) == 1 and isinstance(node.args[0], ast.Starred) and _is_chain(callee, node):
        sources = iteration.listed(f, evaluate(f, node.args[0].value))
        return calls.call_function(f, itertools.chain.from_iterable, sources)
    args = spread(f, node.args, text.put_off)
    kwargs: dict[str, Value] = {}
    for keyword in node.keywords:
        if keyword.arg is None:
            named = containers.spread_keywords(f, evaluate(f, keyword.value))
        else:
            named = {keyword.arg: text.put_off(f, keyword.value)}
        if named.keys() & kwargs.keys():
            f.give_up("it gives one keyword twice")
        kwargs |= named
    f.node = node
    if not isinstance(node.func, ast.Attribute):
        return calls.call(f, callee, *args, **kwargs)
    name = f.attribute_name(node.func)
    if node is f.discarded and logs.is_log_call(callee, name):
        return logs.call(f, callee, name, args, kwargs)
    if callee.type.kind in ("static", "function") and not isinstance(callee.const, Unkeepable):
        return calls.call(
            f, attributes.load(f, callee, name)._replace(node=node.func), *args, **kwargs
        )
    return attributes.call_method(f, callee, name, *args, **kwargs)


def _call_in_python(f: Frame, node: ast.Call) -> Value:
    callee = evaluate(f, node.func)
    starred = any(isinstance(arg, ast.Starred) for arg in node.args)
    if starred or any(keyword.arg is None for keyword in node.keywords):
        keys: list[ast.expr | None] = [
            ast.Constant(x.arg) if x.arg else None for x in node.keywords
        ]
        given = _display(ast.List(node.args), f)
        named = _dict(ast.Dict(keys, [keyword.value for keyword in node.keywords]), f)
        return generic.spread(f, callee, given, named)
    args = spread(f, node.args)
    kwargs = {str(keyword.arg): evaluate(f, keyword.value) for keyword in node.keywords}
    f.node = node
    return generic.call(f, values.kept(f, callee)._replace(node=node.func), *args, **kwargs)


def _is_chain(callee: Value, node: ast.Call) -> bool:
    if isinstance(node.func, ast.Attribute):
        return callee.const is itertools and node.func.attr == "chain"
    return callee.const is itertools.chain


def spread(
    f: Frame, nodes: list[ast.expr], work_out: Callable[[Frame, ast.expr], Value] = evaluate
) -> list[Value]:
    found: list[Value] = []
    for node in nodes:
        if isinstance(node, ast.Starred):
            found += iteration.unpack(f, evaluate(f, node.value), None)
        else:
            found.append(work_out(f, node))
    return found


@_evaluate.register
def _binary(node: ast.BinOp, f: Frame) -> Value:
    if isinstance(node.op, _SHRINKING) and isinstance(node.left, ast.BinOp):
        return _by_classes(f, node, lambda result, _: result, _MOST_SPLITS)
    left, right = evaluate(f, node.left), evaluate(f, node.right)
    return arithmetic.binary(f, OPERATORS[type(node.op)], left, right)


def _by_classes(f: Frame, node: ast.expr, use: Callable[[Value, int], Value], splits: int) -> Value:
    """Work out `(h * big + n) % m` apart for Python's ints and NumPy's.

    A mixture of the two could not hold the product. Each of the `splits` doubles the code.
    """
    if not isinstance(node, ast.BinOp):
        value = evaluate(f, node)
        if not (splits and value.type.only_ints) or value.type.optional:
            return use(value, splits)
        return mixtures.by_class(f, value, lambda single: use(single, splits - 1))

    def with_left(left: Value, splits: int) -> Value:
        def with_right(right: Value, splits: int) -> Value:
            f.node = node
            return use(arithmetic.binary(f, OPERATORS[type(node.op)], left, right), splits)

        return _by_classes(f, node.right, with_right, splits)

    return _by_classes(f, node.left, with_left, splits)


@_evaluate.register
def _unary(node: ast.UnaryOp, f: Frame) -> Value:
    if isinstance(node.op, ast.Not):
        return values.negated(f, test(f, node.operand))
    operand = evaluate(f, node.operand) if not _is_least_int(node) else literal(2**63)
    return arithmetic.unary(f, OPERATORS[type(node.op)], operand)


def _is_least_int(node: ast.UnaryOp) -> bool:
    return isinstance(node.op, ast.USub) and repr(getattr(node.operand, "value", 0)) == str(2**63)


@_evaluate.register
def _boolean(node: ast.BoolOp, f: Frame) -> Value:
    def chain(nodes: list[ast.expr]) -> Value:
        first = evaluate(f, nodes[0])
        if len(nodes) == 1:
            return first
        holds = values.truth(f, first)
        is_or = isinstance(node.op, ast.Or)

        def decided() -> Value:
            if not is_or and values.always_true(first.type):
                return NOTHING
            value = values.required(f, first) if is_or and first.type.optional else first
            return value._replace(truth=is_or)

        ways = [decided, lambda: chain(nodes[1:])]
        # In `jobs and trucks` the two lists hold different things.
        valued = any(map(f.world.facts.has, ("valued", ("valued", f.function.__code__))))
        return flow.branch(f, holds, ways[not is_or], ways[is_or], apart=Part if valued else object)

    return chain(node.values)


@_evaluate.register
def _conditional(node: ast.IfExp, f: Frame) -> Value:
    holds = test(f, node.test)
    return flow.branch(f, holds, lambda: evaluate(f, node.body), lambda: evaluate(f, node.orelse))


@_evaluate.register
def _compare(node: ast.Compare, f: Frame) -> Value:
    def chain(left: Value, at: int) -> Value:
        op, right = type(node.ops[at]), _operand(node.ops[at], node.comparators[at], f)
        if op in (ast.Is, ast.IsNot):
            result = comparison.identical(f, left, right)
        elif op in (ast.In, ast.NotIn):
            hashed = isinstance(node.comparators[at], ast.Set)
            result = comparison.contains(f, right, left, hashed=hashed)
        else:
            result = comparison.compare(f, OPERATORS[op], left, right)
        if op in (ast.IsNot, ast.NotIn):
            result = values.negated(f, result)
        if at + 1 == len(node.ops):
            return result
        return flow.branch(f, values.truth(f, result), lambda: chain(right, at + 1), lambda: FALSE)

    return chain(evaluate(f, node.left), 0)


def _operand(op: ast.cmpop, node: ast.expr, f: Frame) -> Value:
    if isinstance(op, ast.In | ast.NotIn) and isinstance(node, ast.List | ast.Set):
        return values.tuple_of(f, spread(f, node.elts))
    return evaluate(f, node)


@_evaluate.register
def _tuple(node: ast.Tuple, f: Frame) -> Value:
    return values.tuple_of(f, spread(f, node.elts))


@_evaluate.register(ast.List)
@_evaluate.register(ast.Set)
def _display(node: ast.List | ast.Set, f: Frame) -> Value:
    cls = list if isinstance(node, ast.List) else set
    result = containers.empty(f, cls)
    for item in node.elts:
        if isinstance(item, ast.Starred):
            containers.add_all(f, result, evaluate(f, item.value), cls)
        else:
            containers.add(f, result, evaluate(f, item), cls)
    return result


@_evaluate.register
def _dict(node: ast.Dict, f: Frame) -> Value:
    names = [getattr(key, "value", None) for key in node.keys]
    is_row = all(type(x) is ast.Constant and type(x.value) is str for x in node.keys)
    if is_row and names and len(set(names)) == len(names) and not (f.mode.reading or f.trusted):
        held = [iteration.concrete(f, evaluate(f, value), eager=False) for value in node.values]
        return containers.row(f, list(map(str, names)), held)
    result = containers.empty(f, dict)
    for key, value in zip(node.keys, node.values, strict=True):
        if key is None:
            attributes.call_method(f, result, "update", evaluate(f, value))
        else:
            attributes.set_item(f, result, evaluate(f, key), evaluate(f, value))
    return result


@_evaluate.register
def _generator(node: ast.GeneratorExp, f: Frame) -> Value:
    return iteration.generator(f, node.generators, lambda: evaluate(f, node.elt))


@_evaluate.register(ast.ListComp)
@_evaluate.register(ast.SetComp)
def _comprehension(node: ast.ListComp | ast.SetComp, f: Frame) -> Value:
    items = iteration.generator(f, node.generators, lambda: evaluate(f, node.elt))
    return containers.collect(f, list if isinstance(node, ast.ListComp) else set, items)


@_evaluate.register
def _dict_comprehension(node: ast.DictComp, f: Frame) -> Value:
    def pair() -> Value:
        return values.tuple_of(f, [evaluate(f, node.key), evaluate(f, node.value)])

    return containers.collect(f, dict, iteration.generator(f, node.generators, pair))


@_evaluate.register
def _lambda(node: ast.Lambda, f: Frame) -> Value:
    return closure(f, node, node.body)


def closure(
    f: Frame, node: ast.Lambda | ast.FunctionDef, body: ast.expr | ast.FunctionDef
) -> Value:
    args = node.args
    plain = not (args.defaults or args.kwonlyargs or args.vararg or args.kwarg)
    if not plain or f.world.facts.has(("in Python", node)):
        return interpreting.evaluate(f, node)
    names = tuple(arg.arg for arg in (*args.posonlyargs, *args.args))
    return static(Closure(names, body, f.function, dict(f.scope)))._replace(node=node)


@_evaluate.register
def _joined(node: ast.JoinedStr, f: Frame) -> Value:
    pieces = [evaluate(f, piece) for piece in node.values] or [values.constant(f, "")]
    return functools.reduce(functools.partial(arithmetic.binary, f, operator.add), pieces)


@_evaluate.register
def _formatted(node: ast.FormattedValue, f: Frame) -> Value:
    value = evaluate(f, node.value)
    specification = evaluate(f, node.format_spec) if node.format_spec else None
    return text.formatted(f, value, node.conversion, specification)


_EVALUATORS = _evaluate.registry  # quicker than dispatching
