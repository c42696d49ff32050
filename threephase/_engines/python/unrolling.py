"""Writes the scan of a few rules into the sprint, since a call costs more than most conditions.

A condition that is one simple expression is copied in, and reads a queue's length or a resource's
units from the slot. Any other condition is called.
"""

import ast
import contextlib
import copy
import sys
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


def unrolled_sprint(rules: list[Rule]) -> Sprint:
    """A sprint for these rules alone."""
    if rules and not _is_observed():
        # Our own source may be missing, or a condition too deeply nested to copy.
        with contextlib.suppress(Exception):
            return _write(rules)
    return sprint


def _is_observed() -> bool:
    """A debugger, or a measure of coverage, should see the user's own functions run."""
    if sys.version_info >= (3, 12):
        tools = sys.monitoring.DEBUGGER_ID, sys.monitoring.COVERAGE_ID
        if any(map(sys.monitoring.get_tool, tools)):
            return True
    return sys.gettrace() is not None


def _write(rules: list[Rule]) -> Sprint:
    writer = _Writer()
    tests = [(rule, writer.test(rule)) for rule in rules]
    tested_on: dict[int, Rule] = {}  # by the number of the line

    def explain(error: Any) -> None:
        rule = tested_on[error.__traceback__.tb_lineno]
        attribute_to(error, f"The condition of {rule.name}")
        if rule in writer.copied:
            _raise_again(rule, error)

    lines: list[str] = []
    node: Any = syntax_of(sprint)  # type: ignore[arg-type]
    for line in ast.unparse(node).splitlines():
        if not line.endswith(_CALL):
            lines.append(line)
            continue
        indent = line.removesuffix(_CALL)
        lines.append(f"{indent}try:")
        for rule, test in tests:
            word = "if" if rule is rules[0] else "elif"
            lines.append(f"{indent} {word} {test}: doing = {writer.name(rule)}")
            tested_on[len(lines)] = rule
        lines.append(f"{indent} else: doing = None")
        lines.append(f"{indent}except Exception as error: {writer.name(explain)}(error); raise")
    with warnings.catch_warnings(action="ignore"):  # Python gave them when it read the model
        # The name is within the package, so that its frame is not taken for the user's.
        exec(compile("\n".join(lines), f"{__file__} (sprint)", "exec"), writer.things)
    return writer.things.pop("sprint")  # type: ignore[no-any-return]


def _raise_again(rule: Rule, error: Exception) -> None:
    """Have the user's own function raise what its copy did, for the sake of the traceback."""
    try:
        first_to_hold([rule])
    except Exception as own:
        if type(own) is type(error):
            link: Any = own
            while link.__context__ not in (error, None):
                link = link.__context__
            link.__context__ = None
            raise


class _Writer(ast.NodeTransformer):
    def __init__(self) -> None:
        self.things = dict(sprint.__globals__)
        self.variables: dict[str, str] = {}  # of the present condition, and what to write for each
        self.namespace: dict[str, Any] = {}
        self.copied: set[Rule] = set()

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
        self.copied.add(rule)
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
