"""Takes a condition apart into its clauses, and tries each against a run as it stands."""

import ast
import contextlib
import copy
import enum
import functools
import inspect
import reprlib
import types
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from ..._core.errors import name_of
from ..._core.part import Part
from ..._core.source import FunctionNode, syntax_of
from ..._core.state import State
from ..._parts.queue import Queue
from ..._parts.resource import Resource

DEEPEST = 4  # helpers within helpers

Scope = dict[str, Any]


@attrs.frozen
class Clause:
    """One part of a condition, all of whose parts must hold.

    `holds` is None if it could not be tried, as `queue[0].ready` cannot on an empty queue.
    `values` describes what it read. `because` takes apart the helper that it calls, or its `or`.
    """

    text: str
    holds: bool | None
    values: dict[str, str] = attrs.Factory(dict)
    because: tuple["Clause", ...] = ()
    # The queues in which it wants entities, and the resources of which it wants units.
    _wants: tuple[Part, ...] = attrs.field(default=(), repr=False, eq=False)

    def __str__(self) -> str:
        values = ", ".join(
            value if name == self.text else f"{name} is {value}"
            for name, value in self.values.items()
            if name != self.text or value not in ("True", "False")
        )
        return f"{self.text}: {values}" if values else self.text


def clauses_of(condition: Callable[..., object], *args: Any) -> tuple[Clause, ...]:
    """The clauses of `condition(*args)`; or it as one clause, if it cannot be taken apart."""
    try:
        holds: bool | None = bool(condition(*args))
        values = {}
    except Exception as error:
        holds, values = None, {"the error": repr(error)}
    clauses = _call(condition, args, {}, 0)
    if clauses and (holds is None or holds == all(clause.holds for clause in clauses)):
        return clauses
    text = "its condition" if name_of(condition) == "<lambda>" else f"{name_of(condition)}(...)"
    return (Clause(text, holds, values),)


def leaves(clauses: tuple[Clause, ...]) -> Iterator[Clause]:
    """The innermost of the clauses that are false."""
    for clause in clauses:
        if clause.holds is False:
            yield from list(leaves(clause.because)) or [clause]


def describe(value: Any) -> str:
    if isinstance(value, Queue):
        contents = f"{len(value)} waiting" if value else "empty"
        return f"{contents}{', full' if value.full else ''} ({value._label()})"
    if isinstance(value, Resource):
        return f"{value.busy} of {value.capacity} busy ({value._label()})"
    if isinstance(value, enum.Enum):
        return f"{type(value).__name__}.{value.name}"
    if isinstance(value, np.generic):
        value = value.item()
    return f"{value:.12g}" if isinstance(value, float) else _BRIEF.repr(value)


_BRIEF = reprlib.Repr()
_BRIEF.maxother = _BRIEF.maxstring = 60


def _call(function: Any, args: Any, keywords: Any, depth: int) -> tuple[Clause, ...]:
    """The clauses that decide what a call returns, or none if it cannot be followed."""
    if isinstance(function, functools.partial):
        return _call(function.func, (*function.args, *args), function.keywords | keywords, depth)
    if isinstance(function, types.MethodType):
        return _call(function.__func__, (function.__self__, *args), keywords, depth)
    if not isinstance(function, types.FunctionType) or depth > DEEPEST or _is_ours(function):
        return ()
    if (tree := syntax_of(function)) is None:
        return ()
    try:
        bound = inspect.signature(function, follow_wrapped=False).bind(*args, **keywords)
        bound.apply_defaults()
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        scope = function.__globals__ | {name: cell.cell_contents for name, cell in cells}
        if isinstance(tree, ast.Lambda):
            return _conjunction(tree.body, scope | bound.arguments, depth)
        return _Body(tree, scope, depth).follow(bound.arguments)
    except Exception:
        return ()


def _is_ours(function: types.FunctionType) -> bool:
    return (function.__module__ or "").startswith(("threephase._", "numpy"))


class _Body:
    """Runs a function's statements up to its `return`, noting each `if` and `for` on the way."""

    def __init__(self, tree: ast.FunctionDef, scope: Scope, depth: int) -> None:
        self.code, self.nodes = _reporting(tree)
        self.scope, self.depth = scope, depth
        self.tests: dict[int, tuple[bool, Scope]] = {}  # the latest outcome of each
        self.searched: list[Clause] = []
        self.returned: tuple[ast.expr, Scope] = ast.Constant(None), scope

    def follow(self, arguments: Scope) -> tuple[Clause, ...]:
        namespace: Scope = self.scope | {"report:": self._report, "locals:": locals}
        exec(self.code, namespace)
        namespace["body:"](**arguments)
        result, scope = self.returned
        path = [self._test(index, *outcome) for index, outcome in self.tests.items()]
        if not isinstance(result, ast.Constant) or not (path or self.searched):
            return (*self.searched, *path, *_conjunction(result, scope, self.depth))
        if result.value:
            return (*self.searched, *path)
        if not path:
            return tuple(attrs.evolve(loop, holds=False) for loop in self.searched)
        # It gave up at its last test, so the opposite outcome is what it lacks.
        index, (outcome, scope) = list(self.tests.items())[-1]
        return (*self.searched, *path[:-1], *self._outcome(index, not outcome, scope))

    def _outcome(self, index: int, outcome: bool, scope: Scope) -> tuple[Clause, ...]:
        test = self.nodes[index]
        return _conjunction(test if outcome else _negated(test), scope, self.depth)

    def _test(self, index: int, outcome: bool, scope: Scope) -> Clause:
        test = self.nodes[index]
        return _clause(test if outcome else _negated(test), scope, self.depth)

    def _report(self, kind: str, index: int, variables: Scope, value: Any = None) -> Any:
        node, scope = self.nodes[index], self.scope | variables
        if kind == "If":
            self.tests.pop(index, None)
            self.tests[index] = (value := bool(value)), scope
        elif kind == "Return":
            self.returned = node, scope
        elif isinstance(value, Queue) and len(self.searched) < DEEPEST:
            self.searched.append(_clause(node, scope, self.depth))
        return value


@functools.lru_cache(maxsize=256)
def _reporting(tree: FunctionNode) -> tuple[types.CodeType, list[ast.expr]]:
    """Code that defines the function anew, to report its tests and loops, and its result unmade."""
    nodes: list[ast.expr] = []

    def report(statement: ast.stmt, node: ast.expr, *value: ast.expr) -> ast.expr:
        nodes.append(node)
        variables = ast.Call(ast.Name("locals:", ast.Load()), [], [])
        where = [ast.Constant(type(statement).__name__), ast.Constant(len(nodes) - 1)]
        return ast.Call(ast.Name("report:", ast.Load()), [*where, variables, *value], [])

    def rewrite(node: ast.AST) -> None:
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.FunctionDef | ast.ClassDef | ast.expr):
                rewrite(child)
        if isinstance(node, ast.If):
            node.test = report(node, node.test, node.test)
        elif isinstance(node, ast.For):
            node.iter = report(node, node.iter, node.iter)
        elif isinstance(node, ast.Return):
            node.value = report(node, node.value or ast.Constant(None))

    module: Any = ast.parse("def body(): pass")
    twin = module.body[0]
    twin.name, twin.body = "body:", copy.deepcopy(tree.body)
    twin.args.args = [ast.arg(a.arg) for a in ast.iter_child_nodes(tree.args) if type(a) is ast.arg]
    rewrite(twin)
    return compile(ast.fix_missing_locations(module), "<condition>", "exec"), nodes


def _negated(node: ast.expr) -> ast.expr:
    match node:
        case ast.UnaryOp(ast.Not(), operand):
            return operand
        case ast.BoolOp(ast.Or(), values):
            return ast.BoolOp(ast.And(), [_negated(value) for value in values])
    return ast.UnaryOp(ast.Not(), node)


def _conjunction(node: ast.expr, scope: Scope, depth: int) -> tuple[Clause, ...]:
    match node:
        case ast.BoolOp(ast.And(), values):
            return tuple(part for value in values for part in _conjunction(value, scope, depth))
        case ast.Call(ast.Name("bool"), [inner]):
            return _conjunction(inner, scope, depth)
    return (_clause(node, scope, depth),)


def _clause(node: ast.expr, scope: Scope, depth: int) -> Clause:
    text = ast.unparse(node)
    try:
        holds: bool | None = bool(_value(node, scope))
    except Exception:
        holds = None
    if isinstance(node, ast.BoolOp):
        because = tuple(_clause(value, scope, depth) for value in node.values)
        wanting = [part for part in because if part.holds == holds]
        return Clause(text, holds, {}, because, tuple(p for part in wanting for p in part._wants))
    reads = _Reads(scope, depth)
    reads.gather(node, wanted=True)
    because = reads.inside.get(node, ()) or _exception_to_all(node, scope, depth)
    return Clause(text, holds, reads.values, because, tuple(reads.wants))


def _exception_to_all(node: ast.expr, scope: Scope, depth: int) -> tuple[Clause, ...]:
    """For `all(... for x in ...)`, the clauses of the first `x` that fails."""
    match node:
        case ast.Call(ast.Name("all"), [ast.GeneratorExp(test, loops) | ast.ListComp(test, loops)]):
            targets = [name for loop in loops for name in ast.walk(loop.target)]
            names = [name.id for name in targets if isinstance(name, ast.Name)]
            bound = ast.Dict([*map(ast.Constant, names)], [ast.Name(n, ast.Load()) for n in names])
            with contextlib.suppress(Exception):
                for variables in _value(ast.GeneratorExp(bound, loops), scope):
                    if not _value(test, scope | variables):
                        return _conjunction(test, scope | variables, depth)
    return ()


@functools.lru_cache(maxsize=1024)
def _compiled(node: ast.expr) -> types.CodeType:
    return compile(ast.fix_missing_locations(ast.Expression(node)), "<condition>", "eval")


def _value(node: ast.expr, scope: Scope) -> Any:
    return eval(_compiled(node), scope)


class _Reads:
    """The values within one clause that are worth showing, and the parts that it wants more of."""

    def __init__(self, scope: Scope, depth: int) -> None:
        self.scope, self.depth = scope, depth
        self.values: dict[str, str] = {}
        self.wants: list[Part] = []
        self.inside: dict[ast.expr, tuple[Clause, ...]] = {}

    def gather(self, node: ast.AST, *, wanted: bool) -> None:
        """`wanted` is whether more of `node` would bring the clause nearer to holding."""
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                self.gather(operand, wanted=not wanted)
            case ast.Compare(left, [op], [right]):
                zero = isinstance(op, ast.Eq) and getattr(right, "value", None) == 0
                less = zero or isinstance(op, ast.Lt | ast.LtE)
                self.gather(left, wanted=wanted != less)
                self.gather(right, wanted=wanted != isinstance(op, ast.Gt | ast.GtE))
            case ast.Name() | ast.Attribute() | ast.Subscript() | ast.Call():
                with contextlib.suppress(Exception):
                    self._note(node, wanted)
            case ast.GeneratorExp(_, loops) | ast.ListComp(_, loops) | ast.SetComp(_, loops):
                self.gather(loops[0].iter, wanted=wanted)
            case ast.Lambda():
                pass
            case _:
                for child in ast.iter_child_nodes(node):
                    self.gather(child, wanted=wanted)

    def _note(self, node: ast.expr, wanted: bool) -> None:
        owner, part = self._owners(node)
        if part is not None and wanted != (getattr(node, "attr", "") == "busy"):
            self.wants.append(part)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") != "len":
            for argument in node.args:
                self.gather(argument, wanted=wanted)
        value = _value(node, self.scope)
        if isinstance(value, Queue | Resource) and wanted:
            self.wants.append(value)
        constant = isinstance(owner, enum.EnumType)
        if not (constant or callable(value) or isinstance(value, State | types.ModuleType)):
            detail = f", with {describe(part)}" if isinstance(part, Resource) else ""
            self.values[ast.unparse(node)] = describe(value) + detail
        if clauses := self._helper(node, owner):
            self.inside[node] = clauses
            self.wants += [part for clause in clauses for part in clause._wants if wanted]

    def _owners(self, node: ast.expr) -> tuple[Any, Part | None]:
        """What it is an attribute or an item of, and the queue or resource that it looks into."""
        owners: list[Any] = []
        while True:
            match node:
                case ast.Attribute(inner) | ast.Subscript(inner):
                    node = inner
                case ast.Call(ast.Name("len"), [inner]):
                    node = inner
                case _:
                    parts = (owner for owner in owners if isinstance(owner, Queue | Resource))
                    return next(iter(owners), None), next(parts, None)
            try:
                owners.append(_value(node, self.scope))
            except Exception:
                owners.append(None)

    def _helper(self, node: ast.expr, owner: Any) -> tuple[Clause, ...]:
        if isinstance(node, ast.Attribute):
            found = inspect.getattr_static(type(owner), node.attr, None)
            if isinstance(found, property):
                return _call(found.fget, (owner,), {}, self.depth + 1)
        elif isinstance(node, ast.Call):
            function = _value(node.func, self.scope)
            if isinstance(function, types.FunctionType | types.MethodType | functools.partial):
                pack = ast.Call(ast.Name("pack:", ast.Load()), node.args, node.keywords)
                args, keywords = _value(pack, self.scope | {"pack:": lambda *a, **k: (a, k)})
                return _call(function, args, keywords, self.depth + 1)
        return ()
