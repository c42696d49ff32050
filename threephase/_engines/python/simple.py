"""Recognises a condition that is one simple expression."""

import ast
import types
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


def _is_simple(node: ast.AST, function: Any) -> bool:
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", None) in _FUNCTIONS
    if isinstance(node, ast.Attribute):
        return not node.attr.startswith("__")  # it may be mangled
    if isinstance(node, ast.Name):
        code = function.__code__
        known = (code.co_varnames, code.co_freevars, function.__globals__, _FUNCTIONS)
        return not node.id.startswith("__") and any(node.id in names for names in known)
    return isinstance(node, _SIMPLE) or not isinstance(node, ast.expr)
