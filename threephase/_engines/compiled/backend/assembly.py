"""Writes the text of LLVM IR. `llvmlite.ir` would take longer than optimising does."""

import struct
from typing import NamedTuple

WORD, REAL, BIT = "i64", "double", "i1"
TYPES = {"i": WORD, "f": REAL}

UNLIKELY = ", !prof !0"
UNPREDICTABLE = ", !unpredictable !1"
_METADATA = '!0 = !{!"branch_weights", i32 1, i32 100000}', "!1 = !{}", '!2 = !{!"threephase"}'


class Value(NamedTuple):
    type: str
    text: str

    def __str__(self) -> str:
        return f"{self.type} {self.text}"


def word(number: int) -> Value:
    return Value(WORD, str((number + 2**63) % 2**64 - 2**63))


def real(number: float) -> Value:
    return Value(REAL, "0x" + struct.pack(">d", number).hex())


ZERO = word(0)


class Module:
    """What the functions of a program share."""

    def __init__(self) -> None:
        self.declarations: dict[str, str] = {}
        self._regions: dict[str, int] = {}

    def tag(self, region: str) -> str:
        """Tells the optimiser that words of different regions never overlap."""
        if not region:
            return ""
        number = self._regions.setdefault(region, len(_METADATA) + 2 * len(self._regions))
        return f", !tbaa !{number}"

    def text(self, definitions: list[str]) -> str:
        lines = [*definitions, *self.declarations.values(), *_METADATA]
        for region, number in self._regions.items():
            lines.append(f"!{number} = !{{!{number + 1}, !{number + 1}, i64 0}}")
            lines.append(f'!{number + 1} = !{{!"{region}", !2, i64 0}}')
        return "\n".join(lines)


class Writer:
    """The body of one function. There is always an open block, though nothing may lead to it."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.lines: list[str] = []
        self.block = "entry"
        self._count = 0

    def fresh(self) -> str:
        self._count += 1
        return f"n{self._count}"

    def let(self, kind: str, operation: str) -> Value:
        name = "%" + self.fresh()
        self.lines.append(f"{name} = {operation}")
        return Value(kind, name)

    def end_block(self, terminator: str, following: str = "") -> None:
        self.block = following or self.fresh()
        self.lines.append(f"{terminator}\n{self.block}:")

    def jump(self, target: str, following: str = "") -> None:
        self.end_block(f"br label %{target}", following)

    def branch(self, test: Value, then: str, otherwise: str) -> None:
        self.end_block(f"br {test}, label %{then}, label %{otherwise}", then)

    def binary(self, operation: str, a: Value, b: Value) -> Value:
        return self.let(a.type, f"{operation} {a}, {b.text}")

    def compare(self, relation: str, a: Value, b: Value) -> Value:
        return self.let(BIT, f"{'fcmp' if a.type == REAL else 'icmp'} {relation} {a}, {b.text}")

    def cast(self, operation: str, value: Value, kind: str) -> Value:
        return self.let(kind, f"{operation} {value} to {kind}")

    def select(self, test: Value, a: Value, b: Value, note: str = "") -> Value:
        return self.let(a.type, f"select {test}, {a}, {b}{note}")

    def phi(self, kind: str, by_block: dict[str, str]) -> Value:
        choices = ", ".join(f"[{text}, %{block}]" for block, text in by_block.items())
        return self.let(kind, f"phi {kind} {choices}")

    def convert(self, value: Value, kind: str) -> Value:
        """As Python does unasked: a number to its truth, a bool to an int, an int to a float."""
        if value.type == kind:
            return value
        if kind == BIT:
            if value.type == REAL:
                return self.compare("une", value, real(0.0))
            return self.compare("ne", value, Value(value.type, "0"))
        if value.type == REAL:
            raise TypeError("a float is used as a word")
        if value.type == BIT:
            return self.cast("zext" if kind == WORD else "uitofp", value, kind)
        return self.cast("sitofp", value, kind)

    def pointer(self, address: Value, offset: int = 0) -> Value:
        pointer = self.cast("inttoptr", address, "ptr")
        return self.let("ptr", f"getelementptr i8, {pointer}, i64 {offset}") if offset else pointer

    def load(self, kind: str, pointer: Value, region: str = "", align: int = 8) -> Value:
        return self.let(kind, f"load {kind}, {pointer}, align {align}{self.module.tag(region)}")

    def store(self, pointer: Value, value: Value, region: str = "", align: int = 8) -> None:
        self.lines.append(f"store {value}, {pointer}, align {align}{self.module.tag(region)}")

    def external(self, name: str, result: str, *args: Value) -> Value:
        parameters = ", ".join(arg.type for arg in args)
        self.module.declarations[name] = f"declare {result} @{name}({parameters}) nounwind"
        call = f"call {result} @{name}({', '.join(map(str, args))})"
        if result != "void":
            return self.let(result, call)
        self.lines.append(call)
        return ZERO
