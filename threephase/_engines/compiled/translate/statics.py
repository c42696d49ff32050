"""Things that exist only while translating."""

import ast
import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, NoReturn, Protocol

from ..analysis.kinds import Shape
from .frame import Value


class Unkeepable:
    """Something that exists only while translating, and so cannot be stored or passed on."""

    description: str


class Conflict(Unkeepable):
    description = "a variable that holds different things on different paths"


@dataclasses.dataclass
class Bound(Unkeepable):
    owner: Value
    function: Any
    description = "a method without calling it"


@dataclasses.dataclass(frozen=True)
class Closure(Unkeepable):
    """A lambda or a `def` within a function. Its body is written out at each call."""

    parameters: tuple[str, ...]
    body: ast.expr | ast.FunctionDef
    home: Any  # the function in which it is written
    scope: dict[str, str] = dataclasses.field(compare=False)
    description = "a function defined inside an activity"


@dataclasses.dataclass
class Super(Unkeepable):
    owner: Value
    shape: Shape
    after: type
    description = "super()"


class Special(NamedTuple):
    """Translates a call in its own way."""

    translate: Callable[..., Value | None]


class Turn(Protocol):
    def again(self) -> NoReturn: ...
    def finish(self) -> NoReturn: ...


# Writes the code that gets the next item, at the top of a loop.
Cursor = Callable[[Turn], Value]


@dataclasses.dataclass
class Lazy(Unkeepable):
    open: Callable[[], Cursor]
    description: str = "a generator or an iterator"
    reusable: bool = False
    sized: bool = False  # false when empty, as no iterator is
    source: Value | None = None
    open_unordered: Callable[[], Cursor] | None = None  # if it draws on a set


@dataclasses.dataclass
class Unrolled(Unkeepable):
    items: Iterable[Value]
