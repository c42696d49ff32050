"""A NamedTuple, SciPy and a log outside the state. Editing it would orphan its samples."""

from typing import NamedTuple

import scipy.stats
from attrs import define

import threephase as tp

LOG = []


class Load(NamedTuple):
    arrived: float
    tonnes: float = 5.0


@define
class Depot(tp.State):
    gap: tp.Distribution = tp.SciPy(scipy.stats.expon(scale=2))
    yard: tp.Queue = tp.Queue(order="lifo")
    tonnes: tp.Tally = tp.Tally()


model = tp.Model(Depot)


@model.on_start
@model.b_activity
def deliver(d):
    d.yard.put(Load(d.now))
    d.schedule(deliver, d.gap.draw())


@model.c_activity(when=lambda d: len(d.yard) > 2)
def send_on(d):
    LOG.append(load := d.yard.get())
    d.tonnes.record(load.tonnes * d.now)


def scenarios():
    return {"usual": Depot(), "busy": Depot(tp.SciPy(scipy.stats.expon(scale=1)))}
