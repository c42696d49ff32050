"""Quantiles in bounded memory.

Each doubling of size is cut into 128 equal buckets, and only their counts are kept. A bucket's
middle is within 1/256 of any value in it. That is the idea of DDSketch and of HDR histograms.
"""

import math

STEPS = 128
OFFSET = 1100  # lifts the least exponent of a float above 0


class Sketch:
    __slots__ = ("counts",)

    def __init__(self) -> None:
        self.counts: dict[int, int] = {}

    def add(self, value: float) -> None:
        bucket = 0
        if value != 0.0:
            mantissa, exponent = math.frexp(abs(value))
            bucket = (exponent + OFFSET) * STEPS + int((mantissa - 0.5) * (2 * STEPS))
            if value < 0.0:
                bucket = -bucket
        self.counts[bucket] = self.counts.get(bucket, 0) + 1

    def value_at(self, rank: int) -> float:
        """Nearly the `rank`th least value, counting from 1."""
        for bucket in sorted(self.counts):
            rank -= self.counts[bucket]
            if rank <= 0:
                return _middle(bucket)
        return math.nan


def _middle(bucket: int) -> float:
    if bucket == 0:
        return 0.0
    exponent, step = divmod(abs(bucket), STEPS)
    size = math.ldexp(0.5 + (step + 0.5) / (2 * STEPS), exponent - OFFSET)
    return size if bucket > 0 else -size
