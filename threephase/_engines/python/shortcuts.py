"""A quicker form of a condition in which nothing changes but queues, resources and monitors.

`at.open and at.queue and at.server.free` becomes `m[1] and m[2]._value and m[3]._free`, where `m`
holds what each member's `at.open`, `at.queue` and `at.server` came to. Those are read once, by a
twin, in the name of a stand-in for the C activity. If that ever wakes, its shortcuts are dropped.
"""

import ast
import functools
from collections.abc import Callable
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from ..._parts.counter import Counter
from ..._parts.level import Level
from ..._parts.queue import Queue
from ..._parts.resource import Resource
from ..rules import Rule
from .classes import IMMUTABLE
from .simple import expression_of
from .sleepers import CROWD, CROWDS, EVERYTHING, Shortcut
from .tracer import Tracer
from .twin import Opaque

# By the way in which an operand is used: the part that it may be, and what to read of that.
TRUTH, VALUE, LENGTH, LEN = "<truth>", "<value>", "<length>", "<len itself>"
_READS: dict[str, tuple[type, str]] = {
    TRUTH: (Queue, "_value"),
    LENGTH: (Queue, "_value"),
    "length": (Queue, "_value"),
    "full": (Queue, "full"),
    "free": (Resource, "_free"),
    "busy": (Resource, "_value"),
    "value": (Level, "_value"),
    "count": (Counter, "_count"),
}


class Shape(NamedTuple):
    text: str  # of the expression, with a place for each operand
    uses: tuple[str, ...]
    operands: ast.Lambda  # gives them all


class Shortcuts:
    """Finds them for the C activities that have many members."""

    def __init__(self, rules: list[Rule], unsteady: set[int]) -> None:
        many = [id(rule.declared) for rule in rules if rule.position == CROWD]
        self.stand_ins = dict(zip(many, range(EVERYTHING - 1, CROWDS, -1), strict=False))
        self.unsteady = unsteady
        self.shapes: dict[int, Shape] = {}

    def find(self, tracer: Tracer, rule: Rule) -> Shortcut | None:
        """For the rule that is the tracer's present reader."""
        stand_in = self.stand_ins.get(id(rule.declared))
        if stand_in is None or stand_in in self.unsteady:
            return None
        when: Any = rule.declared.when
        try:
            if stand_in not in self.shapes:
                self.shapes[stand_in] = _shape(expression_of(when, 2), when.__code__)
            shape = self.shapes[stand_in]
            return _shortcut(tracer, shape, _operands(tracer, shape, rule, stand_in))
        except Exception:
            self.unsteady.add(stand_in)
            return None


def _operands(tracer: Tracer, shape: Shape, rule: Rule, stand_in: int) -> Any:
    inputs = tracer.inputs
    when: Any = rule.declared.when
    reader, inputs.reader = inputs.reader, stand_in
    try:
        twin, memo, _ = tracer.twin(when, shape.operands, tested=False)
        # All are worked out, even those that the condition would not have got as far as.
        with np.errstate(all="raise"):
            return twin(memo, inputs.clock.state, rule.subject)
    finally:
        inputs.reader = reader


def _shortcut(tracer: Tracer, shape: Shape, operands: tuple[Any, ...]) -> Shortcut:
    reads = []
    for at, (operand, use) in enumerate(zip(operands, shape.uses, strict=True), start=1):
        cls, slot = _READS.get(use, (None, ""))
        if type(operand) is cls and tracer.part(operand).lasting:
            reads.append(f"m[{at}].{slot}")
        elif use in (TRUTH, VALUE) and type(operand) in IMMUTABLE:
            reads.append(f"m[{at}]")
        elif use == LEN and operand is len:
            reads.append("len")
        else:
            raise Opaque
    return _function(shape.text.format(*reads)), *operands


@functools.lru_cache(maxsize=256)
def _function(text: str) -> Callable[[Shortcut], object]:
    return eval(f"lambda m: {text}", {})  # type: ignore[no-any-return]


@functools.lru_cache(maxsize=256)
def _shape(body: ast.expr | None, code: CodeType) -> Shape:
    if body is None:
        raise Opaque
    uses: list[str] = []
    operands: list[ast.expr] = []

    def place(operand: ast.expr, use: str) -> ast.expr:
        uses.append(use)
        operands.append(operand)
        return ast.Name(f"{{{len(uses) - 1}}}", ast.Load())

    def split(node: ast.expr, use: str) -> ast.expr:
        if read := _read_by(node):
            if isinstance(node, ast.Call):
                place(node.func, LEN)  # the model may have a `len` of its own
            return place(*read)
        if isinstance(node, ast.BoolOp) and use == TRUTH:
            return ast.BoolOp(node.op, [split(value, TRUTH) for value in node.values])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return ast.UnaryOp(node.op, split(node.operand, TRUTH))
        if not any(map(_read_by, ast.walk(node))):
            return place(node, use)
        if isinstance(node, ast.BinOp):
            return ast.BinOp(split(node.left, VALUE), node.op, split(node.right, VALUE))
        if isinstance(node, ast.Compare):
            left, *others = (split(side, VALUE) for side in (node.left, *node.comparators))
            return ast.Compare(left, node.ops, others)
        return place(node, use)

    text = ast.unparse(split(body, TRUTH))
    function: Any = ast.parse(f"lambda {', '.join(code.co_varnames)}: ()", mode="eval").body
    function.body.elts = operands
    return Shape(text, tuple(uses), function)


def _read_by(node: ast.AST) -> tuple[ast.expr, str] | None:
    """If this looks like the reading of a part: that part, and the way in which it is used."""
    match node:
        case ast.Attribute(owner, name) if name in _READS:
            return owner, name
        case ast.Call(ast.Name("len"), [owner], []):
            return owner, LENGTH
    return None
