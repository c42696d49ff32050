"""A small version of the coverage study."""

import functools

import pytest
from benchmarks import interval_coverage as coverage

EXPERIMENTS = 60
LEAST = 0.95 - 3 * (0.95 * 0.05 / EXPERIMENTS) ** 0.5
LENGTH = {"until": 330, "warmup": 30}


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (coverage.replications, LENGTH | {"replications": 10}),
        (coverage.replications, LENGTH | {"precision": {coverage.WAIT: "20%"}}),
        (coverage.difference, LENGTH | {"replications": 10}),
        (coverage.batch_means, {"until": 3000, "warmup": 30, "batches": 10}),
    ],
)
def test_intervals_cover_the_true_wait_about_as_often_as_they_say(method, options):
    assert coverage.study(functools.partial(method, 0.3, **options), EXPERIMENTS)[0] > LEAST


def test_the_study_notices_intervals_that_do_not_cover():
    biased = functools.partial(coverage.replications, 0.9, until=30, replications=10)
    assert coverage.study(biased, 10) == [0]
