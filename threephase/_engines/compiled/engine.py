"""Carries a run forward in native code."""

import contextlib
import sys
import threading
import weakref
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from ..._core.paths import find_parts
from ..options import Stop
from ..run import Run
from ..timing import compiling
from . import layout
from .analysis.families import function_key
from .backend import loading
from .backend.toolchain import no_garbage_collection
from .course import Course
from .keeping import Keeper
from .machine import Machine, Progress, is_eager
from .memory.image import Image
from .memory.importer import Misfit, Stranger
from .program import Program
from .redoing import Instant
from .refusal import HAS_EFFECT, SURPRISE, Line, Refusal, StaysInPython, fault
from .remains import Remains

KEPT_PROGRAMS = 8  # for each model
KEPT_MODELS = 32

_lock = threading.RLock()
_programs: "weakref.WeakKeyDictionary[Any, list[tuple[Hashable, Program]]]" = (
    weakref.WeakKeyDictionary()
)


class Outcome(NamedTuple):
    stopped: bool
    pending: bool  # whether any event is left
    refusal: Refusal | None = None  # if set, Python must run the next instant
    paused: bool = False  # between instants, for `progress` or for a long journal
    instant: Instant | None = None  # what that next instant has done already


def lay_out(run: Run, stop: Stop | None, *, may_start: bool = True) -> Image:
    """Translate the model if need be, and copy the run into native memory.

    If on_start cannot be native, it is run here, provided that it `may_start`.
    """
    model = run.plan.model
    if model._python_only:
        raise Refusal(model._python_only)
    with _lock, _room_to_recurse(), no_garbage_collection():
        try:
            return _lay_out(run, stop, may_start)
        except Stranger:
            find_parts(run.clock)  # it may be a distribution that was swapped in during a pause
            # Or one that on_start puts into the state, and to which Python then gives a stream.
            starting = ["start"] if run.next_phase == "start" else []
            return _lay_out(run, stop, may_start, frozenset(starting))


@contextlib.contextmanager
def _room_to_recurse() -> Iterator[None]:
    # Translating takes some thirty frames for each call in the model.
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 2000)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def _programs_of(model: Any) -> list[tuple[Hashable, Program]]:
    # A weak key is not enough, since a program reaches its model through its functions' globals.
    _programs[model] = known = _programs.pop(model, [])
    for least_recent in list(_programs)[:-KEPT_MODELS]:
        del _programs[least_recent]
    return known


def _lay_out(
    run: Run,
    stop: Stop | None,
    may_start: bool,
    least: frozenset[str] = frozenset(),
    earlier: Hashable = None,
) -> Image:
    """`earlier` is the key that the run had before it started."""
    known = _programs_of(run.plan.model)
    key = _key(run, stop)
    in_python = least
    for its_key, program in known:
        if its_key == key and least <= program.in_python and program.is_current():
            in_python = program.in_python
            if _start_if_needed(run, in_python, may_start):
                return _lay_out(run, stop, may_start, least)
            with contextlib.suppress(Misfit):
                return Image(program, run)
    _start_if_needed(run, in_python, may_start)
    surprising = {line for _, old in known for line in (*old.surprising, old.surprise) if line}
    keeper = Keeper(run, stop)
    pieces, kept = keeper.read()
    if _start_if_needed(run, pieces, may_start):  # which may change the outline
        return _lay_out(run, stop, may_start, least | pieces, key)
    image = None
    if kept is not None and least <= pieces and surprising <= kept.surprising:
        with contextlib.suppress(Misfit):
            image = Image(program := kept, run)
    if image is None:
        with compiling():
            program = _translate(run, stop, in_python, surprising, may_start, keeper)
    # Starting may have added the library's own activities.
    keys = dict.fromkeys([key, earlier or key, _key(run, stop)])
    known[:] = [*((key, program) for key in keys), *known[:KEPT_PROGRAMS]]
    return image or Image(program, run)


def _translate(
    run: Run,
    stop: Stop | None,
    in_python: frozenset[str],
    surprising: set[Line],
    may_start: bool,
    keeper: Keeper,
) -> Program:
    from .translating import translate  # a run from the cache need not wait for this

    hinted = True
    while True:
        try:
            program = Program(run, stop, in_python, surprising, hinted=hinted)
            translate(program, run)
            keeper.write(in_python, program)
            return program
        except StaysInPython as piece:
            in_python |= {piece.args[0]}
            if "start" in in_python and run.next_phase == "start":
                keeper.write(in_python, None)
                _start_if_needed(run, in_python, may_start)
                keeper = Keeper(run, stop)
        except Refusal:
            if not hinted:
                raise
            hinted = False  # an annotation may be untrue
        except Exception as error:
            raise fault(error) from error


class NeedsStart(Exception):
    """on_start has to run in Python."""


def _start_if_needed(run: Run, in_python: frozenset[str], may_start: bool) -> bool:
    needed = "start" in in_python and run.next_phase == "start"
    if needed and not may_start:
        raise NeedsStart
    if needed:
        run.start()
    return needed


def _key(run: Run, stop: Stop | None) -> tuple[object, ...]:
    model = run.plan.model
    declared = (
        *model._starts,
        *run.clock.priorities.items(),
        *run.declared,
        *model._outputs.values(),
    )
    return type(run.state), function_key(stop), declared


def left_to_compile(image: Image) -> int:
    return loading.left_to_compile(image.program.source)


def load(image: Image) -> None:
    loading.load(image.program.source, eager=is_eager(image))


def advance(image: Image, end: int, progress: Progress | None, *, last: bool) -> Outcome:
    """Run what is due by the tick `end`, and bring the Python objects up to date.

    It stops short at a warm-up that only Python can end, and soon after `progress` gives True.
    After the `last` stretch, the objects are left for `Run.catch_up`.
    """
    run = image.run
    machine = Machine(image, progress)
    try:
        course = Course(machine, end)
        while _begin(course):
            if outcome := _advance(course, last):
                return outcome
        machine.rewind()
    finally:
        if machine.journal:
            machine.journal.charge()
        if run.remains is None:
            machine.close()
    run.start()
    stop = next(image.program.listing("stops"), None)
    return advance(lay_out(run, stop), end, progress, last=last)


def _begin(course: Course) -> bool:
    """False if on_start is left to Python, which it is if it has any effect."""
    machine = course.machine
    machine.registers["recording"] = effects = machine.program.has_effects
    if machine.image.run.next_phase == "start" and not course.start():
        return False
    machine.registers["effects_allowed"] = effects
    return True


def _advance(course: Course, last: bool) -> Outcome | None:
    """None if it has to begin again, with a journal."""
    machine, run, registers = course.machine, course.machine.image.run, course.machine.registers
    starting = run.next_phase == "start"
    stocked = course.stock() if starting else run.stocked
    outcome = course.advance()
    refusal, machine.refusal = machine.refusal, None
    if refusal is not None and refusal.reason == HAS_EFFECT and not registers["recording"]:
        machine.program.has_effects = True
        machine.rewind()
        return None
    if refusal and refusal.reason == SURPRISE and refusal.line not in machine.program.surprising:
        machine.program.surprise = refusal.line
    begun = refusal is None or registers["instants"] > 0 or course.warmed
    if refusal is not None and not _replay(course, starting, begun):
        return Outcome(False, True, refusal)
    if starting:
        run.parts, run.stocked = course.roster.parts, stocked
    if course.warmed:
        run.clock.counted_from, run.warmup_tick = run.warmup_tick, 0
    paused = outcome == layout.PAUSED
    over = last and not (refusal or paused or (course.warmup and not course.warmed))
    pending = registers["pending"] + registers["distant_count"] > 0
    registers["recording"] = 0
    if over and course.measures_all and machine.export_outside():
        registers["effects_allowed"] = 0
        run.remains = Remains(course)
    elif begun or starting:
        machine.export(last=over)
        if not begun:
            run.next_phase = "B"
    if machine.journal is None or not registers["replaying"]:
        return Outcome(outcome == layout.STOPPED, pending, refusal, paused)
    registers["reporting"], registers["last_instant"] = 1, -1
    course.go_on(begun)
    return Outcome(False, True, refusal, instant=machine.journal.instant)


def _replay(course: Course, starting: bool, begun: bool) -> bool:
    """Run again up to the instant that failed. False if that leaves nothing to keep."""
    machine = course.machine
    instants, warmed = machine.registers["instants"], course.warmed
    machine.rewind()
    machine.progress = None
    if not begun and not machine.registers["replaying"]:
        return False
    if starting and not course.start():
        return False
    if not warmed:
        machine.pause_at(instants)
    return not begun or course.advance(instants if warmed else -1) == layout.PAUSED
