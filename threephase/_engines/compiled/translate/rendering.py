"""Turns the instances that a program uses into source."""

from __future__ import annotations

import hashlib
import re
import types
from collections.abc import Callable
from typing import Any

from ..analysis import families
from ..backend.source import Function
from ..runtime.executive import obey
from .frame import Block
from .instances import Instance

_CALL = re.compile(r"call__(\d+)__")
_INSTRUCTION = re.compile(r"(\w+)\(")


class Renderer:
    def __init__(self, instances: list[Instance], sized: Callable[[str], str]) -> None:
        self._instances, self._sized = instances, sized
        self._names: dict[Instance, str] = {}
        self._open: set[Instance] = set()
        self.functions: dict[str, Function] = {}  # each after those that it calls

    def render(self, instance: Instance) -> str:
        """Gives its name."""
        if instance in self._names:
            return self._names[instance]
        (function, _, kinds), frame = instance.key, instance.frame
        stem = re.sub(r"[^a-zA-Z0-9]", "", function.__name__)
        if instance in self._open:  # it calls itself
            return self._names.setdefault(instance, f"f{instance.number}_{stem}x")
        self._open.add(instance)
        lines = [f"(machine{''.join(f', a{at}' for at in range(len(kinds)))}):"]
        _flatten(frame.lines, " ", lines)
        text = "\n".join(lines)
        used = {
            self._named(name): frame.instructions[name]
            for name in dict.fromkeys(_INSTRUCTION.findall(text))
            if name in frame.instructions
        }
        text = self._sized(self._named(text))
        signature = instance.result.machine + "".join(kind.machine for kind in kinds)
        # Named for its code, it is compiled once for all its uses.
        digest = hashlib.blake2b(f"{signature}{text}{used}".encode(), digest_size=8)
        name = self._names.setdefault(instance, f"f{stem}_{digest.hexdigest()}")
        called = (self.functions.get(x.split("__")[1]) for x in used if x.startswith("call__"))
        is_own = function is obey or not families.in_library(function)
        is_own = is_own or any(other is None or other.is_own for other in called)
        made = Function(name, signature, f"def {name}{text}", used, _attributes(function), is_own)
        self.functions.setdefault(name, made)
        return name

    def _named(self, text: str) -> str:
        return _CALL.sub(lambda m: f"call__{self.render(self._instances[int(m[1])])}__", text)


def _flatten(lines: list[Any], indent: str, flat: list[str]) -> None:
    for line in lines:
        if isinstance(line, str):
            flat.append(indent + line)
        elif isinstance(line, Block):
            flat.append(indent + line.header)
            length = len(flat)
            _flatten(line.lines, indent + " ", flat)
            if len(flat) == length and line.header == "else:":
                flat.pop()
            elif len(flat) == length:
                flat.append(indent + " pass")
        else:
            _flatten(line, indent, flat)


def _attributes(function: types.FunctionType) -> tuple[str, ...]:
    name = function.__qualname__ if families.in_library(function) else ""
    if hasattr(function, "cold") or name.endswith(("._values", "._reset", "._rebuild")):
        return "noinline", "cold", "optsize"
    # These are long, and copying them into every caller would only slow compiling.
    large = name.startswith(
        ("Ranking.", "Table._", "Sketch.", "Queue._insert", "Queue._searchable")
    )
    return ("noinline",) if large or hasattr(function, "apart") else ()
