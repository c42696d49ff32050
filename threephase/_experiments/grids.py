"""Scenarios for every combination of some parameters."""

import itertools
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, TypeVar

from .._core.errors import ArgumentError
from .._core.fields import defaults_of
from .._parts.resource import Resource

T = TypeVar("T")


def grid(make: Callable[..., T], /, **axes: Iterable[Any]) -> dict[str, T]:
    """A scenario for each combination, by a name such as "trucks=6, loaders=2", for `compare`.

    `make` is the state class, or any function that gives a state or a scenario from these
    keywords. A number for a resource of the state class is its capacity.
    """
    if not callable(make) or not axes:
        raise ArgumentError(
            "grid needs a state class and values, as in grid(Quarry, trucks=[6, 8])."
        )
    labelled = [_labelled(name, values) for name, values in axes.items()]
    defaults = defaults_of(make) if isinstance(make, type) else {}
    scenarios = {}
    for combination in itertools.product(*(axis.items() for axis in labelled)):
        arguments = {
            name: _fitted(value, getattr(defaults.get(name), "original", None))
            for name, (_, value) in zip(axes, combination, strict=True)
        }
        scenarios[", ".join(label for label, _ in combination)] = make(**arguments)
    return scenarios


def _labelled(name: str, values: Any) -> dict[str, Any]:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (given := list(values)):
        raise ArgumentError(f"{name} needs a list of values, not {values!r}.")
    labelled = {
        f"{name}={value.capacity if isinstance(value, Resource) else value}": value
        for value in given
    }
    if len(labelled) < len(given):
        raise ArgumentError(f"Two values of {name} are the same, or print alike: {given}.")
    return labelled


def _fitted(value: Any, default: Any) -> Any:
    if isinstance(default, Resource) and isinstance(value, Real):
        arguments: dict[str, Any] = (default._arguments() or {}) | {"capacity": value}
        return type(default)(**arguments)
    return value
