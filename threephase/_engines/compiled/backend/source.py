"""What the translator hands to the backend."""

from typing import NamedTuple


class Function(NamedTuple):
    """`signature` is the machine type of the result, then of each argument after the machine."""

    name: str
    signature: str
    text: str
    instructions: dict[str, str]  # the signature of each name that it calls
    cold: bool


class Source(NamedTuple):
    functions: list[Function]
    entry: str
