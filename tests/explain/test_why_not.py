"""`why_not` names the false clause of a condition, with the values that it read."""

import enum
import functools
import pickle

import dining
import numpy as np
import pytest
from attrs import Factory, define

import threephase as tp
from threephase.models import dump_truck


class Size(enum.Enum):
    SMALL = 1
    LARGE = 2


@define
class Job:
    size: Size = Size.SMALL
    due: float = 7.5


@define
class Shop(tp.State):
    queue: tp.Queue[Job] = tp.Queue()
    spare: tp.Queue[Job] = tp.Queue()
    tools: list[tp.Resource] = Factory(lambda: [tp.Resource(1), tp.Resource(0)])
    stock: np.ndarray = Factory(lambda: np.array([4, 0]))
    closed: bool = True
    noise: tp.Distribution = tp.Exponential(mean=1)

    @property
    def trading(self):
        return self.queue and not self.closed

    def has(self, kind, *, least=1):
        return self.stock[kind] >= least


def explained(when):
    model = tp.Model(Shop)
    model.on_start(lambda s: s.queue.put(Job()))
    model.c_activity(when=when)(begin)
    sim = tp.Simulation(model)
    sim.step_phase()  # stop short of the C phase
    return tp.why_not(sim, begin)


def begin(s):
    raise AssertionError("Asking must fire nothing.")


def false_of(clauses):
    return [(clause.text, clause.values) for clause in clauses if clause.holds is False]


def test_the_textbook_trucks_wait_for_a_loader_and_for_the_scale(engine):
    # From the hand simulation: after time 10, two trucks are loading and three wait to weigh.
    sim = tp.Simulation(dump_truck.model, dump_truck.scenarios["textbook"], engine=engine)
    result = sim.run(until=10)
    expected = """\
start_loading cannot start at time 10:
  FALSE   q.loader_queue: empty (`loader_queue`)
  FALSE   q.loaders.free: 0, with 2 of 2 busy (`loaders`)
start_weighing cannot start at time 10:
  true    q.weigh_queue: 3 waiting (`weigh_queue`)
  FALSE   q.scale.free: 0, with 1 of 1 busy (`scale`)"""
    assert str(tp.why_not(sim)) == expected
    assert sim.run() == dump_truck.model.run(dump_truck.scenarios["textbook"], engine=engine)
    assert str(tp.why_not(result)) == expected


def test_a_finished_run_is_explained_on_either_engine(engine):
    result = dump_truck.model.run(dump_truck.scenarios["textbook"], until=10, engine=engine)
    (clauses,) = tp.why_not(result, "start_weighing").values()
    assert [clause.holds for clause in clauses] == [True, False]


def test_a_comparison_shows_both_sides_but_not_constants():
    why = explained(lambda s: s.now >= s.queue[0].due and s.queue[0].size is Size.LARGE)
    assert false_of(why["begin"]) == [
        ("s.now >= s.queue[0].due", {"s.now": "0", "s.queue[0].due": "7.5"}),
        ("s.queue[0].size is Size.LARGE", {"s.queue[0].size": "Size.SMALL"}),
    ]


def test_a_clause_that_an_earlier_one_guards_is_left_untried():
    why = explained(lambda s: s.spare and s.spare[0].due > 1 and s.stock[0] > 1)
    assert [clause.holds for clause in why["begin"]] == [False, None, True]


def test_each_alternative_of_an_or_is_given():
    (clause,) = explained(lambda s: s.spare or s.stock[1] > 0)["begin"]
    assert false_of(clause.because) == [
        ("s.spare", {"s.spare": "empty (`spare`)"}),
        ("s.stock[1] > 0", {"s.stock[1]": "0"}),
    ]


def test_properties_and_methods_are_followed():
    trading, has = explained(lambda s: s.trading and s.has(0, least=5))["begin"]
    assert false_of(trading.because) == [("not self.closed", {"self.closed": "True"})]
    assert false_of(has.because) == [
        ("self.stock[kind] >= least", {"self.stock[kind]": "4", "least": "5"})
    ]


def gives_up_early(s, need=6):
    if not s.queue:
        return False
    short = need - s.stock[0]
    if s.spare or short > 0:  # noqa: SIM103 - the early return is what is tested
        return False
    return True


@pytest.mark.parametrize("when", [gives_up_early, functools.partial(gives_up_early, need=6)])
def test_an_early_return_is_put_down_to_its_test(when):
    clauses = explained(when)["begin"]
    assert [clause.text for clause in clauses] == ["s.queue", "not s.spare", "not short > 0"]
    assert false_of(clauses) == [("not short > 0", {"short": "2"})]


def searches(s):
    for job in s.queue:  # noqa: SIM110 - the loop is what is tested
        if job.due < 5:
            return True
    return False


def test_a_search_that_finds_nothing_gives_its_last_test():
    assert false_of(explained(searches)["begin"]) == [("job.due < 5", {"job.due": "7.5"})]


def test_all_names_the_member_that_fails():
    (clause,) = explained(lambda s: all(tool.free for tool in s.tools))["begin"]
    assert "tools[1]" in str(clause.because[0])


def test_closures_and_defaults_have_their_values():
    least = 9
    why = explained(lambda s, kind=0: s.stock[kind] > least)
    assert false_of(why["begin"])[0][1] == {"s.stock[kind]": "4", "least": "9"}


def test_a_condition_without_source_is_one_clause():
    (clause,) = explained(eval("lambda s: s.queue and s.spare"))["begin"]
    assert (clause.text, clause.holds) == ("its condition", False)


def test_a_rule_that_holds_is_said_to_wait_for_the_c_phase():
    assert "begin can start at time 0" in str(explained(lambda s: s.queue))


def test_a_clause_that_would_draw_is_not_tried():
    why = explained(lambda s: s.spare and s.noise.draw() > 1 and s.queue.get() and s.queue)
    assert [clause.holds for clause in why["begin"]] == [False, None, None, True]


def test_rules_of_each_are_asked_for_together_or_singly():
    sim = tp.Simulation(dining.model, dining.table(ordered=False))
    with pytest.warns(tp.ModelWarning, match="still waiting"):
        sim.run(until=3)
    assert list(tp.why_not(sim, dining.eat)) == [f"eat[{seat}]" for seat in range(5)]
    assert "1 of 1 busy (`forks[0]`)" in str(tp.why_not(sim, "eat[4]"))


def test_waiting_processes_are_explained():
    model = tp.Model(Shop)

    @model.process
    def borrower(s, me):
        yield me.take(s.tools[1])

    @model.process
    def opener(s, me):
        yield me.wait_until(lambda: not s.closed)

    model.on_start(lambda s: (borrower(s), opener(s)))
    sim = tp.Simulation(model)
    sim.step()
    why = tp.why_not(sim)
    assert "0 of 0 busy (`tools[1]`)" in str(why["borrower #1"][0])
    assert false_of(why["opener #1"]) == [("not s.closed", {"s.closed": "True"})]


def test_a_question_that_cannot_be_answered_says_why():
    result = dump_truck.model.run(until=10)
    for run, rule, words in [
        (result, "start_loding", "Did you mean 'start_loading'"),
        (result, dump_truck.end_loading, "is a B activity"),
        (dump_truck.model, None, "needs a Simulation"),
        (tp.Simulation(dump_truck.model), None, "has not started"),
        (pickle.loads(pickle.dumps(result)), None, "pickled"),
    ]:
        with pytest.raises(tp.ModelError, match=words):
            tp.why_not(run, rule)
