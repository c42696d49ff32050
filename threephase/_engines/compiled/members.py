"""Rewrites an `each=` to give a list, since a native function cannot return an iterator."""

import ast
import copy
import hashlib
import inspect
import linecache
import types
from typing import Any

from ..._core.source import codes_in, syntax_of
from .analysis import families


class _Lister(ast.NodeTransformer):
    def __init__(self, *, yields: bool) -> None:
        self.yields = yields

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        return node  # what an inner function returns is its own affair

    def visit_Return(self, node: ast.Return) -> ast.AST:
        if self.yields or node.value is None:
            return _statement("return members__")
        return _statement(f"return [member__ for member__ in ({ast.unparse(node.value)})]")

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        if not isinstance(node.value, ast.Yield | ast.YieldFrom) or node.value.value is None:
            return node
        method = "append" if isinstance(node.value, ast.Yield) else "extend"
        return _statement(f"members__.{method}(({ast.unparse(node.value.value)}))")


def _statement(text: str) -> ast.stmt:
    return ast.parse(text).body[0]


def as_listing(each: Any) -> Any:
    """A function that gives `list(each(state))`, or else `each` itself."""
    plain = inspect.isfunction(each) and not families.in_library(each)
    if not plain or (node := copy.deepcopy(syntax_of(each))) is None:
        return each
    yields = inspect.isgeneratorfunction(each)
    body = [ast.Return(node.body)] if isinstance(node, ast.Lambda) else node.body
    body = [_Lister(yields=yields).visit(statement) for statement in body]
    if yields:
        body = [_statement("members__ = []"), *body, _statement("return members__")]
    # The outer function is never called. It makes the same variables free in the inner one.
    free = each.__code__.co_freevars
    tree: Any = ast.parse(f"def outer__({', '.join(free)}):\n def each__(): pass")
    tree.body[0].body[0].args, tree.body[0].body[0].body = node.args, body
    text = ast.unparse(tree) + "\n"
    name = f"<each= {hashlib.blake2b(text.encode(), digest_size=8).hexdigest()}>"
    try:
        code = next(c for c in codes_in(compile(text, name, "exec")) if c.co_name == "each__")
    except SyntaxError:
        return each
    linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
    cells = dict(zip(free, each.__closure__ or (), strict=True))
    closure = tuple(cells[variable] for variable in code.co_freevars)
    listing = types.FunctionType(code, each.__globals__, None, each.__defaults__, closure)
    listing.__kwdefaults__ = each.__kwdefaults__
    return listing
