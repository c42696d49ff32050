"""What all distributions of numbers share."""

from typing import Any

import attrs

from .._core.stream import Random

# Subclasses check their arguments in __init__, and hand them to `_set`.
distribution = attrs.frozen(init=False, repr=False, eq=False, getstate_setstate=False)


@distribution
class Distribution(Random):
    """Put one in a field of the state, where it gets a stream of its own, and call `draw`."""

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def draw(self) -> float:
        """The next value."""
        # This is `_next`, written out to save a call.
        stream = self._stream
        left = stream.left
        if stream.clock.guard or not left:
            return self._next()
        return left.pop()

    def _set(self, *args: Any, **kwargs: Any) -> None:
        """Keep the arguments that make this distribution again."""
        Random.__init__(self)
        object.__setattr__(self, "_arguments", (args, kwargs))

    def __repr__(self) -> str:
        args, kwargs = self._arguments
        shown = [_short(value) for value in args]
        shown += [f"{name}={_short(value)}" for name, value in kwargs.items() if value is not None]
        return f"{type(self).__name__}({', '.join(shown)})"


def _short(value: Any) -> str:
    if isinstance(value, list | tuple) and len(value) > 12:
        return f"[{', '.join(map(repr, value[:6]))}, ... {len(value)} in all]"
    return repr(value)
