"""The functions whose calls are not translated from their own source."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

# Each is given the frame and the values of the arguments.
SPECIALS: dict[Any, Callable[..., Any]] = {}
# Functions of the runtime that stand in for others.
REPLACEMENTS: dict[Any, Any] = {}


def special(*functions: Any) -> Callable[[F], F]:
    def register(translate: F) -> F:
        SPECIALS.update(dict.fromkeys(functions, translate))
        return translate

    return register
