"""What a function says, in terms that outlast a process and a Python release."""

import ast
import types
from typing import Any

from .source import syntax_of

_NO_EFFECT = ("annotation", "returns", "decorator_list", "type_params", "type_comment", "kind")


def meaning_of(function: types.FunctionType) -> object:
    """The same whatever its comments, layout, docstring, decorators and type hints.

    It is None if the source is lost.
    """
    return meaning_of_syntax(syntax_of(function))


def meaning_of_syntax(node: Any) -> object:
    if isinstance(node, list):
        return [meaning_of_syntax(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if isinstance(node, ast.JoinedStr):  # some releases leave empty pieces in an f-string
        return [
            meaning_of_syntax(piece) for piece in node.values if getattr(piece, "value", None) != ""
        ]
    if not isinstance(node, ast.AST):
        return node
    return type(node).__name__, [
        (name, meaning_of_syntax(value))
        for name, value in ast.iter_fields(node)
        if name not in _NO_EFFECT and value is not None and value != []
    ]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
