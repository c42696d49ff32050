"""The model of samples/shop-1.db. It has every kind of part. Editing it would orphan that store."""

from attrs import define

import threephase as tp


@define
class Shop(tp.State):
    queue: tp.Queue[float] = tp.Queue(9)
    server: tp.Resource = tp.Resource(tp.Shifts({0: 1, 10: 2}))
    wait: tp.Tally = tp.Tally(quantiles=[0.5])
    inside: tp.Level = tp.Level(0)
    served: tp.Counter = tp.Counter()
    gap: tp.Distribution = tp.Exponential(mean=1)
    service: tp.Distribution = tp.Discrete({0.5: 0.5, 1: 0.5})


model = tp.Model(Shop)


@model.on_start
@model.b_activity
def arrive(s):
    if not s.queue.full:
        s.queue.put(s.now)
        s.inside.value += 1
    s.schedule(arrive, s.gap.draw())


@model.c_activity(when=lambda s: s.queue and s.server.free)
def begin(s):
    s.server.seize()
    s.wait.record(s.now - s.queue.get())
    s.schedule(end, s.service.draw())


@model.b_activity
def end(s):
    s.server.release()
    s.inside.value -= 1
    s.served.add()
