"""Processes, and a helper that uses the model itself. Editing it would orphan its samples."""

from attrs import define

import threephase as tp


@define
class Bank(tp.State):
    teller: tp.Resource = tp.Resource(1)
    gap: tp.Distribution = tp.Exponential(mean=1)
    service: tp.Distribution = tp.Uniform(0.5, 1)
    stay: tp.Tally = tp.Tally()


model = tp.Model(Bank)


@model.process
def customer(b, me):
    arrived = b.now
    yield me.take(b.teller)
    yield me.hold(b.service.draw())
    b.teller.release()
    b.stay.record(b.now - arrived)


@model.on_start
@model.b_activity
def arrive(b):
    if isinstance(model, tp.Model):
        customer(b)
    b.schedule(arrive, b.gap.draw())


def scenarios():
    return {"usual": Bank(), "two tellers": Bank(tp.Resource(2))}
