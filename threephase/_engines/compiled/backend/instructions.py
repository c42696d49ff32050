"""The machine instructions that translated code calls, as LLVM IR.

A name carries its fixed operands, as in `load__f__24`. A function takes the machine and then its
arguments, and gives its result and whether it failed. One that fails records why, and each of its
callers fails in turn unless it has a handler.
"""

from collections.abc import Container
from typing import Any

from ..layout import BOXED, FLOAT_TAG, LARGEST_BOXED, OFFSETS, TAGGED, TAGGED_MASK, WHOLE_TAG
from .assembly import BIT, REAL, TYPES, UNLIKELY, UNPREDICTABLE, WORD, ZERO, Value, Writer, word
from .source import c_symbol

MACHINE = Value(WORD, "%machine")
_FALSE = Value(BIT, "false")

# For each of NumPy's types: LLVM's, and the casts to a word or a double and back.
_ELEMENTS = {
    **{f"int{bits}": (f"i{bits}", "sext", "trunc") for bits in (8, 16, 32)},
    **{f"uint{bits}": (f"i{bits}", "zext", "trunc") for bits in (8, 16, 32)},
    "bool": ("i8", "zext", "zext"),
    "int64": (WORD, "bitcast", "bitcast"),
    "float32": ("float", "fpext", "fptrunc"),
    "float64": (REAL, "bitcast", "bitcast"),
}


def outcome(result: str) -> str:
    """The type that a function returns."""
    return f"{{{result}, i1}}"


class Emitter:
    """Each method after `finish` is an instruction, given its fixed operands and its arguments."""

    def __init__(self, writer: Writer, result: str, inlined: Container[str]) -> None:
        self.w = writer
        self.handler = ""  # the block that a failure goes on to, if it is not to return
        self._result = result
        self._inlined = inlined
        self._exits: dict[str, tuple[str, str]] = {}  # by block: the result, and whether it failed
        self._failures: dict[tuple[str, str, str], str] = {}

    def emit(self, name: str, signature: str, args: list[Value]) -> Value:
        instruction, *fixed = name.split("__")
        if instruction in ("c", "llvm", "call"):
            fixed.insert(0, signature)
        return getattr(self, instruction)(*fixed, *args) or ZERO

    def succeed(self, value: Value) -> None:
        self._leave(self.w.convert(value, self._result), "false")

    def finish(self) -> None:
        w = self.w
        self.succeed(ZERO)
        for (reason, line, handler), block in self._failures.items():
            w.end_block("unreachable", block)
            if reason != "0":
                self.set("reason", word(int(reason)))
            if line != "0":  # the innermost line of the user's stays
                earlier = self.get("line")
                self.set("line", w.select(w.convert(earlier, BIT), earlier, word(int(line))))
            if handler:
                w.jump(handler)
            else:
                self._leave(Value(self._result, "poison"), "true")
        # Were each exit to make its own pair, an inlined call could not be told to have succeeded.
        w.end_block("unreachable", "exit")
        value = w.phi(self._result, {block: its for block, (its, _) in self._exits.items()})
        failed = w.phi(BIT, {block: its for block, (_, its) in self._exits.items()})
        kind = outcome(self._result)
        pair = w.let(kind, f"insertvalue {kind} poison, {value}, 0")
        w.lines.append(f"ret {w.let(kind, f'insertvalue {pair}, {failed}, 1')}")

    def load(self, kind: str, offset: str, region: str, base: Value) -> Value:
        return self.w.load(TYPES[kind], self.w.pointer(base, int(offset)), region)

    def store(self, kind: str, offset: str, region: str, base: Value, value: Value) -> None:
        self.w.store(self.w.pointer(base, int(offset)), value, region)

    def get(self, register: str) -> Value:
        return self.w.load(WORD, self.w.pointer(MACHINE, OFFSETS[register]), register)

    def set(self, register: str, value: Value) -> None:
        self.w.store(self.w.pointer(MACHINE, OFFSETS[register]), value, register)

    def item(self, kind: str, address: Value) -> Value:
        return self.w.load(TYPES[kind], self.w.pointer(address), "item")

    def set_item(self, kind: str, address: Value, value: Value) -> None:
        self.w.store(self.w.pointer(address), value, "item")

    def element(self, dtype: str, address: Value) -> Value:
        # All types share one region, since views of different types may share a buffer.
        kind, widen, _ = _ELEMENTS[dtype]
        value = self.w.load(kind, self.w.pointer(address), "element", align=1)
        if dtype == "bool":
            value = self.w.convert(value, BIT)
        return self.w.cast(widen, value, REAL if dtype.startswith("float") else WORD)

    def set_element(self, dtype: str, address: Value, value: Value) -> None:
        kind, _, narrow = _ELEMENTS[dtype]
        if dtype == "bool":
            value = self.w.convert(value, BIT)
        self.w.store(self.w.pointer(address), self.w.cast(narrow, value, kind), "element", align=1)

    def peek(self, *operands: Any) -> Value:
        *region, address = operands
        return self.w.load(WORD, self.w.pointer(address), *region)

    def poke(self, *operands: Any) -> None:
        *region, address, value = operands
        self.w.store(self.w.pointer(address), value, *region)

    def move(self, target: Value, source: Value, length: Value) -> None:
        ends = map(self.w.pointer, (target, source))
        self.w.external("llvm.memmove.p0.p0.i64", "void", *ends, length, _FALSE)

    def prefetch(self, address: Value) -> None:
        to_read, to_keep, as_data = (Value("i32", hint) for hint in ("0", "3", "1"))
        pointer = self.w.pointer(address)
        self.w.external("llvm.prefetch.p0", "void", pointer, to_read, to_keep, as_data)

    def check(self, reason: str, line: str, holds: Value) -> None:
        self._fail_if(self.w.compare("eq", holds, ZERO), reason, line)

    def checked(self, operation: str, reason: str, line: str, a: Value, b: Value) -> Value:
        pair = self.w.external(f"llvm.s{operation}.with.overflow.i64", outcome(WORD), a, b)
        return self._unpack(pair, WORD, reason, line)

    def call(self, signature: str, name: str, line: str, *args: Value) -> Value:
        result, given = TYPES[signature[0]], ", ".join(map(str, (MACHINE, *args)))
        kind, hint = outcome(result), " alwaysinline" if name in self._inlined else ""
        pair = self.w.let(kind, f"call fastcc {kind} @{name}({given}){hint}")
        return self._unpack(pair, result, "0", line)

    def label(self, name: str) -> None:
        self.w.jump(f"label.{name}", f"label.{name}")

    def goto(self, name: str) -> None:
        self.w.jump(f"label.{name}")

    def uncatch(self) -> None:
        self.handler = ""

    def c(self, signature: str, name: str, *args: Value) -> Value:
        return self.w.external(c_symbol(name, signature), TYPES[signature[0]], *args)

    def llvm(self, signature: str, name: str, *args: Value) -> Value:
        return self.w.external(f"llvm.{name}.f64", REAL, *args)

    def before(self, a: Value, b: Value, c: Value, d: Value) -> Value:
        w = self.w

        def pair(high: Value, low: Value) -> Value:
            shifted = w.binary("shl", w.cast("zext", high, "i128"), word(64))
            return w.binary("or", shifted, w.cast("zext", low, "i128"))

        return w.compare("ult", pair(a, b), pair(c, d))

    def pick(self, test: Value, a: Value, b: Value) -> Value:
        return self.w.select(self.w.convert(test, BIT), a, b, UNPREDICTABLE)

    def lowest_bit(self, bits: Value) -> Value:
        return self.w.external("llvm.cttz.i64", WORD, bits, _FALSE)

    def wrapping_product(self, a: Value, b: Value) -> Value:
        return self.w.binary("mul", a, b)

    def quotient(self, a: Value, b: Value) -> Value:
        return self.w.binary("sdiv", a, b)

    def divide(self, a: Value, b: Value) -> Value:
        return self.w.binary("fdiv", a, b)

    def negate(self, x: Value) -> Value:
        return self.w.let(REAL, f"fneg {x}")

    def bits(self, x: Value) -> Value:
        return self.w.cast("bitcast", x, WORD)

    def from_bits(self, bits: Value) -> Value:
        return self.w.cast("bitcast", bits, REAL)

    def truncate(self, x: Value) -> Value:
        return self.w.cast("fptosi", x, WORD)

    def to_float(self, whole: Value) -> Value:
        return self.w.cast("sitofp", whole, REAL)

    def to_single(self, x: Value) -> Value:
        return self.w.cast("fpext", self.w.cast("fptrunc", x, "float"), REAL)

    def unbox(self, x: Value) -> Value:
        untagged = self.w.binary("and", self.bits(x), word(2**63 - 1 - WHOLE_TAG))
        return self.w.binary("sub", untagged, word(BOXED["int"]))

    def is_boxed(self, x: Value) -> Value:
        above_least = self.w.binary("add", self.unbox(x), word(LARGEST_BOXED))
        return self.w.compare("ule", above_least, word(2 * LARGEST_BOXED))

    def real(self, x: Value) -> Value:
        """The float that a mixed number equals. A branch lets sums go on without waiting for it."""
        w = self.w
        before, within, after = w.block, w.fresh(), w.fresh()
        w.branch(w.compare("uno", x, x), within, after)
        unboxed = w.select(self.is_boxed(x), self.to_float(self.unbox(x)), x)
        w.jump(after, after)
        return w.phi(REAL, {before: x.text, within: unboxed.text})

    def is_tagged(self, x: Value) -> Value:
        """Of a float."""
        shifted = self.w.binary("sub", self.bits(x), word(TAGGED))
        return self.w.compare("eq", self.w.binary("and", shifted, word(TAGGED_MASK)), ZERO)

    def untag(self, x: Value) -> Value:
        return self.w.select(self.is_tagged(x), self._flipped(x), x)

    def tag_float(self, x: Value, numpy: Value) -> Value:
        tagged = self._flipped(x)
        wanted = self.w.binary("and", self.w.cast("trunc", numpy, BIT), self.is_tagged(tagged))
        return self.w.select(wanted, tagged, x)

    def tag_whole(self, x: Value, numpy: Value) -> Value:
        tag = self.w.binary("mul", numpy, word(WHOLE_TAG))
        return self.from_bits(self.w.binary("or", self.bits(x), tag))

    def tag_either(self, x: Value, numpy: Value) -> Value:
        return self.w.select(self.is_boxed(x), self.tag_whole(x, numpy), self.tag_float(x, numpy))

    def _flipped(self, x: Value) -> Value:
        return self.from_bits(self.w.binary("xor", self.bits(x), word(FLOAT_TAG)))

    def _leave(self, value: Value, failed: str) -> None:
        self._exits[self.w.block] = value.text, failed
        self.w.jump("exit")

    def _unpack(self, pair: Value, kind: str, reason: str, line: str) -> Value:
        self._fail_if(self.w.let(BIT, f"extractvalue {pair}, 1"), reason, line)
        return self.w.let(kind, f"extractvalue {pair}, 0")

    def _fail_if(self, failed: Value, reason: str, line: str) -> None:
        w = self.w
        block = self._failures.setdefault((reason, line, self.handler), w.fresh())
        onward = w.fresh()
        w.end_block(f"br {failed}, label %{block}, label %{onward}{UNLIKELY}", onward)
