"""The three phases, as in the Python engine, and the commands that Python gives."""

from typing import Any

from ...._core.clock import BEYOND
from .. import layout
from ..layout import ACTIVITY_MASK, PAYLOAD, SEQUENCE_MASK, WORD
from . import calendar, distant, exporting, memory, python, watch
from . import primitives as p
from .calls import FUEL, burn
from .collector import collect
from .primitives import cold, machine
from .survey import survey

LOOK_EVERY = 8192  # instants, unless memory is wanted sooner


def advance(begun: bool) -> int:
    """Run instant after instant. If one has `begun`, finish that first."""
    clock = p.root("clock")
    due = begun and calendar.is_due(clock.ticks)
    while True:
        if not begun:
            python.end_instant()
            if machine.instants >= machine.next_look and not look_around():
                return layout.PAUSED
            if not a_phase():
                if machine.distant_count and not machine.pending:
                    distant.divide()
                    continue
                return layout.WAITING if machine.pending else layout.EXHAUSTED
            due = True
        begun = False
        machine.steps = machine.instant_limit + machine.pending + machine.distant_count
        machine.steps -= clock.cancelled
        while True:
            while due:
                b_activity()
                due = calendar.is_due(clock.ticks)
            c_phase()
            due = bool(machine.prompt)
            if not due:
                break
        calendar.close_vacancy()
        for stop in p.unrolled("stops"):
            if p.reading(stop, p.root("state")):
                machine.instants += 1
                return layout.STOPPED
        machine.instants += 1


@cold
def look_around() -> bool:
    """What is done now and then, between instants. False if the run is to pause here."""
    if machine.instants == machine.last_instant or machine.yielding:
        return False
    if machine.journal_room > python.LONGEST_JOURNAL:
        return False
    if p.root("clock").sequence > SEQUENCE_MASK // 2:
        p.give_up("it has scheduled more events than native code can number")
    if machine.heap > machine.heap_limit:
        collect()
    if machine.pending > max(machine.crowded_at, distant.CROWDED):
        distant.divide()
    if p.tracking():
        watch.tidy()
    burn(FUEL // 8)
    machine.next_look = machine.instants + LOOK_EVERY
    if machine.instants < machine.last_instant:
        machine.next_look = min(machine.next_look, machine.last_instant)
    return True


def a_phase() -> bool:
    clock = p.root("clock")
    if clock.cancelled:
        _skip_cancelled()
    ticks = p.entry(machine.calendar)
    if p.before(machine.horizon, 0, ticks, 0):
        return False
    clock.ticks = ticks
    return True


@p.apart
def _skip_cancelled() -> None:
    clock = p.root("clock")
    while machine.pending and calendar.is_cancelled(machine.calendar):
        clock.cancelled -= 1
        machine.vacant = 1
        calendar.close_vacancy()


def b_activity() -> None:
    """Run the first event."""
    if machine.vacant:
        _close_vacancy()
    first = machine.calendar
    order = p.entry(first + calendar.ORDER)
    payload = p.entry(first + calendar.LOAD)
    machine.vacant = 1
    if order & 1:
        event = calendar.event_at(first)
        if not event._pending:
            p.root("clock").cancelled -= 1
            return
        event._pending = False
        payload = p.field(payload, PAYLOAD)
    count_step()
    run_activity(order >> 1 & ACTIVITY_MASK, payload)


@p.apart
def _close_vacancy() -> None:
    calendar.close_vacancy()


def run_activity(number: int, payload: int) -> None:
    for activity in p.unrolled("activities"):
        if number == activity.number:
            _run(activity, payload)
            return


def _run(activity: Any, payload: int) -> None:
    """Apart from the rest, it alone is translated again when its payload's type widens."""
    p.unpacked(activity, payload)


def c_phase() -> None:
    machine.prompt = 0
    while fire_first_awake() if p.tracking() else fire_first():
        count_step()
    python.report_scan(-1)


def fire_first() -> bool:
    state = p.root("state")
    for rule in p.unrolled("rules"):
        if p.reading(rule.when, state):
            python.report_scan(rule.number)
            rule.action(state)
            return True
    return False


def fire_first_awake() -> bool:
    if p.restless():
        watch.wake(p.register("restless"))
    while True:
        reader = python.agreed(watch.first_awake())
        machine.reader = reader
        if reader < 0:
            return False
        place = machine.rules + 2 * reader * WORD
        if try_rule(p.link(place), p.link(place + WORD)):
            return True
        watch.sleep(reader)


def try_rule(number: int, position: int) -> bool:
    for rule in p.unrolled("rules"):
        if number == rule.number:
            return _try(rule, position)
    return False


def _try(rule: Any, position: int) -> bool:
    state = p.root("state")
    if rule.each is None:
        if not p.watching(rule.when, state):
            return False
        python.report_scan(machine.reader)
        rule.action(state)
    else:
        member = p.item(p.root(rule.members), position)
        if not p.watching(rule.when, state, member):
            return False
        python.report_scan(machine.reader)
        rule.action(state, member)
    return True


def count_step() -> None:
    machine.steps -= 1
    if machine.steps & 0xFFFF == 0xFFFF:
        _check_steps()


@cold
def _check_steps() -> None:
    if machine.steps < 0:
        p.give_up("the clock is stuck")
    burn(FUEL // 8)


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
    machine.cell = machine.row
    for index in range(machine.part_count):
        values = p.part_at(p.peek(machine.parts + index * WORD), "_values")
        p.poke(machine.parts + (machine.part_count + index) * WORD, p.address(values))
        for value in values:
            _report(value)


@cold
def work_out_outputs() -> None:
    for output in p.unrolled("outputs"):
        value = p.reading(output.function, p.root("state"))
        p.set_root(output.root, value)
        _report(value)


def _report(value: Any) -> None:
    p.poke(machine.cell, p.bits(value * 1.0))
    machine.cell += WORD


@cold
def reset() -> None:
    found = survey(1)
    # A part that has left the state still gives its measures.
    for index in range(-machine.part_count, found):
        place = machine.found + index * WORD if index >= 0 else machine.parts + (-1 - index) * WORD
        p.part_at(p.peek(place), "_reset")
    if p.tracking():
        watch.wake_all()


@cold
def close() -> None:
    memory.free_chain(machine.chunks)
    memory.free_chain(machine.spare)
    memory.free_chain(machine.large)
    if machine.calendar_room & 1:
        p.free(machine.calendar)
    p.free(machine.distant)
    p.free(machine.stack)
    p.free(machine.rules)
    p.free(machine.awake)
    p.free(machine.links)
    p.free(machine.found)
    p.free(machine.letters)
    if p.uses_python():
        python.close()


def obey(command: int, argument: int) -> int:
    if command == layout.START:
        p.optional_piece("start", start)
    elif command <= layout.ADVANCE:
        if command != layout.ADVANCE and p.tracking():
            enrol_rules()
        machine.horizon = argument
        return advance(command == layout.FINISH)
    elif command == layout.RESET:
        clock = p.root("clock")
        last_event = clock.ticks
        clock.ticks = argument
        p.optional_piece("measure", reset)
        if not machine.pending:
            clock.ticks = last_event  # to tell when it ran out
    elif command == layout.SURVEY:
        return survey(0)
    elif command == layout.MEASURE:
        p.optional_piece("measure", measure)
        p.optional_piece("outputs", work_out_outputs)
    elif command == layout.GATHER:
        distant.bring_near(BEYOND)
    elif command == layout.EXPORT:
        exporting.serve(argument)
    elif command == layout.ALLOCATE:
        return memory.allocate(argument, layout.NEW)
    else:
        close()
    return 0
