"""A stream is decided by the seed, the replication and the field's path alone."""

import math
import random

import numpy as np
import pytest
from attrs import Factory, define
from scipy import stats

import threephase as tp

UNIT = tp.Uniform(0, 1)
N = 6000  # enough to cross every size of block


@define
class Pair(tp.State):
    n: int = N
    a: tp.Distribution = UNIT
    b: tp.Distribution = UNIT
    from_a: list[float] = Factory(list)
    from_b: list[float] = Factory(list)


pair = tp.Model(Pair)


@pair.on_start
def begin(s: Pair) -> None:
    s.schedule(draw_both, 1)


@pair.b_activity
def draw_both(s: Pair) -> None:
    for _ in range(s.n):
        s.from_a.append(s.a.draw())
        s.from_b.append(s.b.draw())


def drawn(engine="python", *, seed=0, replication=0, **fields):
    state = pair.run(Pair(**fields), seed=seed, replication=replication, engine=engine).state
    return np.array(state.from_a), np.array(state.from_b)


def independent(x, y):
    return abs(np.corrcoef(x, y)[0, 1]) < 4 / math.sqrt(len(x)) and not set(x) & set(y)


def test_one_object_in_two_fields_gives_two_independent_streams(engine):
    a, b = drawn(engine)
    assert independent(a, b)
    assert len(set(a)) == N


def test_the_seed_and_the_replication_each_give_other_values(engine):
    a = drawn(engine)[0]
    assert (a == drawn(engine, seed=0)[0]).all()
    assert independent(a, drawn(engine, seed=1)[0])
    assert independent(a, drawn(engine, replication=1)[0])
    assert independent(drawn(engine, seed=1)[0], drawn(engine, replication=1)[0])


def test_first_draws_of_many_replications_are_a_random_sample():
    firsts = [drawn(n=1, replication=r)[0][0] for r in range(400)]
    assert len(set(firsts)) == 400
    assert stats.kstest(firsts, stats.uniform.cdf).pvalue > 1e-4


def test_a_replication_does_not_depend_on_those_run_before_it():
    alone = drawn(a=tp.Uniform(0, 1), n=70, replication=33)[0]
    shared = tp.Uniform(0, 1)
    for seed, replication in (0, 0), (1, 33), (0, 40):
        drawn(a=shared, n=70, seed=seed, replication=replication)
    assert (drawn(a=shared, n=70, replication=33)[0] == alone).all()


def test_adding_a_field_or_drawing_in_another_order_moves_no_stream():
    @define
    class Wider(tp.State):
        extra: tp.Distribution = UNIT
        b: tp.Distribution = UNIT
        a: tp.Distribution = UNIT
        values: list[float] = Factory(list)

    wider = tp.Model(Wider)

    @wider.on_start
    def draw(s):
        for _ in range(100):
            s.extra.draw()
            s.values.append(s.a.draw())

    assert wider.run(engine="python").state.values == list(drawn(n=100)[0])


@pytest.mark.parametrize(
    "distribution",
    [
        tp.Normal(mean=1, std=1, low=0),
        tp.Discrete({1: 0.5, 2: 0.5}),
        tp.SciPy(stats.pareto(3)),
        tp.Replay([1, 2], then=tp.Gamma(shape=2, scale=1)),
    ],
    ids=repr,
)
def test_the_engine_changes_no_value(distribution):
    assert (drawn("python", a=distribution)[0] == drawn("compiled", a=distribution)[0]).all()


def test_no_global_generator_is_touched():
    before = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]
    drawn(a=tp.SciPy(stats.expon()), n=10)
    assert before == (
        random.getstate(),
        np.random.get_state()[1].tolist(),
        np.random.get_state()[2],
    )


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (tp.Exponential(mean=1), tp.Exponential(rate=7)),
        (tp.Exponential(mean=1), tp.Weibull(shape=3, scale=2)),
        (tp.Exponential(mean=1), tp.Geometric(0.2)),
        (tp.Normal(mean=0, std=1), tp.Normal(mean=9, std=3)),
        (tp.Normal(mean=0, std=1), tp.Lognormal(mean=9, std=3)),
        (tp.Gamma(shape=2, scale=1), tp.Erlang(k=2, mean=5)),
        (UNIT, tp.Triangular(1, 2, 7)),
        (UNIT, tp.Discrete({1: 0.2, 2: 0.7, 5: 0.1})),
        (UNIT, tp.DiscreteUniform(1, 6)),
        (UNIT, tp.Bernoulli(0.2)),
        (UNIT, tp.Empirical([5, 1, 3])),
        (UNIT, tp.Empirical([5, 1, 3], interpolate=True)),
    ],
    ids=repr,
)
def test_scenarios_stay_in_step_when_a_parameter_changes(one, other):
    x, y = drawn(a=one)[0], drawn(a=other)[0]
    assert (np.diff(y[np.argsort(x)]) >= 0).all()


def test_a_redrawn_normal_value_does_not_put_the_rest_out_of_step():
    whole = drawn(a=tp.Normal(mean=1, std=1))[0]
    cut = drawn(a=tp.Normal(mean=1, std=1, low=0))[0]
    assert ((whole == cut) == (whole >= 0)).all()


def test_given_values_come_in_order_and_then_what_follows(engine):
    a, b = drawn(engine, n=4, a=tp.Replay([3, 1], then=math.inf), b=tp.Replay([7], then=UNIT))
    assert list(a) == [3, 1, math.inf, math.inf]
    assert list(b) == [7, *drawn(engine, n=3)[1]]


def test_running_out_of_given_values_names_the_field(engine):
    with pytest.raises(tp.ModelError, match="draw_both ran out of the 2 values given to `a`"):
        drawn(engine, n=3, a=tp.Replay([3, 1]))


@define
class Desk:
    served: tp.Counter = tp.Counter()


@define
class Door(tp.State):
    desks: list[Desk]
    route: tp.Choice[Desk]
    arrivals: tp.Distribution
    digits: tp.Distribution = UNIT
    table: tp.Discrete = tp.Discrete({2: 0.30, 3: 0.28, 4: 0.42})
    work: tp.Tally = tp.Tally()


def make_door(rates, **fields):
    desks = [Desk(), Desk(), Desk()]
    return Door(desks, tp.Choice(desks, [0.7, 0, 0.3]), tp.PoissonArrivals(rates), **fields)


door = tp.Model(Door)


@door.on_start
def open_door(s: Door) -> None:
    s.schedule(arrive, s.arrivals.draw())


@door.b_activity
def arrive(s: Door) -> None:
    s.route.draw().served.add()
    s.work.record(s.table.lookup(s.digits.draw()))
    s.schedule(arrive, s.arrivals.draw())


def test_a_choice_gives_the_runs_own_entities_in_their_proportions(engine):
    template = make_door({0: 10})
    result = door.run(template, until=1000, engine=engine)
    first, second, third = (result[f"desks[{i}].served.count"] for i in range(3))
    total = result["work.count"]
    assert (first + third, second) == (total, 0)
    assert abs(first - 0.7 * total) < 4 * math.sqrt(0.21 * total)
    assert template.desks[0].served.count == 0


def test_arrivals_feel_a_jump_in_the_rate_at_once(engine):
    # At the first rate the gap would be about a million, and would pass over the busy spell.
    result = door.run(make_door({0: 1e-6, 420: 50, 480: 0}), warmup=420, engine=engine)
    assert abs(result["work.count"] - 3000) < 4 * math.sqrt(3000)
    assert result.ended_by == "no_events" and 479 < result.now <= 480


def test_carried_digits_are_looked_up_during_a_run(engine):
    state = make_door({0: 1}, digits=tp.RandomDigits("30 31 58 59 00"))
    result = door.run(state, stop=lambda s: s.work.count == 5, engine=engine)
    assert result["work.total"] == 2 + 3 + 3 + 4 + 4


def test_a_fork_chooses_among_its_own_entities():
    simulation = tp.Simulation(door, make_door({0: 1}), engine="python")
    before = simulation.run(until=50)
    later = simulation.fork().run(until=100)
    assert simulation.run(until=50) == before
    assert later == door.run(make_door({0: 1}), until=100, engine="python")


def test_distributions_among_the_alternatives_get_streams_of_their_own():
    @define
    class Mixture(tp.State):
        kind: tp.Choice = tp.Choice({tp.Uniform(0, 1): 0.5, tp.Uniform(1, 2): 0.5})
        values: list[float] = Factory(list)

    mixture = tp.Model(Mixture)

    @mixture.on_start
    def draw(s):
        s.values += [s.kind.draw().draw() for _ in range(2000)]

    values = mixture.run(engine="python").state.values
    assert stats.kstest(values, stats.uniform(0, 2).cdf).pvalue > 1e-4
    assert independent(values, mixture.run(seed=1, engine="python").state.values)


LATE = tp.PoissonArrivals({0: 0, 100: 1e6})


def test_arrivals_made_outside_the_run_read_the_runs_clock():
    model = tp.Model(Pair)

    @model.b_activity
    def swap(s):
        s.a = LATE
        s.from_a.append(s.a.draw())

    model.on_start(lambda s: s.schedule(swap, 60))
    assert model.run(engine="python").state.from_a == [pytest.approx(40, abs=1e-3)]


def test_arrivals_drawn_during_a_pause_read_the_paused_clock():
    simulation = tp.Simulation(pair, Pair(n=0, a=LATE), engine="python", trace=True)
    simulation.run(until=60)
    assert simulation.state.a.draw() == pytest.approx(40, abs=1e-3)
