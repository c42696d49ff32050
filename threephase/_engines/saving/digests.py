"""How version 1 of a saved run describes a function or a constant. None of it may ever change."""

import ast
import dis
import enum
import types
from collections import deque
from typing import Any

import numpy as np

from ..._core.default import CopiedDefault
from ..._core.fields import SCALARS, fields_of, is_record
from ..._core.meaning import meaning_of
from ..._core.part import Part
from ..._core.source import syntax_of
from ..._core.stream import Random

_ALTERING = {
    *("append", "appendleft", "extend", "insert", "add", "update", "setdefault"),
    *("pop", "popleft", "remove", "discard", "clear", "sort"),
}


def describe_code(function: types.FunctionType) -> object:
    return meaning_of(function) or _bytecode(function.__code__)


def _bytecode(code: types.CodeType) -> object:
    constants = [
        _bytecode(value) if isinstance(value, types.CodeType) else describe(value)
        for value in code.co_consts
    ]
    return code.co_code, code.co_names, constants


def describe(value: Any, depth: int = 0) -> object:
    """Its contents, if it is plain data; else just its kind."""
    if type(value) in SCALARS:
        return repr(value)
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, np.ndarray | np.generic):
        return describe(value.tolist(), depth)
    if isinstance(value, Random):
        return repr(value) if " at 0x" not in repr(value) else type(value).__name__
    if isinstance(value, CopiedDefault):
        return describe(value.original, depth)
    if depth < 6:
        if isinstance(value, Part):
            return type(value).__name__, describe(value._arguments(), depth + 1)
        if isinstance(value, list | tuple | deque):
            return [describe(item, depth + 1) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(describe(item, depth + 1)) for item in value)
        if isinstance(value, dict):
            return describe(list(value.items()), depth)
        if is_record(type(value)):
            return describe([pair for pair in fields_of(value) if pair[0] != "_clock"], depth)
    return None


def altered_names(function: types.FunctionType) -> set[str]:
    """Names whose objects it visibly changes, as with `log.append(x)` or `global count`."""
    tree = syntax_of(function)
    if tree is None:  # typed at a prompt, say: any name may be, if it alters something
        code = function.__code__
        stores = {"STORE_SUBSCR", "STORE_GLOBAL", "STORE_DEREF"}
        alters = _ALTERING.intersection(code.co_names) or any(
            instruction.opname in stores for instruction in dis.get_instructions(code)
        )
        return {*code.co_names, *code.co_freevars} if alters else set()
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Global | ast.Nonlocal):
            names.update(node.names)
        elif isinstance(node, ast.Attribute | ast.Subscript) and (
            not isinstance(node.ctx, ast.Load) or getattr(node, "attr", None) in _ALTERING
        ):
            owner: ast.expr = node
            while isinstance(owner, ast.Attribute | ast.Subscript):
                owner = owner.value
            if isinstance(owner, ast.Name):
                names.add(owner.id)
    return names
