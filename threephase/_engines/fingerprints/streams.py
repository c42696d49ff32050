"""Checks that distributions still draw what they drew. NumPy and SciPy change their samplers."""

import hashlib
from collections.abc import Collection
from typing import Any

import numpy as np

from ..._core.clock import Clock
from ..._core.errors import ModelError
from ..._core.stream import BLOCK_SIZES, Random, Stream
from .fingerprint import LENGTH

# NumPy 2.5 changed so few values of some binomials that a sample of 4,000 showed none.
# These many of the longest blocks are shared among the distributions, with a limit for each.
BLOCKS, MOST_BLOCKS = 96, 16


def samples_of(sources: Collection[Random]) -> dict[str, str]:
    """A digest of values from each, by the name of its class."""
    digests: dict[str, Any] = {}
    count = min(BLOCKS // max(len(sources), 1), MOST_BLOCKS)
    for source in sources:
        stream = Stream(source)
        stream.clock, stream.path = Clock(), "a check"
        long = range(len(BLOCK_SIZES), len(BLOCK_SIZES) + count * source._quick())
        try:
            values = np.concatenate([stream.block(index) for index in (1, *long)])
        except ModelError:  # it only replays a list
            continue
        with np.errstate(all="ignore"):  # another processor may differ in the last bits
            rounded = np.asarray(values, float).astype("<f4")
        digests.setdefault(type(source).__name__, hashlib.sha256()).update(rounded.tobytes())
    return {name: digest.hexdigest()[:LENGTH] for name, digest in digests.items()}


def release_of(version: str) -> tuple[int, ...]:
    """Of NumPy, which changes no sampler in a release that only mends."""
    return tuple(map(int, version.split(".")[:2]))
