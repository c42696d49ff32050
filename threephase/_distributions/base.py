"""What all distributions of numbers share."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast, dataclass_transform

import attrs
import numpy as np

from .._core import checks
from .._core.clock import Clock
from .._core.errors import ArgumentError, Mistake
from .._core.stream import Floats, Random, Stream

T = TypeVar("T")
Init = TypeVar("Init", bound=Callable[..., None])

LONGEST_SHOWN = 50  # values in a repr, which error messages quote


@dataclass_transform(frozen_default=True, eq_default=False)
def frozen(cls: type[T]) -> type[T]:
    """Makes the fields read-only. The class checks its arguments in its own `__init__`."""
    return attrs.frozen(cls, init=False, repr=False, eq=False, getstate_setstate=False)


def by_name(init: Init) -> Init:
    """For an `__init__` whose parameters must be named: says how, where Python would only count."""

    @functools.wraps(init)
    def checked(self: Any, *unnamed: Any, **named: Any) -> None:
        if unnamed:
            names = "=, ".join(list(inspect.signature(init).parameters)[1:])
            raise TypeError(
                f"The parameters of {type(self).__name__} are easily confused, so they must be "
                f"named. They are {names}=."
            )
        init(self, **named)

    return cast(Init, checked)


def keep(owner: Random, **fields: Any) -> None:
    """Set fields of a frozen object that is being made."""
    for name, value in fields.items():
        object.__setattr__(owner, name, value)


@frozen
class Distribution(Random):
    """Put one in a field of the state, where it gets a stream of its own, and call `draw`."""

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def draw(self) -> float:
        """The next value."""
        # This is `_next`, written out to save a call.
        stream = self._stream
        left = stream.left
        if (stream.clock.guard and stream.clock.guard > 0) or not left:
            return self._next()
        return left.pop()

    @property
    def mean(self) -> float:
        """The mean, in theory, of the values drawn."""
        raise NotImplementedError

    def sample(self, size: int, *, seed: int = 0) -> Floats:
        """An array of `size` values, to look at outside a run.

        The seed and the distribution decide them, so samples of two different distributions are
        independent. No stream of any run is moved.
        """
        size = checks.whole("A sample's size", size)
        stream = Stream(self)
        stream.clock = Clock(seed=checks.whole("seed", seed))
        stream.path = repr(self)
        blocks: list[Floats] = []
        count = 0
        while count < size:
            try:
                blocks.append(stream.block(len(blocks)))
            except Mistake:
                raise ArgumentError(f"{self!r} has only {count} values, not {size}.") from None
            count += len(blocks[-1])
        return np.concatenate([np.empty(0), *blocks])[:size]

    def _made_by(self, *args: Any, **kwargs: Any) -> None:
        """Open the stream, and keep the arguments that make this distribution again."""
        Random.__init__(self)
        given = {name: value for name, value in kwargs.items() if value is not None}
        keep(self, _arguments=(args, given))

    def __repr__(self) -> str:
        args, kwargs = self._arguments
        return call_text(type(self).__name__, args, kwargs)


def call_text(name: str, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> str:
    shown = [_text(value) for value in args]
    shown += [f"{key}={_text(value)}" for key, value in kwargs.items()]
    return f"{name}({', '.join(shown)})"


def _text(value: Any) -> str:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if type(value) is dict:
        return "{" + ", ".join(f"{_text(k)}: {_text(v)}" for k, v in value.items()) + "}"
    if type(value) is list:
        if len(value) > LONGEST_SHOWN:
            return f"[{', '.join(map(_text, value[:6]))}, ... {len(value)} in all]"
        return f"[{', '.join(map(_text, value))}]"
    return repr(value)
