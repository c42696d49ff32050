"""Loads machine code: from this process, from the disk cache, or by compiling it."""

import ctypes
import sys
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from . import cache
from .source import ENTRY, Source, c_symbol
from .toolchain import llvm, processor, target_machine

Entry = Callable[[int, int, int], int]


class Code(NamedTuple):
    entry: Entry
    entry_with_gil: Entry
    owner: Any  # of its memory


_lock = threading.RLock()
_loaded: dict[str, Code] = {}


def is_ready(source: Source) -> bool:
    """Whether loading it would need no compiling."""
    key = source.key
    # The first test spares loading LLVM, which the second needs to name the processor.
    return key in _loaded or (cache.has(key) and cache.has(f"{key}-{processor()}"))


def load(source: Source) -> Code:
    key = source.key
    with _lock:
        if key not in _loaded:
            name = f"{key}-{processor()}"
            code = cache.read(name)
            if code is None:
                from .linking import build  # a run from the cache need not wait for this

                code = build(source)
                cache.write(name, code)
                cache.prune()
            _loaded[key] = _link(code, source)
        return _loaded[key]


def _link(code: bytes, source: Source) -> Code:
    for name, signature in {pair for f in source.functions for pair in f.instructions.items()}:
        if name.startswith("c__"):
            llvm().add_symbol(c_symbol(name[3:], signature), _c_function(name[3:]))
    engine = llvm().create_mcjit_compiler(llvm().parse_assembly(""), target_machine())
    engine.add_object_file(llvm().ObjectFileRef.from_data(code))
    engine.finalize_object()
    address, words = engine.get_function_address(ENTRY), [ctypes.c_int64] * 4
    holding = ctypes.PYFUNCTYPE(*words)(address)
    # Code that holds none of Python's objects has no need of the GIL, and CFUNCTYPE releases it.
    running = holding if source.uses_python else ctypes.CFUNCTYPE(*words)(address)
    return Code(running, holding, engine)


def _c_function(name: str) -> int:
    """The very function that Python's `math` calls, or one of Python's own."""
    c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    if name.startswith("Py"):
        c_library = ctypes.pythonapi
    return ctypes.cast(getattr(c_library, name), ctypes.c_void_p).value or 0
