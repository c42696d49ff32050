"""Lowers the text of one translated function to LLVM IR.

The text has assignments, `if`, `while`, `break`, `continue` and `return`, over operators and
instructions. Words wrap. A variable is a float if any assignment makes it one, and begins as 0.
"""

import ast
import re
from collections import Counter

from .assembly import BIT, REAL, TYPES, WORD, ZERO, Module, Value, Writer, real, word
from .instructions import MACHINE, Emitter, outcome
from .source import Function

# The operation on words, and on floats.
_OPERATORS: dict[type, tuple[str, ...]] = {
    ast.Add: ("add", "fadd"),
    ast.Sub: ("sub", "fsub"),
    ast.Mult: ("mul", "fmul"),
    ast.LShift: ("shl",),
    ast.RShift: ("ashr",),
    ast.BitAnd: ("and",),
    ast.BitOr: ("or",),
    ast.BitXor: ("xor",),
    ast.Eq: ("eq", "oeq"),
    ast.NotEq: ("ne", "une"),
    ast.Lt: ("slt", "olt"),
    ast.LtE: ("sle", "ole"),
    ast.Gt: ("sgt", "ogt"),
    ast.GtE: ("sge", "oge"),
}
_LANDING = re.compile(r"\b(label__\w+|catch)\(")


def lower(function: Function, module: Module, inlined: set[str]) -> str:
    """The function's definition, from after its linkage. LLVM is to inline those `inlined`."""
    (tree,) = ast.parse(function.text).body
    assert isinstance(tree, ast.FunctionDef)
    result = TYPES[function.signature[0]]
    floats: set[str] = set()
    while True:
        # A variable may be used before the assignment that shows it to be a float.
        lowering = _Lowering(function, tree, Emitter(Writer(module), result, inlined), floats)
        lowering.statements(tree.body)
        if not lowering.words & floats:
            return lowering.definition()


def declaration(name: str, signature: str) -> str:
    """Of a function that another module defines."""
    parameters = ", ".join([WORD, *(TYPES[letter] for letter in signature[1:])])
    return f"declare fastcc {outcome(TYPES[signature[0]])} @{name}({parameters}) nounwind"


def _assignments(body: list[ast.stmt], counts: Counter[str]) -> Counter[str]:
    for node in body:
        if isinstance(node, ast.Assign):
            counts.update(_names(node.targets[0]))
        elif isinstance(node, ast.If | ast.While):
            _assignments(node.body + node.orelse, counts)
    return counts


def _parts(node: ast.expr) -> list[ast.expr]:
    return node.elts if isinstance(node, ast.Tuple) else [node]


def _names(target: ast.expr) -> list[str]:
    return [part.id for part in _parts(target) if isinstance(part, ast.Name)]


class _Lowering:
    def __init__(
        self, function: Function, tree: ast.FunctionDef, emitter: Emitter, floats: set[str]
    ) -> None:
        self.function = function
        self.emitter = emitter
        self.w = emitter.w
        self.floats = floats
        self.words: set[str] = set()  # the variables that have been taken for words
        self.loops: list[tuple[str, str]] = []  # where each goes on, and where it ends
        self.jumps = bool(_LANDING.search(function.text))
        # Most variables are assigned once, on every path to their uses. They need no cell, which
        # spares LLVM much of its work.
        self.known: dict[str, Value] = {}
        self.scope: list[str] = []  # those that are known only within the current body
        self.cells: dict[str, str] = {}  # the type of each variable that is loaded
        self.stores: list[tuple[int, str]] = []  # the line that stores to each
        names = [parameter.arg for parameter in tree.args.args]
        self.assignments = _assignments(tree.body, Counter(names))
        self.parameters = [MACHINE]
        for at, letter in enumerate(function.signature[1:]):
            self.parameters.append(Value(TYPES[letter], f"%a{at}"))
        for name, value in zip(names, self.parameters, strict=True):
            self.assign(name, value)

    def definition(self) -> str:
        self.emitter.finish()
        name, result = self.function.name, outcome(TYPES[self.function.signature[0]])
        lines = [
            f"fastcc {result} @{name}({', '.join(map(str, self.parameters))})",
            f"nounwind {' '.join(self.function.attributes)} {{\nentry:",
        ]
        for name, kind in self.cells.items():
            lines.append(f"%v.{name} = alloca {kind}\nstore {kind} zeroinitializer, ptr %v.{name}")
        for at, name in self.stores:
            if name not in self.cells:
                self.w.lines[at] = ""
        return "\n".join([*lines, *filter(None, self.w.lines), "}"])

    def statements(self, body: list[ast.stmt]) -> None:
        outer, self.scope = self.scope, []
        for node in body:
            self.statement(node)
        for name in self.scope:
            self.known.pop(name, None)
        self.scope = outer

    def statement(self, node: ast.stmt) -> None:
        w = self.w
        match node:
            case ast.Assign(targets=[target]):
                values = [self.value(part) for part in _parts(node.value)]
                for name, value in zip(_names(target), values, strict=True):
                    self.assign(name, value)
            case ast.Expr():
                self.value(node.value)
            case ast.If(test=ast.Call(func=ast.Name(id="catch")), orelse=[]):
                handler, after = w.fresh(), w.fresh()
                w.jump(after, handler)
                self.known.clear()
                self.emitter.handler = ""
                self.statements(node.body)
                self.emitter.handler = handler
                w.jump(after, after)
            case ast.If():
                then, after = w.fresh(), w.fresh()
                otherwise = w.fresh() if node.orelse else after
                w.branch(self.truth(node.test), then, otherwise)
                self.statements(node.body)
                if node.orelse:
                    w.jump(after, otherwise)
                    self.statements(node.orelse)
                w.jump(after, after)
            case ast.While(orelse=[]):
                top, within, after = w.fresh(), w.fresh(), w.fresh()
                w.jump(top, top)
                if self.jumps:  # one may land further down this loop, and come round
                    self.known.clear()
                w.branch(self.truth(node.test), within, after)
                self.loops.append((top, after))
                self.statements(node.body)
                self.loops.pop()
                w.jump(top, after)
            case ast.Continue():
                w.jump(self.loops[-1][0])
            case ast.Break():
                w.jump(self.loops[-1][1])
            case ast.Return():
                self.emitter.succeed(self.value(node.value) if node.value else ZERO)
            case ast.Pass():
                pass
            case _:
                raise NotImplementedError(ast.unparse(node))

    def type_of(self, name: str) -> str:
        if name in self.floats:
            return REAL
        self.words.add(name)
        return WORD

    def assign(self, name: str, value: Value) -> None:
        if value.type == REAL:
            self.floats.add(name)
        stored = self.w.convert(value, self.type_of(name))
        self.stores.append((len(self.w.lines), name))
        self.w.lines.append(f"store {stored}, ptr %v.{name}")
        if self.assignments[name] == 1:
            self.known[name] = value
            self.scope.append(name)

    def truth(self, node: ast.expr) -> Value:
        return self.w.convert(self.value(node), BIT)

    def value(self, node: ast.expr) -> Value:
        w = self.w
        match node:
            case ast.Name(id=name):
                if name in self.known:
                    return self.known[name]
                kind = self.cells[name] = self.type_of(name)
                return w.let(kind, f"load {kind}, ptr %v.{name}")
            case ast.Call(func=ast.Name(id=name)):
                # An instruction without arguments needs no signature, unless it calls something.
                signature = self.function.instructions.get(name, "i")
                pairs = zip(node.args, signature[1:], strict=True)
                args = [w.convert(self.value(arg), TYPES[letter]) for arg, letter in pairs]
                if name.startswith("label__"):
                    self.known.clear()
                return self.emitter.emit(name, signature, args)
            case ast.Constant(value=int() | float() as number):
                return _literal(number)
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as number)):
                return _literal(-number)
            case ast.UnaryOp(op=ast.Not()):
                return w.binary("xor", self.truth(node.operand), Value(BIT, "true"))
            case ast.BinOp():
                return w.binary(*self.operation(node.op, node.left, node.right))
            case ast.Compare(ops=[relation], comparators=[right]):
                return w.compare(*self.operation(relation, node.left, right))
        raise NotImplementedError(ast.unparse(node))

    def operation(self, op: ast.AST, left: ast.expr, right: ast.expr) -> tuple[str, Value, Value]:
        a, b = self.value(left), self.value(right)
        kind = REAL if REAL in (a.type, b.type) else WORD
        return _OPERATORS[type(op)][kind == REAL], self.w.convert(a, kind), self.w.convert(b, kind)


def _literal(number: float) -> Value:
    return word(number) if isinstance(number, int) else real(number)
