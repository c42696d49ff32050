"""Making strings, and putting that off where nobody may want them."""

from __future__ import annotations

import ast
import enum
import inspect
import re
from collections.abc import Iterator
from typing import Any

from ..analysis import families
from ..analysis.kinds import Type
from ..runtime import sequences
from . import attributes, calls, expressions, generic, iteration, values
from .frame import NOTHING, Frame, Value, literal
from .purity import Lending
from .registry import special


class Template:
    """Text that has not been made yet: a tuple of the values that go into it."""


def is_text(value: Value) -> bool:
    shape = values.shape_of(value)
    return shape is not None and shape.cls is str


def _writes_itself(f: Frame, value: Value) -> bool:
    """Whether it is an entity whose own __str__ decides its text."""
    shapes = [] if value.type.optional else value.type.shapes
    return bool(shapes) and all(
        not families.is_frozen_in(shape.cls)
        and inspect.isfunction(attributes.lookup(f, shape.cls, "__str__"))
        and not attributes.defines(shape, "__format__")
        for shape in shapes
    )


def _by_python(f: Frame, function: Any, *operands: Value) -> Value:
    subject = operands[0] if operands[0].type.is_python else None
    return generic.operate(
        f,
        function,
        *operands,
        lending=Lending.ALL,
        harmless=True,
        gives=str,
        subject=subject,
        role="text",
    )


@special(str)
def to_text(f: Frame, value: Value, /) -> Value:
    if _writes_itself(f, value):
        return attributes.call_method(f, value, "__str__")
    if value.type.numbers == {"int"} and not value.type.optional:
        return calls.call_function(f, sequences.digits, values.integer(f, value))
    return value if is_text(value) and not value.type.optional else _by_python(f, str, value)


def formatted(f: Frame, value: Value, conversion: int, specification: Value | None) -> Value:
    """One field of an f-string."""
    if conversion == ord("s"):
        value = to_text(f, value)
    elif conversion >= 0:
        value = _by_python(f, repr if conversion == ord("r") else ascii, value)
    if specification is not None:
        padded = type(specification.const) is str and re.fullmatch(
            r"(0?)([0-9]{1,2})d?", specification.const
        )
        if padded and value.type.numbers == {"int"} and not value.type.optional:
            width, zeros = literal(int(padded[2])), literal(bool(padded[1]))
            return calls.call_function(f, sequences.digits, values.integer(f, value), width, zeros)
        return _by_python(f, format, value, specification)
    native = is_text(value) or value.type.numbers == {"int"} or _writes_itself(f, value)
    return to_text(f, value) if native else _by_python(f, format, value)


def _makes_text(f: Frame, node: ast.expr) -> bool:
    match node:
        case ast.JoinedStr() | ast.Constant(value=str()):
            return True
        case ast.BinOp(op=ast.Add()):
            return _makes_text(f, node.left) or _makes_text(f, node.right)
        case ast.BinOp(op=ast.Mod(), left=text) | ast.Call(ast.Attribute(text, "format" | "join")):
            return _makes_text(f, text)
        case ast.Call(func=ast.Name(id=name)):
            return name not in f.scope and expressions.outer_name(f.function, name) in (str, repr)
    return False


def _fields(f: Frame, node: ast.expr) -> Iterator[ast.expr]:
    """The expressions whose values go into the text that `node` makes."""
    inner: list[Any]
    match node:
        case ast.Constant():
            inner = []
        case ast.FormattedValue():
            inner = [node.value, node.format_spec]
        case ast.JoinedStr():
            inner = node.values
        case ast.BinOp(op=ast.Mod(), right=ast.Tuple()) if _makes_text(f, node):
            inner = [node.left, *node.right.elts]  # type: ignore[attr-defined]
        case ast.BinOp() if _makes_text(f, node):
            inner = [node.left, node.right]
        case ast.Call() if _makes_text(f, node):
            callee = node.func.value if isinstance(node.func, ast.Attribute) else node.func
            inner = [callee, *node.args, *(keyword.value for keyword in node.keywords)]
        case _:
            yield node
            return
    for part in filter(None, inner):
        yield from _fields(f, part.value if isinstance(part, ast.Starred) else part)


def put_off(f: Frame, node: ast.expr) -> Value:
    """The value of an argument or a variable. If it is text, that is made when it is used."""
    if isinstance(node, ast.Name) and node.id in f.scope and not f.given:
        value = expressions.variable(f, node.id)
        if _is_template(value.type):
            _check_still_true(f, value)
            return value
    wanted = _makes_text(f, node) and not isinstance(node, ast.Constant)
    if not wanted or f.trusted or f.given or f.world.facts.has(("at once", node)):
        return expressions.evaluate(f, node)
    fields, writes = list(_fields(f, node)), f.writes
    items = [iteration.concrete(f, expressions.evaluate(f, field)) for field in fields]
    if any(item.type.kind in ("static", "truth") for item in items):
        f.world.facts.set(("at once", node))
    shape = f.new_shape(Template, "tuple", (node, f.function, *fields), length=len(items))
    if not all(_is_fixed(item.type) for item in items):
        f.world.facts.set(("changeable", node))
    f.world.facts.set("templates")
    template = Value(shape.type, items=tuple(items))
    f.put_off[node] = template.items, writes, list(f.loops)
    return template


def _is_fixed(kind: Type) -> bool:
    fixed = (shape.cls is str or issubclass(shape.cls, enum.Enum) for shape in kind.shapes)
    return not kind.is_python and all(fixed)


def _is_template(kind: Type) -> bool:
    return kind.kind == "object" and any(shape.cls is Template for shape in kind.members)


def _check_still_true(f: Frame, text: Value) -> None:
    """Text about something that may have changed since has to be made at once."""
    for shape in text.type.shapes:
        node: Any = shape.family[0] if shape.cls is Template else None  # type: ignore[index]
        fields, writes, loops = f.put_off.get(node, ((), 0, []))
        if fields is not text.items:  # it was passed in, or has come by several paths
            writes, loops = 0, []
        if (f.writes > writes or f.loops != loops) and f.world.facts.has(("changeable", node)):
            f.world.facts.set(("at once", node))


def forced(f: Frame, value: Value) -> Value:
    """`value`, with any text that was put off in it."""
    if value.type.kind != "object":
        return value
    shape = values.shape_of(value)
    if shape and shape.cls is tuple and shape.length and f.world.facts.has("templates"):
        kinds = [x.type for x in value.items or ()] or [x.type for x in shape.every_slot.values()]
        if any(map(_is_template, kinds)):  # as *args may be
            return values.tuple_of(f, [forced(f, x) for x in iteration.unpack(f, value, None)])
    if not _is_template(value.type):
        return value
    _check_still_true(f, value)
    return values.cases(
        f, value, lambda x: _made(f, x) if _is_template(x.type) else x, lambda: NOTHING
    )


def _made(f: Frame, template: Value) -> Value:
    family: Any = template.type.shapes[0].family
    node, home, *fields = family
    caller, outer = f.function, f.given
    f.given = {node: None} | dict(
        zip(fields, iteration.unpack(f, template, len(fields)), strict=True)
    )
    f.enter(home)
    try:
        return expressions.evaluate(f, node)
    finally:
        f.enter(caller)
        f.given = outer
