"""Functions whose statements are written out where they are used: generators, and inner `def`s."""

from __future__ import annotations

import ast
import contextlib
import functools
from collections.abc import Hashable, Iterator
from typing import Any

from ..refusal import Refusal
from . import expressions, flow, iteration, statements
from .frame import NOTHING, Frame, Value, static
from .liveness import liveness_of
from .statics import Lazy, Turn

DEEPEST = 12
_CONTEXT = ("env", "scope", "liveness", "loops", "guards", "handling", "returns", "yields", "node")


@contextlib.contextmanager
def _within(f: Frame, home: Any, node: ast.FunctionDef, bound: dict[str, Value]) -> Iterator[None]:
    if f.inlined >= DEEPEST:
        raise Refusal(f"{node.name} is recursive, and is a generator or is inside a function")
    caller, context = f.function, {name: getattr(f, name) for name in _CONTEXT}
    f.enter(home)
    f.inlined += 1
    f.liveness = liveness_of(node)
    f.scope = {name: name for name in (*bound, *f.liveness.locals) if name[0] != "%"}
    f.env, f.loops, f.guards, f.handling, f.yields = dict(bound), [], [], None, None
    f.returns = flow.Join(f, live=())
    f.returns.label = f.fresh()
    try:
        yield
    except Refusal as refusal:
        refusal.line = refusal.line or f.where()
        raise
    finally:
        f.inlined -= 1
        f.enter(caller)
        vars(f).update(context)


def _run_body(f: Frame, node: ast.FunctionDef) -> Value:
    with f.into(f.lines):
        statements.run_all(f, node.body)
        statements.give_back(f, NOTHING)
    f.emit(f"label__{f.returns.label}()")
    return f.returns.close()


def call(f: Frame, home: Any, node: ast.FunctionDef, bound: dict[str, Value]) -> Value:
    """`bound` has the arguments, and the variables of the function around it."""
    if is_inlined(node):
        return static(Lazy(lambda: _Generator(f, home, node, bound).advance, "a generator"))
    with _within(f, home, node, bound):
        return _run_body(f, node)


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    for inner in ast.iter_child_nodes(node):
        yield inner
        if not isinstance(inner, ast.FunctionDef | ast.Lambda):
            yield from _own_nodes(inner)


@functools.lru_cache(maxsize=4096)
def is_inlined(node: ast.FunctionDef) -> bool:
    """Whether it gives an iterator, which only the loop that takes its items can hold."""
    yields = any(isinstance(inner, ast.Yield | ast.YieldFrom) for inner in _own_nodes(node))
    return yields or _returned_generator(node) is not None


def _returned_generator(node: ast.FunctionDef) -> ast.GeneratorExp | None:
    """The expression, if all that the function does is to return it."""
    *docstring, last = node.body
    only = len(docstring) == (ast.get_docstring(node) is not None) and isinstance(last, ast.Return)
    value = getattr(last, "value", None)
    return value if only and isinstance(value, ast.GeneratorExp) else None


class _Generator:
    """Each `yield` jumps out to the loop that wants the item, and the next turn jumps back."""

    def __init__(self, f: Frame, home: Any, node: ast.FunctionDef, bound: dict[str, Value]) -> None:
        self.f, self.home, self.node, self.bound = f, home, node, bound
        self.stage = f.temp("0").code

    def advance(self, turn: Turn) -> Value:
        f = self.f
        self.out, self.label = flow.Join(f), f.fresh()
        self.stages: dict[Hashable, int] = {}
        resume, env = f.hole(), f.env
        with f.into(f.lines):
            with _within(f, self.home, self.node, self.bound):
                f.yields = self.give
                if returned := _returned_generator(self.node):
                    run_yield(f, ast.YieldFrom(returned))
                else:
                    _run_body(f, self.node)
            turn.finish()
        with f.into(resume):
            for stage in self.stages.values():
                with f.block(f"if {self.stage} == {stage}:"):
                    f.emit(f"goto__{self.label}s{stage}()")
        f.emit(f"label__{self.label}()")
        item = self.out.close()
        f.env = dict(env)
        return item

    def give(self, item: Value) -> None:
        f = self.f
        if f.guards:
            raise Refusal("it yields within a `try` or a `with`")
        stage = self.stages.setdefault(f.site(), len(self.stages) + 1)
        item = iteration.concrete(f, item, eager=False)
        env, f.env = f.env, {}
        self.out.arrive(item)
        f.env = env
        f.emit(f"{self.stage} = {stage}")
        f.emit(f"goto__{self.label}()")
        f.emit(f"label__{self.label}s{stage}()")


def run_yield(f: Frame, node: ast.Yield | ast.YieldFrom) -> None:
    give = f.yields
    assert give is not None
    value = expressions.evaluate(f, node.value) if node.value else NOTHING
    if isinstance(node, ast.Yield):
        give(value)
    else:
        iteration.each(f, value, lambda item, _: give(item))
