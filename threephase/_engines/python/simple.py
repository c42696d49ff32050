"""Recognises a condition that is one simple expression."""

import ast
import types
from itertools import pairwise
from typing import Any

from ..._core.source import syntax_of
from ..._parts.queue import Queue
from ..._parts.resource import Resource

# What conditions read most, and the slots that hold those whole numbers.
SLOTS = {(Queue, "length"): "_value", (Resource, "free"): "_free", (Resource, "busy"): "_value"}

# What means the same in another function: it has no scope of its own, and cannot see its frame.
_SIMPLE = (
    *(ast.BoolOp, ast.UnaryOp, ast.BinOp, ast.Compare, ast.IfExp),
    *(ast.Attribute, ast.Subscript, ast.Tuple, ast.Name, ast.Constant),
)
_FUNCTIONS = ("len", "abs", "min", "max")


def expression_of(function: Any, arguments: int) -> ast.expr | None:
    """What it returns, if that is all it does, and is simple."""
    node = syntax_of(function) if type(function) is types.FunctionType else None
    if node is None:
        return None
    code, body = function.__code__, node.body
    if isinstance(body, list):
        first, *rest = body[ast.get_docstring(node) is not None :] or body  # type: ignore[arg-type]
        if rest or not isinstance(first, ast.Return) or first.value is None:
            return None
        body = first.value
    if not code.co_argcount == len(code.co_varnames) == arguments:
        return None
    return body if all(_is_simple(part, function) for part in ast.walk(body)) else None


def identifies_a_literal(node: ast.Compare) -> bool:
    """Whether it is like `x is "open"`, which a copy, with literals of its own, would get wrong."""
    pairs = zip(node.ops, pairwise([node.left, *node.comparators]), strict=True)
    sides = [side for op, both in pairs if isinstance(op, ast.Is | ast.IsNot) for side in both]
    return any(
        not any(isinstance(part, ast.Name) for part in ast.walk(side))
        and ast.unparse(side) not in ("None", "True", "False")
        for side in sides
    )


def _is_simple(node: ast.AST, function: Any) -> bool:
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", None) in _FUNCTIONS
    if isinstance(node, ast.Compare):
        return not identifies_a_literal(node)
    if isinstance(node, ast.Attribute):
        return not node.attr.startswith("__")  # it may be mangled
    if isinstance(node, ast.Name):
        code = function.__code__
        known = (code.co_varnames, code.co_freevars, function.__globals__, _FUNCTIONS)
        return not node.id.startswith("__") and any(node.id in names for names in known)
    return isinstance(node, _SIMPLE) or not isinstance(node, ast.expr)
