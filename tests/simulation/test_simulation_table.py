import pytest
from held_models import car, shop, stroll

import threephase as tp
from threephase._cli.loading import bundled_names, load_model
from threephase.models import dump_truck


@pytest.fixture
def table():
    sim = tp.Simulation(dump_truck.model, dump_truck.scenarios["textbook"], trace=True)
    sim.run()
    return sim.table


def test_the_table_has_the_textbooks_busy_times(table):
    busy = {r.time: (r.measures["loaders.busy_time"], r.measures["scale.busy_time"]) for r in table}
    book = {5: (10, 5), 10: (20, 10), 12: (24, 12), 20: (40, 20), 24: (44, 24), 76: (49, 76)}
    assert book.items() <= busy.items()


def test_a_row_has_the_activities_the_state_and_the_future_events(table):
    assert table[0].events == (
        (5, "end_loading(Truck3)"),
        (10, "end_loading(Truck2)"),
        (12, "end_weighing(Truck1)"),
    )
    row = table[2]
    assert (row.time, row.b) == (10, ("end_loading(Truck2)", "end_loading(Truck4)"))
    assert row.c == ("start_loading", "start_loading")
    assert row.state["weigh_queue"] == ("Truck3", "Truck2", "Truck4")
    assert (row.state["loaders.busy"], row.state["trucks"]) == (2, 6)


@pytest.mark.parametrize("width", [60, 80, 100, 200])
def test_the_text_fits_the_width_and_loses_no_instant(table, width):
    text = table.to_text(width)
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= width
    assert text.count("start_weighing") == 6
    assert "49" in text


def test_the_text_leaves_out_fields_that_never_change(table):
    assert "trucks" not in table.to_text(200)


def test_tracing_changes_no_number_and_pieces_change_no_row():
    whole, pieces = (tp.Simulation(shop, warmup=4, trace=True) for _ in range(2))
    pieces.step()
    for _ in range(7):
        pieces.step_phase()
    pieces.run(until=9.1)
    pieces = pieces.fork()
    assert pieces.run(until=30) == whole.run(until=30) == shop.run(until=30, warmup=4)
    assert repr(list(pieces.table)) == repr(list(whole.table))
    assert whole.table[1].c == ("start(cells[1])",)


def test_processes_appear_by_name():
    sim = tp.Simulation(stroll, trace=True)
    sim.run(until=1)
    assert "walk #1" in sim.table[1].b[0]


def test_a_table_must_be_asked_for_and_needs_the_python_engine():
    with pytest.raises(tp.ModelError, match="trace=True"):
        _ = tp.Simulation(car).table
    with pytest.raises(tp.ModelError, match="Only the Python engine"):
        tp.Simulation(car, trace=True, engine="compiled")


@pytest.mark.parametrize("name", bundled_names())
def test_every_bundled_model_fits_a_narrow_terminal(name):
    file = load_model(name)
    for scenario in map(file.scenario, [None, *file.scenarios]):
        sim = tp.Simulation(file.model, scenario.state, trace=True)
        sim.run(until=min(scenario.until or 100, 100))
        assert max(map(len, sim.table.to_text(80).splitlines())) <= 80
