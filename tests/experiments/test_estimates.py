import math
import pickle

import numpy as np
import pytest

import threephase as tp

TEN_MEANS = [0.995, 1.002, 0.959, 1.037, 0.902, 1.011, 1.125, 1.007, 1.075, 1.044]


def test_the_interval_is_students():
    each = tp.estimate(TEN_MEANS)
    assert each.mean == pytest.approx(1.0157)
    assert each.half_width == pytest.approx(0.0437, abs=5e-5)
    assert (each.low, each.high) == pytest.approx((0.9720, 1.0594), abs=5e-5)
    assert str(each) == "1.016 +/- 0.044"


@pytest.mark.parametrize(("confidence", "t"), [(0.9, 6.314), (0.95, 12.706), (0.99, 63.657)])
def test_two_values_use_the_tables_first_row(confidence, t):
    assert tp.estimate(iter([0, 2]), confidence).half_width == pytest.approx(t, abs=1e-3)


def test_one_value_gives_no_interval_and_says_so():
    each = tp.estimate([3])
    assert each.mean == 3
    assert np.isnan([each.low, each.high, each.half_width]).all()
    assert "no interval" in str(each)


def test_a_missing_value_is_never_silently_left_out():
    each = tp.estimate([1, math.nan, 3])
    assert math.isnan(each.mean)
    assert (each.missing, str(each)) == (1, "undefined in 1 of 3")
    assert each.without_missing() == tp.estimate([1, 3])
    assert math.isnan(tp.estimate([math.nan]).without_missing().mean)


def test_a_constant_has_exactly_no_spread():
    each = tp.estimate([0.1] * 7)
    assert (each.low, each.mean, each.high) == (0.1, 0.1, 0.1)


@pytest.mark.filterwarnings("error")
def test_an_infinite_value_gives_no_interval():
    assert str(tp.estimate([1, math.inf])) == "inf +/- -"


def test_its_values_are_its_own_and_stay_fixed():
    given = np.array([1.0, 2.0])
    each = pickle.loads(pickle.dumps(tp.estimate(given)))
    given[0] = 9
    assert list(each.values) == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        each.values[0] = 5


@pytest.mark.parametrize("values", [[], 3, "12", ["1"], [[1, 2]], [object()]])
def test_what_is_not_a_sample_is_refused(values):
    with pytest.raises(tp.ModelError, match="estimate needs"):
        tp.estimate(values)


@pytest.mark.parametrize("confidence", [95, 0, 1, math.nan])
def test_confidence_is_a_probability(confidence):
    with pytest.raises(ValueError, match="confidence"):
        tp.estimate([1, 2], confidence)
