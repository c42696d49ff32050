"""A chain of equal delays, in a model whose clock and limits a test can choose."""

from attrs import define

import threephase as tp


@define
class Ticker(tp.State):
    delay: float
    left: int


def begin(s):
    s.schedule(tick, s.delay)


def tick(s):
    s.left -= 1
    if s.left:
        s.schedule(tick, s.delay)


def ticker_model(**options):
    model = tp.Model(Ticker, **options)
    model.on_start(begin)
    model.b_activity(tick)
    return model
