"""Rewrites a function as its twin, in which every read goes through a tracer.

In effect `s.bays[i].free > 0` becomes `operate(gt, free(item(bays(s), i)), 0)`. A twin can write
nothing but its own local variables: where the original would do more, the twin gives up.

Each read has a site in the memo, the twin's first argument. Once the rule has a lasting
subscription to an object, the tracer puts it there, and the twin reads it directly:
`x.free if x is memo[2] else free(x, memo, 2)`.
"""

import ast
import copy
import dis
import functools
import inspect
import types
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from ..._core.source import FunctionNode, codes_in, syntax_of
from .simple import identifies_a_literal

FILENAME = "<twin>"

# A twin's helpers are free variables. They and its memo have names that no source can spell.
METHOD, ATTRIBUTE, OPERATOR, MEMO = "tracer:", "attribute:", "operator:", "memo:"

Memo = list[Any] | dict[int, Any]


class _Forgetful(dict[int, Any]):
    def __setitem__(self, site: int, thing: Any) -> None:
        pass


NO_MEMO = _Forgetful()

_OPERATORS = {
    ast.Add: ("add", "+"),
    ast.Sub: ("sub", "-"),
    ast.Mult: ("mul", "*"),
    ast.MatMult: ("matmul", "@"),
    ast.Div: ("truediv", "/"),
    ast.FloorDiv: ("floordiv", "//"),
    ast.Mod: ("mod", "%"),
    ast.Pow: ("pow", "**"),
    ast.LShift: ("lshift", "<<"),
    ast.RShift: ("rshift", ">>"),
    ast.BitOr: ("or_", "|"),
    ast.BitXor: ("xor", "^"),
    ast.BitAnd: ("and_", "&"),
    ast.Eq: ("eq", "=="),
    ast.NotEq: ("ne", "!="),
    ast.Lt: ("lt", "<"),
    ast.LtE: ("le", "<="),
    ast.Gt: ("gt", ">"),
    ast.GtE: ("ge", ">="),
}
_PASSIVE = (
    ast.Constant,
    ast.Tuple,
    ast.NamedExpr,
    ast.Lambda,
    ast.Return,
    ast.Expr,
    ast.Pass,
    ast.Break,
    ast.Continue,
)
_SUSPENDS = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


class Opaque(Exception):
    """What a condition does here cannot be followed, so its rule must stay awake."""


def twin_code(
    function: types.FunctionType, node: FunctionNode | None, *, tested: bool
) -> tuple[types.CodeType, int]:
    """Its code and the size of its memo. If `tested`, only the truth of its value matters.

    A `node` is taken in place of the function's own syntax.
    """
    node = None if function.__code__.co_flags & _SUSPENDS else node or syntax_of(function)
    found = None if node is None else _compile(node, function.__code__.co_freevars, tested)
    if found is None:
        raise Opaque
    return found


def global_names(code: types.CodeType) -> Iterator[str]:
    for inner in codes_in(code):
        for instruction in dis.get_instructions(inner):
            if instruction.opname == "LOAD_GLOBAL":
                yield instruction.argval


@functools.lru_cache(maxsize=1024)
def _compile(
    node: FunctionNode, free: tuple[str, ...], tested: bool
) -> tuple[types.CodeType, int] | None:
    if any(isinstance(part, ast.Global | ast.Nonlocal) for part in ast.walk(node)):
        return None
    twin = copy.deepcopy(node)
    twin.args.defaults, twin.args.kw_defaults = [], [None] * len(twin.args.kwonlyargs)
    if isinstance(twin, ast.FunctionDef):
        twin.name, twin.decorator_list = f"twin:{twin.name}", []
    rewriter = _Rewriter()
    if tested:
        _mark_results(twin)
    twin = rewriter.visit(twin)
    if isinstance(twin, FunctionNode):
        twin.args.posonlyargs.insert(0, ast.arg(MEMO))
    module: Any = ast.parse("def scope(): pass")
    module.body[0].args.args = [ast.arg(name) for name in (*free, *rewriter.helpers)]
    module.body[0].body = [twin if isinstance(twin, ast.stmt) else ast.Expr(twin)]
    try:
        with warnings.catch_warnings(action="ignore"):
            code = compile(ast.fix_missing_locations(module), FILENAME, "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return None
    for _ in range(2):
        code = next(inner for inner in code.co_consts if isinstance(inner, types.CodeType))
    return code, rewriter.sites


class Tested(ast.expr):
    """Marks an expression whose truth will be tested."""

    _fields = ("value",)
    value: ast.expr


def _mark_results(function: FunctionNode) -> None:
    if isinstance(function, ast.Lambda):
        function.body = Tested(value=function.body)  # type: ignore[call-arg]
        return
    nodes: list[ast.AST] = list(function.body)
    for node in nodes:
        if isinstance(node, ast.Return) and node.value is not None:
            node.value = Tested(value=node.value)  # type: ignore[call-arg]
        elif not isinstance(node, ast.FunctionDef):
            nodes += ast.iter_child_nodes(node)


@functools.cache
def _parsed(template: str) -> ast.expr:
    return ast.parse(template, mode="eval").body


class _Filler(ast.NodeTransformer):
    def __init__(self, fill: Callable[[str], ast.expr]) -> None:
        self.fill = fill

    def visit_Name(self, node: ast.Name) -> ast.expr:
        filled = self.fill(node.id)
        if isinstance(node.ctx, ast.Store) and isinstance(filled, ast.Name):
            return ast.Name(filled.id, ast.Store())
        return filled


class _Rewriter(ast.NodeTransformer):
    def __init__(self) -> None:
        self.helpers: set[str] = set()
        self.sites = 0
        # A comprehension meets many objects at one site, and := is not allowed in all of it.
        self.comprehensions = 0

    def inline(self, template: str, attribute: str = "", **given: ast.expr) -> ast.expr:
        """The template with `given` put in, its own sites and variables, and tracer methods."""
        site = self.sites
        self.sites += 2

        def fill(name: str) -> ast.expr:
            if name in given:
                return given[name]
            if name in ("x", "y"):
                return ast.Name(f"{name}:{site}", ast.Load())
            if name in ("i", "j"):
                return ast.Constant(site + "ij".index(name))
            return ast.Name(MEMO, ast.Load()) if name == "memo" else self.helper(METHOD + name)

        tree = copy.deepcopy(_parsed(template))
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute):
                node.attr = attribute
        return _Filler(fill).visit(tree)  # type: ignore[no-any-return]

    def operate(self, op: ast.AST, left: ast.expr, right: ast.expr) -> ast.expr:
        if self.comprehensions:
            return self.trace("operate", self.operator(op), left, right)
        sign = _OPERATORS[type(op)][1]
        if isinstance(right, ast.Constant) and type(right.value) in (int, float, str):
            template = f"x {sign} B if type(x := A) in IMMUTABLE else operate(OP, x, B)"
        else:
            both = "(type(x := A) in IMMUTABLE) & (type(y := B) in IMMUTABLE)"
            template = f"x {sign} y if {both} else operate(OP, x, y)"
        return self.inline(template, A=left, B=right, OP=self.operator(op))

    def helper(self, name: str) -> ast.expr:
        self.helpers.add(name)
        return ast.Name(name, ast.Load())

    def trace(self, method: str, *args: ast.expr) -> ast.expr:
        return ast.Call(self.helper(METHOD + method), list(args), [])

    def operator(self, op: ast.AST) -> ast.expr:
        return self.helper(OPERATOR + _OPERATORS[type(op)][0])

    def plain(self, node: ast.expr) -> ast.expr:
        return self.trace("plain", self.visit(node))

    def tested(self, node: ast.expr, *, kept: bool = False) -> ast.expr:
        """Unless its value is `kept` as well, a queue's length may stand for the queue."""
        if isinstance(node, ast.Compare | ast.UnaryOp | ast.BinOp):
            return self.visit(node)  # type: ignore[no-any-return]
        if isinstance(node, ast.BoolOp):
            return ast.BoolOp(node.op, [self.tested(value, kept=kept) for value in node.values])
        if self.comprehensions:
            return self.trace("tested", self.visit(node))
        other = "x if type(x) in IMMUTABLE or x is memo[i] else tested(x, memo, i)"
        template = f"{'x' if kept else 'x.length'} if (x := A) is memo[j] else {other}"
        return self.inline(template, "_value", A=self.visit(node))

    def visit_Tested(self, node: Tested) -> ast.expr:
        return self.tested(node.value)

    def looped(self, target: ast.expr, iterable: ast.expr) -> ast.expr:
        shape, items = _shape(target), self.visit(iterable)
        if shape is None:
            return self.trace("iterate", items)
        return self.trace("unpack_each", items, ast.Constant(shape))

    def visit(self, node: ast.AST) -> Any:
        try:
            if isinstance(node, ast.expr | ast.stmt) and not (
                isinstance(node, _PASSIVE) or f"visit_{type(node).__name__}" in vars(_Rewriter)
            ):
                raise Opaque
            return super().visit(node)
        except Opaque:
            if isinstance(node, ast.stmt):
                return ast.Expr(self.trace("give_up"))
            if isinstance(node, ast.expr):
                return self.trace("give_up")
            raise

    def visit_Name(self, node: ast.Name) -> ast.expr:
        _check_name(node.id)
        return node

    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if node.decorator_list:
            raise Opaque
        node.returns = None
        vars(node)["type_params"] = []
        return self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        _check_name(node.attr)
        read, owner = self.helper(ATTRIBUTE + node.attr), self.visit(node.value)
        if self.comprehensions:
            return ast.Call(read, [owner], [])
        template = "x.name if (x := A) is memo[i] else READ(x, memo, i)"
        return self.inline(template, node.attr, A=owner, READ=read)

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        owner, key = self.visit(node.value), self.visit(node.slice)
        if self.comprehensions:
            return self.trace("item", owner, key)
        known = "((x := A) is memo[i]) & ((y := B) is memo[j] or type(y) is int and y == memo[j])"
        return self.inline(f"x[y] if {known} else item(x, y, memo, i)", A=owner, B=key)

    def visit_Slice(self, node: ast.Slice) -> ast.expr:
        bounds = [self.visit(x or ast.Constant(None)) for x in (node.lower, node.upper, node.step)]
        return self.trace("slice", *bounds)

    def visit_Starred(self, node: ast.Starred) -> ast.expr:
        return ast.Starred(self.trace("iterate", self.visit(node.value)), ast.Load())

    def visit_Call(self, node: ast.Call) -> ast.expr:
        for keyword in node.keywords:
            keyword.value = (self.visit if keyword.arg else self.plain)(keyword.value)
        function, args = self.visit(node.func), [self.visit(arg) for arg in node.args]
        if self.comprehensions:
            return ast.Call(self.trace("callee", function), args, node.keywords)
        if (
            getattr(function, "id", None) == "len"
            and [isinstance(arg, ast.Starred) for arg in args] == [False]
            and not node.keywords
        ):
            known = "len(x) if (x := A) is memo[i] and F is len"
            template = f"{known} else length(x, memo, i) if F is len else callee(F)(x)"
            return self.inline(template, F=function, A=args[0])
        known = "(x := F) is memo[i] or type(x) is MethodType and x == memo[i]"
        callee = self.inline(f"memo[j] if {known} else callee(x, memo, i)", F=function)
        return ast.Call(callee, args, node.keywords)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        *first, last = node.values
        return ast.BoolOp(node.op, [*(self.tested(x, kept=True) for x in first), self.visit(last)])

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        if isinstance(node.op, ast.Not):
            return ast.UnaryOp(node.op, self.tested(node.operand))
        if isinstance(node.operand, ast.Constant):
            return node
        return self.trace("own", ast.UnaryOp(node.op, self.plain(node.operand)))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        left, right = self.visit(node.left), self.visit(node.right)
        return self.operate(node.op, left, right)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        if identifies_a_literal(node):
            raise Opaque
        if all(isinstance(op, ast.Is | ast.IsNot) for op in node.ops):
            return self.generic_visit(node)
        if len(node.ops) > 1:
            operands = [self.plain(operand) for operand in node.comparators]
            return ast.Compare(self.plain(node.left), node.ops, operands)
        op, left, right = node.ops[0], self.visit(node.left), self.visit(node.comparators[0])
        if isinstance(op, ast.In | ast.NotIn):
            found = self.trace("contains", left, right)
            return found if isinstance(op, ast.In) else ast.UnaryOp(ast.Not(), found)
        return self.operate(op, left, right)

    def visit_If(self, node: ast.If | ast.IfExp | ast.While | ast.Assert) -> ast.AST:
        test, node.test = node.test, ast.Constant(None)
        self.generic_visit(node)
        node.test = self.tested(test)
        return node

    visit_IfExp = visit_While = visit_Assert = visit_If

    def visit_For(self, node: ast.For) -> ast.AST:
        items, node.iter = self.looped(node.target, node.iter), ast.Constant(None)
        target, node.target = node.target, ast.Constant(None)
        self.generic_visit(node)
        node.target, node.iter = target, items
        return node

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        node.iter = self.looped(node.target, node.iter)
        node.ifs = [self.tested(test) for test in node.ifs]
        return node

    def visit_List(self, node: ast.List | ast.ListComp | ast.GeneratorExp) -> ast.expr:
        self.comprehensions += 1
        try:
            self.generic_visit(node)
        finally:
            self.comprehensions -= 1
        return self.trace("own", node)

    visit_ListComp = visit_GeneratorExp = visit_List

    def visit_Set(self, node: ast.Set) -> ast.expr:
        return self.trace("set_of", self.visit(ast.Tuple(node.elts, ast.Load())))

    def visit_SetComp(self, node: ast.SetComp) -> ast.expr:
        return self.trace("set_of", self.visit(ast.ListComp(node.elt, node.generators)))

    def visit_Dict(self, node: ast.Dict) -> ast.expr:
        if None in node.keys:
            raise Opaque
        keys = [key and self.plain(key) for key in node.keys]
        return self.trace("own", ast.Dict(keys, [self.visit(value) for value in node.values]))

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        shapes, value = {_shape(target) for target in node.targets}, self.visit(node.value)
        if shapes != {None}:
            if len(node.targets) > 1:
                raise Opaque
            value = self.trace("unpack", value, ast.Constant(shapes.pop()))
        return ast.Assign(node.targets, value)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        if node.value is None:
            return ast.Pass()
        return self.visit_Assign(ast.Assign([node.target], node.value))

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        if not isinstance(node.target, ast.Name):
            raise Opaque
        old = self.trace("immutable", self.visit(ast.Name(node.target.id, ast.Load())))
        new = self.operate(node.op, old, self.visit(node.value))
        return ast.Assign([node.target], new)


def _shape(target: ast.expr) -> Any:
    """None for a local variable, and a tuple of shapes for a target that unpacks."""
    if isinstance(target, ast.Name):
        return None
    if isinstance(target, ast.Tuple | ast.List):
        return tuple(_shape(part) for part in target.elts)
    raise Opaque


def _check_name(name: str) -> None:
    # It is either mangled, or a way into the interpreter.
    if name.startswith("__"):
        raise Opaque
