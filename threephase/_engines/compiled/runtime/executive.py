"""The three phases, as in the Python engine, and the commands that Python gives."""

from typing import Any

from .. import layout
from ..layout import ACTIVITY_MASK, PAYLOAD, SEQUENCE_MASK, WORD
from . import calendar, memory, watch
from . import primitives as p
from .calls import burn
from .collector import collect
from .primitives import cold, machine


def advance(begun: bool) -> int:
    """Run instant after instant. If one has `begun`, finish that first."""
    clock = p.root("clock")
    while True:
        if not begun:
            if machine.instants == machine.last_instant:
                return layout.PAUSED
            if machine.heap > machine.heap_limit:
                _check_sequence()
                collect()
            if p.tracking():
                watch.tidy()
            burn(16)
            if not a_phase():
                return layout.WAITING if machine.pending else layout.EXHAUSTED
        begun = False
        machine.steps = 0
        machine.allowed = machine.instant_limit + machine.pending - clock.cancelled
        while True:
            b_phase()
            c_phase()
            if not is_due():
                break
        for stop in p.unrolled("stops"):
            if p.reading(stop, p.root("state")):
                machine.instants += 1
                return layout.STOPPED
        machine.instants += 1


def a_phase() -> bool:
    clock = p.root("clock")
    while clock.cancelled and calendar.is_cancelled(machine.calendar):
        clock.cancelled -= 1
        machine.vacant = 1
        _close_vacancy()
    if not machine.pending or p.entry(machine.calendar) > machine.horizon:
        return False
    clock.move_to(p.entry(machine.calendar))
    return True


@cold
def _close_vacancy() -> None:
    calendar.close_vacancy()


def is_due() -> bool:
    """Whether an event is due now. The vacant place, if any, is kept for as long as it can be."""
    calendar.close_vacancy()
    return bool(machine.pending and p.entry(machine.calendar) == p.root("clock").ticks)


def b_phase() -> None:
    while is_due():
        first = machine.calendar
        order = p.entry(first + calendar.ORDER)
        payload = p.entry(first + calendar.LOAD)
        machine.vacant = 1
        if order & 1:
            event = calendar.event_at(first)
            if not event._pending:
                p.root("clock").cancelled -= 1
                continue
            event._pending = False
            payload = p.field(payload, PAYLOAD)
        count_step()
        run_activity(order >> 1 & ACTIVITY_MASK, payload)


def run_activity(number: int, payload: int) -> None:
    for activity in p.unrolled("activities"):
        if number == activity.number:
            p.unpacked(activity, payload)
            return


def c_phase() -> None:
    while fire_first_awake() if p.tracking() else fire_first():
        count_step()


def fire_first() -> bool:
    state = p.root("state")
    for rule in p.unrolled("rules"):
        if p.reading(rule.when, state):
            rule.action(state)
            return True
    return False


def fire_first_awake() -> bool:
    while True:
        reader = watch.first_awake()
        if reader < 0:
            return False
        place = machine.rules + 2 * reader * WORD
        if try_rule(p.link(place), p.link(place + WORD)):
            return True
        watch.sleep(reader)


def try_rule(number: int, position: int) -> bool:
    state = p.root("state")
    for rule in p.unrolled("rules"):
        if number == rule.number:
            if rule.each is None:
                if not p.watching(rule.when, state):
                    return False
                rule.action(state)
            else:
                member = p.item(p.root(rule.members), position)
                if not p.watching(rule.when, state, member):
                    return False
                rule.action(state, member)
            return True
    return False


def count_step() -> None:
    machine.steps += 1
    if machine.steps > machine.allowed:
        p.give_up("the clock is stuck")
    burn(4)


def _check_sequence() -> None:
    if p.root("clock").sequence > SEQUENCE_MASK // 2:
        p.give_up("it has scheduled more events than native code can number")


@cold
def start() -> None:
    state = p.root("state")
    for function in p.unrolled("starts"):
        function(state)
    for rule in p.unrolled("rules"):
        if rule.each is not None:
            p.set_root(rule.members, list(rule.each(state)))


@cold
def enrol_rules() -> None:
    for rule in p.unrolled("rules"):
        watch.enrol(rule.number, 1 if rule.each is None else len(p.root(rule.members)))
    watch.wake_all()


@cold
def measure() -> None:
    machine.answer = machine.row
    for index in range(machine.measured_count):
        for value in p.part_at(p.peek(machine.parts + index * WORD), "_values"):
            _report(value)
    for output in p.unrolled("outputs"):
        _report(p.reading(output, p.root("state")))


def _report(value: Any) -> None:
    p.poke(machine.answer, p.bits(value * 1.0))
    machine.answer += WORD


@cold
def reset() -> None:
    for index in range(machine.part_count):
        p.part_at(p.peek(machine.parts + index * WORD), "_reset")
    if p.tracking():
        watch.wake_all()


@cold
def close() -> None:
    memory.free_chain(machine.chunks)
    memory.free_chain(machine.spare)
    memory.free_chain(machine.large)
    if machine.calendar_room & 1:
        p.free(machine.calendar)
    p.free(machine.stack)
    p.free(machine.rules)
    p.free(machine.awake)
    p.free(machine.links)


def obey(command: int, argument: int) -> int:
    if command == layout.START:
        p.optional_piece("start", start)
    elif command <= layout.ADVANCE:
        if command != layout.ADVANCE and p.tracking():
            enrol_rules()
        machine.horizon = argument
        return advance(command == layout.FINISH)
    elif command == layout.MOVE:
        p.root("clock").move_to(argument)
    elif command == layout.RESET:
        p.optional_piece("measure", reset)
    elif command == layout.MEASURE:
        p.optional_piece("measure", measure)
    elif command == layout.ALLOCATE:
        return memory.allocate(argument, layout.NEW)
    else:
        close()
    return 0
