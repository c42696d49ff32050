"""Rule 10: a stream is decided by the seed, the replication and the field's path alone."""

import os
import pickle
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from attrs import Factory, define
from scipy import stats

import threephase as tp


@define
class Machine:
    repair: tp.Distribution = tp.Uniform(0, 1)
    repairs: list[float] = Factory(list)


@define
class Works(tp.State):
    draws: int = 20
    services_each: int = 1
    gap: tp.Distribution = tp.Uniform(0, 1)
    service: tp.Distribution = tp.Uniform(0, 1)
    machines: list[Machine] = Factory(lambda: [Machine(), Machine()])
    gaps: list[float] = Factory(list)
    services: list[float] = Factory(list)


@define
class WiderWorks(Works):
    """It has a new field, and that comes before `gap`, which is declared again."""

    breaks: tp.Distribution = tp.Uniform(0, 1)
    gap: tp.Distribution = tp.Uniform(0, 1)


works = tp.Model(Works)


@works.on_start
def begin(s):
    s.schedule(sample, 1.0)


@works.b_activity
def sample(s):
    s.gaps.append(s.gap.draw())
    for _ in range(s.services_each):
        s.services.append(s.service.draw())
    for machine in s.machines:
        machine.repairs.append(machine.repair.draw())
    if len(s.gaps) < s.draws:
        s.schedule(sample, 1.0)


def streams(engine, state=None, **options):
    final = works.run(state, engine=engine, **options).state
    return [final.gaps, final.services, *(machine.repairs for machine in final.machines)]


def test_the_seed_and_the_replication_default_to_zero(engine):
    assert streams(engine) == streams(engine, seed=0, replication=0)


def test_every_seed_replication_and_field_has_values_of_its_own(engine):
    values = [
        value
        for seed in (0, 1, 32, 2**70)
        for replication in (0, 1, 31, 32, 33, 10**9)
        for stream in streams(engine, Works(draws=100), seed=seed, replication=replication)
        for value in stream
    ]
    assert len(set(values)) == len(values) == 4 * 6 * 4 * 100


def test_streams_are_uniform_and_uncorrelated_across_fields_and_replications(engine):
    rows = np.array([row for r in range(4) for row in streams(engine, Works(900), replication=r)])
    correlations = np.corrcoef(rows)[np.triu_indices(len(rows), 1)]
    assert abs(correlations).max() < 4.5 / 900**0.5
    assert stats.kstest(rows.ravel(), "uniform").pvalue > 1e-4


def test_a_replication_does_not_depend_on_those_run_before_it(engine):
    template = Works()
    for seed, replication in [(0, 5), (0, 40), (1, 5), (0, 4), (0, 5)]:
        options = {"seed": seed, "replication": replication}
        assert streams(engine, template, **options) == streams(engine, Works(), **options)


def test_adding_a_field_moves_no_other_stream(engine):
    assert streams(engine, WiderWorks()) == streams(engine)


def test_adding_a_member_to_a_list_moves_no_other_stream(engine):
    assert streams(engine, Works(machines=[Machine() for _ in range(3)]))[:4] == streams(engine)


def test_drawing_more_from_one_stream_moves_no_other(engine):
    usual, hungry = streams(engine), streams(engine, Works(services_each=50))
    assert hungry[1][:20] == usual[1]
    assert (hungry[0], hungry[2:]) == (usual[0], usual[2:])


def test_scenarios_with_other_parameters_share_random_numbers(engine):
    doubled = streams(engine, Works(gap=tp.Uniform(0, 2)))[0]
    assert doubled == [2 * gap for gap in streams(engine)[0]]


def test_one_distribution_in_two_fields_gives_each_field_its_own_stream(engine):
    shared = tp.Uniform(0, 1)
    assert streams(engine, Works(gap=shared, service=shared)) == streams(engine)


@pytest.mark.parametrize("replication", [0, 37])
def test_the_engine_does_not_change_a_long_stream(replication):
    python, compiled = (
        streams(engine, Works(draws=12_000), seed=3, replication=replication)
        for engine in ("python", "compiled")
    )
    assert python == compiled


def test_another_process_draws_the_same_values():
    script = "from test_rule_streams import streams; print(streams('python', seed=4))"
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parent,
        env=os.environ | {"PYTHONHASHSEED": "77"},
        encoding="utf-8",
    )
    assert output.strip() == str(streams("python", seed=4))


def test_global_generators_are_neither_read_nor_moved(engine):
    expected = streams(engine)
    random.random(), np.random.random()
    before = pickle.dumps((random.getstate(), np.random.get_state()))
    assert streams(engine) == expected
    assert pickle.dumps((random.getstate(), np.random.get_state())) == before


@define
class Gambler(tp.State):
    rng: object


@pytest.mark.parametrize("make", [random.Random, np.random.default_rng, np.random.RandomState])
def test_a_generator_in_the_state_gives_a_notice_that_replications_repeat(make):
    with pytest.warns(tp.ModelWarning, match="every replication .* draws the same numbers"):
        tp.Model(Gambler).run(Gambler(make(1)), replication=1, engine="python")
