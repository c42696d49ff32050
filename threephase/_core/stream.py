"""Streams of random numbers, drawn in blocks that both engines read.

Block `i` of a stream is a pure function of the seed, the replication, the field's path and `i`.
So a stream's whole state is a position, and nothing is set up until the first draw.
"""

import copy
import hashlib
import threading
from array import array
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from .clock import NO_RUN, READING, Clock, current_clock
from .default import OwnedByField
from .errors import Mistake

if TYPE_CHECKING:
    from numpy.random import Generator

Floats = NDArray[np.float64]

# Changing either changes every seeded result.
BLOCK_SIZES = (64, 256, 1024, *[4096] * 16, 16384)
GROUP = 32  # replications whose first blocks are sampled in one call, to make short runs cheap
KEPT_GROUPS = 4096  # a run with more streams keeps no group, as each takes 16 kB

_local = threading.local()


def generator(*key: object) -> "Generator":
    """This thread's generator, set to the start of the sequence that `key` names."""
    if not hasattr(_local, "generator"):
        _local.generator = np.random.Generator(np.random.SFC64(0))
    digest = hashlib.blake2b(repr(key).encode(), digest_size=32).digest()
    rng: Generator = _local.generator
    rng.bit_generator.state = {
        "bit_generator": "SFC64",
        "state": {"state": np.frombuffer(digest, "<u8")},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return rng


class Stream:
    """One field's place in its sequence of values."""

    __slots__ = ("clock", "source", "path", "generation", "blocks", "left", "groups")

    _rules_to_wake = None

    def __init__(self, source: "Random") -> None:
        self.clock: Clock = current_clock()
        self.source = source
        self.path: str | None = None
        self.generation = 0  # how many streams had this path earlier in the run
        self.blocks = 0  # how many it has begun
        self.left = array("d")  # the rest of the present block, last first
        self.groups: dict[str, tuple[tuple[int, int], Floats]] = {}  # shared with its copies

    def name(self) -> str:
        """What, with the seed and the replication, decides its values."""
        if self.path is None:
            return repr(self.source)
        return f"{self.path}#{self.generation}" if self.generation else self.path

    def block(self, index: int) -> Floats:
        return self.source._block(self, index)

    def sampled_block(self, index: int, source: "Random") -> Floats:
        seed, replication, name = self.clock.seed, self.clock.replication, self.name()
        size = BLOCK_SIZES[min(index, len(BLOCK_SIZES) - 1)]
        if index or not source._quick():
            return source._sample(generator(seed, replication, name, index), size)
        group, row = divmod(replication, GROUP)
        key, values = self.groups.get(name, (None, None))
        if values is None or key != (seed, group):
            values = source._sample(generator(seed, group, name), GROUP * size)
            if len(self.clock.streams) <= KEPT_GROUPS:
                self.groups[name] = (seed, group), values
        return values[row * size : (row + 1) * size]

    def refill(self) -> None:
        if self.path is None and self.clock is not NO_RUN:
            self._find_path()
        while not self.left:
            self.left.frombytes(np.asarray(self.block(self.blocks), float)[::-1].tobytes())
            self.blocks += 1

    def reload(self, left: int) -> None:
        """Sample the present block again, and keep its last `left` values to draw."""
        block = np.asarray(self.block(self.blocks - 1), float)
        self.left[:] = array("d", block[::-1][:left].tobytes())

    def guarded(self) -> "Stream":
        """The stream to draw from, when the clock's guard is not open."""
        clock = current_clock()
        if clock.guard == READING:
            raise Mistake(
                f"drew a number from {self._label()}",
                "Conditions only read. Draw it in an activity and keep it in the state.",
            )
        stream = self._find_path() if self.clock is NO_RUN and clock is not NO_RUN else self
        stream.clock.touch(stream, "draw")
        return stream

    def _find_path(self) -> "Stream":
        from .paths import find_parts

        clock = current_clock()
        if self not in clock.stand_ins and clock is not NO_RUN:
            find_parts(clock)
        stream: Stream = clock.stand_ins.get(self, self)
        if stream.path is None:
            raise Mistake(
                f"drew from {self.source!r}, which is not a field of the state,",
                "A distribution gets its stream of random numbers from its field, so make it "
                "one. To vary its scale during a run, multiply the value drawn.",
            )
        return stream

    def _label(self) -> str:
        return f"`{self.path}`" if self.path else repr(self.source)

    def explain(self, delay: float) -> str | None:
        """Advice on a bad delay, if that is the value last drawn here."""
        if not self.blocks or self.block(self.blocks - 1)[-len(self.left) - 1] != delay:
            return None
        advice = self.source._negative_advice()
        return f"The delay came from {self._label()}, a {self.source!r}. {advice}".strip()


@attrs.frozen(init=False, repr=False, eq=False, getstate_setstate=False)
class Random(OwnedByField):
    """The base of whatever owns a stream.

    Subclasses are frozen, because values are drawn ahead, and call `super().__init__()`.
    """

    _stream: Stream = attrs.field(init=False, repr=False, eq=False)

    def __init__(self) -> None:
        object.__setattr__(self, "_stream", Stream(self))

    def _next(self) -> float:
        stream = self._stream
        if stream.clock.guard:
            stream = stream.guarded()
        if not stream.left:
            stream.refill()
        return stream.left.pop()

    def _sample(self, rng: "Generator", size: int) -> Floats:
        """`size` independent values."""
        raise NotImplementedError

    def _block(self, stream: Stream, index: int) -> Floats:
        return stream.sampled_block(index, self)

    def _quick(self) -> bool:
        """Whether sampling a few thousand values ahead costs next to nothing."""
        return True

    def _negative_advice(self) -> str:
        return "A delay cannot be negative."

    def _fresh(self) -> Self:
        """A copy that has drawn nothing."""
        twin = copy.copy(self)
        twin._stream.groups = self._stream.groups
        return twin

    def __getstate__(self) -> dict[str, Any]:
        fields = attrs.fields(type(self))
        state = {field.name: getattr(self, field.name) for field in fields[1:]}
        return state | getattr(self, "__dict__", {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)
        Random.__init__(self)
