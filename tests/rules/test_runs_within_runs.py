"""An activity that runs a model, and an exception that Python's generators would swallow."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from attrs import define

import threephase as tp
from threephase.models import dump_truck


@define
class Study(tp.State):
    queue: tp.Queue[int] = tp.Queue()
    found: float = 0.0


def doing(activity):
    model = tp.Model(Study)
    model.on_start(activity)
    return model


def test_an_activity_can_run_a_model_on_its_defaults():
    def look(s):
        s.found = dump_truck.model.run(until=100)["scale.busy_time"]

    alone = dump_truck.model.run(until=100)["scale.busy_time"]
    assert doing(look).run(engine="python").state.found == alone > 0


@pytest.mark.parametrize("state", [lambda s: s, lambda s: Study()])
def test_an_activity_is_told_why_it_cannot_run_a_state_of_the_run_in_progress(state):
    with pytest.raises(tp.ModelError, match="Make the state outside the run"):
        doing(lambda s: tp.Model(Study).run(state(s))).run(engine="python")


def take_from_nothing(s):
    next(iter(s.queue))


@pytest.mark.parametrize(
    "experiment",
    [
        lambda model: model.run(),
        lambda model: tp.Simulation(model).step(),
        lambda model: model.replicate(),
        lambda model: model.replicate(executor=ThreadPoolExecutor(1)),
        lambda model: model.compare({"one": Study()}),
        lambda model: model.find_warmup(measure="queue.mean_length", until=10),
        lambda model: model.batch_means(until=10),
    ],
)
def test_a_models_stop_iteration_keeps_its_type(experiment):
    with pytest.raises(StopIteration) as caught:
        experiment(doing(take_from_nothing))
    assert "take_from_nothing at time 0" in caught.value.__notes__[0]


def test_check_names_a_models_stop_iteration():
    (problem,) = tp.check(doing(take_from_nothing)).problems
    assert problem.message.startswith("StopIteration")
