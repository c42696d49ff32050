"""The rules of a run: its C activities, one for each member of `each`."""

from collections.abc import Callable, Iterable
from types import MethodType
from typing import Any

from .._core.definition import CActivity
from .._core.errors import Mistake, attribute_to, name_of


class Rule:
    """`when` and `action` each take one argument, `subject`: the state, or the member."""

    __slots__ = ("when", "action", "subject", "declared", "position")

    def __init__(self, declared: CActivity, state: Any, position: int | None, member: Any) -> None:
        self.declared = declared
        self.position = position
        self.when: Callable[[Any], object] = declared.when
        self.action: Callable[[Any], object] = declared.action
        self.subject = state
        if position is not None:
            self.when = MethodType(declared.when, state)
            self.action = MethodType(declared.action, state)
            self.subject = member

    @property
    def name(self) -> str:
        name = name_of(self.declared.action)
        return name if self.position is None else f"{name}[{self.position}]"

    def arguments(self) -> tuple[Any, ...]:
        """What its functions are given after the state."""
        return () if self.position is None else (self.subject,)


# Gives the first rule that holds, if any does.
Scan = Callable[[], Rule | None]


def first_to_hold(rules: Iterable[Rule]) -> Rule | None:
    for rule in rules:
        try:
            when = rule.when
            if when(rule.subject):
                return rule
        except Exception as error:
            attribute_to(error, f"The condition of {rule.name}")
            raise
    return None


def members_of(declared: CActivity, state: Any) -> list[Any] | None:
    if declared.each is None:
        return None
    members = declared.each(state)
    if not isinstance(members, Iterable) or isinstance(members, set | frozenset):
        raise Mistake(f"gave {members!r}", "It must give members in a fixed order, as a list does.")
    return list(members)


def make_rules(declared: CActivity, state: Any, members: list[Any] | None) -> list[Rule]:
    if members is None:
        return [Rule(declared, state, None, None)]
    return [Rule(declared, state, position, member) for position, member in enumerate(members)]
