"""Finds what a function uses from outside itself: variables, and the files that it reads."""

import ast
import contextlib
import dis
import importlib.util
import os
import re
import types
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from ..._core.origin import is_own_file, is_own_module
from ..._core.source import codes_in, syntax_of

_READS = re.compile(r"open|read_\w+|load|loadtxt|genfromtxt|load_workbook")
_PATHS = ("file", "fname", "filename", "path", "io", "filepath_or_buffer")
_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL")


class Variable(NamedTuple):
    """`owner` is a module's dict, or a cell."""

    label: str
    owner: Any
    name: str

    @property
    def value(self) -> Any:
        if isinstance(self.owner, dict):
            return self.owner.get(self.name)
        with contextlib.suppress(ValueError):  # it has none yet
            return self.owner.cell_contents
        return None


def is_written(function: Any, packages: Collection[str]) -> bool:
    """Whether it is a function that the modeller wrote, and not one that a library generated."""
    if not isinstance(function, types.FunctionType):
        return False
    code, home = function.__code__, function.__globals__.get("__name__")
    if not isinstance(home, str) or home.startswith("namedtuple_"):
        return False
    generated = (
        code.co_filename.startswith(("<attrs", "<cattrs")) or "__create_fn__" in code.co_qualname
    )
    return not generated and is_own_module(home, packages)


def outer_names(function: types.FunctionType) -> dict[str, Variable]:
    """Those of its module, of the functions around it, and of the modules that it imports."""
    code, namespace = function.__code__, function.__globals__
    steps = [step for inner in codes_in(code) for step in dis.get_instructions(inner)]
    names = {
        step.argval: Variable(step.argval, namespace, step.argval)
        for step in steps
        if step.opname in _GLOBAL and not step.argval.startswith("__")
        if step.argval in namespace or step.opname == "STORE_GLOBAL"
    }
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        names[name] = Variable(name, cell, name)
    for node in nodes_of(function):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names.update(imported_by(node, namespace.get("__package__")))
    return names


def nodes_of(function: types.FunctionType) -> list[ast.AST]:
    """Of its body. There are none if its source is lost."""
    tree = syntax_of(function)
    body = [] if tree is None else tree.body if isinstance(tree.body, list) else [tree.body]
    return [node for statement in body for node in ast.walk(statement)]


def imported_by(node: ast.Import | ast.ImportFrom, package: str | None) -> dict[str, Variable]:
    def own_module(name: str) -> types.ModuleType | None:
        try:
            spec = importlib.util.find_spec(name := importlib.util.resolve_name(name, package))
            return importlib.import_module(name) if spec and is_own_file(spec.origin) else None
        except (ImportError, ValueError):
            return None

    found = {}
    for alias in node.names:
        if isinstance(node, ast.Import) and (module := own_module(alias.name)):
            name = alias.asname or alias.name.partition(".")[0]
            bound = module if alias.asname else importlib.import_module(name)
            found[name] = Variable(name, {name: bound}, name)
        elif isinstance(node, ast.ImportFrom):
            home, name = "." * node.level + (node.module or ""), alias.asname or alias.name
            if (module := own_module(home)) and alias.name in vars(module):
                found[name] = Variable(name, vars(module), alias.name)
            elif inner := own_module(f"{home}.{alias.name}" if node.module else home + alias.name):
                found[name] = Variable(name, {name: inner}, name)
    return found


def variables_of(function: types.FunctionType, packages: Collection[str]) -> list[Variable]:
    """A module of the modeller's counts whole only where it is used for more than an attribute."""
    names, nodes = outer_names(function), nodes_of(function)
    attributes = {node.value: node for node in nodes if isinstance(node, ast.Attribute)}
    mentions: list[ast.expr] = [x for x in nodes if isinstance(x, ast.Name) and x.id in names]
    found = dict(names)
    for name in {node.id for node in mentions}:  # type: ignore[attr-defined]
        del found[name]
    for node in mentions:
        variable = names[node.id]  # type: ignore[attr-defined]
        while isinstance(module := variable.value, types.ModuleType) and node in attributes:
            if "__getattr__" in vars(module) or not is_own_module(module.__name__, packages):
                break
            node = attribute = attributes[node]
            variable = Variable(f"{variable.label}.{attribute.attr}", vars(module), attribute.attr)
        found[variable.label] = variable
    return [found[label] for label in sorted(found)]


def files_read_by(function: types.FunctionType) -> Iterator[str]:
    """Those that it names outright, or by a variable from outside."""
    names = outer_names(function)

    def path_in(node: ast.expr) -> Any:
        if isinstance(node, ast.Call) and called_name(node) == "Path" and len(node.args) == 1:
            return path_in(node.args[0])
        if isinstance(node, ast.Name) and node.id in names:
            return names[node.id].value
        return node.value if isinstance(node, ast.Constant) else None

    for call in nodes_of(function):
        if isinstance(call, ast.Call) and _READS.fullmatch(called_name(call)):
            owner = [call.func.value] if isinstance(call.func, ast.Attribute) else []
            named = [word.value for word in call.keywords if word.arg in _PATHS]
            given = [x for x in owner if isinstance(path_in(x), str | os.PathLike)]
            given += named + call.args
            modes = given[1:2] + [word.value for word in call.keywords if word.arg == "mode"]
            reads = called_name(call) != "open" or all(
                path_in(x) in ("r", "rb", "rt") for x in modes
            )
            if given and reads and isinstance(path := path_in(given[0]), str | os.PathLike):
                yield os.fspath(path)


def called_name(call: ast.Call) -> str:
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")
