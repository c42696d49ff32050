"""Functions whose statements are written out where they are used: generators, and inner `def`s."""

from __future__ import annotations

import ast
import contextlib
import dataclasses
import functools
import inspect
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from ...._core.source import syntax_of
from ..refusal import Refusal
from . import calls, exceptions, expressions, flow, iteration, statements
from .frame import NOTHING, Frame, Value, static
from .liveness import liveness_of
from .statics import Bound, Lazy, Turn

DEEPEST = 12
_MANAGER = contextlib.contextmanager(lambda: iter(())).__code__  # the same for all that it wraps
_CONTEXT = ("env", "scope", "liveness", "loops", "guards", "handling", "returns", "yields", "node")


@contextlib.contextmanager
def _within(f: Frame, home: Any, node: ast.FunctionDef, bound: dict[str, Value]) -> Iterator[None]:
    if f.inlined >= DEEPEST:
        raise Refusal(f"{node.name} is recursive, and is a generator or is inside a function")
    caller, context = f.function, {name: getattr(f, name) for name in _CONTEXT}
    guards = exceptions.inherited(f)
    f.enter(home)
    f.inlined += 1
    f.liveness = liveness_of(node)
    f.scope = {name: name for name in (*bound, *f.liveness.locals) if name[0] != "%"}
    f.env, f.loops, f.guards, f.handling, f.yields = dict(bound), [], guards, None, None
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
        result = _run_body(f, node)
    exceptions.land(f)
    return result


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    for inner in ast.iter_child_nodes(node):
        yield inner
        if not isinstance(inner, ast.FunctionDef | ast.Lambda):
            yield from _own_nodes(inner)


def iterator_of(function: Any) -> ast.FunctionDef | None:
    """Its syntax, if it `is_inlined`. Its code shows most functions not to be, which is quicker."""
    code = function.__code__
    codes = [code, *(inner for inner in code.co_consts if inspect.iscode(inner))]
    if not any(one.co_flags & inspect.CO_GENERATOR for one in codes):
        return None
    node = syntax_of(function)
    return node if isinstance(node, ast.FunctionDef) and is_inlined(node) else None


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
        exceptions.land(f)
        return item

    def give(self, item: Value) -> None:
        f = self.f
        if any(guard.env is None for guard in f.guards):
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


def context_of(f: Frame, node: ast.expr) -> Context | None:
    """If `node` calls a generator of the model's that `contextmanager` wraps, and it is plain."""
    if not isinstance(node, ast.Call) or not all(keyword.arg for keyword in node.keywords):
        return None
    callee, env = NOTHING, dict(f.env)
    with f.into([]):  # only a look, which leaves no code
        callee = expressions.evaluate(f, node.func) if _is_path(node.func) else NOTHING
    f.env = env
    exceptions.land(f)
    wrapper = callee.const.function if isinstance(callee.const, Bound) else callee.const
    if not inspect.isfunction(wrapper) or wrapper.__code__ is not _MANAGER:
        return None
    home = vars(wrapper)["__wrapped__"]
    syntax = syntax_of(home) if inspect.isfunction(home) and f.world.is_own(home) else None
    if not isinstance(syntax, ast.FunctionDef) or (stages := _stages(syntax)) is None:
        return None
    f.program.relying_on(lambda: home.__code__)
    method = expressions.evaluate(f, node.func).const
    args = [method.owner] if isinstance(method, Bound) else []
    args += expressions.spread(f, node.args)
    kwargs = {str(keyword.arg): expressions.evaluate(f, keyword.value) for keyword in node.keywords}
    return Context(f, home, syntax, stages, calls.bind(f, home, tuple(args), kwargs))


def _is_path(node: ast.expr) -> bool:
    if isinstance(node, ast.Attribute | ast.Subscript):
        return _is_path(node.value)
    return isinstance(node, ast.Name)


class _Stages(NamedTuple):
    before: list[ast.stmt]
    given: ast.expr | None
    always: list[ast.stmt]
    after: list[ast.stmt]  # if the block raises nothing


def _stages(node: ast.FunctionDef) -> _Stages | None:
    """If it has one `yield`, which is a statement of its own or is all that a `finally` guards."""
    exits = [x for x in _own_nodes(node) if isinstance(x, ast.Yield | ast.YieldFrom | ast.Return)]
    for at, statement in enumerate(node.body if len(exits) == 1 else ()):
        match statement:
            case ast.Expr(ast.Yield(given)):
                return _Stages(node.body[:at], given, [], node.body[at + 1 :])
            case ast.Try([ast.Expr(ast.Yield(given))], [], [], always):
                return _Stages(node.body[:at], given, always, node.body[at + 1 :])
    return None


@dataclasses.dataclass
class Context:
    """A generator that manages a `with`. Its second half is written out at each way out."""

    f: Frame
    home: Any
    node: ast.FunctionDef
    stages: _Stages
    env: dict[str, Value]

    def _run(self, body: list[ast.stmt], given: ast.expr | None = None) -> tuple[Value, Any]:
        f = self.f
        with _within(f, self.home, self.node, self.env):
            statements.run_all(f, body)
            outcome = expressions.evaluate(f, given) if given else NOTHING, f.env
        exceptions.land(f)
        return outcome

    def enter(self) -> None:
        self.env = self._run(self.stages.before)[1]

    def given(self) -> Value:
        """What it yields, which is worked out within its `try`."""
        return self._run([], self.stages.given)[0]

    def leave(self) -> None:
        self._run(self.stages.always + self.stages.after)

    def unwind(self) -> None:
        self._run(self.stages.always)
