"""Finds the statements that give a variable its first value, for one that the model then alters."""

import ast
import linecache
import sys
from typing import Any

from ..._core.meaning import meaning_of_syntax
from ..._core.source import source_text
from .variables import Variable, imported_by


def origins_of(variable: Variable) -> list[Any]:
    """What each says, and then the variables that they use."""
    namespace = variable.owner
    if not isinstance(namespace, dict):
        return []
    statements = _statements_of(namespace)
    for node in statements:
        if isinstance(node, ast.ImportFrom):
            source = imported_by(node, namespace.get("__package__")).get(variable.name)
            if source is not None and source.owner is not namespace:
                return origins_of(source)
    return _assignments(statements, {variable.name}, namespace)


def origins_in(cls: type) -> list[Any]:
    """The same, of all that its body assigns."""
    namespace = getattr(sys.modules.get(cls.__module__), "__dict__", {})
    classes = (x for x in _statements_of(namespace) if isinstance(x, ast.ClassDef))
    body = [node for x in classes if x.name == cls.__qualname__ for node in x.body]
    return _assignments(body, set(vars(cls)), namespace)


def _statements_of(namespace: dict[str, Any]) -> list[ast.stmt]:
    if not (filename := namespace.get("__file__")):
        return []
    linecache.checkcache(filename)  # the module may have been edited and loaded again
    try:
        return ast.parse(source_text(filename)).body
    except (SyntaxError, ValueError):
        return []


def _assignments(body: list[ast.stmt], names: set[str], namespace: dict[str, Any]) -> list[Any]:
    found = [
        node
        for node in body
        if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign) and node.value
        if names & _names_in(*(node.targets if isinstance(node, ast.Assign) else [node.target]))
    ]
    used = sorted(_names_in(*found) & namespace.keys() - names)
    return [
        ascii(meaning_of_syntax(found)),
        *(Variable(name, namespace, name) for name in used if not name.startswith("__")),
    ]


def _names_in(*nodes: ast.AST) -> set[str]:
    return {x.id for node in nodes for x in ast.walk(node) if isinstance(x, ast.Name)}
