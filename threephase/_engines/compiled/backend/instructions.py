"""The machine instructions that translated code calls, as LLVM IR.

A name carries its fixed operands, as in `load__f__24`. A function that fails records why and
returns Numba's status for an error, and so does each of its callers.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from ..layout import BOXED, FLOAT_TAG, LARGEST_BOXED, OFFSETS, TAGGED, TAGGED_MASK, WHOLE_TAG

WORD = ir.IntType(64)
REAL = ir.DoubleType()
BYTE = ir.IntType(8)
STATUS = ir.IntType(32)
TYPES = {"i": WORD, "f": REAL}

_UNLIKELY = [1, 100_000]


class Emitter:
    """Each public method is an instruction, given its fixed operands and then its arguments."""

    def __init__(self, builder: Any, function_type: Callable[[str], Any]) -> None:
        self.b = builder
        self._function_type = function_type
        self._failures: dict[tuple[str, str], Any] = {}

    def emit(self, name: str, signature: str, args: list[Any]) -> Any:
        instruction, *fixed = name.split("__")
        if instruction in ("c", "llvm", "call"):
            fixed.insert(0, signature)
        result = getattr(self, instruction)(*fixed, *args)
        if result is None:
            return WORD(0)
        return self.b.zext(result, WORD) if result.type == ir.IntType(1) else result

    def load(self, kind: str, offset: str, region: str, base: Any) -> Any:
        return self._load(base, int(offset), TYPES[kind], region)

    def store(self, kind: str, offset: str, region: str, base: Any, value: Any) -> None:
        self._store(base, int(offset), value, region)

    def get(self, register: str) -> Any:
        return self._load(self._machine, OFFSETS[register], WORD, register)

    def set(self, register: str, value: Any) -> None:
        self._store(self._machine, OFFSETS[register], value, register)

    def item(self, kind: str, address: Any) -> Any:
        return self._load(address, 0, TYPES[kind], "item")

    def set_item(self, kind: str, address: Any, value: Any) -> None:
        self._store(address, 0, value, "item")

    def peek(self, *operands: Any) -> Any:
        *region, address = operands
        return self._load(address, 0, WORD, *region)

    def poke(self, *operands: Any) -> None:
        *region, address, value = operands
        self._store(address, 0, value, *region)

    def move(self, target: Any, source: Any, length: Any) -> None:
        pointer = BYTE.as_pointer()
        memmove = self.b.module.declare_intrinsic("llvm.memmove", [pointer, pointer, WORD])
        ends = [self.b.inttoptr(address, pointer) for address in (target, source)]
        self.b.call(memmove, [*ends, length, ir.IntType(1)(0)])

    def prefetch(self, address: Any) -> None:
        args = [self.b.inttoptr(address, BYTE.as_pointer()), STATUS(0), STATUS(3), STATUS(1)]
        self._external("llvm.prefetch.p0", ir.VoidType(), args)

    def check(self, reason: str, line: str, holds: Any) -> None:
        self._fail_if(self.b.icmp_signed("==", holds, WORD(0)), reason, line)

    def checked(self, operation: str, reason: str, line: str, a: Any, b: Any) -> Any:
        result = getattr(self.b, f"s{operation}_with_overflow")(a, b)
        self._fail_if(self.b.extract_value(result, 1), reason, line)
        return self.b.extract_value(result, 0)

    def call(self, signature: str, name: str, line: str, *args: Any) -> Any:
        b = self.b
        callee = self._declare(name, self._function_type(signature))
        with b.goto_entry_block():
            result = b.alloca(TYPES[signature[0]])
        status = b.call(callee, [result, b.function.args[1], self._machine, *args])
        self._fail_if(b.icmp_signed("!=", status, STATUS(0)), "0", line)
        return b.load(result)

    def c(self, signature: str, name: str, *args: Any) -> Any:
        # Under its own name LLVM would fold the call, and perhaps round differently.
        return self._external(f"threephase_{name}", TYPES[signature[0]], list(args))

    def llvm(self, signature: str, name: str, *args: Any) -> Any:
        return self._external(f"llvm.{name}.f64", REAL, list(args))

    def before(self, a: Any, b: Any, c: Any, d: Any) -> Any:
        wide = ir.IntType(128)

        def pair(high: Any, low: Any) -> Any:
            return self.b.or_(self.b.shl(self.b.zext(high, wide), wide(64)), self.b.zext(low, wide))

        return self.b.icmp_unsigned("<", pair(a, b), pair(c, d))

    def pick(self, test: Any, a: Any, b: Any) -> Any:
        choice = self.b.select(self.b.icmp_signed("!=", test, WORD(0)), a, b)
        choice.set_metadata("unpredictable", self.b.module.add_metadata([]))
        return choice

    def lowest_bit(self, word: Any) -> Any:
        return self.b.cttz(word, ir.IntType(1)(0))

    def wrapping_product(self, a: Any, b: Any) -> Any:
        return self.b.mul(a, b)

    def quotient(self, a: Any, b: Any) -> Any:
        return self.b.sdiv(a, b)

    def divide(self, a: Any, b: Any) -> Any:
        return self.b.fdiv(a, b)

    def negate(self, x: Any) -> Any:
        return self.b.fneg(x)

    def bits(self, x: Any) -> Any:
        return self.b.bitcast(x, WORD)

    def from_bits(self, word: Any) -> Any:
        return self.b.bitcast(word, REAL)

    def truncate(self, x: Any) -> Any:
        return self.b.fptosi(x, WORD)

    def to_float(self, word: Any) -> Any:
        return self.b.sitofp(word, REAL)

    def to_single(self, x: Any) -> Any:
        return self.b.fpext(self.b.fptrunc(x, ir.FloatType()), REAL)

    def unbox(self, x: Any) -> Any:
        return self.b.sub(
            self.b.and_(self.bits(x), WORD(2**63 - 1 - WHOLE_TAG)), WORD(BOXED["int"])
        )

    def is_boxed(self, x: Any) -> Any:
        above_least = self.b.add(self.unbox(x), WORD(LARGEST_BOXED))
        return self.b.icmp_unsigned("<=", above_least, WORD(2 * LARGEST_BOXED))

    def real(self, x: Any) -> Any:
        """The float that a mixed number equals. A branch lets sums go on without waiting for it."""
        b = self.b
        before = b.block
        with b.if_then(b.fcmp_unordered("uno", x, x)):
            unboxed = b.select(self.is_boxed(x), self.to_float(self.unbox(x)), x)
            within = b.block
        result = b.phi(REAL)
        result.add_incoming(x, before)
        result.add_incoming(unboxed, within)
        return result

    def is_tagged(self, x: Any) -> Any:
        """Of a float."""
        outside = self.b.and_(self.b.sub(self.bits(x), WORD(TAGGED)), WORD(TAGGED_MASK))
        return self.b.icmp_unsigned("==", outside, WORD(0))

    def untag(self, x: Any) -> Any:
        return self.b.select(self.is_tagged(x), self._flipped(x, FLOAT_TAG), x)

    def tag_float(self, x: Any, numpy: Any) -> Any:
        tagged = self._flipped(x, FLOAT_TAG)
        wanted = self.b.and_(self.b.trunc(numpy, ir.IntType(1)), self.is_tagged(tagged))
        return self.b.select(wanted, tagged, x)

    def tag_whole(self, x: Any, numpy: Any) -> Any:
        return self.from_bits(self.b.or_(self.bits(x), self.b.mul(numpy, WORD(WHOLE_TAG))))

    def tag_either(self, x: Any, numpy: Any) -> Any:
        return self.b.select(self.is_boxed(x), self.tag_whole(x, numpy), self.tag_float(x, numpy))

    def _flipped(self, x: Any, bit: int) -> Any:
        return self.from_bits(self.b.xor(self.bits(x), WORD(bit)))

    @property
    def _machine(self) -> Any:
        return self.b.function.args[2]

    def _declare(self, name: str, function_type: Any) -> Any:
        module = self.b.module
        return module.globals.get(name) or ir.Function(module, function_type, name)

    def _external(self, name: str, result: Any, args: list[Any]) -> Any:
        function_type = ir.FunctionType(result, [arg.type for arg in args])
        return self.b.call(self._declare(name, function_type), args)

    def _pointer(self, base: Any, offset: int, pointee: Any) -> Any:
        pointer = self.b.inttoptr(base, pointee.as_pointer())
        return self.b.gep(pointer, [WORD(offset // 8)]) if offset else pointer

    def _load(self, base: Any, offset: int, pointee: Any, region: str = "") -> Any:
        return self._tagged(self.b.load(self._pointer(base, offset, pointee)), region)

    def _store(self, base: Any, offset: int, value: Any, region: str = "") -> None:
        self._tagged(self.b.store(value, self._pointer(base, offset, value.type)), region)

    def _tagged(self, access: Any, region: str) -> Any:
        """Tell the optimiser that words of different regions never overlap."""
        if region:
            module = self.b.module
            kind = module.add_metadata([region, module.add_metadata(["threephase"]), WORD(0)])
            access.set_metadata("tbaa", module.add_metadata([kind, kind, WORD(0)]))
        return access

    def _fail_if(self, failed: Any, reason: str, line: str) -> None:
        b = self.b
        if (reason, line) not in self._failures:
            self._failures[reason, line] = block = b.append_basic_block("failed")
            with b.goto_block(block):
                if reason != "0":
                    self.set("reason", WORD(int(reason)))
                if line != "0":  # the innermost line of the user's stays
                    earlier = self.get("line")
                    unset = b.icmp_signed("==", earlier, WORD(0))
                    self.set("line", b.select(unset, WORD(int(line)), earlier))
                b.ret(STATUS(-1))
        onward = b.append_basic_block()
        b.cbranch(failed, self._failures[reason, line], onward).set_weights(_UNLIKELY)
        b.position_at_end(onward)
