"""Deep copies. `twins` has the address of the twin of each object that has been met."""

from typing import Any

from . import primitives as p


def twin_of(thing: Any, twins: Any) -> int:
    address: int = twins.get(p.address(thing), 0)
    if not address:
        twin = p.hollow(thing)
        twins[p.address(thing)] = address = p.address(twin)
        p.deepen(twin, thing, twins)
    return address


def deepen_items(twin: Any, sequence: Any, twins: Any) -> None:
    for at in range(p.size(sequence)):
        p.set_item(twin, at, p.deep(p.item(sequence, at), twins))
