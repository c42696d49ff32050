import numpy as np
import pytest
from scipy import stats
from threephase.models.dump_truck import Quarry
from threephase.models.dump_truck import model as quarry
from trial_models import Draw, draw, uniforms

import threephase as tp
from threephase._experiments.selection import select


def test_scenarios_share_random_numbers_and_differences_are_paired(engine):
    comparison = draw.compare({"a": Draw(scale=3), "b": Draw()}, replications=20, engine=engine)
    u = np.array(uniforms(20))
    gap, paired = comparison.difference("a", "b")["x"], stats.ttest_rel(3 * u, u)
    assert list(comparison["b"]["x"].values) == list(u)
    assert (gap.low, gap.high) == pytest.approx(paired.confidence_interval())


def test_simultaneous_intervals_share_the_risk_among_all_pairs():
    comparison = draw.compare(tp.grid(Draw, scale=[1, 2, 3, 4]), replications=10)
    gap = comparison.difference("scale=2", "scale=1", simultaneous=True)["x"]
    assert gap.half_width == pytest.approx(stats.t.ppf(1 - 0.025 / 6, 9) * stats.sem(uniforms(10)))


def test_a_clear_winner_is_named_for_either_aim():
    comparison = draw.compare(tp.grid(Draw, scale=[1, 2, 4]))
    lowest = comparison.best(minimize="x")
    assert lowest.contenders == ("scale=1",)
    assert str(lowest).startswith("For the lowest x, choose scale=1:")
    assert str(lowest).endswith("a gain of 50%.")
    assert comparison.best(maximize="x").contenders == ("scale=4",)


def test_scenarios_with_the_same_true_mean_cannot_be_told_apart():
    scenarios = {"up": Draw(), "down": Draw(shift=1, scale=-1), "bad": Draw(shift=2)}
    best = draw.compare(scenarios).best(minimize="x")
    assert set(best.contenders) == {"up", "down"}
    assert "cannot be told apart" in str(best)
    assert "bad is worse" in str(best)


def test_a_real_but_slight_gain_is_called_slight():
    best = draw.compare({"a": Draw(shift=1000), "b": Draw(shift=1001)}).best(minimize="x")
    assert str(best).endswith("only 0.1%, so take b if it costs less.")


def test_rounding_alone_picks_no_winner():
    best = select({"a": np.full(9, 0.1 + 0.2), "b": np.full(9, 0.3)}, "x", False, 0.95)
    assert len(best.contenders) == 2


def test_among_equal_scenarios_a_loser_is_rarely_declared():
    rng, trials = np.random.default_rng(1), 400
    false_alarms = sum(
        len(select(dict(enumerate(rng.normal(size=(6, 10)))), "x", False, 0.95).contenders) < 6
        for _ in range(trials)
    )
    assert false_alarms / trials < 0.05 + 3 * (0.05 * 0.95 / trials) ** 0.5


def test_one_replication_picks_no_winner():
    best = draw.compare(tp.grid(Draw, shift=[0, 9]), replications=1).best(minimize="x")
    assert len(best.contenders) == 2
    assert "run more" in str(best)


def test_an_undefined_measure_cannot_rank():
    comparison = draw.compare({"a": Draw(), "b": Draw(undefined_below=0.5)})
    with pytest.raises(tp.ModelError, match=r"undefined .* replications of b"):
        comparison.best(minimize="x")


def test_a_failure_names_its_scenario():
    with pytest.raises(ZeroDivisionError) as caught:
        draw.compare({"safe": Draw(), "risky": Draw(fails_above=0.5)})
    assert "The scenario was risky." in caught.value.__notes__


def test_a_grid_holds_every_combination_and_takes_capacities():
    scenarios = tp.grid(Quarry, trucks=[6, 8], loaders=range(1, 3))
    assert {name: (q.trucks, q.loaders.capacity) for name, q in scenarios.items()} == {
        "trucks=6, loaders=1": (6, 1),
        "trucks=6, loaders=2": (6, 2),
        "trucks=8, loaders=1": (8, 1),
        "trucks=8, loaders=2": (8, 2),
    }
    assert list(quarry.compare(scenarios, replications=2, until=50)) == list(scenarios)


@pytest.mark.parametrize("axes", [{}, {"trucks": 3}, {"trucks": []}, {"trucks": [1, 1]}])
def test_a_bad_grid_is_refused(axes):
    with pytest.raises(tp.ModelError):
        tp.grid(Quarry, **axes)


def test_mistakes_in_asking_are_named():
    with pytest.raises(tp.ModelError, match="dict from name to state"):
        draw.compare([Draw()])
    comparison = draw.compare({"first": Draw()}, replications=2)
    with pytest.raises(KeyError, match="Did you mean 'first'"):
        comparison["frist"]
    with pytest.raises(tp.ModelError, match="Name one measure"):
        comparison.best()
