import pickle
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from picture_models import careless, marked
from scipy import stats

import threephase as tp
from threephase._reports.charts import slices
from threephase.models import dump_truck, grocery, single_server

trucks, Quarry = dump_truck.model, dump_truck.Quarry


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def textbook():
    return trucks.run(dump_truck.scenarios["textbook"])


@pytest.fixture(scope="module")
def replications():
    return trucks.replicate(until=200, replications=12, engine="python")


def error_bars(ax):
    return np.array([segment[:, 0] for segment in ax.collections[0].get_segments()])


def test_a_history_is_plotted_though_none_was_kept(engine, ax):
    result = trucks.run(dump_truck.scenarios["textbook"], engine=engine)
    assert tp.plot.history(result, "loader_queue", ax=ax) is ax
    # The textbook's LQ(t).
    assert ax.lines[0].get_xydata().tolist() == [[0, 3], [5, 2], [10, 0], [76, 0]]


def test_every_queue_is_plotted_when_none_is_named(textbook, ax):
    tp.plot.history(textbook, ax=ax)
    assert [t.get_text() for t in ax.get_legend().texts] == ["loader_queue", "weigh_queue"]


def test_a_history_starts_after_the_warm_up(ax):
    tp.plot.history(trucks.run(until=300, warmup=100), "scale", ax=ax)
    assert ax.lines[0].get_xdata()[[0, -1]].tolist() == [100, 300]


def test_a_paused_simulation_can_be_plotted(ax):
    simulation = tp.Simulation(trucks, dump_truck.scenarios["textbook"])
    tp.plot.history(simulation.run(stop=lambda q: q.now >= 10), "loader_queue", ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[0, 3], [5, 2], [10, 0]]


def test_slices_are_weighted_by_time():
    times, values = np.array([0.0, 1, 4, 6, 8]), np.array([4.0, 0, 2, 6, 6])
    assert np.array(slices(times, values, 2)).tolist() == [[2, 6], [1, 4], [0, 2], [4, 6]]


def test_a_long_history_is_sliced_and_keeps_its_mean_and_its_peak(ax):
    result = single_server.model.run(until=3000, engine="python")
    tp.plot.history(result, "queue", ax=ax)
    assert "slices" in ax.get_xlabel()
    assert ax.lines[0].get_ydata().mean() == pytest.approx(result["queue.mean_length"])
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == result["queue.max_length"]


def test_a_run_that_cannot_be_repeated_is_not_plotted_as_if_it_could(ax):
    with pytest.raises(tp.ModelError, match=r"other numbers.*history=True"):
        tp.plot.history(careless.run(until=1), "total", ax=ax)


def test_a_kept_history_needs_no_second_run(ax):
    result = careless.run(careless._state_class(tp.Level(history=True)), until=1)
    tp.plot.history(result, "total", ax=ax)
    assert set(ax.lines[0].get_ydata()) == {result["total.value"]}


def test_utilization_has_a_bar_for_each_resource(textbook, ax):
    tp.plot.utilization(textbook, ax=ax)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([49 / 152, 1])


def test_utilization_over_replications_has_intervals(replications, ax):
    tp.plot.utilization(replications, ax=ax)
    scale = replications["scale.utilization"]
    assert error_bars(ax)[1] == pytest.approx([scale.low, scale.high])


def test_whole_numbers_get_a_bar_each(ax):
    result = grocery.model.run(grocery.scenarios["textbook"])
    name = next(name for name in result if name.endswith(".std")).removesuffix(".std")
    tp.plot.histogram(result, name, ax=ax)
    # The textbook's ten response times: 4 1 4 6 2 4 5 4 7 7.
    bars = {bar.get_center()[0]: bar.get_height() for bar in ax.patches}
    assert bars == {1: 1, 2: 1, 3: 0, 4: 4, 5: 1, 6: 1, 7: 2}


def test_a_tally_with_bins_is_drawn_in_them(ax):
    state = single_server.Shop(
        gap=tp.Constant(1),
        service=tp.Replay([0.1, 0.6, 0.7, 0.9]),
        time_in_system=tp.Tally(bins=[0, 0.5, 0.8]),
    )
    tp.plot.histogram(single_server.model.run(state, until=4.95), "time_in_system", ax=ax)
    assert [bar.get_height() for bar in ax.patches] == [1, 2]
    assert "1 outside" in ax.get_ylabel()


def test_a_histogram_of_replications_counts_them_all(replications, ax):
    tp.plot.histogram(replications, "scale.utilization", ax=ax)
    assert sum(bar.get_height() for bar in ax.patches) == 12


def test_the_narrowing_interval_is_students_at_every_count(replications, ax):
    tp.plot.convergence(replications, "weigh_queue.mean_wait", ax=ax)
    values = replications["weigh_queue.mean_wait"].values
    band = ax.collections[0].get_paths()[0].vertices
    for count in range(2, 13):
        so_far = values[:count]
        edges = band[band[:, 0] == count, 1]
        expected = stats.t.interval(0.95, count - 1, so_far.mean(), stats.sem(so_far))
        assert (edges.min(), edges.max()) == pytest.approx(expected)


def test_scenarios_have_error_bars(ax):
    states = {n: Quarry(scale=tp.Resource(n)) for n in (1, 2)}
    comparison = trucks.compare(states, until=200, replications=5, engine="python")
    tp.plot.scenarios(comparison, "scale.utilization", ax=ax)
    estimates = [each["scale.utilization"] for each in comparison.values()]
    assert error_bars(ax) == pytest.approx(np.array([[e.low, e.high] for e in estimates]))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["1", "2"]


def test_the_warm_up_curve_marks_the_advice(ax):
    found = trucks.find_warmup(
        measure="loader_queue.mean_length", until=2000, replications=10, engine="python"
    )
    tp.plot.warmup(found, window=3, ax=ax)
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), found.moving_average(3))
    assert ax.lines[2].get_xdata()[0] == found.time


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_are_not_read_as_mathematics(ax, tmp_path):
    tp.plot.utilization(marked.run(until=5), ax=ax)
    ax.figure.savefig(tmp_path / "plot.png")  # "$x^$" is an error as mathematics
    assert ax.get_yticklabels()[0].get_text() == r"clerks['\$x^\$']"


def test_without_axes_a_plot_makes_its_own(textbook):
    from matplotlib import pyplot

    pyplot.switch_backend("Agg")
    assert tp.plot.utilization(textbook) is pyplot.gca()
    pyplot.close("all")


def test_mistakes_are_named(textbook, replications, ax):
    with pytest.raises(tp.ModelError, match="Did you mean 'weigh_queue'"):
        tp.plot.history(textbook, "weigh_que", ax=ax)
    with pytest.raises(tp.ModelError, match="There is no tally 'scale'"):
        tp.plot.histogram(textbook, "scale", ax=ax)
    with pytest.raises(tp.ModelError, match=r"needs the result of model\.compare"):
        tp.plot.scenarios(replications, "scale.utilization", ax=ax)
    with pytest.raises(tp.ModelError, match="pickled"):
        tp.plot.history(pickle.loads(pickle.dumps(textbook)), "scale", ax=ax)


def test_without_the_extra_the_message_says_what_to_install(textbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(tp.ModelError, match=r"needs matplotlib.*pip install \"\.\[report\]\""):
        tp.plot.utilization(textbook)
