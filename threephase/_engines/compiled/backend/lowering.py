"""Has Numba compile translated source.

`numba.njit` would optimise and link each function by itself, and again within each caller. So
its stages are called directly, and all the functions are optimised once, as one module.
"""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import compiler, funcdesc, lowering, registry, targetconfig, typed_passes, types
from numba.core.compiler_lock import global_compiler_lock

from ..layout import FAILED
from .instructions import STATUS, WORD, Emitter
from .loading import ENTRY, target_machine
from .source import Source

_TYPES = {"i": types.int64, "f": types.float64}


def _signature(text: str) -> Any:
    return _TYPES[text[0]](*[_TYPES[letter] for letter in text[1:]])


def _function_type(text: str) -> Any:
    signature = _signature(text)
    convention = registry.cpu_target.target_context.call_conv
    return convention.get_function_type(signature.return_type, (types.int64, *signature.args))


class _Lower(lowering.Lower):  # type: ignore[misc]
    """Lowers calls of external functions to our instructions."""

    signatures: dict[str, str]
    emitter: Emitter | None = None

    def emit_environment_object(self) -> None:
        pass  # that holds Python objects, and there are none

    def _lower_call_ExternalFunction(self, fnty: Any, expr: Any, signature: Any) -> Any:
        args = self.fold_call_args(fnty, signature, expr.args, expr.vararg, expr.kws)
        self.emitter = self.emitter or Emitter(self.builder, _function_type)
        return self.emitter.emit(fnty.symbol, self.signatures[fnty.symbol], args)


class _Library:
    """Stands in for Numba's code library, and hands every function the same module."""

    def __init__(self, context: Any) -> None:
        self.module = context.create_module("threephase")

    def create_ir_module(self, name: str) -> Any:
        return self.module

    def add_ir_module(self, module: Any) -> None:
        pass

    def add_linking_library(self, library: Any) -> None:
        pass


def compile_source(source: Source) -> bytes:
    """An object file that defines `ENTRY`."""
    with global_compiler_lock, _no_garbage_collection():
        module = llvm.parse_assembly(str(_lower(source)))
        machine = target_machine()
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.inlining_threshold = 1000
        options.loop_vectorization = options.slp_vectorization = False
        builder = llvm.create_pass_builder(machine, options)
        builder.getModulePassManager().run(module, builder)
        return machine.emit_object(module)  # type: ignore[no-any-return]


@contextlib.contextmanager
def _no_garbage_collection() -> Iterator[None]:
    # Compiling makes many objects and little garbage.
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _lower(source: Source) -> Any:
    typing_context = registry.cpu_target.typing_context
    context = registry.cpu_target.target_context
    context.refresh()
    library = _Library(context)
    namespace = {
        name: types.ExternalFunction(name, _signature(signature))
        for name, signature in source.instructions.items()
    }
    with targetconfig.ConfigStack().enter(compiler.Flags()), context.push_code_library(library):
        for function in source.functions:
            exec(function.text, namespace)
            result, *args = (_TYPES[letter] for letter in function.signature)
            code = compiler.run_frontend(namespace[function.name])
            typed = typed_passes.type_inference_stage(
                typing_context, context, code, (types.int64, *args), result
            )
            descriptor = funcdesc.PythonFunctionDescriptor.from_specialized_function(
                code,
                typed.typemap,
                result,
                typed.calltypes,
                mangler=lambda *_, name=function.name, **__: name,
                inline=False,
                noalias=False,
                abi_tags=[],
            )
            lower = _Lower(context, library, descriptor, code)
            lower.signatures = source.instructions
            lower.lower()
            lower.function.linkage = "internal"
            lower.function.attributes.add("nounwind")
            if function.cold:
                lower.function.attributes.add("noinline")
                lower.function.attributes.add("cold")
    _add_entry(library.module, library.module.globals[source.entry])
    return library.module


def _add_entry(module: Any, obey: Any) -> None:
    """A C function of the machine, a command and its argument."""
    entry = ir.Function(module, ir.FunctionType(WORD, [WORD] * 3), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    result = builder.alloca(WORD)
    no_exception = obey.args[1].type(None)
    status = builder.call(obey, [result, no_exception, *entry.args])
    succeeded = builder.icmp_signed("==", status, STATUS(0))
    builder.ret(builder.select(succeeded, builder.load(result), WORD(FAILED)))
