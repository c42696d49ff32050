"""Distributions as objects: made, refused, shown and pickled."""

import math
import pickle
import subprocess
import sys

import attrs
import numpy as np
import pytest
import scipy.stats

import threephase as tp

NAMES = {name: getattr(tp, name) for name in vars(tp) if name[0].isupper()}
NAMES |= {"scipy": scipy, "inf": math.inf, "nan": math.nan, "np": np}

CALLS = [
    "Constant(inf)",
    "Discrete({5: 0.3, 10: 0.7})",
    "Exponential(mean=2)",
    "Exponential(rate=0.5)",
    "Uniform(1, 2.5)",
    "Triangular(1, 2, 4)",
    "PERT(1, 2, 4)",
    "Lognormal(mean=10, std=5)",
    "Normal(mean=2, std=1.5)",
    "Normal(mean=2, std=1.5, low=0)",
    "Gamma(shape=2, scale=3)",
    "Weibull(shape=2, scale=3)",
    "Erlang(k=2, mean=3)",
    "Beta(alpha=2, beta=3)",
    "Beta(alpha=2, beta=3, low=0, high=5)",
    "DiscreteUniform(1, 8)",
    "Bernoulli(0.1)",
    "Binomial(10, 0.1)",
    "Poisson(mean=3)",
    "Geometric(0.1)",
    "Empirical([3, 1, 2])",
    "Empirical([3, 1, 2], interpolate=True)",
    "Replay([1, 2], then=0)",
    "Replay([], then=Replay([1], then=Exponential(mean=1)))",
    "RandomDigits('12 00', DiscreteUniform(1, 8), then=inf)",
    "PoissonArrivals({0: 1, 5: 0}, repeat=8)",
    "SciPy(scipy.stats.gamma(2, scale=3))",
    "Choice(['a', 'b'])",
    "Choice(['a', 'b'], [0.2, 0.8])",
]


def test_every_public_distribution_is_among_the_calls():
    classes = {
        name
        for name, thing in NAMES.items()
        if isinstance(thing, type) and tp.Distribution in thing.__mro__[1:]
    }
    assert classes | {"Choice"} == {call.partition("(")[0] for call in CALLS}


@pytest.mark.parametrize("call", CALLS)
def test_it_shows_the_call_that_makes_it_survives_pickling_and_is_frozen(call):
    made = eval(call, NAMES)
    twin = pickle.loads(pickle.dumps(made))
    assert repr(made) == repr(twin) == call
    assert [made.draw() for _ in range(100)] == [twin.draw() for _ in range(100)]
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        made.mean = 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("Constant(nan)", "must be a number, not nan"),
        ("Constant('3')", "not '3'"),
        ("Discrete({})", "dict from value to probability"),
        ("Discrete([1, 2])", "dict from value to probability"),
        ("Discrete({1: 0.5, 2: 0.4})", "add up to 1, not 0.9"),
        ("Discrete({1: 1.5, 2: -0.5})", "between 0 and 1, not 1.5"),
        ("Discrete({'a': 1})", "use Choice"),
        ("Exponential()", "one of mean= and rate="),
        ("Exponential(mean=1, rate=1)", "one of mean= and rate="),
        ("Exponential(mean=0)", "mean must be above 0, not 0"),
        ("Exponential(rate=inf)", "rate must be a finite number"),
        ("Uniform(2, 1)", "low <= high, not low=2, high=1"),
        ("Uniform(0, inf)", "high must be a finite number"),
        ("Triangular(1, 5, 3)", "low <= mode <= high"),
        ("PERT(1, 0, 3)", "PERT needs low <= mode <= high"),
        ("Lognormal(mean=0, std=1)", "mean must be above 0"),
        ("Lognormal(mean=1, std=-1)", "std must be 0 or more"),
        ("Normal(mean=1, std=-1)", "std must be 0 or more"),
        ("Normal(mean=1, std=1, low=2, high=2)", "low < high"),
        ("Normal(mean=1, std=1, low=inf)", "low < high"),
        ("Normal(mean=1, std=0, low=2)", "has no values"),
        ("Gamma(shape=0, scale=1)", "shape must be above 0"),
        ("Weibull(shape=1, scale=-1)", "scale must be above 0"),
        ("Erlang(k=1.5, mean=1)", "k must be a whole number"),
        ("Beta(alpha=1, beta=0)", "beta must be above 0"),
        ("Beta(alpha=1, beta=1, low=2)", "low <= high"),
        ("DiscreteUniform(1, 2.5)", "high must be a whole number"),
        ("DiscreteUniform(3, 2)", "low <= high"),
        ("Bernoulli(30)", "between 0 and 1, not 30"),
        ("Binomial(0.5, 10)", "n must be a whole number"),
        ("Poisson(-1)", "0 or more"),
        ("Poisson(1e30)", "too large"),
        ("Geometric(0)", "above 0"),
        ("Empirical([])", "at least one value"),
        ("Empirical([1, nan])", r"values\[1\] must be a finite number"),
        ("Empirical(np.ones((2, 2)))", r"values\[0\]"),
        ("Empirical([1, 2], interpolate='no')", "True or False"),
        ("Replay(3)", "must be a list"),
        ("Replay('123')", "must be a list"),
        ("Replay({1, 2})", "must be a list"),
        ("Replay([1, '2'])", r"values\[1\]"),
        ("Replay([1], then='stop')", "then"),
        ("Replay([1], then=PoissonArrivals({0: 1}))", "depend on the clock"),
        ("RandomDigits([12, 7])", "string of groups"),
        ("RandomDigits('913 15')", "leading zeros"),
        ("RandomDigits('12', Uniform(0, 1))", "Discrete or a DiscreteUniform"),
        ("PoissonArrivals({5: 1})", "from time 0"),
        ("PoissonArrivals({0: -1})", "0 or more, not -1"),
        ("PoissonArrivals({0: 1, 9: 2}, repeat=9)", "after its last start time"),
        ("SciPy(scipy.stats.gamma)", "with its parameters given"),
        ("SciPy(scipy.stats.multivariate_normal([0, 0]))", "one variable"),
        ("SciPy(scipy.stats.gamma(-1))", "outside their range"),
        ("SciPy(scipy.stats.norm([0, 1]))", "single numbers"),
        ("Choice([])", "at least one"),
        ("Choice({'a', 'b'})", "must be a list"),
        ("Choice(['a', 'b'], [1])", "2 alternatives, but 1 probabilities"),
        ("Choice({'a': 3, 'b': 1})", "between 0 and 1"),
        ("Choice({'a': 1}, [1])", "not both"),
    ],
)
def test_bad_parameters_are_refused_when_it_is_made(call, message):
    with pytest.raises(tp.ModelError, match=message) as caught:
        eval(call, NAMES)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    "call", ["Exponential(2)", "Normal(1, 2)", "Lognormal(1, 2)", "Gamma(1, 2)", "Weibull(1, 2)"]
)
def test_parameters_that_people_confuse_are_keyword_only(call):
    with pytest.raises(TypeError):
        eval(call, NAMES)


def test_numpy_arguments_are_shown_as_plain_numbers():
    assert repr(tp.Exponential(mean=np.float64(2))) == "Exponential(mean=2.0)"
    assert repr(tp.Replay(np.arange(3))) == "Replay([0, 1, 2])"
    assert repr(tp.Replay(range(1000))) == "Replay([0, 1, 2, 3, 4, 5, ... 1000 in all])"


def test_changing_its_arguments_later_does_not_change_it():
    values, table = [1, 2], {1: 1.0}
    replay, discrete = tp.Replay(values), tp.Discrete(table)
    values[0] = table[1] = discrete.probabilities[1] = replay.sample(2)[0] = 9
    assert (replay.values, discrete.probabilities) == ((1, 2), {1: 1})


def test_a_sample_is_decided_by_the_seed_and_the_distribution():
    gaps = tp.Exponential(mean=1)
    first = gaps.sample(5000, seed=3)
    assert (tp.Exponential(mean=1).sample(100, seed=3) == first[:100]).all()
    for other in gaps.sample(5000, seed=4), tp.Exponential(mean=2).sample(5000, seed=3):
        assert abs(np.corrcoef(first, other)[0, 1]) < 4 / math.sqrt(5000)
    assert gaps.sample(0).shape == (0,)


def test_a_sample_cannot_outrun_given_values():
    with pytest.raises(tp.ModelError, match="only 2 values, not 3"):
        tp.Replay([1, 2]).sample(3)


def test_drawing_does_not_import_scipy():
    program = (
        "import sys, threephase as tp; d = tp.Normal(mean=0, std=1, low=5); d.draw(); d.mean;"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
