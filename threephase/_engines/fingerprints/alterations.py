"""Finds what a model visibly alters outside its state, such as a log that it appends to.

What those hold depends on the runs that this process has made, so it cannot identify the model.
"""

import ast
import inspect
import io
import types
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, MutableMapping, MutableSequence, MutableSet
from typing import Any

import numpy as np

from ..._core.fields import SCALARS
from ..._core.origin import is_own_module
from .variables import called_name, is_written, nodes_of, outer_names

_METHODS = {
    *("append", "appendleft", "extend", "insert", "add", "update", "setdefault"),
    *("pop", "popleft", "remove", "discard", "clear", "sort", "write", "fill"),
}
_FUNCTIONS = {"next", "heappush", "heappop", "insort", "shuffle"}  # each alters its first argument
_CONTAINERS = (MutableSequence, MutableMapping, MutableSet, io.IOBase, np.ndarray)
_UNKNOWN: Any = object()

Scope = dict[str, Any]  # the outside object that each name is known to stand for


class Alterations:
    """Each table is by id."""

    def __init__(self, packages: Collection[str]) -> None:
        self.whole: set[int] = set()
        self.keys: dict[int, set[Hashable]] = defaultdict(set)  # or attributes
        self._packages = packages
        self._searched: dict[Hashable, Any] = {}  # which keeps their objects alive

    def __len__(self) -> int:
        return len(self.whole) + sum(map(len, self.keys.values()))

    def search(self, function: types.FunctionType, given: Scope | None = None) -> None:
        """It is `given` these outside objects as arguments."""
        given = _defaults(function) | (given or {})
        call = (function, *((name, id(thing)) for name, thing in given.items()))
        if call in self._searched:
            return
        names = outer_names(function)
        nodes = nodes_of(function)
        stores = Counter(x.id for x in nodes if isinstance(x, ast.Name) and _is_altered(x))
        # An argument that is assigned again may stand for a copy from then on.
        scope = {name: one.value for name, one in names.items()}
        scope |= {name: thing for name, thing in given.items() if name not in stores}
        self._searched[call] = given, scope
        for node in nodes:
            if isinstance(node, ast.Global | ast.Nonlocal):
                for name in names.keys() & node.names & stores.keys():
                    self.keys[id(names[name].owner)].add(name)
            elif isinstance(node, ast.Assign) and isinstance(alias := node.targets[0], ast.Name):
                thing, exact = self._find(node.value, scope)
                if exact and stores[alias.id] == 1 and alias.id not in given:
                    scope.setdefault(alias.id, thing)
        for node in nodes:
            if isinstance(node, ast.Attribute | ast.Subscript) and _is_altered(node):
                owner, exact = self._find(node.value, scope)
                if exact and (key := self._key(owner, node)) is not _UNKNOWN:
                    is_module = isinstance(owner, types.ModuleType)
                    self.keys[id(vars(owner) if is_module else owner)].add(key)
                else:
                    self._alter(owner)
            elif isinstance(node, ast.Call):
                self._call(node, scope)

    def _call(self, call: ast.Call, scope: Scope) -> None:
        callee, exact = self._find(call.func, scope)
        arguments = [self._exactly(argument, scope) for argument in call.args]
        if exact and isinstance(callee, types.MethodType):
            arguments.insert(0, callee.__self__)
            callee = callee.__func__
        if exact and is_written(callee, self._packages):
            code = callee.__code__
            given = dict(zip(code.co_varnames[: code.co_argcount], arguments, strict=False))
            given |= {x.arg: self._exactly(x.value, scope) for x in call.keywords if x.arg}
            self.search(callee, {name: x for name, x in given.items() if _may_change(x)})
        elif called_name(call) in _FUNCTIONS and call.args:
            self._alter(self._find(call.args[0], scope)[0])
        elif called_name(call) in _METHODS and isinstance(call.func, ast.Attribute):
            owner = self._find(call.func.value, scope)[0]
            if isinstance(owner, _CONTAINERS):  # another library's `add` may give a new object
                self._alter(owner)
        for keyword in call.keywords:
            if keyword.arg == "file" and called_name(call) == "print":
                self._alter(self._find(keyword.value, scope)[0])

    def _alter(self, thing: Any) -> None:
        if _may_change(thing) and not self._has_attributes(thing) and not inspect.ismodule(thing):
            self.whole.add(id(thing))

    def _has_attributes(self, thing: Any) -> bool:
        """Whether its attributes are the modeller's, and each may change by itself."""
        if isinstance(thing, types.ModuleType):
            return is_own_module(thing.__name__, self._packages)
        home = thing if isinstance(thing, type | types.FunctionType) else type(thing)
        return home is types.SimpleNamespace or is_own_module(home.__module__, self._packages)

    def _key(self, owner: Any, node: ast.Attribute | ast.Subscript) -> Any:
        if isinstance(node, ast.Attribute):
            return node.attr if self._has_attributes(owner) else _UNKNOWN
        if isinstance(owner, dict) and isinstance(node.slice, ast.Constant):
            return node.slice.value
        return _UNKNOWN

    def _exactly(self, node: ast.expr, scope: Scope) -> Any:
        thing, exact = self._find(node, scope)
        return thing if exact else _UNKNOWN

    def _find(self, node: ast.expr, scope: Scope) -> tuple[Any, bool]:
        """The object that it stands for, or else the last that is known on the way there."""
        if isinstance(node, ast.Name):
            return scope.get(node.id, _UNKNOWN), node.id in scope
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            is_item = node.func.attr in ("get", "setdefault")
            return self._find(node.func.value, scope)[0] if is_item else _UNKNOWN, False
        if not isinstance(node, ast.Attribute | ast.Subscript):
            return _UNKNOWN, False
        owner, exact = self._find(node.value, scope)
        if exact and isinstance(owner, list | tuple) and isinstance(node, ast.Subscript):
            at = getattr(node.slice, "value", None)
            if type(at) is int and at < len(owner) and self._has_attributes(owner[at]):
                return owner[at], True
        if not exact or (key := self._key(owner, node)) is _UNKNOWN:
            return owner, False
        if isinstance(node, ast.Subscript):
            # A defaultdict may not have it yet, and must count the same once it has.
            is_fixed = key in owner and not hasattr(owner, "__missing__")
            return (owner[key], True) if is_fixed else (owner, False)
        found = inspect.getattr_static(owner, key, None)
        if hasattr(type(found), "__get__") and not isinstance(found, _PLAIN):
            return _UNKNOWN, False  # a property may do anything
        return getattr(owner, key, _UNKNOWN), True


_PLAIN = (types.FunctionType, types.MemberDescriptorType, classmethod, staticmethod)


def _is_altered(node: ast.Name | ast.Attribute | ast.Subscript) -> bool:
    return not isinstance(node.ctx, ast.Load)


def _may_change(thing: Any) -> bool:
    return thing is not _UNKNOWN and type(thing) not in SCALARS


def _defaults(function: types.FunctionType) -> Scope:
    code = function.__code__
    names = reversed(code.co_varnames[: code.co_argcount])
    defaults = dict(zip(names, reversed(function.__defaults__ or ()), strict=False))
    return {k: v for k, v in (defaults | (function.__kwdefaults__ or {})).items() if _may_change(v)}
