"""Every distribution but SciPy's. Editing it would orphan its samples."""

import numpy as np
from attrs import Factory, define

import threephase as tp

WEIGHTS = np.linspace(1, 2, 21)


def distributions():
    return [
        *(tp.Exponential(mean=2), tp.Exponential(rate=2), tp.Uniform(1, 2), tp.Triangular(1, 2, 4)),
        *(tp.PERT(1, 2, 4), tp.Beta(alpha=2, beta=3), tp.Lognormal(mean=2, std=1)),
        *(tp.Gamma(shape=2, scale=3), tp.Erlang(k=2, mean=3), tp.Weibull(shape=2, scale=3)),
        *(tp.Normal(mean=5, std=1, low=0), tp.Constant(3), tp.Discrete({1: 0.5, 2: 0.5})),
        *(tp.DiscreteUniform(1, 6), tp.Bernoulli(0.3), tp.Poisson(3), tp.Geometric(0.2)),
        *(tp.Empirical([1, 2, 4], interpolate=True), tp.Replay([1, 2], then=tp.Uniform(0, 1))),
        *(tp.PoissonArrivals({0: 1, 5: 2}), tp.Choice([1, 2, 3])),
    ]


@define
class Draws(tp.State):
    sources: list = Factory(distributions)
    total: tp.Tally = tp.Tally()


model = tp.Model(Draws)


@model.on_start
@model.b_activity
def draw(d):
    for source, weight in zip(d.sources, WEIGHTS, strict=True):
        d.total.record(weight * source.draw())
    d.schedule(draw, 1)


def scenarios():
    return {"usual": Draws(), "reversed": Draws(distributions()[::-1])}
