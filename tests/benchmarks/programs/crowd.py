"""A great many entities, all alive when the warm-up ends."""

from attrs import define

import threephase as tp


@define
class Visitor:
    visits: int = 0


@define
class Crowd(tp.State):
    size: int = 1000
    gap: tp.Distribution = tp.Exponential(mean=1.0)
    visits: tp.Counter = tp.Counter()


model = tp.Model(Crowd)


@model.on_start
def gather(crowd):
    for _ in range(crowd.size):
        crowd.schedule(visit, crowd.gap.draw(), Visitor())


@model.b_activity
def visit(crowd, visitor):
    visitor.visits += 1
    crowd.visits.add()
    crowd.schedule(visit, crowd.gap.draw(), visitor)


def run(size, seed, warmup, engine):
    """The answer is the visits after the warm-up over the number expected."""
    result = model.run(Crowd(size), until=4, warmup=warmup, seed=seed, engine=engine)
    visits = result["visits.count"]
    return {"work": visits, "answer": visits / size / (4 - (warmup or 0)), "engine": result.engine}
