"""How the library's parts are stored.

The stored names are a promise, and the slots that they map to are not. When a part's slots
change, change the mapping here; when what is stored must change, raise the format's version.
"""

from typing import Any

from ..._core.part import Part
from ..._parts.counter import Counter
from ..._parts.history import Recorder
from ..._parts.level import Level
from ..._parts.queue import Queue
from ..._parts.ranking import Ranking
from ..._parts.resource import Resource
from ..._parts.tally import Tally

KINDS: dict[str, type[Part]] = {
    "Queue": Queue,
    "Resource": Resource,
    "Tally": Tally,
    "Level": Level,
    "Counter": Counter,
}

# Stored name: slot. Times are in ticks, and areas in units times ticks.
_SPAN = {"counted_from": "_began", "counted_to": "_since"}
_TIMED = _SPAN | {"area": "_area", "min": "_low", "max": "_high"}
_SLOTS = {
    "Queue": _TIMED
    | {
        "entered": "_entered",
        "left": "_left",
        "total_wait": "_total_wait",
        "max_wait": "_longest_wait",
    },
    "Resource": _TIMED | {"busy": "_value", "offered": "_offered", "shifts": "_shifts"},
    "Level": _TIMED | {"value": "_value"},
    "Counter": _SPAN | {"count": "_count"},
    "Tally": {
        "count": "_count",
        "total": "_total",
        "mean": "_centre",
        "squared_deviations": "_squares",
        "min": "_low",
        "max": "_high",
    },
}


def kind_of(part: Part) -> str | None:
    return next((kind for kind, cls in KINDS.items() if isinstance(part, cls)), None)


def take_apart(part: Any, kind: str) -> dict[str, Any]:
    """All there is to it, as numbers, tuples and the entities that it holds."""
    data = {name: getattr(part, slot) for name, slot in _SLOTS[kind].items()}
    data["path"] = part._path
    recorder = part._recorder
    data["history"] = recorder and (tuple(recorder.times), tuple(recorder.values))
    if kind == "Resource":
        data["capacity"] = part.capacity
    elif kind == "Queue":
        data |= {"capacity": part.capacity, "key": part._key}
        data["order"] = "lifo" if part._lifo else "fifo"
        if part._ranking is None:
            waiting = list(zip(part._items, part._times, [0] * len(part), strict=True))
        else:
            places = (place for block in part._ranking.blocks for place in block)
            waiting = [(item, entered, rank) for rank, _, item, entered in places]
        data["waiting"] = tuple(waiting)
    elif kind == "Tally":
        for name, value in (("quantiles", part._quantiles), ("bins", part._edges)):
            data[name] = None if value is None else tuple(value)
        data["bin_counts"] = part._bins and tuple(part._bins)
        data["sketch"] = part._sketch and tuple(part._sketch.counts.items())
    return data


def put_together(part: Any, kind: str, data: dict[str, Any]) -> None:
    """The reverse. It starts from a new part, so a slot that is not stored gets its default."""
    arguments = {
        name: data[name]
        for name in ("capacity", "order", "key", "quantiles", "bins")
        if name in data
    }
    KINDS[kind].__init__(part, **arguments)
    for name, slot in _SLOTS[kind].items():
        setattr(part, slot, data[name])
    part._path = data["path"]
    if data["history"] is not None:
        part._recorder = Recorder()
        part._recorder.times[:], part._recorder.values[:] = data["history"]
    if kind == "Resource":
        part._free = max(part.capacity - part.busy, 0)
    elif kind == "Tally":
        part._bins = data["bin_counts"] and list(data["bin_counts"])
        if part._sketch is not None:
            part._sketch.counts.update(data["sketch"])


def refill(queue: Any, waiting: tuple[tuple[Any, int, Any], ...]) -> None:
    """Done last, since a rank may be an entity that compares by its fields."""
    queue._value = len(waiting)
    ranking: Ranking | None = queue._ranking
    for item, entered, rank in waiting:
        if ranking is None:
            queue._items.append(item)
            queue._times.append(entered)
        else:
            ranking.add(rank, item, entered, False)
