"""Loads machine code: from this process, from the disk cache, or by compiling it.

Code is first made *rough*, which is several times quicker to do. It is *tuned* once it has run for
long enough to repay that. Both work on the same memory, so one can take over from the other.
"""

import ctypes
import sys
import threading
from collections.abc import Callable
from typing import Any

from ...timing import compiling, discount
from . import cache
from .source import ENTRY, Source, c_symbol
from .toolchain import llvm, processor, target_machine

Entry = Callable[[int, int, int], int]


TUNING_A_CHARACTER = 1e-5  # seconds
SAVED = 0.75  # the share of rough code's time that tuning takes away
# For one who has asked for native code, and so is eager: the seconds of tuning that are not worth
# putting off, and the share of longer tuning that rough code must first have wasted.
AT_ONCE = 1.0
EAGER = 0.03


class Code:
    entry: Entry
    entry_with_gil: Entry

    def __init__(self, source: Source, *, eager: bool) -> None:
        self._source = source
        self._owners: list[Any] = []  # of its memory, where rough code may still be running
        self._price = TUNING_A_CHARACTER * source.length
        self.is_tuned = cache.has(f"tuned-{source.key}-{processor()}")
        # The seconds that tuning would have saved, in earlier processes too.
        self._wasted = self._noted = float(cache.read(f"wasted-{source.key}") or 0)
        self._load(tuned=self.is_tuned or (eager and self._price < AT_ONCE))

    def has_run(self, seconds: float, *, eager: bool) -> bool:
        """Count the time of rough code. True if it is now worth tuning."""
        self._wasted += SAVED * seconds
        discount(SAVED * seconds)
        if self._wasted > self._noted + self._price / 20:
            self._noted = self._wasted
            cache.write(f"wasted-{self._source.key}", repr(self._noted).encode())
        return self._wasted > self._price * (EAGER if eager else 1)

    def tune(self) -> None:
        with _lock, compiling():
            if not self.is_tuned:
                self._load(tuned=True)

    def _load(self, *, tuned: bool) -> None:
        parts = [self._source] if tuned else self._source.parts
        objects = [_object_of(part, tuned=tuned) for part in parts]
        self._owners.append(engine := _link(objects, self._source))
        address, words = engine.get_function_address(ENTRY), [ctypes.c_int64] * 4
        self.entry = self.entry_with_gil = ctypes.PYFUNCTYPE(*words)(address)
        if not self._source.uses_python:  # it has no need of the GIL, which CFUNCTYPE releases
            self.entry = ctypes.CFUNCTYPE(*words)(address)
        self.is_tuned = tuned


_lock = threading.RLock()
_loaded: dict[str, Code] = {}


def left_to_compile(source: Source) -> int:
    """In characters. It spares loading LLVM, and so takes any processor's code for this one's."""
    if source.key in _loaded or cache.has(f"tuned-{source.key}"):
        return 0
    return sum(part.length for part in source.parts if not cache.has(f"rough-{part.key}"))


def load(source: Source, *, eager: bool = False) -> Code:
    with _lock:
        if source.key not in _loaded:
            with compiling():
                _loaded[source.key] = Code(source, eager=eager)
        return _loaded[source.key]


def _object_of(source: Source, *, tuned: bool) -> bytes:
    name = f"{'tuned' if tuned else 'rough'}-{source.key}-{processor()}"
    code = cache.read(name)
    if code is None:
        from .linking import build  # a run from the cache need not wait for this

        code = build(source, tuned=tuned)
        cache.write(name, code)
        cache.prune()
    return code


def _link(objects: list[bytes], source: Source) -> Any:
    for name, signature in {pair for f in source.functions for pair in f.instructions.items()}:
        if name.startswith("c__"):
            llvm().add_symbol(c_symbol(name[3:], signature), _c_function(name[3:]))
    engine = llvm().create_mcjit_compiler(llvm().parse_assembly(""), target_machine())
    for code in objects:
        engine.add_object_file(llvm().ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def _c_function(name: str) -> int:
    """The very function that Python's `math` calls, or one of Python's own."""
    c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    if name.startswith("Py"):
        c_library = ctypes.pythonapi
    return ctypes.cast(getattr(c_library, name), ctypes.c_void_p).value or 0
