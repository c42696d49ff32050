"""Which variables may still be read at each point, so that only those are carried on."""

import ast
import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

Names = frozenset[str]

_SCOPES = (ast.Lambda, ast.FunctionDef, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_NAMING = (ast.FunctionDef, ast.MatchAs, ast.ExceptHandler)


def _within(roots: Iterable[ast.AST], shut: tuple[type, ...] = ()) -> list[ast.AST]:
    """Every node, in the order of the text. `ast.walk` takes three times as long."""
    found, waiting = [], list(roots)[::-1]
    while waiting:
        found.append(node := waiting.pop())
        cls: Any = type(node)
        for field in () if cls in shut else _branches(cls):
            inner = getattr(node, field, None)
            if type(inner) is list:
                waiting += [x for x in reversed(inner) if isinstance(x, ast.AST)]
            elif isinstance(inner, ast.AST):
                waiting.append(inner)
    return found


@functools.cache
def _branches(cls: type[ast.AST]) -> list[str]:
    """The fields that may lead to a name, last first."""
    barren = ("id", "attr", "ctx", "op", "ops", "kind", "type_comment")
    return [] if cls is ast.Constant else [x for x in reversed(cls._fields) if x not in barren]


def assigned(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """The names that these nodes bind in their own scope."""
    return (name for node in nodes for name in _assigned(node))


@functools.lru_cache(maxsize=4096)
def _assigned(root: ast.AST) -> list[str]:
    names = []
    for node in _within([root], _SCOPES):
        if isinstance(node, ast.Name):
            names += [] if isinstance(node.ctx, ast.Load) else [node.id]
        elif isinstance(node, _NAMING) and node.name:
            names.append(node.name)
        elif isinstance(node, ast.alias):
            names.append(node.asname or node.name.partition(".")[0])
    return names


@functools.lru_cache(maxsize=4096)
def names_read(*nodes: ast.AST) -> Names:
    names = set()
    for node in _within(nodes):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            names.add(node.target.id)
    return frozenset(names)


def _worked_out_once(node: ast.AST) -> Iterator[ast.AST]:
    """The parts of a statement that run at most once, before any body that it has."""
    yield node
    if isinstance(node, _SCOPES[2:]):
        yield from _worked_out_once(node.generators[0].iter)
    elif not isinstance(node, (*_SCOPES[:2], ast.While)):
        for inner in ast.iter_child_nodes(node):
            if not isinstance(inner, ast.stmt):
                yield from _worked_out_once(inner)


class Liveness:
    def __init__(self, body: list[ast.stmt]) -> None:
        self._body = body
        nodes = _within(body, _SCOPES[:2])
        outer = {x for n in nodes if isinstance(n, (ast.Global, ast.Nonlocal)) for x in n.names}
        self.locals = [name for name in dict.fromkeys(assigned(body)) if name not in outer]
        self.after: dict[ast.AST, Names] = {}
        self.at_top: dict[ast.AST, Names] = {}  # of each loop
        self._captured = names_read(*(n for n in nodes if isinstance(n, _SCOPES[:2])))
        self._following: dict[ast.AST, ast.stmt] = {}
        self._before(body, frozenset(), None)

    def is_used_at_once(self, node: ast.AST, name: str) -> bool:
        """Whether the statement after `node` reads `name` once, and nothing else reads it."""
        uses = [
            inner
            for inner in _within(self._body)
            if isinstance(inner, ast.Name) and inner.id == name and isinstance(inner.ctx, ast.Load)
        ]
        following = self._following.get(node)
        return len(uses) == 1 and following is not None and uses[0] in _worked_out_once(following)

    def may_change_after(self, name: str, node: ast.AST) -> bool:
        """Whether `name` is assigned further on than `node`, or in a loop around it."""
        line = node.lineno  # type: ignore[attr-defined]
        for inner in (x for x in _within(self._body, _SCOPES) if isinstance(x, ast.stmt)):
            around = isinstance(inner, ast.For | ast.While) and (inner.end_lineno or 0) >= line
            if (around or inner.lineno > line) and name in assigned([inner]):
                return True
        return False

    def _before(self, body: list[ast.stmt], live: Names, loop: ast.AST | None) -> Names:
        self._following.update(itertools.pairwise(body))
        for node in reversed(body):
            live = self.after[node] = live | self._captured
            live = self._step(node, live, loop)
        return live

    def _step(self, node: ast.stmt, live: Names, loop: ast.AST | None) -> Names:
        if isinstance(node, ast.If):
            ways = self._before(node.body, live, loop) | self._before(node.orelse, live, loop)
            return ways | names_read(node.test)
        if isinstance(node, ast.Try | ast.With):
            # An exception may leave from anywhere, so all that is read later is always live.
            outer, self._captured = self._captured, self._captured | live | names_read(node)
            if loop is not None:
                self._captured |= self.after[loop] | self.at_top[loop]
            live = self._captured
            handlers = [handler.body for handler in getattr(node, "handlers", ())]
            for body in (
                node.body,
                getattr(node, "orelse", []),
                getattr(node, "finalbody", []),
                *handlers,
            ):
                self._before(body, live, loop)
            self._captured = outer
            return live
        if isinstance(node, ast.Match):
            return live.union(
                names_read(node), *(self._before(c.body, live, loop) for c in node.cases)
            )
        if isinstance(node, ast.For | ast.While):
            head = node.iter if isinstance(node, ast.For) else node.test
            bound = set(assigned([node.target])) if isinstance(node, ast.For) else set()
            top = self._before(node.orelse, live, loop) | names_read(head) | self._captured
            if isinstance(node, ast.For):
                top |= names_read(node.target)
            self.after[node] = live | top if node.orelse else live
            while self.at_top.get(node) != top:
                self.at_top[node] = top
                top |= self._before(node.body, top, node) - bound
            return top
        if isinstance(node, ast.Break | ast.Continue) and loop is not None:
            return (self.after if isinstance(node, ast.Break) else self.at_top)[loop]
        if isinstance(node, ast.Return | ast.Raise):
            return names_read(node)
        if isinstance(node, ast.Assign):
            live = live.difference(assigned(node.targets))
        elif isinstance(node, ast.AnnAssign) and node.value is not None:
            live = live.difference(assigned([node.target]))
        return live | names_read(node)


@functools.lru_cache(maxsize=4096)
def liveness_of(node: ast.FunctionDef | ast.Lambda) -> Liveness:
    return Liveness(node.body if isinstance(node, ast.FunctionDef) else [ast.Expr(node.body)])
