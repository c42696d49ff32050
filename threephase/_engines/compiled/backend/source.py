"""What the translator hands to the backend."""

import re
from typing import NamedTuple


class Function(NamedTuple):
    """`signature` is the machine type of the result, then of each argument after the machine."""

    name: str
    signature: str
    text: str
    instructions: dict[str, str]  # the signature of each name that it calls
    attributes: tuple[str, ...]  # for LLVM

    def callees(self) -> list[str]:
        """The function that each call names."""
        return re.findall(r"call__(\w+?)__\d", self.text)


class Source(NamedTuple):
    functions: list[Function]
    entry: str
