"""Finds the syntax tree of a live function."""

import ast
import functools
import linecache
import sys
import types
import warnings
from collections.abc import Iterator
from typing import Any

FunctionNode = ast.FunctionDef | ast.Lambda


def syntax_of(function: types.FunctionType) -> FunctionNode | None:
    """Its tree, or None if its source is lost or is no longer what Python compiled."""
    code = function.__code__
    for refresh in (False, True):
        if refresh:
            linecache.checkcache(code.co_filename)
        text = source_text(code.co_filename, function.__globals__)
        if node := _match(code, code.co_filename, text):
            return node
    return None


def source_text(filename: str, namespace: dict[str, Any] | None = None) -> str:
    text = "".join(linecache.getlines(filename, namespace))
    if not text and filename == "<string>" and "-c" in sys.orig_argv[:-1]:
        return sys.orig_argv[sys.orig_argv.index("-c") + 1]
    return text


def codes_in(code: types.CodeType) -> Iterator[types.CodeType]:
    """`code`, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from codes_in(constant)


@functools.lru_cache(maxsize=4096)
def _match(code: types.CodeType, filename: str, text: str) -> FunctionNode | None:
    wanted = _fingerprint(code)
    # pytest rewrites the asserts of a model that is declared in a test.
    rewritten = "@pytest_ar" in repr(wanted)
    for nodes, codes in _parsed(text, bool(code.co_flags & _FUTURE_ANNOTATIONS)):
        others = codes.get(code.co_firstlineno, ())
        if rewritten or any(_fingerprint(other) == wanted for other in others):
            found = [
                node
                for node in nodes.get(code.co_firstlineno, ())
                if getattr(node, "name", "<lambda>") == code.co_name and _spans(node, code)
            ]
            # Of lambdas within lambdas, the innermost that holds all the code.
            return max(found, key=lambda node: node.col_offset, default=None)
    return None


_FUTURE_ANNOTATIONS = 0x1000000
_Index = tuple[dict[int, list[FunctionNode]], dict[int, list[types.CodeType]]]


def _parsed(text: str, future: bool) -> Iterator[_Index]:
    yield _index(text, future, whole=True)
    # A notebook compiles each statement of a cell by itself, which gives other bytecode.
    yield _index(text, future, whole=False)


@functools.lru_cache(maxsize=64)
def _index(text: str, future: bool, *, whole: bool) -> _Index:
    nodes: dict[int, list[FunctionNode]] = {}
    codes: dict[int, list[types.CodeType]] = {}
    flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT | (_FUTURE_ANNOTATIONS if future else 0)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text if whole else _without_magics(text))
            units = [tree] if whole else [ast.Module([node], []) for node in tree.body]
            compiled = [compile(unit, "", "exec", flags, dont_inherit=True) for unit in units]
    except (SyntaxError, ValueError):
        return nodes, codes
    for code in (inner for unit in compiled for inner in codes_in(unit)):
        codes.setdefault(code.co_firstlineno, []).append(code)
    # Most files have no lambda, and then only their statements need be searched.
    for node in ast.walk(tree) if "lambda" in text else _statements(tree):
        if isinstance(node, FunctionNode):
            first = min(part.lineno for part in [node, *getattr(node, "decorator_list", ())])
            nodes.setdefault(first, []).append(node)
    return nodes, codes


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, field, ()):
            yield inner
            yield from _statements(inner)


def _without_magics(text: str) -> str:
    lines = text.splitlines()
    return "\n".join("" if line.startswith(("%", "!")) else line for line in lines)


def _fingerprint(code: types.CodeType) -> tuple[Any, ...]:
    constants = [
        _fingerprint(value) if isinstance(value, types.CodeType) else (type(value), value)
        for value in code.co_consts
    ]
    return code.co_code, code.co_names, code.co_varnames, code.co_freevars, constants


def _spans(node: FunctionNode, code: types.CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        return True
    body = node.body
    start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    spans = [
        ((line, column), (end_line, end_column))
        for line, end_line, column, end_column in code.co_positions()
        if line and end_line and column is not None and end_column
    ]
    inside = [start <= first and last <= end for first, last in spans]
    whole = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
    return any(inside) and all(ok or span == whole for ok, span in zip(inside, spans, strict=True))
