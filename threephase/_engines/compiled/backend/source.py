"""What the translator hands to the backend."""

import dataclasses
import functools
import re
from typing import NamedTuple

from .toolchain import key_of

ENTRY = "threephase_entry"  # the one symbol that a program exports


def c_symbol(name: str, signature: str) -> str:
    """Under its own name LLVM would fold a call of a C function, and perhaps round differently."""
    return f"threephase_{name}_{signature}"


class Function(NamedTuple):
    """`signature` is the machine type of the result, then of each argument after the machine."""

    name: str
    signature: str
    text: str
    instructions: dict[str, str]  # the signature of each name that it calls
    attributes: tuple[str, ...]  # for LLVM
    is_own: bool = True  # whether it is the model's, or leads to one that is

    def callees(self) -> list[str]:
        """The function that each call names."""
        return re.findall(r"call__(\w+?)__\d", self.text)


@dataclasses.dataclass(frozen=True)
class Source:
    functions: list[Function]
    entry: str  # "" for a part that is only called from another
    uses_python: bool = False

    @property
    def length(self) -> int:
        return sum(len(function.text) for function in self.functions)

    @functools.cached_property
    def parts(self) -> list["Source"]:
        """The library's functions, which most edits of a model leave alone, and then the rest."""
        shared = Source([function for function in self.functions if not function.is_own], "")
        own = Source([function for function in self.functions if function.is_own], self.entry)
        return [part for part in (shared, own) if part.functions]

    @functools.cached_property
    def key(self) -> str:
        """Kept, because working it out takes a third as long as a short run."""
        return key_of(self)
