import math
import pickle
import tracemalloc

import numpy as np
import pytest
from attrs import Factory, define
from trial_models import Draw, draw, uniforms

import threephase as tp
from threephase._engines.batch import Row
from threephase._engines.options import make_plan
from threephase._experiments.experiment import Experiment, Means
from threephase._experiments.work import Job
from threephase.models import dump_truck


def test_each_value_is_what_that_replication_gives_alone(engine):
    options = {"until": 200, "warmup": 20, "seed": 4}
    result = dump_truck.model.replicate(replications=40, engine=engine, **options)
    for r in (0, 1, 31, 32, 39):
        alone = dump_truck.model.run(replication=r, engine="python", **options)
        assert alone == {name: each.values[r] for name, each in result.items()}
    assert list(result) == list(alone)
    assert (result.count, result.seed, result.ended_by) == (40, 4, {"until": 40})


def test_one_replication_is_reported_as_such():
    assert "One replication gives no interval" in str(draw.replicate(replications=1))


def test_a_measure_that_is_sometimes_undefined_is_reported_as_such():
    result = draw.replicate(Draw(undefined_below=0.3), replications=50)
    missing = sum(u < 0.3 for u in uniforms(50))
    assert math.isnan(result["x"].mean)
    assert f"x is undefined in {missing} of 50 replications; the rest give" in str(result)


def test_runs_that_never_met_their_stop_condition_are_counted():
    result = draw.replicate(replications=50, stop=lambda s: s.drawn < 0.5)
    dry = sum(u >= 0.5 for u in uniforms(50))
    assert result.ended_by == {"stop": 50 - dry, "no_events": dry}
    assert f"{dry} of 50 replications ran out of events" in str(result)
    limited = draw.replicate(replications=50, until=9, stop=lambda s: s.drawn < 0.5)
    assert f"{dry} of 50 replications reached the time limit" in str(limited)
    assert "ran out" not in str(draw.replicate(replications=5))


def test_a_measure_that_only_some_runs_have_is_missing_in_the_others():
    @define
    class Sometimes(tp.State):
        uniform: tp.Distribution = tp.Uniform(0, 1)
        counters: dict = Factory(dict)

    model = tp.Model(Sometimes)

    @model.on_start
    def start(s):
        s.counters["low" if s.uniform.draw() < 0.5 else "high"] = tp.Counter()

    result = model.replicate(replications=20, engine="python")
    low = [u < 0.5 for u in uniforms(20)]
    assert list(np.isnan(result["counters['high'].count"].values)) == low


def test_a_notice_from_every_replication_is_given_once():
    with pytest.warns(tp.ModelWarning, match="before its warm-up") as caught:
        draw.replicate(replications=20, warmup=5, engine="python")
    assert len(caught) == 1


def test_a_failure_names_the_seed_and_number_that_repeat_it(engine):
    first = next(r for r, u in enumerate(uniforms(60, seed=3)) if u > 0.9)
    with pytest.raises(ZeroDivisionError) as caught:
        draw.replicate(Draw(fails_above=0.9), seed=3, engine=engine)
    assert f"seed 3, replication {first})" in " ".join(caught.value.__notes__)


@pytest.mark.parametrize(
    "options",
    [{"replications": 0}, {"replications": 2.5}, {"workers": 0}, {"executor": 2}, {"store": 3}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(tp.ModelError, match=next(iter(options))):
        draw.replicate(**options)


def test_a_misspelt_measure_gets_a_suggestion():
    with pytest.raises(KeyError, match=r"scale\.utilization"):
        dump_truck.model.replicate(replications=2, until=9)["scale.utilisation"]


def test_a_result_can_be_pickled():
    result = dump_truck.model.replicate(replications=3, until=99)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_progress_goes_to_standard_error_and_only_when_wanted(capsys):
    draw.replicate(replications=5)
    assert capsys.readouterr() == ("", "")
    draw.replicate(replications=5, progress=True)
    out, err = capsys.readouterr()
    assert (out, "/5" in err) == ("", True)


def test_memory_stays_close_to_the_size_of_the_numbers():
    names, count = tuple("abcdefghij"), 100_000

    def rows(plan, replications, expected):
        return (Row(r, names, [r + 0.5] * 10, "until", "python") for r in replications)

    tracemalloc.start()
    try:
        with Experiment(Job((make_plan(draw),), rows), Means()) as experiment:
            experiment.extend(count)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.2 * 8 * len(names) * count


@pytest.mark.parametrize(("width", "allowed"), [(0.02, 0.02), ("4%", 0.02)])
def test_it_stops_near_the_count_that_the_precision_needs(width, allowed):
    result = draw.replicate(precision={"x": width})
    needed = (1.96 / allowed) ** 2 / 12
    assert result.precise
    assert result["x"].half_width <= (0.02 if width == 0.02 else 0.04 * result["x"].mean)
    assert 0.8 * needed < result.count < 1.35 * needed
    assert result == draw.replicate(replications=result.count)


def test_a_cap_that_comes_first_is_a_warning():
    with pytest.warns(tp.ModelWarning, match="not reached in 50 replications.*needs about"):
        result = draw.replicate(precision={"x": 0.001}, replications=50)
    assert (result.count, result.precise) == (50, False)


def test_an_undefined_measure_is_never_called_precise():
    with pytest.warns(tp.ModelWarning, match="undefined in"):
        assert not draw.replicate(Draw(undefined_below=0.5), precision={"x": 1}).precise


def test_precision_from_values_that_are_all_alike_is_doubted():
    with pytest.warns(tp.ModelWarning, match="rare event"):
        draw.replicate(Draw(scale=0), precision={"x": "1%"})


@pytest.mark.parametrize("precision", [0.1, {}, {"x": 0}, {"x": "five%"}, {"x": "-1%"}, {"y": 1}])
def test_a_bad_precision_is_refused(precision):
    with pytest.raises(tp.ModelError, match="precis"):
        draw.replicate(precision=precision)
