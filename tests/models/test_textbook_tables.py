"""The hand simulations of Banks, Carson, Nelson and Nicol, Discrete-Event System Simulation."""

import math

import attrs
import pytest

import threephase as tp
from threephase.models import able_baker, dump_truck, grocery


def numbers(text):
    return [int(word) for word in text.split()]


def quarry(trucks, *times):
    loading, weighing, travel = (tp.Replay(numbers(text)) for text in times)
    return dump_truck.Quarry(trucks, loading=loading, weighing=weighing, travel=travel)


TRUCKS = dump_truck.scenarios["textbook"]
SEVEN_TRUCKS = quarry(7, "5 15 10 15 15 10 5", "17 15 15 15 15 12", "40 60 60 60 80")
OTHER_TRUCKS = quarry(6, "5 5 10 15 20 5 5", "12 15 20 12 15 15", "40 60 20 80")


@pytest.mark.parametrize(
    ("state", "table"),
    [
        (TRUCKS, {5: (10, 5), 10: (20, 10), 12: (24, 12), 20: (40, 20), 24: (44, 24)}),
        (TRUCKS, {36: (45, 36), 76: (49, 76)}),
        (SEVEN_TRUCKS, {32: (62, 32)}),
        (OTHER_TRUCKS, {12: (24, 12), 27: (47, 27), 35: (55, 35), 52: (55, 52)}),
    ],
)
def test_dump_trucks_give_the_busy_times_of_the_table(engine, state, table):
    for clock, busy_times in table.items():
        result = dump_truck.model.run(state, until=clock, engine=engine)
        assert (result["loaders.busy_time"], result["scale.busy_time"]) == busy_times


def test_dump_trucks_end_with_the_books_utilizations(engine):
    result = dump_truck.model.run(TRUCKS, engine=engine)
    assert result.now == 76
    assert (round(result["loaders.utilization"], 2), result["scale.utilization"]) == (0.32, 1)


def test_the_first_future_event_list_is_the_books(engine):
    simulation = tp.Simulation(dump_truck.model, TRUCKS, engine=engine)
    simulation.run(until=0)
    events = [(event.due, event.activity, event.args[0].number) for event in simulation.events]
    assert events == [(5, "end_loading", 3), (10, "end_loading", 2), (12, "end_weighing", 1)]


def test_trucks_join_the_weigh_queue_in_the_books_order(engine):
    result = dump_truck.model.run(TRUCKS, until=10, engine=engine)
    assert [truck.number for truck in result.state.weigh_queue] == [3, 2, 4]


GROCERY = grocery.scenarios["textbook"]


def totals(result):
    names = "checkout.busy_time queue.max_length response.count response.total long_stays.count"
    return [result[name] for name in names.split()]


@pytest.mark.parametrize(
    ("gaps", "services", "stop", "expected"),
    [
        ("8 6 1 8 3 8 7 2 3", "4 1 4 3 2 4 5 4 5 3", 60, [35, 1, 10, 44, 8]),
        ("8 6 1 8 2", "4 1 4 3 2 4", 30, [18, 1, 6, 21, 4]),
        ("2 4 3 1 2", "4 3 2 5 2 1", 17, [17, 2, 6, 28, 5]),
        ("1 1 6 3 7 5 2 4", "4 2 5 4 1 5 4 1 4", 33, [30, 2, 9, 46, 8]),
        ("1 6 1 3 5 7 1 4", "4 2 5 5 1 4 4 4 1", 32, [30, 2, 9, 51, 9]),
        ("1 1 8 6 8", "4 2 3 4 1 2", 26, [16, 2, 6, 23, 4]),
        ("4 2 8 1 8 3 6 8", "4 6 5 2 3 4 4 1", 32, [28, 1, 7, 36, 6]),
        ("1 6 8 8 3 8 4 2", "4 1 4 4 2 3 5 6 4", 49, [33, 1, 9, 42, 7]),
    ],
)
def test_the_grocery_gives_the_totals_worked_by_hand(engine, gaps, services, stop, expected):
    state = grocery.Grocery(tp.Replay(numbers(gaps), then=math.inf), tp.Replay(numbers(services)))
    assert totals(grocery.model.run(state, until=stop, engine=engine)) == expected


def test_a_stay_that_is_4_on_paper_is_a_long_one(engine):
    state = grocery.Grocery(tp.Replay([0.1], then=math.inf), tp.Replay([0.1, 4]))
    assert grocery.model.run(state, engine=engine)["long_stays.count"] == 1


def test_the_grocerys_digits_give_the_books_table(engine):
    clocks = numbers("0 4 8 9 14 15 18 21 23 25 26 30 34 39 41 43 45 46 50 53")
    waiting = numbers("0 0 0 0 0 1 0 0 0 0 0 0 0 0 0 1 0 1 0 0")
    served = numbers("1 0 1 0 1 1 1 0 1 0 1 0 1 0 1 1 1 1 1 0")
    busy = numbers("0 4 4 5 5 6 9 12 12 14 14 18 18 23 23 25 27 28 32 35")
    for clock, *row in zip(clocks, waiting, served, busy, strict=True):
        g = grocery.model.run(GROCERY, until=clock, engine=engine).state
        assert [len(g.queue), g.checkout.busy, g.checkout.busy_time] == row
    assert totals(grocery.model.run(GROCERY, engine=engine)) == [35, 1, 10, 44, 8]


def test_able_and_baker_give_the_books_totals(engine):
    result = able_baker.model.run(able_baker.scenarios["textbook"], engine=engine)
    assert (result.now, result["able.busy_time"], result["baker.busy_time"]) == (62, 56, 43)
    assert (result["delay.count"], result["delay.total"]) == (9, 11)


def test_able_and_baker_answer_in_the_books_order(engine):
    counters = {name: tp.Counter(history=True) for name in ("able_calls", "baker_calls")}
    state = attrs.evolve(able_baker.scenarios["textbook"].state, **counters)
    c = able_baker.model.run(state, engine=engine).state
    answers = sorted(
        (times[counts == n][0], server)
        for server, (times, counts) in (("A", c.able_calls.history), ("B", c.baker_calls.history))
        for n in range(1, int(counts[-1]) + 1)
    )
    assert "".join(server for _, server in answers) == "ABAABAAABAABABABABAABABABA"
