"""Lets Python run the instant in which native code failed, without repeating its side effects.

Each expression that native code had Python work on gives a stand-in, which answers as Python did
then. Once those answers are used up, the objects themselves take over.
"""

import ast
import contextlib
import copy
import operator
import types
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._core.errors import CompileError
from ..._core.source import syntax_of
from ..rules import Rule
from ..run import Run
from .refusal import Refusal
from .rewriting import compiled_within, inner_code
from .sites import ENDED, Place, Site, place_of

_HOOK = "\0the function that gives a stand-in"


class Answer(NamedTuple):
    site: Site
    subject: int  # the id of one of the operands, or 0 if any will do
    value: Any
    raised: bool


class Instant:
    """What happened in it, up to the failure."""

    def __init__(self) -> None:
        self.answers: list[Answer] = []
        self.fired: list[int] = []  # the place of the rule that each scan found, or -1

    @contextlib.contextmanager
    def redone(self, run: Run, refusal: Refusal) -> Iterator[None]:
        answers: dict[Any, dict[Place, deque[Answer]]] = defaultdict(lambda: defaultdict(deque))
        for answer in self.answers:
            if answer.site.role == "hidden":
                raise CompileError(
                    f"{refusal.explain()}\nPython cannot take over here without repeating a side "
                    'effect. Use engine="python".'
                )
            if answer.site.subject is not None:
                answers[answer.site.function][answer.site.subject].append(answer)
        executive, fired = run.executive, deque(self.fired)
        scan, codes = executive.scan, {function: function.__code__ for function in answers}

        def as_before() -> Rule | None:
            if not fired:
                return scan()
            place = fired.popleft()
            return run.rules[place] if place >= 0 else None

        try:
            executive.scan = as_before
            for function, its in answers.items():
                function.__code__ = _with_stand_ins(function, its)
            yield
        finally:
            executive.scan = scan
            for function, code in codes.items():
                function.__code__ = code


def _with_stand_ins(function: Any, answers: dict[Place, deque[Answer]]) -> types.CodeType:
    tree: Any = copy.deepcopy(syntax_of(function))
    places = {place: at for at, place in enumerate(answers)}
    numbers = {node: places[x] for node in ast.walk(tree) if (x := place_of(node)) in places}
    queues = list(answers.values())
    tree = _Rewriter(numbers, set(_tested(tree))).visit(tree)
    tree.decorator_list = []
    free = function.__code__.co_freevars
    statement = ast.Expr(tree) if isinstance(tree, ast.Lambda) else tree
    outer: list[ast.stmt] = [statement]
    if isinstance(tree, ast.FunctionDef) and tree.name not in free:
        outer.insert(0, ast.Global([tree.name]))
    code = inner_code(compiled_within(function, free, outer))
    return _hooked(code, _Hook(queues))


class _Hook:
    index = np.s_

    def __init__(self, queues: list[deque[Answer]]) -> None:
        self.queues = queues

    def stand_in(self, number: int, thing: Any) -> Any:
        answers = self.queues[number]
        if answers and answers[0].site.role == "value":
            thing = answers.popleft().value
        return _StandIn(thing, answers) if answers and answers[0].site.role != "value" else thing

    def bare(self, thing: Any) -> Any:
        return _inside(thing)[0] if type(thing) is _StandIn else thing


def _hooked(code: types.CodeType, hook: _Hook) -> types.CodeType:
    """The hook is a constant of the code, which leaves the function's module as it was."""

    def replaced(constant: Any) -> Any:
        if isinstance(constant, types.CodeType):
            return _hooked(constant, hook)
        return hook if type(constant) is str and constant == _HOOK else constant

    return code.replace(co_consts=tuple(map(replaced, code.co_consts)))


def _of_hook(name: str) -> ast.expr:
    return ast.Attribute(ast.Constant(_HOOK), name, ast.Load())


def _tested(node: ast.AST, is_tested: bool = False) -> Iterator[ast.AST]:
    """The expressions of which only the truth is wanted."""
    if is_tested:
        yield node
    passes_on = is_tested and isinstance(node, ast.BoolOp | ast.IfExp)
    tests = [getattr(node, name, None) for name in ("test", "guard")] + getattr(node, "ifs", [])
    negates = isinstance(getattr(node, "op", None), ast.Not)
    for inner in ast.iter_child_nodes(node):
        yield from _tested(inner, passes_on or negates or inner in tests)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, numbers: dict[ast.AST, int], tested: set[ast.AST]) -> None:
        self._numbers, self._tested = numbers, tested

    def visit(self, node: ast.AST) -> Any:
        new = super().visit(node)
        is_read = isinstance(getattr(node, "ctx", ast.Load()), ast.Load)
        return self._wrapped(node, new) if node in self._numbers and is_read else new

    def _wrapped(self, node: ast.AST, value: ast.expr) -> ast.expr:
        call = ast.Call(_of_hook("stand_in"), [ast.Constant(self._numbers[node]), value], [])
        return ast.copy_location(call, node)

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        """An operand that stood in for its truth must not become the value."""
        self.generic_visit(node)
        if node in self._tested:
            return node
        return ast.copy_location(ast.Call(_of_hook("bare"), [node], []), node)

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        self.generic_visit(node)
        target: Any = node.target
        if target not in self._numbers:
            return node
        steps: list[ast.stmt] = []

        def kept(name: str, value: ast.expr) -> ast.Name:
            steps.append(ast.Assign([ast.Name(name, ast.Store())], value))
            return ast.Name(name, ast.Load())

        if not isinstance(target, ast.Name):
            target.value = kept("owner__", target.value)
        if isinstance(target, ast.Subscript):
            index = ast.Subscript(_of_hook("index"), target.slice, ast.Load())
            target.slice = kept("index__", index)
        old = copy.copy(target)
        old.ctx = ast.Load()
        result = kept("old__", self._wrapped(target, old))
        steps.append(ast.AugAssign(ast.Name(result.id, ast.Store()), node.op, node.value))
        steps.append(ast.Assign([target], result))
        return [ast.copy_location(step, node) for step in steps]


class _StandIn:
    __slots__ = ("_thing", "_answers")
    __array_ufunc__ = None  # so that NumPy leaves its operators to this

    def __init__(self, thing: Any, answers: deque[Answer]) -> None:
        object.__setattr__(self, "_thing", thing)
        object.__setattr__(self, "_answers", answers)

    def __getattribute__(self, name: str) -> Any:
        thing, answers = _inside(self)
        if answers and answers[0].site.role == "method":
            return lambda *args, **kw: _do(self, ("method",), _call_method, name, *args, **kw)
        return _do(self, ("operation",), getattr, name) if name != "__class__" else type(thing)

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        return _do(self, ("call",), operator.call, *args, **kwargs)

    def __iter__(self) -> Any:
        thing, answers = _inside(self)
        if type(thing) is np.ndarray and answers and answers[0].site.role != "iter":
            return (self[at] for at in range(len(thing)))  # type: ignore[index]
        iterator = _StandIn(_do(self, ("iter",), iter), answers)
        # `list` goes on to ask for a length, which must not take the answer for the first item.
        object.__setattr__(self, "_answers", deque())
        return _items(iterator)


def _items(iterator: _StandIn) -> Iterator[Any]:
    while (item := _do(iterator, ("operation",), next, ENDED)) is not ENDED:
        yield item


def _inside(stand_in: _StandIn) -> tuple[Any, deque[Answer]]:
    get = object.__getattribute__
    return get(stand_in, "_thing"), get(stand_in, "_answers")


def _call_method(thing: Any, name: str, /, *args: Any, **kwargs: Any) -> Any:
    return getattr(thing, name)(*args, **kwargs)


def _do(stand_in: _StandIn, roles: tuple[str, ...], function: Any, /, *args: Any, **kw: Any) -> Any:
    thing, answers = _inside(stand_in)
    if answers and (role := answers[0].site.role) in roles:
        # A number is itself what was operated on, and its other operand may be any small int.
        others = () if isinstance(thing, int | float | np.generic) else (*args, *kw.values())
        ids = (0, *map(id, (thing, *others)))
        if type(thing) is np.ndarray if role == "element" else answers[0].subject in ids:
            answer = answers.popleft()
            if answer.raised:
                raise answer.value
            return answer.value
    return function(thing, *args, **kw)


def _forward(name: str, function: Callable[..., Any], *roles: str) -> None:
    def method(self: _StandIn, /, *args: Any) -> Any:
        return _do(self, roles or ("operation",), function, *args)

    setattr(_StandIn, f"__{name}__", method)


def _reflect(name: str, function: Callable[[Any, Any], Any]) -> None:
    def method(self: _StandIn, other: Any) -> Any:
        answers = _inside(self)[1]
        if answers and answers[0].site.role != "operation":
            return NotImplemented  # as for `a_list += thing`, which loops over it
        return _do(self, ("operation",), lambda thing, left: function(left, thing), other)

    setattr(_StandIn, f"__r{name}__", method)


for _name in "add sub mul matmul truediv floordiv mod pow lshift rshift and or xor".split():  # noqa: SIM905
    _forward(_name, getattr(operator, f"__{_name}__"))
    _forward(f"i{_name}", getattr(operator, f"__i{_name}__"))
    _reflect(_name, getattr(operator, f"__{_name}__"))
for _name in ("eq", "ne", "lt", "le", "gt", "ge", "neg", "pos", "invert", "contains", "delitem"):
    _forward(_name, getattr(operator, _name))
for _name in ("getitem", "setitem"):
    _forward(_name, getattr(operator, _name), "operation", "element")
for _name in ("enter", "exit"):
    _forward(_name, lambda x, *args, _name=_name: _call_method(x, f"__{_name}__", *args), "method")
_function: Any
for _function in (bool, len, setattr):
    _forward(_function.__name__, _function)
for _function in (str, repr, format):
    _forward(_function.__name__, _function, "text")
for _function in (hash, int, float, operator.index):
    _forward(_function.__name__, _function, "never recorded")
