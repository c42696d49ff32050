"""LLVM, this processor, and the keys under which compiled code is kept."""

import contextlib
import functools
import gc
import hashlib
import importlib.util
import os
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import layout
from ..refusal import Refusal


def key_of(source: object) -> str:
    """A digest of all that decides the compiled code, so an entry of the cache is never stale."""
    return hashlib.sha256(_toolchain() + repr(source).encode()).hexdigest()[:40]


@functools.cache
def llvm() -> Any:
    try:
        from llvmlite import binding
    except (ImportError, OSError) as error:
        raise Refusal(f"llvmlite cannot be imported ({error})") from error
    try:
        binding.check_jit_execution()
    except OSError as error:
        raise Refusal("this system forbids executable memory") from error
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def _cpu() -> tuple[str, str]:
    try:
        return llvm().get_host_cpu_name(), llvm().get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm().get_host_cpu_name(), ""


@functools.cache
def processor() -> str:
    """Machines of different kinds may share one cache folder."""
    return hashlib.sha256(repr((llvm().get_process_triple(), _cpu())).encode()).hexdigest()[:12]


def target_machine(*, tuned: bool = False) -> Any:
    target = llvm().Target.from_triple(llvm().get_process_triple())
    cpu, features = _cpu()
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        cpu, features, opt=2 * tuned, reloc=relocation, codemodel="jitdefault", jit=True
    )


@functools.cache
def _toolchain() -> bytes:
    """This backend's own source, and which llvmlite is installed, without importing that."""
    own = [*sorted(Path(__file__).parent.glob("*.py")), Path(layout.__file__)]
    parts = [path.read_bytes() for path in own] + [sysconfig.get_platform().encode()]
    with contextlib.suppress(ImportError, ValueError, OSError):  # `llvm` reports a broken one
        spec = importlib.util.find_spec("llvmlite")
        if spec and spec.origin:
            version = os.path.join(os.path.dirname(spec.origin), "_version.py")
            parts.append(Path(version if os.path.exists(version) else spec.origin).read_bytes())
    return hashlib.sha256(b"".join(parts)).digest()


@contextlib.contextmanager
def no_garbage_collection() -> Iterator[None]:
    """Translating and compiling make many objects and little garbage."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
