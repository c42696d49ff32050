"""Carries a run forward in native code."""

import contextlib
import sys
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

from ..._core.paths import find_parts
from ..._parts.queue import Queue
from ..options import Stop
from ..run import Run
from . import layout
from .analysis.families import function_key
from .analysis.kinds import Clash
from .backend import loading
from .backend.toolchain import no_garbage_collection
from .machine import Machine
from .memory.image import Image
from .memory.importer import Misfit, Stranger
from .program import Program
from .refusal import Refusal, StaysInPython, fault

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
            return _lay_out(run, stop, may_start)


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


def _lay_out(run: Run, stop: Stop | None, may_start: bool) -> Image:
    known = _programs_of(run.plan.model)
    key = _key(run, stop)
    in_python: frozenset[str] = frozenset()
    for its_key, program in known:
        if its_key == key and program.is_current():
            in_python = program.in_python
            if _start_if_needed(run, in_python, may_start):
                return _lay_out(run, stop, may_start)
            with contextlib.suppress(Misfit):
                return Image(program, run)
    hinted, boxing = True, False
    while True:
        try:
            program = Program(run, stop, in_python, hinted=hinted, boxing=boxing)
            break
        except StaysInPython as piece:
            in_python |= {piece.args[0]}
            _start_if_needed(run, in_python, may_start)
        except Refusal as refusal:
            if hinted:
                hinted = False  # an annotation may be untrue
            elif isinstance(refusal, Clash) and not boxing:
                hinted = boxing = True  # boxes are slower, and so are the last resort
            else:
                raise
        except Exception as error:
            raise fault(error) from error
    # Starting may have added the library's own activities.
    keys = [key] if key == _key(run, stop) else [key, _key(run, stop)]
    known[:] = [*((key, program) for key in keys), *known[:KEPT_PROGRAMS]]
    return Image(program, run)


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


def is_ready(image: Image) -> bool:
    return loading.is_ready(image.program.source)


def advance(
    image: Image, horizon: int, progress: Callable[[float], None] | None, *, last: bool
) -> Outcome:
    """Run what is due by `horizon`, and bring the Python objects up to date."""
    machine = Machine(image, loading.load(image.program.source), progress)
    try:
        return _advance(machine, horizon, last)
    except NeedsStart:
        pass
    finally:
        machine.close()
    image.run.start()
    stop = next(image.program.listing("stops"), None)
    return advance(lay_out(image.run, stop), horizon, progress, last=last)


def _advance(machine: Machine, horizon: int, last: bool) -> Outcome:
    outcome = _go(machine, horizon)
    refusal = machine.refusal
    if refusal is not None:
        # Native code has no effects of its own, so run again up to the instant that failed.
        instants = machine.registers["instants"]
        machine.rewind()
        machine.registers["last_instant"] = instants
        if not instants or _go(machine, horizon) != layout.PAUSED:
            return Outcome(False, True, refusal)
    machine.export(last=last and refusal is None)
    return Outcome(outcome == layout.STOPPED, machine.registers["pending"] > 0, refusal)


def _go(machine: Machine, horizon: int) -> int:
    run = machine.image.run
    if run.next_phase == "start":
        if machine.obey(layout.START) == layout.FAILED:
            raise NeedsStart
        queues = ((path, part) for path, part in run.parts.items() if isinstance(part, Queue))
        lengths = ((path, machine.view(queue, "_value")) for path, queue in queues)
        run.stocked = {path: length.value for path, length in lengths if length}
    return machine.obey(layout.RESUME if run.next_phase == "A" else layout.FINISH, horizon)
