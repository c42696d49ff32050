"""A quicker form of a simple condition that always reads the same objects.

`at.queue and not s.down[at.number]` becomes `m[1]._value and not m[2][m[3]]`, where `m` holds the
member's own `at.queue`, `s.down` and `at.number`. Those operands are read once, in the name of a
stand-in for the C activity. If that ever wakes, the activity goes back to its twin.
"""

import ast
import contextlib
import functools
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from ..._parts.queue import Queue
from ..rules import Rule
from .classes import IMMUTABLE
from .simple import SLOTS, expression_of
from .sleepers import CROWD, CROWDS, EVERYTHING, Shortcut
from .tracer import Tracer
from .twin import Memo, Opaque


class Read(NamedTuple):
    """An attribute, an item or the length of an operand, or else the operand itself."""

    kind: str  # "attribute", "item", "length" or "itself"
    first: int  # the place of its first operand
    name: str
    tested: bool  # whether only its truth matters


class Shape(NamedTuple):
    text: str  # of the expression, with a gap for each read
    reads: list[Read]
    operands: ast.Lambda  # gives them all


class Shortcuts:
    """Finds them for the C activities that have many members."""

    def __init__(self, tracer: Tracer, rules: list[Rule], unsteady: set[int]) -> None:
        self.tracer = tracer
        many = [id(rule.declared) for rule in rules if rule.position == CROWD]
        self.stand_ins = dict(zip(many, range(EVERYTHING - 1, CROWDS, -1), strict=False))
        self.unsteady = unsteady
        self.shapes: dict[int, Shape] = {}

    def find(self, rule: Rule) -> Shortcut | None:
        """For the rule that is the present reader."""
        stand_in = self.stand_ins.get(id(rule.declared))
        if stand_in is None or stand_in in self.unsteady:
            return None
        self.stand_in, tracer = stand_in, self.tracer
        # Every read is made, even one that the condition would not have got as far as.
        tracer.speculating = True
        try:
            with np.errstate(all="raise"):
                return self._build(rule.declared.when, rule.subject)
        except Exception:
            self.unsteady.add(stand_in)
            return None
        finally:
            tracer.speculating = False

    def _build(self, when: Any, member: Any) -> Shortcut:
        if self.stand_in not in self.shapes:
            self.shapes[self.stand_in] = _shape(expression_of(when, 2), when.__code__)
        shape = self.shapes[self.stand_in]
        with self._relying():
            twin, memo, _ = self.tracer.twin(when, shape.operands, tested=False)
            m = [None, *twin(memo, self.tracer.inputs.clock.state, member)]
        if self.tracer.made:
            raise Opaque  # an operand that is made anew each time would go stale
        texts = [self._text(read, m) for read in shape.reads]
        return _function(shape.text.format(*texts)), *m[1:]

    def _text(self, read: Read, m: list[Any]) -> str:
        """Subscribe the rule to what may change, and say how to read it."""
        at, memo = read.first, [None, None]
        owner, value = m[at], self._perform(read, m, memo)
        if memo[0] is not None and type(value) in IMMUTABLE:
            slot = SLOTS.get((type(owner), read.name))
            if slot is not None:
                return f"m[{at}].{slot}"
            if read.kind == "length":
                return f"len(m[{at}])"
            text = f"m[{at}][m[{at + 1}]]" if read.kind == "item" else f"m[{at}].{read.name}"
            return f"(x if type(x := {text}) in IMMUTABLE else give_up())"
        with self._relying():
            m[at] = value = self._perform(read, m, memo)
        if type(value) in IMMUTABLE:
            return f"m[{at}]"
        if type(value) is Queue and read.tested and self.tracer.part(value).lasting:
            return f"m[{at}]._value"
        raise Opaque

    def _perform(self, read: Read, m: list[Any], memo: Memo) -> Any:
        """The tracer marks the memo if the subscription lasts."""
        tracer, owner = self.tracer, m[read.first]
        if read.kind == "attribute":
            return tracer.attribute(read.name)(owner, memo, 0)
        if read.kind == "item":
            return tracer.item(owner, m[read.first + 1], memo, 0)
        if read.kind == "length":
            if m[read.first + 1] is not len:
                raise Opaque
            return tracer.length(owner, memo, 0)
        return owner

    @contextlib.contextmanager
    def _relying(self) -> Iterator[None]:
        inputs = self.tracer.inputs
        reader, inputs.reader = inputs.reader, self.stand_in
        try:
            yield
        finally:
            inputs.reader = reader


def _give_up() -> None:
    raise Opaque


@functools.lru_cache(maxsize=256)
def _function(text: str) -> Callable[[Shortcut], object]:
    helpers = {"IMMUTABLE": IMMUTABLE, "give_up": _give_up}
    return eval(f"lambda m: {text}", helpers)  # type: ignore[no-any-return]


@functools.lru_cache(maxsize=256)
def _shape(body: ast.expr | None, code: CodeType) -> Shape:
    if body is None:
        raise Opaque
    reads: list[Read] = []
    function: Any = ast.parse(f"lambda {', '.join(code.co_varnames)}: ()", mode="eval").body
    operands: list[ast.expr] = function.body.elts

    def split(node: ast.expr, tested: bool) -> ast.expr:
        def gap(kind: str, name: str, *its: ast.expr) -> ast.expr:
            if any(isinstance(part, ast.Pow | ast.LShift) for x in its for part in ast.walk(x)):
                raise Opaque  # it might take ages, where the condition would not have got so far
            reads.append(Read(kind, len(operands) + 1, name, tested))
            operands.extend(its)
            return ast.Name(f"{{{len(reads) - 1}}}", ast.Load())

        match node:
            case ast.BoolOp(op, values):
                return ast.BoolOp(op, [split(value, tested) for value in values])
            case ast.UnaryOp(op, operand):
                return ast.UnaryOp(op, split(operand, isinstance(op, ast.Not)))
            case ast.BinOp(left, op, right):
                return ast.BinOp(split(left, False), op, split(right, False))
            case ast.Compare(left, ops, others):
                return ast.Compare(split(left, False), ops, [split(x, False) for x in others])
            case ast.Attribute(owner, name):
                return gap("attribute", name, owner)
            case ast.Subscript(owner, key) if not isinstance(key, ast.Tuple):
                return gap("item", "", owner, key)
            case ast.Call(ast.Name("len"), [owner], []):
                return gap("length", "length", owner, node.func)
        return gap("itself", "", node)

    return Shape(ast.unparse(split(body, True)), reads, function)
