"""The guides' examples, taken from their pages, against answers worked out by hand."""

import importlib.util
import re
import sys
from pathlib import Path

import pytest

import threephase as tp

GUIDES = Path(__file__).parents[2] / "docs" / "guides"
PAGES = ["waiting", "interruptions", "material-flow", "quantiles-and-histories"]
SOURCES = {
    name: source
    for page in PAGES
    for source, name in re.findall(
        r"```python\n(# (\w+)\.py\n.*?)```", (GUIDES / f"{page}.md").read_text("utf-8"), re.DOTALL
    )
}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guides")

    def load(name):
        module = f"guide_{name}"
        if module not in sys.modules:
            path = folder / f"{module}.py"
            path.write_text(SOURCES[name], "utf-8")
            spec = importlib.util.spec_from_file_location(module, path)
            sys.modules[module] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[module])
        return sys.modules[module]

    return load


# Arrivals at 0, 0, 1, 5 and 6, cuts of 5. The one at 5 finds that a customer has just left.
@pytest.mark.parametrize(("places", "balked", "closes"), [(0, 3, 10), (1, 2, 15), (3, 0, 25)])
def test_customers_balk_when_every_place_is_taken(example, engine, places, balked, closes):
    guide = example("balking")
    result = guide.model.run(guide.Barber(places), engine=engine)
    assert (result["balked.count"], result.now) == (balked, closes)


# Calls at 0, 1, 3 and 7 take 6. With a patience of 5, the second ends just as the agent is free.
@pytest.mark.parametrize(
    ("patience", "hung_up", "waits"), [(4, 2, [0, 3]), (5, 2, [0, 3]), (5.5, 1, [0, 5, 5])]
)
def test_callers_hang_up_unless_answered_in_time(example, engine, patience, hung_up, waits):
    guide = example("reneging")
    result = guide.model.run(guide.Helpline(tp.Constant(patience)), engine=engine)
    assert result["hung_up.count"] == hung_up
    assert result["answered_after.count"] == len(waits)
    assert result["answered_after.total"] == sum(waits)


def test_shoppers_leave_a_slow_line(example, engine):
    # The lines start as 9, 2, 3 and 1, 1. The 3 moves at time 1 and the 2 at time 5.
    result = example("jockeying").model.run(engine=engine)
    assert result["moves.count"] == 2
    assert result["tills[0].line.max_wait"] == 5
    assert (result["tills[0].cashier.busy_time"], result["tills[1].cashier.busy_time"]) == (9, 7)


def test_jobs_go_by_class_and_then_by_due_date(example, engine):
    result = example("due_dates").model.run(engine=engine)
    assert result.state.done == ["pump", "rail", "gate"]
    assert result["lateness.total"] == (8 - 5) + (12 - 9)


@pytest.mark.parametrize(
    ("machines", "jobs", "ends"),
    [
        (1, [(0, 2, 10), (1, 2, 1), (4, 1, 3)], [13, 14, 7]),
        (1, [(0, 3, 10), (1, 2, 5), (2, 1, 1), (9, 1, 2)], [18, 7, 3, 11]),  # nested, and twice
        (1, [(0, 2, 4), (4, 1, 3)], [4, 7]),  # a job that is just ending is not preempted
        (2, [(0, 3, 10), (1, 2, 10), (2, 1, 3)], [13, 11, 5]),  # the least urgent gives way
    ],
)
def test_a_preempted_job_resumes_with_the_time_it_had_left(example, engine, machines, jobs, ends):
    guide = example("preemption")
    shop = guide.Shop([guide.Job(*job) for job in jobs], tp.Resource(machines))
    assert [job.finished for job in guide.model.run(shop, engine=engine).state.jobs] == ends


@pytest.mark.parametrize(
    ("tasks", "ends"),
    [
        ([(0, 2, 1, 10)] * 5 + [(1, 1, 7, 10)], [10, 10, 10, 19, 19, 11]),
        # Preempting the second would not make room for the third, so it is left to run.
        ([(0, 1, 5, 10), (0, 2, 2, 4), (1, 1, 7, 10)], [10, 4, 20]),
    ],
)
def test_no_more_units_are_preempted_than_are_needed(example, engine, tasks, ends):
    guide = example("preempting_units")
    cluster = guide.Cluster([guide.Task(*task) for task in tasks])
    assert [task.finished for task in guide.model.run(cluster, engine=engine).state.tasks] == ends


def test_a_breakdown_delays_the_job_by_the_repair(example, engine):
    # Down 7-9 in the second job, 14-16 just as the third ends, and 19-21 while idle.
    result = example("breakdown").model.run(engine=engine)
    assert result.state.finished.history.values.tolist() == [5, 12, 14]
    assert result["machine.utilization"] == pytest.approx(12 / (21 - 6))


def test_work_follows_the_shifts(example, engine):
    result = example("shifts").model.run(until=48, engine=engine)
    assert result.state.finished.history.values.tolist() == [11.5, 11.5, 14, 14, 16.5, 19, 35.5]
    # Eleven hours are offered each day, and two of overtime after each cut on the first.
    assert result["clerks.utilization"] == pytest.approx(7 * 2.5 / (22 + 4))


def test_a_full_buffer_blocks_the_machine_before_it(example, engine):
    # The third part is blocked from 3 to 5, and the fourth from 6 to 9.
    result = example("blocking").model.run(engine=engine)
    assert (result.now, result["saw.busy_time"], result["blocked.max_wait"]) == (17, 4 + 5, 3)


def test_a_batch_starts_when_full_or_overdue(example, engine):
    times, sizes = example("batching").model.run(engine=engine).state.baked.history
    assert (times.tolist(), sizes.tolist()) == ([2 + 6, 3 + 10 + 6], [3, 2])


@pytest.mark.parametrize(("nurses", "starts"), [(3, [0, 60, 150]), (2, [0, 150, 300])])
def test_an_operation_holds_nothing_until_it_has_everything(example, engine, nurses, starts):
    guide = example("several_resources")
    result = guide.model.run(guide.Hospital(nurses=tp.Resource(nurses)), engine=engine)
    assert result["patients.mean_wait"] == pytest.approx(sum(starts) / 3)
    assert result["surgeon.busy_time"] == 3 * 60
    assert result["nurses.busy_time"] == 3 * (2 * 60 + 90)


def test_demands_wait_in_turn_for_stock(example, engine):
    result = example("stock").model.run(until=10, engine=engine)
    assert result["tank.mean"] == pytest.approx((100 + 50 + 20 * 5 + 70 * 3) / 10)
    assert result["demands.mean_wait"] == (0 + 0 + 4 + 3) / 4


def test_the_desk_gives_quantiles_a_histogram_and_a_history(example, engine):
    result = example("desk").model.run(engine=engine)
    assert [result["wait.p50"], result["wait.p90"]] == pytest.approx([4, 8], rel=0.004)
    assert result.state.wait.histogram.counts.tolist() == [2, 3, 3]
    times, lengths = result.state.queue.history
    assert (times[1:] - times[:-1]) @ lengths[:-1] == sum(range(10))  # Little's law
