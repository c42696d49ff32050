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

from ...._core.source import syntax_of
from ..analysis.world import MISSING
from ..refusal import Refusal
from . import (
    arithmetic,
    attributes,
    calls,
    comparison,
    containers,
    flow,
    iteration,
    mixtures,
    statements,
    text,
    values,
)
from .frame import FALSE, NOTHING, TRUE, Frame, Value, literal, static
from .statics import Closure

PRINTS = "it calls `print`, which native code cannot do"

_SHRINKING = (ast.Mod, ast.FloorDiv, ast.BitAnd, ast.RShift)
_MOST_SPLITS = 3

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
    outer, f.node = f.node, node
    value = _evaluate(node, f)
    f.node = outer  # left as it is by a refusal, to give the line
    return value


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
        return variable(f, name)
    if name in (*function.__code__.co_varnames, *function.__code__.co_cellvars) and any(
        isinstance(inner, ast.NamedExpr) and inner.target.id == name
        for inner in ast.walk(syntax_of(function) or node)
    ):
        raise Refusal(f"it uses `{name}` outside the comprehension that assigns it")
    find = functools.partial(_outer_name, function, name)
    found = find() if f.trusted else f.program.relying_on(find)
    if found is MISSING:
        f.give_up(f"`{name}` is not defined")
    return values.constant(f, found)


def variable(f: Frame, name: str) -> Value:
    value = f.env.get(f.scope[name])
    if value is None:
        f.give_up(f"`{name}` has no value yet")
    if value.bound:
        f.check(value.bound, f"`{name}` has no value yet")
        value = value._replace(bound="")
    return value


def _outer_name(function: Any, name: str) -> Any:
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
    return attributes.get_item(f, evaluate(f, node.value), evaluate(f, node.slice))


@_evaluate.register
def _slice(node: ast.Slice, f: Frame) -> Value:
    parts = (node.lower, node.upper, node.step)
    return values.tuple_of(f, [evaluate(f, part) if part else NOTHING for part in parts], slice)


@_evaluate.register
def _call(node: ast.Call, f: Frame) -> Value:
    callee = evaluate(f, node.func.value if isinstance(node.func, ast.Attribute) else node.func)
    if callee.const is print:
        # As in `if s.verbose:`, a print that may never happen is refused only if it does.
        if f.in_doubt:
            f.give_up(PRINTS)
        raise Refusal(PRINTS)
    if len(node.args) == 1 and isinstance(node.args[0], ast.Starred) and _is_chain(callee, node):
        sources = iteration.listed(f, evaluate(f, node.args[0].value))
        return calls.call_function(f, itertools.chain.from_iterable, sources)
    args = spread(f, node.args)
    if any(keyword.arg is None for keyword in node.keywords):
        raise Refusal("it passes **keywords")
    kwargs = {str(keyword.arg): evaluate(f, keyword.value) for keyword in node.keywords}
    if isinstance(node.func, ast.Attribute):
        return attributes.call_method(f, callee, f.attribute_name(node.func), *args, **kwargs)
    return calls.call(f, callee, *args, **kwargs)


def _is_chain(callee: Value, node: ast.Call) -> bool:
    if isinstance(node.func, ast.Attribute):
        return callee.const is itertools and node.func.attr == "chain"
    return callee.const is itertools.chain


def spread(f: Frame, nodes: list[ast.expr]) -> list[Value]:
    found: list[Value] = []
    for node in nodes:
        if isinstance(node, ast.Starred):
            found += iteration.unpack(f, evaluate(f, node.value), None)
        else:
            found.append(evaluate(f, node))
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
        return flow.branch(f, holds, ways[not is_or], ways[is_or], apart=object)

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
    result = containers.empty(f, list if isinstance(node, ast.List) else set)
    for item in node.elts:
        if isinstance(item, ast.Starred):
            containers.add_all(f, result, evaluate(f, item.value))
        else:
            containers.add(f, result, evaluate(f, item))
    return result


@_evaluate.register
def _dict(node: ast.Dict, f: Frame) -> Value:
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
    return closure(f, node.args, node.body)


def closure(f: Frame, args: ast.arguments, body: ast.expr) -> Value:
    if args.defaults or args.kwonlyargs or args.vararg or args.kwarg:
        raise Refusal("a function defined inside an activity has other than plain parameters")
    names = tuple(arg.arg for arg in (*args.posonlyargs, *args.args))
    return static(Closure(names, body, f.function, dict(f.scope)))


@_evaluate.register
def _joined(node: ast.JoinedStr, f: Frame) -> Value:
    pieces = [evaluate(f, piece) for piece in node.values] or [values.constant(f, "")]
    return functools.reduce(functools.partial(arithmetic.binary, f, operator.add), pieces)


@_evaluate.register
def _formatted(node: ast.FormattedValue, f: Frame) -> Value:
    value = evaluate(f, node.value)
    specification = evaluate(f, node.format_spec) if node.format_spec else None
    return text.formatted(f, value, node.conversion, specification)
