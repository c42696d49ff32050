"""Reads from their source what activities may do, even those that a short run never reaches.

Each expression stands for all the objects of a started run that it might be. Every branch is
taken, and none of the model's code is run.
"""

import ast
import contextlib
import inspect
import itertools
import types
from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Any

from ..._core.fields import SCALARS, fields_of
from ..._core.part import Part
from ..._core.paths import walk
from ..._core.source import syntax_of
from ..._core.state import State
from ..._engines.run import Run
from ..._parts.queue import Queue
from .links import VERBS, Activity, Link, Verb, family

MOST = 24  # objects followed for one expression; the members of a family are alike
DEEPEST = 6  # calls within calls


class Options(list[Any]):
    """The objects that an expression might be."""

    def include(self, things: Iterable[Any]) -> "Options":
        for thing in things:
            if isinstance(thing, Options):
                self.include(thing)
            elif len(self) < MOST and not any(thing is known for known in self):
                self.append(thing)
        return self


def options(*things: Any) -> Options:
    return Options().include(things)


Scope = dict[str, Options]


def infer_links(run: Run) -> list[Link]:
    """The links in the source of a run's activities. The run must have started."""
    reader = _Reader(run)
    for entry in run.clock.calendar[:1000]:
        reader.note_arguments(entry[4], [options(argument) for argument in entry[5]])
    # Each pass carries arguments and events one activity further.
    for _ in range(3):
        for function in run.plan.model._starts:
            reader.read(None, function, [])
        for declared, members in zip(run.declared, run.members, strict=True):
            activity = Activity("C", declared.action)
            arguments = [] if members is None else [options(*members[:MOST])]
            reader.read(activity, declared.when, arguments, condition=True)
            reader.read(activity, declared.action, arguments)
        for function in run.plan.model._b_activities:
            reader.read(Activity("B", function), function, reader.arguments[function])
    return list(reader.links)


class _Reader:
    def __init__(self, run: Run) -> None:
        self.state = run.state
        self.bound = [Activity("B", function) for function in run.clock.priorities]
        self.links: dict[Link, None] = {}
        self.paths: dict[int, str] = {}
        # What is kept under each attribute name, for when its owner is made during the run.
        self.fields: dict[str, Options] = defaultdict(Options)
        for path, thing, _, key in walk([("", run.state, None, None)], set()):
            self.paths[id(thing)] = family(path)
            if isinstance(key, str):
                self.fields[key].include([thing])
        self.events: dict[str, Options] = defaultdict(Options)  # likewise, for cancelling
        self.arguments: dict[Any, list[Options]] = defaultdict(list)
        self.activity: Activity | None = None
        self.condition = False
        self.stack: list[tuple[types.FunctionType, Options]] = []  # each with what it returns

    def read(
        self,
        activity: Activity | None,
        function: Any,
        arguments: list[Options],
        *,
        condition: bool = False,
    ) -> None:
        self.activity, self.condition = activity, condition
        self.enter(function, [options(self.state), *arguments], {})

    def note_arguments(self, function: Any, arguments: list[Options]) -> None:
        known = self.arguments[function]
        known += [Options() for _ in arguments[len(known) :]]
        for old, new in zip(known, arguments, strict=False):
            old.include(new)

    def link(self, verb: Verb, target: Activity | str | None) -> None:
        if self.activity is not None and target:
            self.links[Link(self.activity, verb, target)] = None

    def enter(self, function: Any, arguments: list[Options], keywords: Scope) -> Options:
        """Read a call of one of the user's functions, and give what it might return."""
        if isinstance(function, types.MethodType):
            function, arguments = function.__func__, [options(function.__self__), *arguments]
        if not isinstance(function, types.FunctionType) or len(self.stack) >= DEEPEST:
            return Options()
        function = inspect.unwrap(function)
        # What a process does is not done by the activity that starts it.
        if not isinstance(function, types.FunctionType) or inspect.isgeneratorfunction(function):
            return Options()
        if _is_foreign(function) and self.stack:
            return Options()
        tree = syntax_of(function)
        if tree is None or any(function is caller for caller, _ in self.stack):
            return Options()
        code = function.__code__
        scope = {name: Options() for name in code.co_varnames + code.co_cellvars}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # the cell is empty
                scope[name] = options(cell.cell_contents)
        names = code.co_varnames[: code.co_argcount]
        scope.update(
            zip(names[::-1], map(options, (function.__defaults__ or ())[::-1]), strict=False)
        )
        scope.update(zip(names, map(options, arguments), strict=False))
        scope.update(keywords)
        self.stack.append((function, Options()))
        if isinstance(tree, ast.Lambda):
            self.stack[-1][1].include(self.value(tree.body, scope))
        else:
            for statement in tree.body:
                self.value(statement, scope)
        return self.stack.pop()[1]

    def value(self, node: ast.AST, scope: Scope) -> Options:
        """Read a statement or an expression."""
        match node:
            case ast.Name(name):
                known = self.stack[-1][0].__globals__
                return scope.get(name, options(known[name]) if name in known else Options())
            case ast.Attribute(owner, name):
                return self.attribute(self.value(owner, scope), name)
            case ast.Subscript(owner, index):
                owners = self.value(owner, scope)
                self.value(index, scope)
                return owners if isinstance(index, ast.Slice) else _items(owners, index)
            case ast.Call():
                return self.call(node, scope)
            case ast.Tuple(items) | ast.List(items):
                return options(tuple(self.value(item, scope) for item in items))
            case ast.IfExp(test, body, orelse):
                self.value(test, scope)
                return options(self.value(body, scope), self.value(orelse, scope))
            case ast.BoolOp(_, items):
                return options(*(self.value(item, scope) for item in items))
            case ast.ListComp(item, loops) | ast.GeneratorExp(item, loops):
                inner = dict(scope)
                for loop in loops:
                    self.value(loop, inner)
                return options([self.value(item, inner)])
            case ast.For(target, source) | ast.comprehension(target, source):
                self.assign(target, _members(self.value(source, scope)), scope, fresh=True)
                for child in node.ifs if isinstance(node, ast.comprehension) else node.body:
                    self.value(child, scope)
            case ast.Assign(targets, source):
                found = self.value(source, scope)
                for target in targets:
                    self.assign(target, found, scope)
            case (
                ast.NamedExpr(target, source)
                | ast.AugAssign(target, _, source)
                | ast.AnnAssign(target, _, ast.expr() as source)
            ):
                found = self.value(source, scope)
                self.assign(target, found, scope)
                return found
            case ast.Return(ast.expr() as source):
                self.stack[-1][1].include(self.value(source, scope))
            case _:
                for part in ast.iter_child_nodes(node):
                    self.value(part, scope)
        return Options()

    def attribute(self, owners: Options, name: str) -> Options:
        found = options(self.events.get(name, Options()))
        if not owners:
            found.include(self.fields.get(name, ()))
        for owner in owners:
            if isinstance(owner, Part):
                continue
            member = inspect.getattr_static(type(owner), name, None)
            if isinstance(member, property):
                found.include(self.enter(member.fget, [options(owner)], {}))
            elif isinstance(member, types.FunctionType):
                found.include([types.MethodType(member, owner)])
            else:
                held = dict(fields_of(owner)).get(name)
                if type(held) not in SCALARS:
                    found.include([held])
                if self.condition and not isinstance(held, Part):
                    self.link("read", self.field_path(owner, name))
        if self.condition:
            for part in found:
                if isinstance(part, Part):
                    self.link("read", self.paths.get(id(part)))
        return found

    def field_path(self, owner: Any, name: str) -> str | None:
        path = self.paths.get(id(owner))
        return None if path is None else f"{path}.{name}".lstrip(".")

    def assign(self, target: ast.AST, found: Options, scope: Scope, *, fresh: bool = False) -> None:
        match target:
            case ast.Name(name):
                scope[name] = options(found, Options() if fresh else scope.get(name, Options()))
            case ast.Tuple(items) | ast.List(items):
                for place, item in enumerate(items):
                    self.assign(item, _items(found, ast.Constant(place)), scope, fresh=fresh)
            case ast.Subscript(ast.Attribute() as owner):
                self.assign(owner, found, scope)
            case ast.Attribute(owner, name):
                self.events[name].include(one for one in found if isinstance(one, Activity))
                for thing in self.value(owner, scope):
                    if isinstance(thing, Part):
                        self.link("set", self.paths.get(id(thing)))
                    else:
                        self.link("set", self.field_path(thing, name))

    def call(self, node: ast.Call, scope: Scope) -> Options:
        arguments = [self.value(argument, scope) for argument in node.args]
        keywords = {word.arg or "": self.value(word.value, scope) for word in node.keywords}
        found = Options()
        if isinstance(node.func, ast.Attribute):
            owners = self.value(node.func.value, scope)
            for owner in owners:
                found.include(self.method(owner, node.func.attr, arguments))
            functions = self.attribute(owners, node.func.attr)
        else:
            functions = self.value(node.func, scope)
            if not functions and isinstance(node.func, ast.Name):
                return _built_in(node.func.id, arguments)
        # One method of many owners is read once, or calls within calls would multiply.
        methods: dict[Any, Options] = defaultdict(Options)
        for function in functions:
            if isinstance(function, types.MethodType):
                methods[function.__func__].include([function.__self__])
            else:
                found.include(self.enter(function, arguments, keywords))
        for function, selves in methods.items():
            found.include(self.enter(function, [selves, *arguments], keywords))
        return found

    def method(self, owner: Any, name: str, arguments: list[Options]) -> Options:
        """A method of the library's, or of a container."""
        if isinstance(owner, State) and name in ("schedule", "schedule_at") and arguments:
            scheduled = [b for b in self.bound if any(b.function is f for f in arguments[0])]
            for activity in scheduled:
                self.link("schedule", activity)
                self.note_arguments(activity.function, arguments[2:])
            return options(*scheduled)  # an event is known by its activity
        if isinstance(owner, State) and name == "cancel" and arguments:
            for event in arguments[0]:
                if isinstance(event, Activity):
                    self.link("cancel", event)
        elif isinstance(owner, Part) and name in VERBS:
            self.link(VERBS[name], self.paths.get(id(owner)))
        if isinstance(owner, Queue | list | deque | dict) and name in ("get", "pop", "popleft"):
            return _members(options(owner))
        if isinstance(owner, dict) and name in ("values", "items"):
            values = _members(options(owner))
            return options([values if name == "values" else (Options(), values)])
        return Options()


def _is_foreign(function: types.FunctionType) -> bool:
    """Whether it is this library's or NumPy's, whose insides are no part of the model."""
    package, _, rest = (function.__module__ or "").partition(".")
    return package in ("numpy", "scipy") or (package == "threephase" and rest.startswith("_"))


def _members(containers: Options) -> Options:
    found = Options()
    for container in containers:
        if isinstance(container, Activity):  # it was assigned to an item of the container
            found.include([container])
        elif isinstance(container, list | tuple | deque | dict | Queue):
            inside = container.values() if isinstance(container, dict) else container
            found.include(x for x in itertools.islice(inside, MOST) if type(x) not in SCALARS)
    return found


def _items(containers: Options, index: ast.expr) -> Options:
    found = Options()
    place = index.value if isinstance(index, ast.Constant) else None
    for container in containers:
        if type(container) is tuple and isinstance(place, int) and place < len(container):
            found.include([container[place]])
        else:
            found.include(_members(options(container)))
    return found


def _built_in(name: str, arguments: list[Options]) -> Options:
    if not arguments:
        return Options()
    if name in ("min", "max"):
        return _members(arguments[0]) if len(arguments) == 1 else options(*arguments)
    if name == "next":
        return options(_members(arguments[0]), *arguments[1:])
    if name in ("sorted", "reversed", "list", "tuple", "iter"):
        return arguments[0]
    if name == "enumerate":
        return options([(Options(), _members(arguments[0]))])
    if name == "zip":
        return options([tuple(_members(argument) for argument in arguments)])
    return Options()
