"""Turns a frame's lines into source, with as few variables as is easy: Numba pays for each."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from .frame import Block

_TEMPORARY = re.compile(r"\bt\d+\b")
_ASSIGNMENT = re.compile(r"( +)(t\d+) = (.*)")


def render(lines: list[Any]) -> str:
    flat = list(_flatten(lines, 1))
    mentions = Counter(_TEMPORARY.findall("\n".join(flat)))
    kept: list[str] = []
    for line in flat:
        while kept and (merged := _merged(kept[-1], line, mentions)):
            line = merged
            kept.pop()
        if (match := _ASSIGNMENT.match(line)) and mentions[match[2]] == 1:
            line = match[1] + (match[3] if "(" in match[3] else "pass")
        kept.append(line)
    return "\n".join(kept)


def _merged(earlier: str, line: str, mentions: Counter[str]) -> str | None:
    """`line` with the value that `earlier` assigns written in, if nothing else wants it."""
    match = _ASSIGNMENT.match(earlier)
    if not match or mentions[match[2]] != 2 or len(match[1]) != len(line) - len(line.lstrip()):
        return None
    use = re.search(rf"\b{match[2]}\b(?! = )", line)
    # Nothing in `line` may be worked out before it.
    if not use or ")" in line[: use.start()] or len(earlier) > 200:
        return None
    return f"{line[: use.start()]}({match[3]}){line[use.end() :]}"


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
