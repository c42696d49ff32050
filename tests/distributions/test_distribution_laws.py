"""Each distribution against its own distribution function, as SciPy or a formula gives it."""

import math

import numpy as np
import pytest
from scipy import stats

import threephase as tp

N = 40_000
LEVEL = 1e-4  # of each test; the seeds are fixed


def cut(mean, std, low=-math.inf, high=math.inf):
    theirs = stats.truncnorm((low - mean) / std, (high - mean) / std, mean, std)
    return tp.Normal(mean=mean, std=std, low=low, high=high), theirs


NORMALS = [
    (tp.Normal(mean=3, std=2), stats.norm(3, 2)),
    cut(1, 1, low=0),
    cut(1, 2, high=0.5),
    cut(5, 2, low=4, high=9),
    cut(8.5, 1, low=0),
    cut(0, 1, low=-0.3, high=0.1),
    cut(0, 1, low=0.6),
    cut(0, 1, low=1, high=1.2),
    cut(10, 2, low=16, high=19),
    cut(0, 1, low=30),
    cut(4, 0.5, high=-6),
]
CONTINUOUS = [
    *NORMALS,
    (tp.Exponential(mean=4), stats.expon(scale=4)),
    (tp.Exponential(rate=4), stats.expon(scale=0.25)),
    (tp.Uniform(-1, 5), stats.uniform(-1, 6)),
    (tp.Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
    (tp.Triangular(1, 1, 5), stats.triang(0, 1, 4)),
    (tp.Triangular(1, 5, 5), stats.triang(1, 1, 4)),
    (tp.Lognormal(mean=10, std=5), stats.lognorm(math.log(1.25) ** 0.5, scale=10 / 1.25**0.5)),
    (tp.Gamma(shape=0.4, scale=3), stats.gamma(0.4, scale=3)),
    (tp.Erlang(k=3, mean=6), stats.erlang(3, scale=2)),
    (tp.Weibull(shape=1.5, scale=7), stats.weibull_min(1.5, scale=7)),
    (tp.Beta(alpha=2, beta=5), stats.beta(2, 5)),
    (tp.Beta(alpha=0.5, beta=2, low=3, high=7), stats.beta(0.5, 2, 3, 4)),
    (tp.PERT(2, 4, 10), stats.beta(2, 4, 2, 8)),
    (
        tp.Empirical([9, 1, 2, 4], interpolate=True),
        stats.rv_histogram(([1, 1, 1], [1, 2, 4, 9]), density=False),
    ),
    (tp.SciPy(stats.pareto(5, scale=2)), stats.pareto(5, scale=2)),
    (tp.PoissonArrivals({0: 2}), stats.expon(scale=0.5)),
    (tp.PoissonArrivals({0: 2}, repeat=0.3), stats.expon(scale=0.5)),
]
DISCRETE = [
    (
        tp.Discrete({15: 0.2, 5: 0.3, 7: 0, 10: 0.5}),
        stats.rv_discrete(values=([5, 10, 15], [0.3, 0.5, 0.2])),
    ),
    (tp.Discrete({k: stats.binom.pmf(k, 40, 0.5) for k in range(41)}), stats.binom(40, 0.5)),
    (tp.DiscreteUniform(-2, 8), stats.randint(-2, 9)),
    (tp.Bernoulli(0.3), stats.bernoulli(0.3)),
    (tp.Binomial(12, 0.3), stats.binom(12, 0.3)),
    (tp.Poisson(3.5), stats.poisson(3.5)),
    (tp.Geometric(0.3), stats.geom(0.3)),
    (tp.Empirical([7, 2, 2, 3]), stats.rv_discrete(values=([2, 3, 7], [0.5, 0.25, 0.25]))),
    (tp.SciPy(stats.nbinom(3, 0.4)), stats.nbinom(3, 0.4)),
]


def names(pairs):
    return [repr(ours)[:60] for ours, _ in pairs]


@pytest.mark.parametrize(("ours", "theirs"), CONTINUOUS, ids=names(CONTINUOUS))
def test_continuous_values_follow_the_distribution_function(ours, theirs):
    values = ours.sample(N, seed=1)
    assert stats.kstest(values, theirs.cdf).pvalue > LEVEL
    assert theirs.support()[0] <= values.min() and values.max() <= theirs.support()[1]
    assert abs(np.corrcoef(values[:-1], values[1:])[0, 1]) < 4 / math.sqrt(N)
    assert ours.mean == pytest.approx(theirs.mean(), rel=1e-9)


@pytest.mark.parametrize(("ours", "theirs"), DISCRETE, ids=names(DISCRETE))
def test_discrete_values_follow_the_distribution_function(ours, theirs):
    values, counts = np.unique(ours.sample(N, seed=1), return_counts=True)
    assert (theirs.pmf(values) > 0).all()
    # The Dvoretzky-Kiefer-Wolfowitz bound holds for any distribution function.
    bound = math.sqrt(math.log(2 / LEVEL) / (2 * N))
    assert abs(counts.cumsum() / N - theirs.cdf(values)).max() < bound
    assert ours.mean == pytest.approx(theirs.mean(), rel=1e-9)


@pytest.mark.parametrize(("ours", "theirs"), NORMALS, ids=names(NORMALS))
def test_the_std_of_a_normal_is_that_of_its_values(ours, theirs):
    assert ours.std == pytest.approx(theirs.std(), rel=1e-6)


def test_a_normal_cut_off_at_zero_is_redrawn_not_clamped():
    delay = tp.Normal(mean=1, std=1, low=0)
    assert (round(delay.mean, 3), delay.mu, delay.sigma) == (1.288, 1, 1)
    assert delay.sample(N).min() > 0


def test_a_million_deviations_out_the_normal_tail_is_exponential():
    excess = tp.Normal(mean=-1e6, std=1, low=0)
    assert stats.kstest(excess.sample(N), stats.expon(scale=1e-6).cdf).pvalue > LEVEL
    assert (excess.mean, excess.std) == pytest.approx((1e-6, 1e-6), rel=1e-9)


def test_a_thin_slice_of_a_normal_is_uniform():
    values = tp.Normal(mean=5, std=1, low=0, high=1e-9).sample(N)
    assert stats.kstest(values, stats.uniform(0, 1e-9).cdf).pvalue > LEVEL


def test_lognormal_parameters_are_those_of_the_values():
    time = tp.Lognormal(mean=10, std=5)
    assert (round(time.mu, 4), round(time.sigma, 4)) == (2.1910, 0.4724)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_the_newer_classes_of_scipy_are_taken_too():
    values = tp.SciPy(stats.Normal(mu=2, sigma=3)).sample(N)
    assert stats.kstest(values, stats.norm(2, 3).cdf).pvalue > LEVEL


@pytest.mark.parametrize(
    "distribution",
    [
        tp.Constant(1),
        tp.Uniform(1, 1),
        tp.Triangular(1, 1, 1),
        tp.PERT(1, 1, 1),
        tp.Normal(mean=1, std=0),
        tp.Normal(mean=1, std=0, low=1),
        tp.Lognormal(mean=1, std=0),
        tp.DiscreteUniform(1, 1),
        tp.Discrete({0: 0, 1: 1, math.inf: 0}),
        tp.Bernoulli(1),
        tp.Binomial(1, 1),
        tp.Geometric(1),
        tp.Empirical([1], interpolate=True),
    ],
    ids=repr,
)
def test_without_spread_a_distribution_is_a_constant(distribution):
    assert set(distribution.sample(500)) == {distribution.mean} == {1}


def test_arrivals_are_a_poisson_process_on_the_scale_of_their_cumulative_rate():
    arrivals = tp.PoissonArrivals({0: 0, 2: 0.2, 5: 0, 6: 0.05, 8: 0}, repeat=10)
    cycles, phase = np.divmod(arrivals.sample(N).cumsum(), 10)
    assert (((phase >= 2) & (phase <= 5)) | ((phase >= 6) & (phase <= 8))).all()
    expected = 0.7 * cycles + np.interp(phase, [2, 5, 6, 8], [0, 0.6, 0.6, 0.7])
    assert stats.kstest(np.diff(expected), stats.expon.cdf).pvalue > LEVEL
    assert arrivals.mean == pytest.approx(10 / 0.7)


def test_arrivals_end_with_a_last_rate_of_zero():
    gaps = tp.PoissonArrivals({0: 100, 10: 0}).sample(2000)
    finite = gaps[np.isfinite(gaps)]
    assert abs(len(finite) - 1000) < 4 * math.sqrt(1000) and finite.sum() < 10
    assert (gaps[len(finite) :] == math.inf).all()
    assert tp.PoissonArrivals({0: 0}, repeat=5).draw() == math.inf


def test_the_textbook_digits_give_the_textbook_times():
    gaps = tp.RandomDigits("913 727 015 948 309 922 753 235 302", tp.DiscreteUniform(1, 8))
    table = tp.Discrete({1: 0.10, 2: 0.20, 3: 0.30, 4: 0.25, 5: 0.10, 6: 0.05})
    services = tp.RandomDigits("84 10 74 53 17 79 91 67 89 38", table)
    assert gaps.values == (8, 6, 1, 8, 3, 8, 7, 2, 3)
    assert services.values == (4, 1, 4, 3, 2, 4, 5, 4, 5, 3)


def test_each_value_owns_exactly_its_share_of_the_digits():
    fractions = tp.RandomDigits(" ".join(f"{n % 100:02}" for n in range(1, 101))).values
    able = tp.Discrete({1: 0, 2: 0.30, 3: 0.28, 4: 0.25, 5: 0.17, 6: 0})
    assert list(map(able.lookup, fractions)) == [2] * 30 + [3] * 28 + [4] * 25 + [5] * 17
    assert list(map(tp.DiscreteUniform(1, 100).lookup, fractions)) == list(range(1, 101))
    assert (able.lookup(0), tp.DiscreteUniform(3, 9).lookup(0)) == (2, 3)
    with pytest.raises(tp.ModelError, match=r"looked up 95 .* 0\.95 for the digits 95"):
        able.lookup(95)
