"""What native code does not know is left to Python, and gives what a plain call gives."""

import collections
import datetime
import decimal
import fractions
import functools
import io
import itertools
import json
import random
import re
import statistics

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from agreement import Cases, name_of
from scipy import optimize, stats

case = Cases()

TIMES = pd.DataFrame({"cut": [1.5, 2.5], "drill": [4, 6]}, index=["lathe", "mill"])
ROADS = nx.Graph([(1, 3, {"km": 2.0}), (3, 7, {"km": 1.5}), (1, 7, {"km": 9.0})])
OPENING = datetime.datetime(2024, 2, 28, 8)
NORMAL = stats.norm(1, 2)


@case
def a_data_frame_is_read(s):
    row = TIMES.loc[s.word]
    return (
        float(row["cut"] * s.i),
        int(TIMES.at["mill", "drill"]) + s.j,
        len(TIMES),
        s.word in TIMES,
    )


@case
def a_data_frame_is_looped_over(s):
    total = 0.0
    for name, row in TIMES.iterrows():
        if name == s.word:
            total += row.cut
    return total, [row.drill * s.i for row in TIMES.itertuples()]


@case
def a_data_frame_is_made_and_changed(s):
    frame = pd.DataFrame([{"n": n, "half": n / 2} for n in range(s.i)])
    frame.loc[len(frame)] = [s.j, s.x]
    frame["twice"] = frame["n"] * 2
    return frame[frame.n > 3].twice.tolist(), frame.half.mean()


@case
def a_graph_gives_a_route(s):
    route = nx.shortest_path(ROADS, 1, s.i, weight="km")
    return route, sum(ROADS[a][b]["km"] for a, b in itertools.pairwise(route))


@case
def a_graph_is_made_and_changed(s):
    graph = nx.DiGraph()
    graph.add_edges_from([(n, n + 1) for n in range(s.i)])
    graph.remove_node(3)
    try:
        return nx.shortest_path_length(graph, 0, s.i)
    except nx.NetworkXNoPath:
        return sorted(graph.successors(4))


@case
def scipy_calculates(s):
    return NORMAL.cdf(s.x), stats.poisson.pmf(s.i, mu=s.x), stats.sem(s.floats)


@case
def scipy_calls_a_lambda(s):
    target = s.x
    return optimize.brentq(lambda x: x * x - target, 0, 9)


@case
def statistics_summarises(s):
    return statistics.mean(s.floats), statistics.median(s.ints), statistics.quantiles(s.ints, n=4)


@case
def a_mean_is_an_int_or_a_float(s):
    return [statistics.mean([n, 1]) for n in s.ints]


@case
def an_iterator_is_used_twice(s):
    rest = iter(range(s.i))
    return next(rest), next(rest), list(rest), next(rest, None)


@case
def a_cycle_goes_round(s):
    rota = itertools.cycle(["early", "late", s.word])
    return [next(rota) for _ in range(s.i)]


@case
def a_seeded_generator_draws(s):
    chance, cards = random.Random(s.i), list(range(s.i))
    chance.shuffle(cards)
    return chance.expovariate(s.x) + 1, chance.choice(cards), cards, chance.randint(1, 6) * s.j


@case
def numpys_generator_draws(s):
    chance = np.random.default_rng(s.i)
    return chance.normal(s.x), chance.integers(9, size=2), chance.choice(["a", "b"]) == "a"


@case
def dates_are_worked_out(s):
    moment = OPENING + datetime.timedelta(days=s.x)
    return moment.weekday() < 5, f"{moment:%d %b}", (moment - OPENING).days, moment > OPENING


@case
def exact_numbers_add_up(s):
    price = decimal.Decimal("0.1") * s.i
    price += 1
    return str(price), float(fractions.Fraction(s.i, 3) + s.j), round(price)


@case
def text_is_parsed(s):
    found = re.match(r"(\w)a(x)?", s.word)
    return found and found.group(1), json.loads(json.dumps({"i": s.i, "x": [s.x, None]}))


@case
def print_writes_to_a_file(s):
    page = io.StringIO()
    print(s.i, s.floats, {"a": (s.x, None)}, s.counts[0], sep="|", end="!", file=page)
    print(*s.ints, file=page)
    return page.getvalue()


@case
def an_ordered_dict_is_reordered(s):
    recent = collections.OrderedDict.fromkeys(range(s.i), 0)
    recent.move_to_end(2)
    recent[1] += s.i
    del recent[3]
    return recent.popitem(last=False), list(recent.items())


@functools.cache
def triangle(n):
    return n * (n + 1) // 2


@case
def functions_are_wrapped(s):
    return triangle(s.i), functools.partial(pow, 2)(s.i), functools.reduce(max, s.floats)


class Doubler:
    size = 1

    def __getattribute__(self, name):
        return 2 * object.__getattribute__(self, name)


class Single(type):
    def __call__(cls):
        return 1


class Only(metaclass=Single):
    pass


@case
def classes_have_ways_of_their_own(s):
    return Doubler().size, Only()


@case
def a_field_holds_text_or_a_function(s):
    s.y = abs if s.yes else s.word
    return s.y(s.j)


@pytest.mark.parametrize("function", case.functions, ids=name_of)
def test_native_code_gives_what_python_gives(function):
    case.check(function)
