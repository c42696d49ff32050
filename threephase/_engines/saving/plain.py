"""Values of the standard library and NumPy that are stored whole, where they are used."""

import base64
import datetime
import decimal
import fractions
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Codec(NamedTuple):
    cls: type
    apart: Callable[[Any], tuple[Any, ...]]
    together: Callable[..., Any]


def _as_text(cls: type, parse: Callable[[str], Any] | None = None) -> Codec:
    return Codec(cls, lambda value: (str(value),), parse or cls)


def _getter(cls: type) -> Codec:
    return Codec(cls, lambda getter: getter.__reduce__()[1], cls)


def _encoded(raw: bytes) -> str:
    return base64.b64encode(raw).decode("ascii")


VALUES = {
    "tuple": Codec(tuple, tuple, lambda *items: items),
    "float": _as_text(float),  # only those that JSON lacks
    "complex": _as_text(complex),
    "bytes": Codec(bytes, lambda raw: (_encoded(raw),), base64.b64decode),
    "range": Codec(range, lambda r: (r.start, r.stop, r.step), range),
    "fraction": _as_text(fractions.Fraction),
    "decimal": _as_text(decimal.Decimal),
    "date": _as_text(datetime.date, datetime.date.fromisoformat),
    "datetime": _as_text(datetime.datetime, datetime.datetime.fromisoformat),
    "time": _as_text(datetime.time, datetime.time.fromisoformat),
    "timedelta": Codec(
        datetime.timedelta, lambda t: (t.days, t.seconds, t.microseconds), datetime.timedelta
    ),
    "attrgetter": _getter(operator.attrgetter),
    "itemgetter": _getter(operator.itemgetter),
}
TAGS = {codec.cls: tag for tag, codec in VALUES.items()}


def array_apart(values: Any) -> list[Any]:
    """A NumPy array or scalar that holds no objects."""
    dtype = values.dtype.descr if values.dtype.names else values.dtype.str
    return [dtype, list(values.shape), _encoded(values.tobytes())]


def array_together(dtype: Any, shape: list[int], encoded: str) -> Any:
    kind = np.dtype(dtype if isinstance(dtype, str) else [tuple(field) for field in dtype])
    if kind.hasobject:
        raise ValueError("an array of objects cannot be stored as bytes")
    return np.frombuffer(base64.b64decode(encoded), kind).reshape(shape).copy()
