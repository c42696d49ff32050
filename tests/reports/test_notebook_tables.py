import pickle
from xml.etree import ElementTree

import pytest
from picture_models import MARKUP, Ring, marked, ring

import threephase as tp
from threephase.models import dump_truck


def rows(thing):
    tree = ElementTree.fromstring(thing._repr_html_().replace("<br>", "; "))
    assert not list(tree.iter("img")) + list(tree.iter("script"))
    return [[cell.text or "" for cell in row] for row in tree.iter("tr")]


def test_a_result_is_a_table_for_each_kind_of_part():
    result = dump_truck.model.run(dump_truck.scenarios["textbook"])
    assert rows(result)[:3] == [
        ["Resource", "utilization", "busy_time", "mean_busy"],
        ["loaders", "0.3224", "49", "0.6447"],
        ["scale", "1", "76", "1"],
    ]
    assert ["scale.busy_time", "76"] in rows(pickle.loads(pickle.dumps(result)))


def test_an_estimate_shows_its_interval():
    means = [0.995, 1.002, 0.959, 1.037, 0.902, 1.011, 1.125, 1.007, 1.075, 1.044]
    assert rows(tp.estimate(means))[1] == ["10", "1.016", "0.044", "0.972", "1.059"]


def test_the_simulation_table_has_a_row_for_each_instant():
    simulation = tp.Simulation(dump_truck.model, dump_truck.scenarios["textbook"], trace=True)
    simulation.run(until=12)
    header, *body = rows(simulation.table)
    assert [row[0] for row in body] == ["0", "5", "10", "12"]
    assert body[2][header.index("weigh_queue")] == "Truck3; Truck2; Truck4"


@pytest.mark.parametrize("kind", ["run", "replicate", "compare", "best"])
def test_names_stay_text(kind):
    options = {"until": 5, "engine": "python"}
    if kind == "run":
        shown = marked.run(**options)
    elif kind == "replicate":
        shown = marked.replicate(replications=2, **options)
    else:
        shown = marked.compare({MARKUP: None, "other": None}, replications=2, **options)
    if kind == "best":
        shown = shown.best(minimize=MARKUP)
    assert MARKUP in [row[0] for row in rows(shown)]


def test_a_long_table_says_what_it_left_out():
    assert ["and 50 more rows"] in rows(ring.run(Ring(250), until=0, engine="python"))
