"""Lets a part or a distribution stand as a field's default, and be copied for each owner."""

import dataclasses
from typing import Any

import attrs

from .errors import ModelError


class CopiedDefault(attrs.Factory):  # type: ignore[misc,valid-type]
    """Takes the place of `original` in a class body, before attrs reads that body."""

    def __init__(self, original: Any, name: str) -> None:
        super().__init__(self.copy)
        self.original = original
        self.name = name

    def copy(self) -> Any:
        from .copying import copy_default

        return copy_default(self.original)

    __call__ = copy

    def __get__(self, instance: Any, owner: type) -> Any:
        if "__dataclass_params__" in vars(owner) and "__dataclass_fields__" not in vars(owner):
            return dataclasses.field(default_factory=self)  # @dataclass is reading the body
        # Still being here means that attrs made no field of it.
        if instance is None:
            return self.original
        raise self.not_a_field(owner)

    def not_a_field(self, owner: type) -> ModelError:
        kind = type(self.original).__name__
        return ModelError(
            f"{owner.__name__}.{self.name} is not a field. Put @attrs.define above the class, "
            f"and give the field a type, as in `{self.name}: tp.{kind} = tp.{kind}(...)`."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return CopiedDefault, (self.original, self.name)

    def __repr__(self) -> str:
        return repr(self.original)


class OwnedByField:
    """The base of whatever each owner needs its own copy of."""

    __slots__ = ()

    def __set_name__(self, owner: type, name: str) -> None:
        setattr(owner, name, CopiedDefault(self, name))
