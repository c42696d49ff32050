"""Expected values come from closed forms, or from the distribution that made the sample."""

import math

import numpy as np
import pytest
from scipy import stats

import threephase as tp
from threephase._data.families import FAMILIES
from threephase._data.goodness import fit_exact
from threephase._data.rounding import find_resolution, fit_rounded

FAMILY = {family.name: family for family in FAMILIES}


def random(seed=1):
    return np.random.default_rng(seed)


def by_name(result):
    return {fit.name: fit for fit in result.fits}


def notes(result):
    return " ".join(result.notes)


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("gamma", stats.gamma(3, scale=2)),
        ("weibull", stats.weibull_min(2.5, scale=7)),
        ("lognormal", stats.lognorm(0.8, scale=5)),
        ("normal", stats.norm(1, 2)),
        ("uniform", stats.uniform(2, 6)),
        ("triangular", stats.triang(0.2, 3, 10)),
    ],
)
def test_the_family_that_made_a_sample_ranks_first(name, source):
    result = tp.fit(source.rvs(3000, random_state=random()))
    assert result.fits[0].name == name
    assert [fit.aic for fit in result.fits] == sorted(fit.aic for fit in result.fits)
    # The printed line must make the source again, so that no parameter is on the wrong scale.
    pasted = eval(str(result).splitlines()[-1], {"tp": tp})
    assert repr(pasted) == repr(result.distribution) == repr(result.fits[0].distribution)
    assert stats.ks_1samp(pasted.sample(3000), source.cdf).statistic < 0.06
    assert not result.correlated


def test_estimates_and_aic_agree_with_closed_forms():
    x = random().gamma(3, 2, 60)
    fits = by_name(tp.fit(x))
    assert fits["exponential"].aic == pytest.approx(2 + 2 * 60 * (math.log(x.mean()) + 1))
    assert fits["uniform"].aic == pytest.approx(4 + 2 * 60 * math.log(np.ptp(x)))
    assert fits["normal"].parameters == pytest.approx({"mean": x.mean(), "std": x.std()})
    mu, variance = np.log(x).mean(), np.log(x).var()
    assert fits["lognormal"].parameters["mean"] == pytest.approx(math.exp(mu + variance / 2))
    shape, _, scale = stats.weibull_min.fit(x, floc=0)
    assert fits["weibull"].parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert "low=0" in repr(fits["normal"].distribution)
    assert fits["triangular"].parameters["low"] >= 0


def test_no_triangle_on_a_grid_is_likelier_than_the_fitted_one():
    x = random().triangular(3, 5, 13, 40)
    low, mode, high = np.meshgrid(
        x.min() - np.linspace(0.01, 2, 30), x, x.max() + np.linspace(0.01, 3, 30)
    )
    shape = (mode - low) / (high - low)
    best = stats.triang.logpdf(x[:, None, None, None], shape, low, high - low).sum(axis=0).max()
    assert fit_exact(FAMILY["triangular"], np.sort(x), 0).log_likelihood > best - 0.01


@pytest.mark.parametrize("size", [100, 2000])
def test_p_values_agree_with_the_table_for_an_estimated_exponential_mean(size):
    # Stephens (1974): the 10% point of the modified statistic is 0.990; unestimated, 1.224.
    even = stats.expon.ppf((np.arange(size) + 0.5) / size)
    critical = 0.990 / (math.sqrt(size) + 0.26 + 0.5 / math.sqrt(size)) + 0.2 / size
    samples = [even**power for power in np.linspace(1, 1.4, 801)]
    sample = next(x for x in samples if stats.kstest(x / x.mean(), "expon").statistic > critical)
    # Stopping at 50 worse resamples leaves a relative error of about 1 / sqrt(50).
    assert fit_exact(FAMILY["exponential"], sample, 0).p_value == pytest.approx(0.1, rel=0.42)


@pytest.mark.parametrize("gaps", [False, True])
def test_p_values_of_rounded_data_are_uniform_under_the_true_family(gaps):
    p_values = []
    for seed in range(40):
        x = random(seed).exponential(1.2, 4000)
        x = np.diff(np.floor(x.cumsum())) if gaps else x.round()
        p_values.append(fit_rounded(FAMILY["exponential"], np.sort(x), 1, gaps).p_value)
    assert np.mean(p_values) == pytest.approx(0.5, abs=3 * math.sqrt(1 / 12 / 40))


def test_zeros_and_ties_from_rounding_do_not_hide_the_family():
    x = random().gamma(2, 1.5, 5000).round()
    result = tp.fit(x)
    assert result.fits[0].name == "gamma"
    assert isinstance(result.distribution, tp.Gamma)
    assert result.fits[0].parameters["shape"] == pytest.approx(2, abs=0.16)  # 4 standard errors
    assert f"{(x == 0).sum()} zeros" in notes(result)


@pytest.mark.parametrize("step", [1, 0.01, 5, 1 / 60, 0.25])
def test_the_step_of_rounding_is_found(step):
    instants = 1e4 + random().integers(0, 40, 200).cumsum() * step
    assert find_resolution(np.sort(np.diff(instants))) == pytest.approx(step)
    assert find_resolution(np.sort(random().exponential(step, 200))) == 0


def test_true_zeros_are_explained():
    x = random().gamma(9, 1, 300) * (random(2).random(300) > 0.3)
    result = tp.fit(x)
    assert "gamma" not in by_name(result)
    assert "rounding does not explain" in notes(result)
    assert isinstance(result.distribution, tp.Empirical)


@pytest.mark.parametrize("digits", [0, 12])
def test_two_humps_fit_nothing(digits):
    result = tp.fit(random().normal(random(2).choice([10, 30], 400), 2).round(digits))
    assert isinstance(result.distribution, tp.Empirical)
    assert "No family fits" in notes(result)


@pytest.mark.parametrize(
    ("values", "kind", "note"),
    [
        ([4.5] * 20, "Constant", "all the values are the same"),
        ([0, 0, 0], "Constant", "the same"),
        ([3], "Constant", "one value"),
        ([1, 4, 2], "Empirical", "too few to fit"),
        ([5, 10, 10, 5, 10, 5, 5, 10, 10], "Empirical", "too few different values"),
    ],
)
def test_samples_with_too_little_in_them_are_explained(values, kind, note):
    result = tp.fit(values)
    assert type(result.distribution).__name__ == kind
    assert note in str(result).lower()


def test_a_small_sample_is_fitted_with_a_caution():
    assert "only 8 values" in notes(tp.fit([4.1, 2.2, 7.9, 3.3, 5.6, 1.7, 3.8, 12.4]))


def test_the_pasted_line_keeps_a_spread_that_is_small_beside_the_mean():
    x = random().uniform(100_000.1, 100_000.3, 200)
    low, high = map(float, repr(tp.fit(x).distribution).partition("(")[2][:-1].split(","))
    assert (low, high) == pytest.approx((x.min(), x.max()), abs=0.002)


def test_correlation_is_flagged():
    result = tp.fit(np.convolve(random().exponential(1, 300), np.ones(3)))
    assert result.correlated
    with pytest.warns(tp.ModelWarning, match="correlated.*Replay"):
        assert result.distribution


def test_instants_given_without_gaps_are_pointed_out():
    assert "gaps=True" in notes(tp.fit(random().exponential(1, 50).cumsum()))


def arrivals(rates, length, seed=1):
    source = random(seed)
    return np.concatenate(
        [
            np.sort(source.uniform(i * length, (i + 1) * length, source.poisson(rate * length)))
            for i, rate in enumerate(rates)
        ]
    )


def schedule(result):
    pasted = eval(str(result).partition("Paste into your model:")[2].strip())
    assert (pasted.rates, pasted.repeat) == (result.distribution.rates, result.distribution.repeat)
    return pasted.rates, pasted.repeat


@pytest.mark.parametrize("shape", [1, 0.4, 5])
def test_steady_arrivals_are_not_flagged_however_bursty(shape):
    result = tp.fit(random().gamma(shape, 1, 1000).cumsum(), gaps=True)
    assert result.count == 999
    assert not result.rate_varies
    assert not isinstance(result.distribution, tp.PoissonArrivals)


def test_a_changing_rate_is_estimated_piece_by_piece():
    instants = 480 + arrivals([1, 6, 2], 120)
    result = tp.fit(random().permutation(instants), gaps=True, step=120)
    assert result.rate_varies
    assert isinstance(result.distribution, tp.PoissonArrivals)
    counts = np.histogram(instants, [480, 600, 720, 840])[0]
    expected = dict(zip([0, 120, 240, 360], [*counts / 120, 0], strict=True))
    assert schedule(result)[0] == pytest.approx(expected, rel=1e-3)
    assert "time 0 is 480" in notes(result)


def test_days_are_pooled_and_closed_days_left_out():
    instants = arrivals([0, 0.5, 0] * 3 + [0, 0, 0] * 2 + [0, 0.5, 0] * 2, 480)
    result = tp.fit(instants, gaps=True, repeat=1440, step=480)
    rates, repeat = schedule(result)
    assert rates == pytest.approx({0: 0, 480: len(instants) / 5 / 480, 960: 0}, rel=1e-3)
    assert repeat == 1440
    assert result.rate_varies
    assert "2 cycles with no arrivals" in notes(result)


def test_a_cycle_that_was_watched_in_part_does_not_dilute_the_rate():
    instants = 700.5 + np.arange(2000)
    result = tp.fit(instants, gaps=True, repeat=1440, step=480)
    assert not result.rate_varies
    assert list(schedule(result)[0].values()) == pytest.approx(
        [1] * len(schedule(result)[0]), abs=0.01
    )


def test_a_closure_among_the_gaps_is_pointed_out():
    assert "closed" in notes(tp.fit(arrivals([1, 0, 1], 300), gaps=True))


def test_a_timetable_has_constant_gaps():
    assert repr(tp.fit(np.arange(100) * 0.1, gaps=True).distribution) == repr(tp.Constant(0.1))


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([], {}, "at least one"),
        ([[1, 2], [3, 4]], {}, "one column"),
        ([1, math.nan], {}, "index 1, which is nan"),
        (["a"], {}, "numbers"),
        (np.array([1, 2], "m8[ns]"), {}, "timedelta"),
        ("times.csv", {}, "read_column"),
        ([1], {"gaps": True}, "at least 2"),
        ([2, 2], {"gaps": True}, "no gaps"),
        ([1, 2], {"step": 1}, "gaps=True"),
        ([1, 2], {"gaps": True, "repeat": -1}, "positive"),
        ([1, 2], {"gaps": True, "step": 1e-9}, "more than 10,000"),
    ],
)
def test_bad_input_is_refused_with_the_cause(values, options, message):
    with pytest.raises(tp.ModelError, match=message):
        tp.fit(values, **options)


def test_rounding_the_instants_does_not_pass_for_correlation():
    result = tp.fit(np.floor(random().exponential(0.7, 5000).cumsum()), gaps=True)
    assert not result.correlated
    assert not result.rate_varies


def test_an_outlier_is_not_taken_for_the_step_of_rounding():
    assert find_resolution(np.sort([*random().exponential(5, 100).round(1), 1e9])) <= 0.1


def test_p_values_stay_uniform_when_values_are_finely_rounded():
    samples = (np.sort(random(seed).normal(50, 6, 100).round()) for seed in range(40))
    p_values = [fit_exact(FAMILY["normal"], x, 1).p_value for x in samples]
    assert np.mean(p_values) == pytest.approx(0.5, abs=3 * math.sqrt(1 / 12 / 40))


def test_a_fit_that_outliers_dragged_away_does_not_pass():
    x = np.sort([*random().exponential(2, 1000).round(), 900, 950])
    assert fit_rounded(FAMILY["exponential"], x, 1, False).p_value < 0.001


def arrivals_from_nine_to_five(days):
    random = np.random.default_rng(1)
    return np.concatenate([1440 * day + random.uniform(540, 1020, 200) for day in range(days)])


def test_arrivals_in_a_known_unit_are_pooled_by_day():
    chosen = tp.fit(arrivals_from_nine_to_five(5), gaps=True, unit="minutes").distribution
    assert chosen.repeat == 1440
    assert chosen.mean == pytest.approx(1440 / 200, rel=0.01)


def test_days_of_arrivals_that_were_not_pooled_give_a_warning():
    with pytest.warns(tp.ModelWarning, match="If the system was closed then"):
        _ = tp.fit(arrivals_from_nine_to_five(5), gaps=True).distribution


def test_an_unknown_unit_of_arrivals_is_refused():
    with pytest.raises(tp.ModelError, match="'hours' or 'days'"):
        tp.fit([1, 2, 4], gaps=True, unit="fortnights")
