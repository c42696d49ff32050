"""The places in a model's code at which native code has Python do something."""

import ast
from collections.abc import Callable
from typing import Any, NamedTuple

from .analysis.kinds import Type
from .refusal import Line

ENDED = object()  # what an iterator gives when it has no more


Place = tuple[Any, ...]


def place_of(node: ast.AST) -> Place:
    """Tells it from the rest of its function, in any process."""
    names = ("lineno", "col_offset", "end_lineno", "end_col_offset")
    return type(node).__name__, *(getattr(node, name, 0) for name in names)


class Site(NamedTuple):
    function: Any
    subject: Place | None  # of the expression that gives what is operated on, if a replay needs it
    # "operation", "call", "method", "iter", "element", "text", "value", "unlogged" or "hidden"
    role: str
    element: Any  # the class of the array's elements, which the journal holds as themselves
    line: Line | None
    work: str  # "text", "report", "numbers" or "objects", by which advice is chosen


class Question(NamedTuple):
    """A function of one native value, which Python reads out of native memory."""

    function: Callable[[Any], Any] | None  # None gives the copy itself
    subject: Type
    answer: Type
