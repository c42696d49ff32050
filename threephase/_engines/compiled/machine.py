"""Runs native code on an image, and answers what it asks of Python."""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._core.stream import Stream
from . import layout
from .analysis import families
from .analysis.kinds import Type
from .backend.loading import Entry
from .layout import OFFSETS, WORD
from .memory.exporter import Exporter
from .memory.image import Image
from .memory.importer import Importer
from .memory.numbers import number_of
from .refusal import Refusal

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
    image: Image

    @property
    def value(self) -> Any:
        if self.kind.kind == "object":
            return Exporter(self.image.program, {})(self.word.value, self.kind)
        return number_of(self.word.value, self.kind)


class Machine:
    def __init__(
        self, image: Image, entry: Entry, progress: Callable[[float], None] | None
    ) -> None:
        self.image = image
        self.program = image.program
        self.registers = image.registers
        self.progress = progress
        self._entry = entry
        self._address = image.registers.address
        self._words = image.registers.words
        self._supplies: dict[int, _Supply] = {}
        self._callback = self._answer  # kept, since native code holds only its address
        self.registers["callback"] = id(self._callback)
        self.refusal: Refusal | None = None
        image.arena.save()

    def obey(self, command: int, argument: int = 0) -> int:
        """Run a command. After FAILED, `refusal` says why; only `rewind` and `close` are safe."""
        outcome = self._entry(self._address, command, argument)
        if outcome == layout.FAILED:
            self._explain_failure()
        return outcome

    def close(self) -> None:
        self._entry(self._address, layout.CLOSE, 0)
        self.image.arena.restore()

    def rewind(self) -> None:
        """Go back to the image as it was made."""
        self.close()
        for supply in self._supplies.values():
            supply.blocks = supply.stream.blocks

    def export(self, *, last: bool) -> None:
        self.image.export(last=last)
        for supply in self._supplies.values():
            supply.stream.blocks = supply.blocks

    def clock_word(self, name: str) -> Any:
        return self.view(self.image.run.clock, name)

    def view(self, thing: Any, name: str) -> Any:
        """A number field of an imported object, or None if native code never uses it."""
        address, shape = self.image.importer.addresses.get(id(thing), (0, None))
        if shape is None or name not in shape.slots:
            return None
        kind, address = shape.slots[name].type, address + self.program.offset(shape.cls, name)
        if kind.kind in ("mixed", "object"):
            return _Mixture(ctypes.c_int64.from_address(address), kind, self.image)
        return (ctypes.c_double if kind.machine == "f" else ctypes.c_int64).from_address(address)

    def _explain_failure(self) -> None:
        registers, program = self.registers, self.program
        line = program.lines[registers["line"]] if registers["line"] else None
        self.refusal = Refusal(program.reasons[registers["reason"]], line)
        if registers["error_type"]:
            try:
                _restore_error(*(registers[name] for name in ("error_type", "error", "traceback")))
            except Refusal as refusal:
                self.refusal.reason = refusal.reason
            except Exception:
                if self._words[_QUESTION] == layout.POLL:
                    raise
                # Python will meet the same error, in its proper place.

    def _answer(self) -> None:
        question, subject = self._words[_QUESTION], self._words[_SUBJECT]
        if question == layout.REFILL:
            (self._supplies.get(subject) or self._new_supply(subject)).refill()
        elif question != layout.POLL:
            self.registers["answer"] = self._work_out(question - layout.FIRST_QUESTION, subject)
        elif self.progress is not None:
            self.progress(self.clock_word("ticks").value / self.image.run.clock.ticks_per_unit)

    def _new_supply(self, address: int) -> _Supply:
        stream = self.image.streams[address]
        left = self.image.importer.addresses[id(stream.left)][0]
        self._supplies[address] = supply = _Supply(stream, left)
        return supply

    def _work_out(self, number: int, subject: int) -> int:
        question = self.program.questions[number]
        answer = question.put(Exporter(self.program, self._constants)(subject, question.subject))
        clock = self.image.run.clock
        importer = Importer(self.program, clock, self._allocate, layout.NEW, self._member)
        return importer(answer, question.answer.type)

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
        address = self._entry(self._address, layout.ALLOCATE, count)
        if address == layout.FAILED:
            raise MemoryError
        return address
