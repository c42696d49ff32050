"""The slips of a newcomer, each with what it is told."""

import re
import traceback

import pytest
import repair_shop
from attrs import define
from repair_shop import Shop, model

import threephase as tp
from threephase._cli.main import main
from threephase._cli.settings import apply_settings
from threephase.models import clinic, harbours

RULE = "@model.c_activity(when=lambda s: s.broken and s.fitters.free)\n"
SCHEDULE = "s.schedule(end_repair, s.repair.draw(), s.broken.get())"


@pytest.mark.parametrize(
    ("old", "new", "notice"),
    [
        (RULE, "", "start_repair never runs: it has no decorator"),
        ("@model.on_start\n", "", "stock never runs: it has no decorator"),
        (SCHEDULE, "end_repair(s, s.broken.get())", "end_repair is .* called but never scheduled"),
    ],
)
def test_a_slip_that_raises_nothing_gets_a_notice(shop_with, old, new, notice):
    with pytest.warns(tp.ModelWarning, match=notice):
        shop_with(old, new).model.run(until=5)


@pytest.mark.parametrize(
    "more",
    [
        "def buy(s):\n    s.shelf.put(Machine(9))\nPOLICIES = [buy]",
        "def _buy(s: Shop):\n    s.shelf.put(Machine(9))",
        "def buy(queue):\n    queue.put(Machine(9))",
        "def idle(s: Shop):\n    return s.fitters.free",
        "other = tp.Model(Shop)\n@other.on_start\ndef buy(s: Shop):\n    s.shelf.put(Machine(9))",
        "def hurry(s: Shop):\n    end_repair(s, s.broken.get())",
    ],
)
def test_helpers_and_other_models_get_no_notice(shop_with, more):
    edited = shop_with("until = 1000", "", more)
    assert edited.model.run(until=5) == model.run(until=5)


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("@model.b_activity\ndef fail", "def fail", "Put @model.b_activity above"),
        ("@define\nclass Shop", "class Shop", "Put @attrs.define above"),
        ("@define\nclass Machine", "class Machine", "@attrs.define missing above class Machine"),
        ("Shop(tp.State)", "Shop", "Write `class Shop(tp.State):`"),
        ("tp.Model(Shop)", "tp.Model(Shop())", "Write tp.Model(Shop)."),
        ("(fail, s.life", "(start_repair, s.life", "A C activity is never scheduled"),
        ("s.schedule(fail", "model.schedule(fail", "`schedule` belongs to the state"),
        (", s.broken.get())", ")\n    s.broken.get()", "schedule(end_repair, delay, arguments...)"),
        ("s.broken.get()", "machine=s.broken.get()", "arguments without names"),
        ("s.repair.draw(), s.broken.get()", "s.broken.get(), 1", "The delay comes second"),
        ("s.repair.draw()", "s.repair", "Call its draw()"),
        ("s.repair.draw()", "s.repair.draw", "Call its draw()"),
        ("s.repair.draw()", "2 * s.repair", "call its draw()"),
        ("s.repair.draw()", "int(s.repair)", "call its draw()"),
        ("(mean=2)", "(mean=2).draw()", "Give it the distribution itself"),
        ("(mean=2)", "(2)", "must be named. They are mean=, rate=."),
        ("s.fitters.free", "s.fitters", "Test its `free`"),
        ("s.fitters.free", "s.fitters > 0", "use its `free`"),
        ("s.fitters.free", "s.fitters.free()", "Write `free` without brackets"),
        ("s.broken and", "s.broken > 0 and", "use len(queue)"),
        ("s.broken.get()", "s.broken.get", "meant to be called"),
        ("s.fitters.seize()", "s.fitters.request()", "release, seize"),
        ("s.broken.put", "s.brokn.put", "Did you mean 'broken'?"),
        ("machine.failures += 1", "s.spars = 1", "Did you mean 'spares'?"),
        ("s.broken.put", "Shop.broken.put", "not its class"),
        ("tp.Queue()\n    life", "tp.Queue\n    life", "write tp.Queue(), not tp.Queue"),
    ],
)
def test_an_error_says_how_to_mend_the_slip(shop_with, old, new, advice):
    with pytest.raises((tp.ModelError, TypeError, AttributeError)) as caught:
        shop_with(old, new).model.run(until=100, engine="python")
    assert advice in "".join(traceback.format_exception_only(caught.value))


@define
class Gate(tp.State):
    slip: int = 0
    faulty: tp.Distribution = tp.Bernoulli(0.5)
    kind: tp.Choice[str] = tp.Choice(["car", "lorry"])
    stock: tp.Level = tp.Level(0)
    passed: tp.Counter = tp.Counter()
    hits: int = 0


gate = tp.Model(Gate)


@gate.on_start
def open_gate(g):
    g.schedule(inspect, 1)


@gate.b_activity
def inspect(g):
    if g.slip == 0 and g.faulty:
        g.hits += 1
    if g.slip == 1 and g.kind == "car":
        g.hits += 1
    if g.slip == 2 and g.stock == 0:
        g.hits += 1
    if g.slip == 3 and g.passed != 0:
        g.hits += 1


@pytest.mark.parametrize(("slip", "advice"), [*enumerate(["draw", "draw", "`value`", "`count`"])])
def test_a_test_that_could_only_go_one_way_is_an_error(slip, advice, engine):
    with pytest.raises(tp.ModelError, match=f"(?s)^inspect .*{advice}"):
        gate.run(Gate(slip=slip), engine=engine)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("broken.mean_wiat", "Did you mean 'broken.mean_wait'?"),
        ("fitters", "fitters.utilization, fitters.busy_time, fitters.mean_busy."),
        ("utilization", "positions.utilization, fitters.utilization."),
        ("spares", "result.state.spares"),
    ],
)
def test_a_wrong_measure_leads_to_the_right_one(name, advice):
    with pytest.raises(KeyError, match=re.escape(advice)):
        model.run(until=1)[name]


def test_a_condition_given_as_until_leads_to_stop():
    with pytest.raises(tp.ModelError, match="use stop="):
        model.run(until=lambda s: s.now > 1)


def test_an_estimate_takes_a_number_format():
    assert f"{tp.estimate([1, 3]):.1f}" == "2.0 +/- 12.7"  # t is 12.706 with one degree of freedom


def test_a_comparison_of_a_grid_is_readable():
    comparison = model.compare(tp.grid(Shop, spares=[1, 2], fitters=[1, 2]), until=0)
    with pytest.raises(KeyError, match="The scenario comes first"):
        comparison["cost"]
    best = comparison.best(minimize="broken.length")
    assert "of (spares=1, fitters=1), (spares=1, fitters=2), " in str(best)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["shop.py"], "threephase run shop.py"),
        (["run", repair_shop.__file__, "--spares", "3"], "write --set spares=VALUE"),
        (["run", repair_shop.__file__, "--worker", "2"], "Did you mean --workers?"),
    ],
)
def test_a_wrong_command_line_leads_to_the_right_one(words, advice, capsys):
    with pytest.raises(SystemExit):
        main(words)
    assert advice in capsys.readouterr().err


EMERGENCY, URGENT, ROUTINE = clinic.Need


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("need=Choice({Need.EMERGENCY:0.5,Need.ROUTINE:0.5})", {EMERGENCY: 0.5, ROUTINE: 0.5}),
        ("need={urgent: 0.25, routine: 0.75}", {URGENT: 0.25, ROUTINE: 0.75}),
        ("need=Choice([URGENT])", {URGENT: 1}),
        ("need.probabilities=[0.5,0.2,0.3]", {EMERGENCY: 0.5, URGENT: 0.2, ROUTINE: 0.3}),
        ("need.alternatives=[3,urgent,1]", {ROUTINE: 0.1, URGENT: 0.3, EMERGENCY: 0.6}),
    ],
)
def test_a_choice_is_set_to_alternatives_of_its_own_type(setting, expected):
    need = apply_settings(clinic.Clinic, None, [setting]).need
    assert dict(zip(need.alternatives, need.probabilities, strict=True)) == expected
    assert {type(one) for one in need.alternatives} == {clinic.Need}


@pytest.mark.parametrize(
    ("setting", "why"),
    [
        ("need=Choice({Need.MILD: 1})", "one of EMERGENCY, URGENT, ROUTINE"),
        ("need.probabilities=[0.5,0.5]", "3 alternatives, but 2 probabilities"),
        ("need=3", "a choice such as"),
    ],
)
def test_a_bad_choice_says_why(setting, why):
    with pytest.raises(tp.ModelError, match=why):
        apply_settings(clinic.Clinic, None, [setting])


@pytest.mark.parametrize("route", [[0, 3], [-1], []])
def test_a_route_to_no_harbour_is_refused(route):
    with pytest.raises(tp.ModelError, match="must call at harbours 0 to 2"):
        harbours.model.run(harbours.Sea(routes=[route]), until=10)
