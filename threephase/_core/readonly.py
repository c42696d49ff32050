"""A read-only attribute that costs no Python call, since conditions read these all the time."""

from operator import attrgetter
from typing import Any, Protocol, TypeVar

T_co = TypeVar("T_co", covariant=True)


class ReadOnly(Protocol[T_co]):
    def __get__(self, instance: Any, owner: Any = None, /) -> T_co: ...


def read_only(path: str, doc: str) -> Any:
    attribute = property(attrgetter(path))
    attribute.__doc__ = doc
    return attribute
