"""Which variables may still be read at each point, so that only those are carried on."""

import ast
import functools
from collections.abc import Iterable, Iterator

Names = frozenset[str]

_SCOPES = (ast.Lambda, ast.FunctionDef, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def assigned(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """The names that these nodes bind in their own scope."""
    for node in nodes:
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.FunctionDef | ast.MatchAs) and node.name:
            yield node.name
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        if not isinstance(node, _SCOPES):
            yield from assigned(ast.iter_child_nodes(node))


def _read(*nodes: ast.AST) -> Names:
    names = set()
    for root in nodes:
        for node in ast.walk(root):
            if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Store):
                names.add(node.id)
            elif isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
                names.add(node.target.id)
    return frozenset(names)


class Liveness:
    def __init__(self, body: list[ast.stmt]) -> None:
        self.locals = list(dict.fromkeys(assigned(body)))
        self.after: dict[ast.AST, Names] = {}
        self.at_top: dict[ast.AST, Names] = {}  # of each loop
        inner = (n for top in body for n in ast.walk(top) if isinstance(n, _SCOPES[:2]))
        self._captured = _read(*inner)
        self._before(body, frozenset(), None)

    def _before(self, body: list[ast.stmt], live: Names, loop: ast.AST | None) -> Names:
        for node in reversed(body):
            live = self.after[node] = live | self._captured
            live = self._step(node, live, loop)
        return live

    def _step(self, node: ast.stmt, live: Names, loop: ast.AST | None) -> Names:
        if isinstance(node, ast.If):
            ways = self._before(node.body, live, loop) | self._before(node.orelse, live, loop)
            return ways | _read(node.test)
        if isinstance(node, ast.Match):
            return live.union(_read(node), *(self._before(c.body, live, loop) for c in node.cases))
        if isinstance(node, ast.For | ast.While):
            head = node.iter if isinstance(node, ast.For) else node.test
            bound = set(assigned([node.target])) if isinstance(node, ast.For) else set()
            top = self._before(node.orelse, live, loop) | _read(head) | self._captured
            if isinstance(node, ast.For):
                top |= _read(node.target)
            self.after[node] = live | top if node.orelse else live
            while self.at_top.get(node) != top:
                self.at_top[node] = top
                top |= self._before(node.body, top, node) - bound
            return top
        if isinstance(node, ast.Break | ast.Continue) and loop is not None:
            return (self.after if isinstance(node, ast.Break) else self.at_top)[loop]
        if isinstance(node, ast.Return | ast.Raise):
            return _read(node)
        if isinstance(node, ast.Assign):
            live = live.difference(assigned(node.targets))
        elif isinstance(node, ast.AnnAssign) and node.value is not None:
            live = live.difference(assigned([node.target]))
        return live | _read(node)


@functools.lru_cache(maxsize=4096)
def liveness_of(node: ast.FunctionDef | ast.Lambda) -> Liveness:
    return Liveness(node.body if isinstance(node, ast.FunctionDef) else [ast.Expr(node.body)])
