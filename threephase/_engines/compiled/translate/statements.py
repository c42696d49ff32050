"""Statements."""

from __future__ import annotations

import ast
import functools
import importlib
import operator
from collections.abc import Callable
from typing import Any, NoReturn

from ..refusal import Refusal
from . import (
    arithmetic,
    attributes,
    comparison,
    exceptions,
    expressions,
    flow,
    inlining,
    iteration,
    text,
    values,
    variables,
)
from .frame import FALSE, NOTHING, TRUE, Frame, Unreachable, Value, literal
from .liveness import assigned
from .statics import Lazy, Unrolled

_STEADY = ("math", "itertools", "heapq", "statistics")  # modules whose attributes nobody sets


def run_all(f: Frame, body: list[ast.stmt]) -> None:
    for node in body:
        f.node = node
        f.program.last_line = f.where() or f.program.last_line
        exceptions.land(f)
        _run(node, f)


def give_back(f: Frame, value: Value) -> NoReturn:
    if isinstance(value.const, Lazy) and f.function.__name__ == "__iter__":
        value = value.const.source or value
    value = iteration.concrete(f, value, eager=False)
    if value.type.kind == "static":
        value = values.kept(f, value)
    exceptions.clean_up(f, 0)
    f.returns.arrive(value)
    if f.returns.label:
        f.emit(f"goto__{f.returns.label}()")
    raise Unreachable


def assign(f: Frame, target: ast.expr, value: Value) -> None:
    if isinstance(target, ast.Name) and target.id not in f.scope:
        variables.store(f, *variables.of_name(f.function, target.id), value)
    elif isinstance(target, ast.Name):
        spent = isinstance(value.const, Lazy) and not value.const.reusable
        if spent and not f.liveness.is_used_at_once(f.node, target.id):
            values.kept(f, value)
        f.env[f.scope[target.id]] = value
        if f.scope[target.id] == target.id:
            exceptions.land(f)  # the rest of the statement may raise
    elif isinstance(target, ast.Attribute):
        attributes.store(f, expressions.evaluate(f, target.value), f.attribute_name(target), value)
    elif isinstance(target, ast.Subscript):
        attributes.set_item(f, *expressions.subscripted(f, target), value)
    elif isinstance(target, ast.Tuple | ast.List):
        count = len(target.elts)
        stars = [at for at, inner in enumerate(target.elts) if isinstance(inner, ast.Starred)]
        items = (
            iteration.unpack_around(f, value, stars[0], count - stars[0] - 1)
            if stars
            else iteration.unpack(f, value, count)
        )
        for inner, item in zip(target.elts, items, strict=True):
            assign(f, inner.value if isinstance(inner, ast.Starred) else inner, item)


@functools.singledispatch
def _run(node: ast.stmt, f: Frame) -> None:
    raise Refusal(f"it uses `{ast.unparse(node).split()[0]}` in a way that is not compiled")


@_run.register(ast.Pass)
@_run.register(ast.Global)
def _pass(node: ast.Pass | ast.Global, f: Frame) -> None:
    pass


@_run.register
def _nonlocal(node: ast.Nonlocal, f: Frame) -> None:
    if not set(node.names) <= set(f.function.__code__.co_freevars):
        raise Refusal("it sets a variable of the activity around it; return the value")


@_run.register
def _try(node: ast.Try, f: Frame) -> None:
    exceptions.run_try(f, node)


@_run.register
def _with(node: ast.With, f: Frame) -> None:
    exceptions.run_with(f, node.items, node.body)


@_run.register
def _expression(node: ast.Expr, f: Frame) -> None:
    if isinstance(node.value, ast.Yield | ast.YieldFrom):
        inlining.run_yield(f, node.value)
    elif not isinstance(node.value, ast.Constant):
        f.discarded = node.value
        expressions.evaluate(f, node.value)


@_run.register
def _assign(node: ast.Assign, f: Frame) -> None:
    is_local = all(isinstance(x, ast.Name) and x.id in f.scope for x in node.targets)
    value = (text.put_off if is_local else expressions.evaluate)(f, node.value)
    for target in node.targets:
        assign(f, target, value)


@_run.register
def _annotated(node: ast.AnnAssign, f: Frame) -> None:
    if node.value is not None:
        assign(f, node.target, expressions.evaluate(f, node.value))


@_run.register
def _augmented(node: ast.AugAssign, f: Frame) -> None:
    def updated(old: Value) -> Value:
        function = expressions.OPERATORS[type(node.op)]
        old = old._replace(node=target)
        return arithmetic.in_place(f, function, old, expressions.evaluate(f, node.value))

    target = node.target
    if isinstance(target, ast.Attribute):
        owner, name = expressions.evaluate(f, target.value), f.attribute_name(target)
        attributes.store(f, owner, name, updated(attributes.load(f, owner, name)))
    elif isinstance(target, ast.Subscript):
        owner, index = expressions.subscripted(f, target)
        attributes.set_item(f, owner, index, updated(attributes.get_item(f, owner, index)))
    else:
        assign(f, target, updated(expressions.evaluate(f, target)))


@_run.register
def _delete(node: ast.Delete, f: Frame) -> None:
    for target in node.targets:
        if isinstance(target, ast.Name) and target.id in f.scope:
            expressions.variable(f, target.id)
            del f.env[f.scope[target.id]]
        elif isinstance(target, ast.Subscript):
            owner = expressions.evaluate(f, target.value)
            attributes.delete_item(f, owner, expressions.evaluate(f, target.slice))
        else:
            raise Refusal("it deletes an attribute or a global variable")


@_run.register
def _return(node: ast.Return, f: Frame) -> None:
    give_back(f, expressions.evaluate(f, node.value) if node.value else NOTHING)


@_run.register
def _raise(node: ast.Raise, f: Frame) -> None:
    exceptions.run_raise(f, node)


@_run.register
def _assert(node: ast.Assert, f: Frame) -> None:
    if __debug__:
        flow.unless(f, expressions.test(f, node.test), lambda: f.give_up("an assertion fails"))


@_run.register
def _import(node: ast.Import, f: Frame) -> None:
    for alias in node.names:
        module = _module(f, alias.name)
        name = alias.asname or alias.name.partition(".")[0]
        f.env[name] = values.constant(f, module if alias.asname else _module(f, name))


@_run.register
def _import_from(node: ast.ImportFrom, f: Frame) -> None:
    module = values.constant(f, _module(f, "." * node.level + (node.module or "")))
    for alias in node.names:
        f.env[alias.asname or alias.name] = attributes.load(f, module, alias.name)


def _module(f: Frame, name: str) -> Any:
    f.program.is_keepable &= f.trusted or name in _STEADY
    try:
        return importlib.import_module(name, f.function.__globals__.get("__package__"))
    except ImportError:
        f.give_up(f"it cannot import {name}")


@_run.register
def _define(node: ast.FunctionDef, f: Frame) -> None:
    if node.decorator_list:
        raise Refusal(f"it decorates {node.name} inside a function; move it outside")
    f.env[node.name] = expressions.closure(f, node, node)


@_run.register
def _if(node: ast.If, f: Frame) -> None:
    then, otherwise = (functools.partial(run_all, f, body) for body in (node.body, node.orelse))
    flow.branch(f, expressions.test(f, node.test), then, otherwise, f.liveness.after[node])


@_run.register
def _match(node: ast.Match, f: Frame) -> None:
    subject = expressions.evaluate(f, node.subject)

    def try_from(cases: list[ast.match_case]) -> None:
        if cases:
            case = cases[0]
            holds = _matches(f, case.pattern, subject)
            if (guard := case.guard) is not None:
                holds = flow.branch(f, holds, lambda: expressions.test(f, guard), lambda: FALSE)
            then, otherwise = lambda: run_all(f, case.body), lambda: try_from(cases[1:])
            flow.branch(f, holds, then, otherwise, f.liveness.after[node])

    try_from(node.cases)


def _matches(f: Frame, pattern: ast.pattern, subject: Value) -> Value:
    if isinstance(pattern, ast.MatchValue):
        return values.truth(
            f, comparison.compare(f, operator.eq, subject, expressions.evaluate(f, pattern.value))
        )
    if isinstance(pattern, ast.MatchSingleton):
        return comparison.identical(f, subject, values.constant(f, pattern.value))
    if isinstance(pattern, ast.MatchAs) and pattern.pattern is None:
        if pattern.name:
            f.env[pattern.name] = subject
        return TRUE
    if isinstance(pattern, ast.MatchOr):
        return comparison.any_of(
            f, [functools.partial(_matches, f, p, subject) for p in pattern.patterns]
        )
    if isinstance(pattern, ast.MatchClass) and not pattern.patterns:
        fields = zip(pattern.kwd_attrs, pattern.kwd_patterns, strict=True)
        holds = comparison.is_instance(f, subject, expressions.evaluate(f, pattern.cls))
        return _all_match(
            f, holds, [(p, functools.partial(attributes.load, f, subject, x)) for x, p in fields]
        )
    shape = values.shape_of(subject)
    if isinstance(pattern, ast.MatchSequence) and shape and issubclass(shape.cls, tuple | list):
        if any(isinstance(inner, ast.MatchStar) for inner in pattern.patterns):
            raise Refusal("it matches a pattern that has a star")

        def fits(single: Value) -> Value:
            count = literal(len(pattern.patterns))
            return comparison.compare(f, operator.eq, iteration.length(f, single), count)

        return _all_match(
            f,
            values.cases(f, subject, fits, lambda: FALSE),
            [
                (inner, functools.partial(attributes.get_item, f, subject, literal(at)))
                for at, inner in enumerate(pattern.patterns)
            ],
        )
    raise Refusal("it matches a pattern that is not compiled; test for the case with `if`")


def _all_match(
    f: Frame, holds: Value, parts: list[tuple[ast.pattern, Callable[[], Value]]]
) -> Value:
    if not parts:
        return holds
    (pattern, part), *rest = parts
    return flow.branch(
        f, holds, lambda: _all_match(f, _matches(f, pattern, part()), rest), lambda: FALSE
    )


def _loop(f: Frame, node: ast.For | ast.While, begin: Callable[[flow.Loop], None]) -> None:
    changed = dict.fromkeys(name for name in assigned([node]) if name in f.scope)
    top = f.liveness.at_top[node]
    f.env = {name: value for name, value in f.env.items() if name in top or name not in changed}

    def body(turn: flow.Loop) -> None:
        f.node = node
        exceptions.land(f)
        iteration.burn(f)
        begin(turn)
        f.loops.append(turn)
        try:
            run_all(f, node.body)
        finally:
            f.loops.pop()

    carried = [name for name in changed if name in top]
    ran_out = flow.loop(
        f, carried, body, lambda: TRUE if node.orelse else None, f.liveness.after[node]
    )
    if node.orelse:
        flow.branch(f, values.truth(f, ran_out), lambda: run_all(f, node.orelse), lambda: None)


@_run.register
def _while(node: ast.While, f: Frame) -> None:
    _loop(f, node, lambda turn: flow.unless(f, expressions.test(f, node.test), turn.finish))


@_run.register
def _for(node: ast.For, f: Frame) -> None:
    iterable = expressions.evaluate(f, node.iter)
    if isinstance(iterable.const, Unrolled):
        for item in iterable.const.items:
            assign(f, node.target, item)
            run_all(f, node.body)
        return
    cursor = iteration.cursor_over(f, iterable)
    _loop(f, node, lambda turn: assign(f, node.target, cursor(turn)))


@_run.register
def _break(node: ast.Break, f: Frame) -> None:
    exceptions.clean_up(f, len(f.loops))
    f.loops[-1].leave()


@_run.register
def _continue(node: ast.Continue, f: Frame) -> None:
    exceptions.clean_up(f, len(f.loops))
    f.loops[-1].again()
