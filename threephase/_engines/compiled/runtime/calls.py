"""Calls back into Python: for Ctrl-C, for random numbers, and for what only it can work out."""

from typing import Any

from ..layout import POLL, REFILL
from . import primitives as p
from .primitives import cold, machine

FUEL = 1 << 18  # turns of a loop between looks for Ctrl-C


@cold
def consult(question: int, subject: int) -> int:
    machine.question = question
    machine.subject = subject
    gil = p.take_gil()
    result = p.call_python(machine.callback)
    if result:
        p.drop_reference(result)
    else:
        p.fetch_error(p.register("error_type"), p.register("error"), p.register("traceback"))
    p.drop_gil(gil)
    if not result:
        p.give_up("a call that Python works out for it gave no usable answer")
    return machine.answer


def burn(fuel: int) -> None:
    machine.fuel -= fuel
    if machine.fuel < 0:
        machine.fuel = FUEL
        consult(POLL, 0)


def refill(stream: Any) -> None:
    consult(REFILL, p.address(stream))


def refuse_change(thing: Any, part: Any = None, verb: Any = None) -> None:
    p.give_up("a condition, or a loop over a set, draws a number or changes the state")


def descend() -> None:
    """Python's own limit on recursion is met before the machine's stack runs out."""
    machine.depth += 1
    if machine.depth > 500:
        p.give_up("its recursion is more than 500 calls deep")
    burn(1)


def ascend() -> None:
    machine.depth -= 1
