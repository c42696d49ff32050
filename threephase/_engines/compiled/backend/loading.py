"""Loads machine code: from this process, from the disk cache, or by compiling it."""

import ctypes
import functools
import hashlib
import importlib.util
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import layout
from ..refusal import Refusal
from . import cache
from .source import Source

ENTRY = "threephase_entry"

Entry = Callable[[int, int, int], int]

_lock = threading.RLock()
_loaded: dict[str, tuple[Entry, Any]] = {}


def key_of(source: Source) -> str:
    """A digest of all that decides the machine code, so an entry of the cache is never stale."""
    return hashlib.sha256(_toolchain() + repr(source).encode()).hexdigest()[:40]


def is_ready(source: Source) -> bool:
    """Whether loading it would need no compiling."""
    key = key_of(source)
    # The first test spares loading LLVM, which the second needs to name the processor.
    return key in _loaded or (cache.has(key) and cache.has(f"{key}-{_processor()}"))


def load(source: Source) -> Entry:
    key = key_of(source)
    with _lock:
        if key not in _loaded:
            name = f"{key}-{_processor()}"
            code = cache.read(name)
            if code is None:
                code = _compile(source)
                cache.write(name, code)
            _loaded[key] = _link(code, source)
        return _loaded[key][0]


def _compile(source: Source) -> bytes:
    try:
        from .lowering import compile_source
    except ImportError as error:
        raise Refusal(f"Numba cannot be imported ({error})") from error
    try:
        return compile_source(source)
    except (SyntaxError, RecursionError) as error:
        raise Refusal("one of its functions is nested too deeply") from error


def _link(code: bytes, source: Source) -> tuple[Entry, Any]:
    llvm = _llvm()
    for name in source.instructions:
        if name.startswith("c__"):
            llvm.add_symbol(f"threephase_{name[3:]}", _c_function(name[3:]))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    # A call through CFUNCTYPE releases the GIL.
    prototype = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)
    return prototype(engine.get_function_address(ENTRY)), engine


def _c_function(name: str) -> int:
    """The very function that Python's `math` calls, or one of Python's own."""
    c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    if name.startswith("Py"):
        c_library = ctypes.pythonapi
    return ctypes.cast(getattr(c_library, name), ctypes.c_void_p).value or 0


@functools.cache
def _llvm() -> Any:
    try:
        import llvmlite.binding as llvm
    except (ImportError, OSError) as error:
        raise Refusal(f"Numba's llvmlite cannot be imported ({error})") from error
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


def _cpu() -> tuple[str, str]:
    llvm = _llvm()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


@functools.cache
def _processor() -> str:
    """Machines of different kinds may share one cache folder."""
    return hashlib.sha256(repr((_llvm().get_process_triple(), _cpu())).encode()).hexdigest()[:12]


def target_machine() -> Any:
    target = _llvm().Target.from_triple(_llvm().get_process_triple())
    cpu, features = _cpu()
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        cpu, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True
    )


@functools.cache
def _toolchain() -> bytes:
    """This backend's own source, and which Numba is installed, without importing that."""
    own = [*sorted(Path(__file__).parent.glob("*.py")), Path(layout.__file__)]
    parts = [path.read_bytes() for path in own]
    for package in ("numba", "llvmlite"):
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            version = os.path.join(os.path.dirname(spec.origin), "_version.py")
            parts.append(Path(version if os.path.exists(version) else spec.origin).read_bytes())
    return hashlib.sha256(b"".join(parts)).digest()
