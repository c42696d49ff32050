"""Runs native code on an image, and answers what it asks of Python."""

import ctypes
from collections.abc import Callable
from time import thread_time
from typing import Any, NamedTuple

import numpy as np

from ..._core.clock import Clock
from ..._core.fields import fields_of
from ..._core.stream import Stream
from ..run import Run
from . import layout
from .analysis import families
from .analysis.kinds import Type
from .backend import loading
from .journal import Journal
from .layout import OFFSETS, WORD
from .memory import words
from .memory.exporter import Exporter
from .memory.image import Image
from .memory.importer import Importer
from .refusal import RAISED, Refusal

# Told the time, and how many events have been scheduled. By giving True, it asks for a pause.
Progress = Callable[[float, int], bool]

_QUESTION, _SUBJECT = (OFFSETS[name] // WORD for name in ("question", "subject"))

_restore_error = ctypes.PYFUNCTYPE(None, *[ctypes.c_void_p] * 3)(
    ("PyErr_Restore", ctypes.pythonapi)
)


class _Supply:
    """Feeds a stream's list in native memory."""

    def __init__(self, stream: Stream, address: int) -> None:
        self.stream = stream
        self.blocks = stream.blocks
        self.list = (ctypes.c_int64 * layout.LIST_WORDS).from_address(address)
        self.values = np.empty(0)
        self.data = 0

    def refill(self) -> None:
        if self.stream.path is None:
            raise Refusal("it draws from a distribution that is not a field of the state")
        size = 0
        while not size:
            block = self.stream.block(self.blocks)
            size = len(block)
            self.blocks += 1
        if size > len(self.values):
            self.values = np.empty(size)
            self.data = self.values.ctypes.data
        self.values[:size] = block[::-1]
        self.list[1] = size
        self.list[2] = self.data


class _Mixture(NamedTuple):
    word: ctypes.c_int64
    kind: Type
    machine: "Machine"

    @property
    def value(self) -> Any:
        with self.machine.exporter({}).opened() as exporter:
            return exporter(self.word.value, self.kind)


def is_eager(image: Image) -> bool:
    """Whether native code was asked for, so that its speed matters more than its price."""
    return image.run.plan.engine == "compiled"


class Machine:
    def __init__(self, image: Image, progress: Progress | None) -> None:
        self.image = image
        self.program = image.program
        self.registers = image.registers
        self.progress = progress
        self._eager = is_eager(image)
        self._code = loading.load(image.program.source, eager=self._eager)
        self._timed_at = 0.0  # while rough code runs
        self._address = image.registers.address
        self._words = image.registers.words
        self._supplies: dict[int, _Supply] = {}
        self._callback: object = self._answer  # kept, since native code holds only its address
        self.registers["callback"] = id(self._callback)
        self.refusal: Refusal | None = None
        self.journal = Journal(image) if self.program.uses_python else None
        self._lent: Any = None  # kept until native code has a reference of its own

    def save(self) -> None:
        """Mark the point to which `rewind` goes back, before the first command."""
        self.image.arena.save()

    def obey(self, command: int, argument: int = 0) -> int:
        """Run a command. After FAILED, `refusal` says why; only `rewind` and `close` are safe."""
        if self._code.is_tuned:
            outcome = self._code.entry(self._address, command, argument)
        else:
            outcome = self._obey_roughly(command, argument)
        if outcome == layout.FAILED:
            self._explain_failure()
        return outcome

    def _obey_roughly(self, command: int, argument: int) -> int:
        self._timed_at = self._native_time()
        outcome = self._code.entry(self._address, command, argument)
        yielded, self.registers["yielding"] = self.registers["yielding"], 0
        if outcome != layout.FAILED and (yielded or self._needs_tuning()):
            self._code.tune()
        if outcome == layout.PAUSED and yielded:  # any other reason to pause will be met again
            return self._code.entry(self._address, layout.ADVANCE, argument)
        return outcome

    def _needs_tuning(self) -> bool:
        before, self._timed_at = self._timed_at, self._native_time()
        return self._code.has_run(self._timed_at - before, eager=self._eager)

    def _native_time(self) -> float:
        """CPU time but for what Python has done, which tuning would not shorten."""
        if self.journal:
            self.journal.charge()
        return thread_time() - self.program.costs.total() / 1e9

    def close(self) -> None:
        if self._callback is not None:
            self._callback = None  # which is a cycle
            if self.journal:
                self.journal.give_back()
                self.journal.charge()
            self._code.entry(self._address, layout.CLOSE, 0)

    def rewind(self) -> None:
        """After any effect, what follows is a replay, which leaves Python's objects alone."""
        journal, replay = self.journal, self.journal and self.registers["effects"]
        if journal and replay:
            journal.set_aside()
        self._code.entry(self._address, layout.CLOSE, 0)
        self.image.arena.restore()
        if journal:
            journal.play() if replay else journal.restore_arrays()
        for supply in self._supplies.values():
            supply.blocks = supply.stream.blocks

    def pause_at(self, instants: int) -> None:
        """Have advancing give PAUSED once so many instants are over."""
        self.registers["last_instant"], self.registers["next_look"] = instants, 0

    def export(self, *, last: bool, onto: tuple[Run, dict[int, Any]] | None = None) -> None:
        """Update the image's run, or else a fork of it, given with the copy of each id."""
        run, known = self.image.run, self.image.known
        if onto is not None:
            run, copies = onto
            known = {address: copies.get(id(thing), thing) for address, thing in known.items()}
        if self.obey(layout.GATHER) == layout.FAILED:
            raise MemoryError
        self.image.export(run, self.exporter(known), last=last)
        for address, supply in self._supplies.items():
            known[address].blocks = supply.blocks

    def export_outside(self) -> bool:
        return self.image.export_outside(self.exporter(self.image.known))

    def exporter(self, known: dict[int, Any]) -> Exporter:
        return Exporter(self.image, self._serve, known)

    def _serve(self, request: int) -> None:
        if self._code.entry_with_gil(self._address, layout.EXPORT, request) == layout.FAILED:
            self._raise_error()
            raise MemoryError

    def _raise_error(self) -> None:
        """That of Python's which native code has taken, if any."""
        error = [self.registers[name] for name in ("error_type", "error", "traceback")]
        self.registers["error_type"] = 0
        if error[0]:
            _restore_error(*error)

    def clock_word(self, name: str) -> Any:
        return self.view(self.image.run.clock, name)

    def view(self, thing: Any, name: str) -> Any:
        """A number field of an imported object, or None if native code never uses it."""
        address, shape = self.image.importer.addresses.get(id(thing), (0, None))
        if shape is None or name not in shape.slots:
            return None
        kind, address = shape.slots[name].type, address + self.program.offset(shape.cls, name)
        if kind.kind in ("mixed", "object"):
            return _Mixture(ctypes.c_int64.from_address(address), kind, self)
        return (ctypes.c_double if kind.machine == "f" else ctypes.c_int64).from_address(address)

    def _explain_failure(self) -> None:
        registers, program = self.registers, self.program
        line = program.lines[registers["line"]] if registers["line"] else None
        self.refusal = Refusal(program.reasons[registers["reason"]], line)
        if self.refusal.reason == RAISED:
            error = words.object_at(registers["raised"])
            if not isinstance(error, Exception):
                raise error
        try:
            self._raise_error()
        except Refusal as refusal:
            self.refusal.reason = refusal.reason
        except Exception:
            if self._words[_QUESTION] == layout.POLL:
                raise
            # Python will meet the same error, in its proper place.

    def _answer(self) -> None:
        question, subject = self._words[_QUESTION], self._words[_SUBJECT]
        if question == layout.REFILL:
            began = 0.0 if self._code.is_tuned else thread_time()
            (self._supplies.get(subject) or self._new_supply(subject)).refill()
            self._timed_at += began and thread_time() - began  # it is Python's time
        elif question == layout.RECALLED and self.journal:
            self.journal.note(subject)
        elif question != layout.POLL:
            self.registers["answer"] = self._work_out(question - layout.FIRST_QUESTION, subject)
        else:
            self._poll()

    def _poll(self) -> None:
        if self._timed_at and not self._code.is_tuned and self._needs_tuning():
            self.registers["yielding"] = 1
        if self.progress is not None:
            if self.journal:
                self.journal.charge()
            now = self.clock_word("ticks").value / self.image.run.clock.ticks_per_unit
            scheduled = self.clock_word("sequence")
            if (
                self.progress(now, scheduled.value if scheduled else 0)
                and self.registers["last_instant"] < 0
            ):
                self.pause_at(self.registers["instants"] + 1)

    def _new_supply(self, address: int) -> _Supply:
        stream = self.image.streams[address]
        left = self.image.importer.addresses[id(stream.left)][0]
        self._supplies[address] = supply = _Supply(stream, left)
        return supply

    def _work_out(self, number: int, subject: int) -> int:
        question = self.program.questions[number + 1]
        if question.function is None:
            self._lent = self._copy_of(subject, question.subject)
            return id(self._lent)
        answer = question.function(subject)
        clock = self.image.run.clock
        importer = Importer(self.program, clock, self._allocate, layout.NEW, self._member)
        return importer(answer, question.answer)

    def _copy_of(self, word: int, kind: Type) -> Any:
        with self.exporter(self._constants).opened() as exporter:
            result, made = exporter(word, kind), exporter.made()
        for address in made.keys() & self.image.known.keys():
            thing, original = made[address], self.image.known[address]
            held = dict(fields_of(thing))
            for name, value in fields_of(original):  # no code reads those that it lacks
                object.__setattr__(thing, name, held.get(name, value))
            if type(thing) is Clock:
                thing.move_to(thing.ticks)
        return result

    def _member(self, member: Any, kind: Type) -> int:
        """A combination of flags that is new to the image joins it for good."""
        address = self.image.importer(member, kind)
        self.image.known[address] = self._constants[address] = member
        return address

    @property
    def _constants(self) -> dict[int, Any]:
        """The imported objects that native code cannot have changed."""
        if self._frozen is None:
            objects = self.image.importer.objects
            self._frozen = {
                at: thing for at, thing, shape in objects if families.is_frozen_in(shape.cls)
            }
        return self._frozen

    _frozen: dict[int, Any] | None = None

    def _allocate(self, count: int) -> int:
        address = self._code.entry(self._address, layout.ALLOCATE, count)
        if address == layout.FAILED:
            raise MemoryError
        return address
