"""Writes the scan of a few rules into the sprint, since a call costs more than most conditions.

A condition that is one simple expression is copied in, and reads a queue's length or a resource's
units from the slot. Any other condition is called.
"""

import ast
import copy
import sys
import textwrap
import types
import warnings
from typing import Any

from ..._core.errors import attribute_to
from ..._core.source import syntax_of
from ..._parts.queue import Queue
from ..rules import Rule, first_to_hold
from .simple import SLOTS, expression_of
from .sprint import Sprint, sprint

_OWNERS = {name: cls for cls, name in SLOTS}

_CALL = "doing = scan()"
_SCAN = """\
try:
    {tests}: doing = None
except Exception as error:
    {fail}(error)"""


def unrolled_sprint(rules: list[Rule]) -> Sprint:
    """A sprint for these rules alone."""
    node = syntax_of(sprint)  # type: ignore[arg-type]
    # A debugger, or a measure of coverage, should see the user's own functions run.
    if node is None or not rules or sys.gettrace() is not None:
        return sprint

    def fail(error: Exception) -> None:
        """Have the user's own function raise it, with its traceback and its rule's name."""
        try:
            first_to_hold(rules)
        except Exception as own:
            if own.__context__ is error:
                own.__context__ = None
            raise
        attribute_to(error, "A condition")
        raise error

    writer = _Writer()
    tests = [f"if {writer.test(rule)}: doing = {writer.name(rule)}\n    el" for rule in rules]
    scan = _SCAN.format(tests="".join(tests) + "se", fail=writer.name(fail))
    lines = [
        textwrap.indent(scan, line.removesuffix(_CALL)) if line.endswith(_CALL) else line
        for line in ast.unparse(node).splitlines()
    ]
    with warnings.catch_warnings(action="ignore"):  # Python gave them when it read the model
        exec(compile("\n".join(lines), "<sprint>", "exec"), writer.things)
    return writer.things.pop("sprint")  # type: ignore[no-any-return]


class _Writer(ast.NodeTransformer):
    def __init__(self) -> None:
        self.things = dict(sprint.__globals__)
        self.variables: dict[str, str] = {}  # of the present condition, and what to write for each
        self.namespace: dict[str, Any] = {}

    def name(self, thing: Any) -> str:
        self.things[name := f"_{id(thing)}"] = thing
        return name

    def test(self, rule: Rule) -> str:
        function: Any = rule.when
        arguments = [rule.subject]
        if type(function) is types.MethodType:
            function, arguments = function.__func__, [function.__self__, rule.subject]
        names = [self.name(argument) for argument in arguments]
        body = expression_of(function, len(arguments))
        if body is None:
            return f"{self.name(function)}({', '.join(names)})"
        code, self.namespace = function.__code__, function.__globals__
        self.variables = dict(zip(code.co_varnames, names, strict=True))
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            self.variables[name] = f"{self.name(cell)}.cell_contents"
        return f"({ast.unparse(self.tested(copy.deepcopy(body)))})"

    def tested(self, node: ast.expr) -> ast.expr:
        """An expression with the same truth."""
        if isinstance(node, ast.BoolOp):
            return ast.BoolOp(node.op, [self.tested(value) for value in node.values])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return ast.UnaryOp(node.op, self.tested(node.operand))
        if isinstance(node, ast.Compare) or getattr(node, "attr", None) in _OWNERS:
            return self.visit(node)  # type: ignore[no-any-return]
        return self.slot(node, Queue, "length", "x")

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if node.attr in _OWNERS:
            return self.slot(node.value, _OWNERS[node.attr], node.attr, f"x.{node.attr}")
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self.variables:
            return _parsed(self.variables[node.id])
        if node.id in self.namespace:
            return _parsed(f"{self.name(self.namespace)}[{node.id!r}]")
        return node  # a built-in function

    def slot(self, owner: ast.expr, cls: type, name: str, otherwise: str) -> ast.expr:
        is_one = f"type(x := ({ast.unparse(self.visit(owner))})) is {self.name(cls)}"
        return _parsed(f"x.{SLOTS[cls, name]} if {is_one} else {otherwise}")


def _parsed(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body
