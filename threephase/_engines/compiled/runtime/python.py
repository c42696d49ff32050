"""Python's own objects, reached through its C API.

A reference that native code gets is `passing`, and is dropped before the next instant. One that it
stores is also `held`, until the collector finds it unused. While the run is `recording`, each
answer is written in a journal, so that a replay can take the same path without asking Python.
"""

from typing import Any

from ..layout import HEAD, RECALLED, WORD
from ..refusal import HAS_EFFECT, RAISED, SURPRISE
from . import primitives as p
from .calls import consult
from .memory import allocate_buffer, grow, resized
from .primitives import apart, cold, machine

WEIGHT = 64  # bytes that a held reference counts as, towards the next collection
LONGEST_JOURNAL = 1 << 24  # words, after which the run is brought up to date and laid out afresh
SAMPLE = 37  # one call in so many is timed


def record(word: int) -> int:
    if machine.recording:
        count = machine.journal_count
        if count == machine.journal_room:
            _grow_journal()
        p.set_link(machine.journal + count * WORD, word)
        machine.journal_count = count + 1
    return word


@cold
def _grow_journal() -> None:
    machine.journal_room += machine.journal_room // 2 + 4096
    machine.journal = resized(machine.journal, machine.journal_room * WORD)
    machine.next_look = 0


@cold
def recall(site: int, subject: int) -> int:
    """The next answer in the journal. It ends where the run failed."""
    count = machine.journal_count
    if count == machine.journal_end:
        p.give_up("its journal has ended")
    if site and machine.reporting:
        machine.site = site
        consult(RECALLED, subject)
    machine.journal_count = count + 1
    return p.link(machine.journal + count * WORD)


def agreed(word: int) -> int:
    """What the run found here. Addresses, and so needless looks at rules, differ in a replay."""
    if not p.uses_python():
        return word
    return recall(0, 0) if machine.replaying else record(word)


def report_scan(fired: int) -> None:
    """Python's replay cannot try the conditions, which would see what later effects did."""
    if p.uses_python() and machine.reporting:
        machine.site = 0
        consult(RECALLED, fired)


def report_unlogged(site: int) -> None:
    """Python's replay must not log either, though a later effect may have switched the level on."""
    if machine.reporting:
        machine.site = site
        consult(RECALLED, 0)


def remember(site: int, thing: int) -> None:
    """A replay in Python must use this very object, and not make another like it."""
    if machine.replaying:
        recall(site, 0)
    else:
        record(thing)


@apart
def hold(thing: int) -> None:
    if machine.replaying:
        return
    count = machine.held_count
    if count == machine.held_room:
        machine.held_room = 2 * count + 256
        machine.held = resized(machine.held, machine.held_room * WORD)
    p.add_reference(thing)
    p.set_link(machine.held + count * WORD, thing)
    machine.held_count = count + 1


def store(thing: int) -> None:
    """It is being put in native memory."""
    hold(thing)
    borrow(WEIGHT)


@apart
def release(things: int, count: int) -> None:
    for index in range(count):
        p.drop_reference(p.peek(things + index * WORD))


def end_instant() -> None:
    if p.uses_python() and machine.passing_count:
        count, machine.passing_count = machine.passing_count, 0
        release(machine.passing, count)


@cold
def close() -> None:
    end_instant()
    release(machine.held, machine.held_count)
    p.free(machine.held)
    p.free(machine.passing)
    p.free(machine.journal)


def borrow(length: int) -> None:
    """Python's memory, which only a collection gives back."""
    machine.borrowed += length
    grow(length)


@apart
def _made(thing: int) -> int:
    """Take over a new reference."""
    if not thing:
        _check()
    count = machine.passing_count
    if count == machine.passing_room:
        machine.passing_room = 2 * count + 256
        machine.passing = resized(machine.passing, machine.passing_room * WORD)
    p.set_link(machine.passing + count * WORD, thing)
    machine.passing_count = count + 1
    return record(thing)


@cold
def _check() -> None:
    if p.error_occurred():
        p.clear_error()
        p.give_up("Python gave it a value that it cannot use here")


def begin_effect() -> None:
    """What comes next cannot be undone."""
    if not machine.effects_allowed:
        p.give_up(HAS_EFFECT)
    machine.effects += 1


@apart
def perform(site: int, subject: int, callee: int, count: int, keywords: int, method: int) -> int:
    """Call `callee`, or the method of that name, on the words in `arguments`."""
    if machine.replaying:
        result = recall(site, subject)
    else:
        machine.until_sample -= 1
        began = _time() if machine.until_sample < 0 else 0
        if method:
            result = p.call_method(callee, machine.arguments, count, keywords)
        else:
            result = p.call(callee, machine.arguments, count, keywords)
        if result:
            _made(result)
            if began:
                _charge(site, began)
        else:
            record(0)
    if not result:
        _catch()
    return result


@cold
def _time() -> int:
    number = p.call_python(machine.timer)
    nanoseconds: int = p.as_whole(number)
    p.drop_reference(number)
    return nanoseconds


@cold
def _charge(site: int, began: int) -> None:
    cost, nanoseconds = machine.costs + site * WORD, (_time() - began) * SAMPLE
    p.poke(cost, p.peek(cost) + nanoseconds)
    machine.fuel -= nanoseconds >> 7  # so that slow calls bring the next report of progress nearer
    if machine.fuel < 0:
        machine.next_look = 0
    machine.until_sample = SAMPLE - 1


@cold
def _catch() -> None:
    if machine.replaying:
        machine.raised = recall(0, 0)
    else:
        kind, error, traceback = (
            p.register("error_type"),
            p.register("error"),
            p.register("traceback"),
        )
        p.fetch_error(kind, error, traceback)
        p.normalise_error(kind, error, traceback)
        if machine.traceback:
            p.set_traceback(machine.error, machine.traceback)
            p.drop_reference(machine.traceback)
        p.drop_reference(machine.error_type)
        machine.error_type = 0
        machine.raised = _made(machine.error)
    p.give_up(RAISED)


# From native values.


@apart
def new_float(x: float) -> int:
    return recall(0, 0) if machine.replaying else _made(p.float_object(x))


@apart
def new_int(number: int) -> int:
    return recall(0, 0) if machine.replaying else _made(p.int_object(number))


@apart
def new_scalar(cls: int, word: int) -> int:
    """One of NumPy's numbers of 64 bits."""
    if machine.replaying:
        return recall(0, 0)
    thing = _made(p.blank_object(cls, 0))
    p.poke(thing + HEAD, word)
    return thing


@apart
def new_text(text: Any) -> int:
    if machine.replaying:
        return recall(0, 0)
    count = p.size(text)
    letters = allocate_buffer((count + 1) >> 1) + 2 * WORD
    for at in range(count):
        p.set_letter(letters + 4 * at, p.item(text, at))
    return _made(p.text_object(4, letters, count))


@apart
def new_list(items: Any, as_object: Any) -> int:
    made = recall(0, 0) if machine.replaying else _made(p.list_object(0))
    for at in range(p.size(items)):
        item = as_object(p.item(items, at))
        if not machine.replaying:
            p.list_append(made, item)
    return made


@apart
def new_tuple(count: int) -> int:
    """Of the words in `arguments`."""
    if machine.replaying:
        return recall(0, 0)
    made = _made(p.tuple_object(count))
    for at in range(count):
        item = p.peek(machine.arguments + at * WORD)
        p.add_reference(item)
        p.tuple_set(made, at, item)
    return made


@apart
def new_copy(question: int, word: int) -> int:
    """Python makes it, from native memory."""
    if machine.replaying:
        return recall(0, 0)
    thing = consult(question, word)
    p.add_reference(thing)
    return _made(thing)


# To native values. `cls` is the class that was predicted, or 0 if any will do.


def expect(thing: int, cls: int) -> None:
    if cls and p.peek(thing + HEAD - WORD) != cls:
        p.give_up(SURPRISE)


@apart
def real(thing: int, cls: int) -> float:
    if machine.replaying:
        return p.from_bits(recall(0, 0))
    expect(thing, cls)
    x: float = p.as_real(thing)
    if x == -1.0:
        _check()
    record(p.bits(x))
    return x


@apart
def whole(thing: int, cls: int) -> int:
    if machine.replaying:
        return recall(0, 0)
    expect(thing, cls)
    number = p.as_whole(thing)
    if number == -1:
        _check()
    return record(number)


@apart
def text_of(thing: int, cls: int) -> Any:
    if not machine.replaying:
        expect(thing, cls)
    count = recall(0, 0) if machine.replaying else record(p.text_length(thing))
    text = p.blank(str, count)
    for at in range(count):
        letter = recall(0, 0) if machine.replaying else record(p.letter(thing, at) & 0xFFFFFFFF)
        p.set_item(text, at, letter)
    return text
