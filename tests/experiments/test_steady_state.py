import math

import numpy as np
import pytest
from threephase.models.single_server import Shop
from threephase.models.single_server import model as shop
from trial_models import Steps, steps

import threephase as tp


def replaying(heights):
    return Steps(heights=tp.Replay(list(heights), then=0))


def test_mser_cuts_where_the_transient_ends(engine):
    heights = [50] * 30 + [1, 2, 3, 2, 1, 2, 3, 3, 2, 2] * 17
    found = steps.find_warmup(
        replaying(heights), measure="level.mean", until=200, replications=1, engine=engine
    )
    fives = np.reshape(heights, (40, 5)).mean(axis=1)
    by_hand = [sum((fives[d:] - fives[d:].mean()) ** 2) / (40 - d) ** 2 for d in range(35)]
    assert (found.settled, found.time) == (True, 30)
    assert found.means == pytest.approx(heights)
    assert found.mser[:35] == pytest.approx(by_hand)


def test_welchs_window_shrinks_at_the_start_and_stops_short_of_the_end():
    heights = [1, 2, 6, 3, 8, 1] + [4] * 94
    found = steps.find_warmup(replaying(heights), measure="level.mean", until=100, intervals=100)
    curve = found.moving_average(2)
    assert curve[:4] == pytest.approx([1, 9 / 3, 20 / 5, 20 / 5])
    assert curve[-3:] == pytest.approx([4, math.nan, math.nan], nan_ok=True)
    with pytest.raises(tp.ModelError, match="window"):
        found.moving_average(50)


def test_a_constant_needs_no_warmup():
    found = steps.find_warmup(Steps(tp.Constant(0.1)), measure="level.mean", until=77)
    assert (found.time, "no warm-up" in str(found)) == (0, True)


def test_an_overloaded_queue_never_settles():
    with pytest.warns(tp.ModelWarning, match="has not settled"):
        found = shop.find_warmup(
            Shop(gap=tp.Exponential(rate=1.2)), measure="queue.mean_wait", until=500
        )
    assert (found.settled, found.time) == (False, None)


def test_a_measure_with_no_observations_does_not_settle():
    with pytest.warns(tp.ModelWarning, match="too few observations"):
        steps.find_warmup(measure="never.mean", until=10, replications=1)


def test_only_averages_have_a_series():
    with pytest.raises(tp.ModelError, match=r"not one of this model's averages.*queue\.mean_wait"):
        shop.find_warmup(measure="queue.max_wait", until=10)
    with pytest.raises(KeyError, match="averages"):
        steps.batch_means(until=400)["level.max"]


@pytest.mark.parametrize("options", [{}, {"until": 0}, {"until": 9, "batches": 1}])
def test_batches_need_a_length_to_cut(options):
    with pytest.raises(tp.ModelError, match=r"until|batches"):
        steps.batch_means(**options)


def test_batch_means_are_the_means_of_the_batches(engine):
    heights = np.random.default_rng(0).integers(0, 9, 410).astype(float)
    result = steps.batch_means(replaying(heights), until=410, warmup=10, batches=4, engine=engine)
    assert result["level.mean"].values == pytest.approx(heights[10:].reshape(4, 100).mean(axis=1))
    assert list(result.edges) == [10, 110, 210, 310, 410]
    assert result["never.mean"].missing == 4


def test_every_mean_is_that_of_the_undivided_run(engine):
    options = {"until": 8000, "warmup": 100, "seed": 2, "engine": engine}
    state = Shop(gap=tp.Exponential(rate=0.5))
    whole, cut = shop.run(state, **options), shop.batch_means(state, **options)
    assert {"queue.mean_wait", "machine.utilization", "time_in_system.mean"} <= cut.keys()
    for name, each in cut.items():
        assert each.mean == pytest.approx(whole[name], rel=1e-12)
    assert not cut.correlated


def test_batches_shorter_than_the_systems_memory_are_warned_of():
    with pytest.warns(tp.ModelWarning, match="correlated"):
        result = shop.batch_means(Shop(gap=tp.Exponential(rate=0.9)), until=2000)
    assert "queue.mean_wait" in result.correlated
