"""Compiles syntax for Python, as if it were written where one of the model's functions is."""

import ast
import re
import types
from collections.abc import Sequence
from typing import Any


def class_of(function: Any) -> str:
    """The name of the class in which it is written, which Python adds to private names."""
    classes = re.findall(r"(\w+)\.(?!<locals>)", function.__code__.co_qualname)
    return classes[-1] if classes else ""


def compiled_within(home: Any, parameters: Sequence[str], body: list[ast.stmt]) -> types.CodeType:
    """The code of a function that has these parameters and statements."""
    text = f"def made({', '.join(parameters)}): pass"
    owner = class_of(home)
    tree = ast.parse(f"class {owner}:\n {text}" if owner else text)
    function = next(node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    function.body = body
    code = compile(ast.fix_missing_locations(tree), home.__code__.co_filename, "exec")
    while code.co_name != "made":
        code = inner_code(code)
    return code


def inner_code(code: types.CodeType) -> types.CodeType:
    return [inner for inner in code.co_consts if isinstance(inner, types.CodeType)][-1]
