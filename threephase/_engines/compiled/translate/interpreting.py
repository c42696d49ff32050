"""Has Python make a lambda, an inner function or a generator that has to be kept."""

from __future__ import annotations

import ast
from typing import Any

from ..refusal import Refusal
from ..rewriting import compiled_within
from . import expressions, generic
from .frame import Frame, Value
from .liveness import names_read


def evaluate(f: Frame, node: ast.expr | ast.FunctionDef) -> Value:
    """The variables that it reads are handed over as they are now."""
    if any(isinstance(x, ast.Nonlocal) for x in ast.walk(node)):
        raise Refusal("it sets a variable of the activity around it; return the value")
    inner = {x.arg for x in ast.walk(node) if isinstance(x, ast.arg)}
    inner |= {
        x.id for x in ast.walk(node) if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)
    }
    defaults = getattr(getattr(node, "args", None), "defaults", [])
    names = sorted((names_read(node) - inner - {getattr(node, "name", "")}) | names_read(*defaults))
    free = f.function.__code__.co_freevars
    names = [name for name in names if name in f.scope or name in free]
    late = names_read(node) - inner
    for name in late & set(names) if not isinstance(node, ast.Set) else ():
        if f.liveness.may_change_after(name, node):
            raise Refusal(f"it keeps a function or a generator that reads `{name}`, which changes")
    maker = f.program.table_of((node, id(f.function)), lambda: _maker(f.function, node, names))
    given = [
        expressions.evaluate(f, ast.copy_location(ast.Name(x, ast.Load()), node)) for x in names
    ]
    f.world.hand_over([maker])
    f.program.handed_over[id(maker)] = maker
    return generic.operate(f, maker, *given)


def _maker(home: Any, node: ast.expr | ast.FunctionDef, names: list[str]) -> Any:
    if isinstance(node, ast.FunctionDef):
        body: list[ast.stmt] = [node, ast.Return(ast.Name(node.name, ast.Load()))]
    else:
        body = [ast.Return(node)]
    return type(home)(compiled_within(home, names, body), home.__globals__)
