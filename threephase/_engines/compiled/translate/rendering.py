"""Turns a frame's lines into source."""

from collections.abc import Iterator
from typing import Any

from .frame import Block


def render(lines: list[Any]) -> str:
    return "\n".join(_flatten(lines, 1))


def _flatten(lines: list[Any], depth: int) -> Iterator[str]:
    for line in lines:
        if isinstance(line, str):
            yield " " * depth + line
        elif isinstance(line, Block):
            inner = list(_flatten(line.lines, depth + 1))
            if inner or line.header != "else:":
                yield " " * depth + line.header
                yield from inner or [" " * (depth + 1) + "pass"]
        else:
            yield from _flatten(line, depth)
