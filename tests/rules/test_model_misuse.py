"""Slips in declaring a model or in calling the library. No compiled code is reached."""

import dataclasses

import pytest
from attrs import define

import threephase as tp


@define
class Shop(tp.State):
    gap: tp.Distribution = tp.Constant(1)
    stock: tp.Level = tp.Level(0)
    staff: tp.Resource = tp.Resource(1)


def arrive(s):
    pass


def undeclared(s):
    pass


def model_that(starts):
    model = tp.Model(Shop)
    model.b_activity(arrive)
    model.on_start(starts)
    return model


STRAY_QUEUE, STRAY_GAP = tp.Queue(), tp.Exponential(mean=1)


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        (lambda s: s.schedule(undeclared, 1), "undeclared, which is not a B activity"),
        (lambda s: s.schedule(arrive(s), 1), "without calling it"),
        (lambda s: s.schedule(1, arrive), r"Write schedule\(activity, delay"),
        (lambda s: s.schedule(arrive, s.gap), r"Call its draw\(\)"),
        (lambda s: s.schedule(arrive, None), "a delay of None"),
        (lambda s: s.schedule_at(arrive, "9:00"), "a time of '9:00'"),
        (lambda s: s.cancel(arrive), "Pass the event that schedule returned"),
        (lambda s: Shop().schedule(arrive, 1), "on a state that is not running"),
        (lambda s: STRAY_QUEUE.put(1), "not part of this run"),
        (lambda s: STRAY_GAP.draw(), "not a field of the state"),
        (lambda s: bool(s.staff), "Test its `free`"),
        (lambda s: setattr(s, "stock", 5), "`stock` was a Level, but is the number 5"),
    ],
)
def test_a_slip_in_an_activity_says_what_to_write(starts, message):
    with pytest.raises(tp.ModelError, match=message):
        model_that(starts).run(engine="python")


def test_a_part_overwritten_later_in_the_run_is_an_error_too():
    model = tp.Model(Shop)
    restock = model.b_activity(lambda s: setattr(s, "stock", 5))
    model.on_start(lambda s: s.schedule(restock, 1))
    with pytest.raises(tp.ModelError, match="`stock` was a Level, but is the number 5"):
        model.run(engine="python")


def waits(s):
    yield 5


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda model: model.c_activity(arrive), "needs a condition"),
        (lambda model: model.c_activity(when=True), "needs a condition"),
        (lambda model: model.c_activity(when=lambda: True), "A condition is given the state"),
        (lambda model: model.c_activity(each=list, when=arrive), "the state and a member"),
        (lambda model: model.b_activity(waits), "cannot wait, but waits yields"),
        (lambda model: model.b_activity(priority="high"), "priority must be a finite number"),
        (lambda model: tp.Model(Shop()), "needs a subclass of tp.State"),
        (lambda model: tp.Model(Shop, ticks_per_unit=0), "ticks_per_unit must be a whole number"),
        (lambda model: model.run(Shop(staff=3)), r"Write staff=tp.Resource\(3\)"),
        (lambda model: model.run(Shop(gap=3)), r"Write gap=tp.Constant\(3\)"),
    ],
)
def test_a_slip_in_a_declaration_says_what_to_write(declare, message):
    with pytest.raises(tp.ModelError, match=message):
        declare(tp.Model(Shop))


def test_a_state_class_needs_its_decorator():
    class Bare(tp.State):
        queue: tp.Queue = tp.Queue()

    with pytest.raises(tp.ModelError, match=r"Put @attrs\.define above"):
        tp.Model(Bare)


def test_a_field_cannot_hide_the_clock():
    @define
    class Timed(tp.State):
        now: float = 0

    with pytest.raises(tp.ModelError, match="cannot have a field `now`"):
        tp.Model(Timed)


def test_members_in_no_fixed_order_are_refused():
    model = tp.Model(Shop)
    model.c_activity(each=lambda s: {"a", "b"}, when=lambda s, x: False)(lambda s, x: None)
    with pytest.raises(tp.ModelError, match="in a fixed order"):
        model.run()


def test_an_output_must_be_a_number():
    model = tp.Model(Shop)

    @model.output
    def profit(s):
        pass

    with pytest.raises(tp.ModelError, match="The output profit gave None"):
        model.run()


def test_a_misspelt_measure_suggests_the_right_one():
    with pytest.raises(KeyError, match=r"Did you mean 'staff\.utilization'"):
        tp.Model(Shop).run()["staff.utilisation"]


@dataclasses.dataclass
class Desk:
    queue: tp.Queue = tp.Queue()


@dataclasses.dataclass
class Office(tp.State):
    desks: list


def test_dataclass_owners_in_a_template_each_get_their_own_default():
    model = tp.Model(Office)
    model.on_start(lambda s: s.desks[0].queue.put(1))
    result = model.run(Office([Desk(), Desk()]), engine="python")
    assert (result["desks[0].queue.length"], result["desks[1].queue.length"]) == (1, 0)


def test_dataclass_owners_made_during_the_run_do_too():
    def furnish(s):
        s.desks += [Desk(), Desk()]
        s.desks[0].queue.put(1)

    model = tp.Model(Office)
    model.on_start(furnish)
    result = model.run(Office([]), engine="python")
    assert (result["desks[0].queue.length"], result["desks[1].queue.length"]) == (1, 0)
