"""One function being translated: its variables, and the lines written so far."""

from __future__ import annotations

import ast
import contextlib
from collections.abc import Callable, Hashable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from ..analysis import families
from ..analysis.kinds import BOOL, FLOAT, INT, NONE, STATIC, Shape, Type
from ..refusal import Line
from ..rewriting import class_of

if TYPE_CHECKING:
    from ..program import Program
    from .exceptions import Caught, Guard
    from .flow import Join, Loop
    from .liveness import Liveness

UNKNOWN: Any = object()
RUNTIME = __package__.rpartition(".")[0] + ".runtime."


class Value(NamedTuple):
    """The result of an expression.

    `code` is a variable or a literal. It is empty for a constant that has not been loaded yet,
    and for a tuple that is so far only its `items`.
    """

    type: Type
    code: str = ""
    const: Any = UNKNOWN
    items: tuple[Value, ...] | None = None
    bound: str = ""  # for a variable that may be unassigned, the flag that says
    truth: bool | None = None  # if it has just been tested
    node: ast.AST | None = None  # what gave it, if Python may have to work on it or make it


NOTHING = Value(NONE, "0", None)
TRUE = Value(BOOL, "1", True)
FALSE = Value(BOOL, "0", False)


def literal(number: float) -> Value:
    if isinstance(number, bool):
        return TRUE if number else FALSE
    text = repr(number).replace("inf", "1e999").replace("nan", "(1e999 - 1e999)")
    kind = INT if isinstance(number, int) else FLOAT
    return Value(kind, f"({text})" if text.startswith("-") else text, number)


def static(thing: Any) -> Value:
    return Value(STATIC, const=thing)


class Unreachable(Exception):
    """Control never gets past the last line written."""


class Mode(NamedTuple):
    reading: bool = False  # within a condition or an output
    noting: bool = False  # and what it reads is to wake it
    lenient: bool = False  # within the library, whose own tidying is no change
    unordered: bool = False  # within a loop over a set, whose order must leave no trace
    piece: str = ""  # within one that may stay in Python: "start", "measure" or "outputs"


class Block(NamedTuple):
    header: str
    lines: list[Any]


class Frame:
    def __init__(self, program: Program, function: Any, key: Hashable, mode: Mode) -> None:
        self.program = program
        self.world = program.world
        self.key = key
        self.mode = mode
        self.enter(function)
        self.lines: list[Any] = []  # strings, blocks, and lists to be filled in later
        self.env: dict[str, Value] = {}
        self.scope: dict[str, str] = {}  # each local name's key in `env`
        self.loops: list[Loop] = []
        self.returns: Join
        self.liveness: Liveness
        self.node: ast.AST = ast.Pass(lineno=function.__code__.co_firstlineno)
        self.discarded: ast.AST | None = None  # a call whose result nobody wants
        self.guards: list[Guard] = []
        self.handling: Caught | None = None
        self.yields: Callable[[Value], None] | None = None
        self.inlined = 0  # how many functions are being written out within this one
        self.given: dict[ast.AST, Value | None] = {}  # the fields of text that was put off
        self.writes = 0  # the places so far at which anything may have changed
        # For text that was put off here: its fields, and the writes and the loops before it.
        self.put_off: dict[ast.AST, tuple[object, int, list[Loop]]] = {}
        self.in_report = False  # within a call that only prints or logs
        self.callees: dict[int, ast.AST] = {}  # the expression that last named each function
        self.latest = ""  # the variable that has the result of Python's last call
        self.sites: dict[ast.AST, int] = {}
        self.instructions: dict[str, str] = {}
        self.count = 0

    def enter(self, function: Any) -> None:
        """The code that comes next is written in `function`."""
        self.function = function
        self.trusted = families.in_library(function)
        # The runtime's arithmetic is on addresses and sizes, and is not checked.
        self.raw = self.trusted and function.__module__.startswith(RUNTIME)

    def attribute_name(self, node: ast.Attribute) -> str:
        """Within a class, Python renames an attribute that begins with two underscores."""
        if not node.attr.startswith("__") or node.attr.endswith("__"):
            return node.attr
        owner = class_of(self.function)
        return f"_{owner.lstrip('_')}{node.attr}" if owner else node.attr

    def emit(self, line: str) -> None:
        self.lines.append(line)

    def hole(self) -> list[Any]:
        self.lines.append([])
        return self.lines[-1]  # type: ignore[no-any-return]

    @contextlib.contextmanager
    def into(self, lines: list[Any]) -> Iterator[None]:
        """Write into `lines`, which may end unreachably."""
        outer, self.lines = self.lines, lines
        try:
            with contextlib.suppress(Unreachable):
                yield
        finally:
            self.lines = outer

    def block(self, header: str) -> contextlib.AbstractContextManager[None]:
        self.lines.append(Block(header, []))
        return self.into(self.lines[-1].lines)

    def fresh(self) -> str:
        self.count += 1
        return f"t{self.count}"

    def temp(self, expression: str, kind: Type = INT) -> Value:
        name = self.fresh()
        self.emit(f"{name} = {expression}")
        return Value(kind, name)

    def op(self, name: str, signature: str, *args: str) -> str:
        """An expression that calls an instruction."""
        self.instructions[name] = signature
        return f"{name}({', '.join(args)})"

    def where(self) -> Line | None:
        if self.trusted:
            return None
        code = self.function.__code__
        return Line(code.co_filename, getattr(self.node, "lineno", 0), code.co_name)

    def blame(self, reason: str) -> str:
        """The operands that make a failing instruction say why and where."""
        return f"{self.program.reason_number(reason)}__{self.line()}"

    def line(self) -> int:
        where = self.where()
        return self.program.lines.number(where) if where else 0

    def check(self, holds: str, reason: str) -> None:
        self.emit(self.op(f"check__{self.blame(reason)}", "ii", holds))

    def give_up(self, reason: str, raising: type | None = None) -> NoReturn:
        """Hand this instant to Python, which raises its own error if this is a mistake."""
        if raising is not None:
            self.program.raising[reason] = raising
        self.check("0", reason)
        self.emit("return 0")
        raise Unreachable

    def again_with(self, fact: Hashable) -> NoReturn:
        """Nothing more can be written here until the next round, which knows this."""
        self.world.facts.set(fact)
        self.world.rounds.tell({self.world.rounds.reader})
        self.give_up("it could not be translated")

    def site(self) -> Hashable:
        """Names this point of the code, the same in every round."""
        self.sites[self.node] = count = self.sites.get(self.node, 0) + 1
        return self.key, self.node, count

    def new_shape(self, cls: type, form: str, family: Hashable = None, **first: Any) -> Shape:
        """The shape of objects made here. `first` sets attributes of one that is new."""
        site, family = self.site(), family or cls
        new = self.world.is_new(family, site)
        shape = self.world.shape(cls, form, family, site)
        shape.made = True
        if new:
            own = self.raw or not self.mode.lenient
            local = self.mode.reading and own and families.is_generic(cls)
            vars(shape).update(first, local=local)
        return shape
