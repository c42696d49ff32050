"""The places in a model's code at which native code has Python do something."""

import ast
from typing import Any, NamedTuple

from .refusal import Line

ENDED = object()  # what an iterator gives when it has no more


class Site(NamedTuple):
    function: Any
    subject: ast.AST | None  # the expression that gives what is operated on, if a replay needs it
    # "operation", "call", "method", "iter", "element", "text", "value", "unlogged" or "hidden"
    role: str
    element: Any  # the class of the array's elements, which the journal holds as themselves
    line: Line | None
    work: str  # "text", "report", "numbers" or "objects", by which advice is chosen
