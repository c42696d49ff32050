"""Has Numba compile one translated function to LLVM IR.

`numba.njit` would optimise and link each function by itself, and again within each caller. So
its stages are called directly, and all the functions are optimised once, as one module.
"""

import functools
from typing import Any

from numba.core import compiler, funcdesc, lowering, registry, targetconfig, typed_passes, types
from numba.core.compiler_lock import global_compiler_lock

from .instructions import Emitter
from .source import Function

_TYPES = {"i": types.int64, "f": types.float64}


@functools.cache
def _context() -> Any:
    context = registry.cpu_target.target_context
    context.refresh()
    return context.subtarget(enable_nrt=False, post_lowering=lambda module, library: None)


def _signature(text: str) -> Any:
    return _TYPES[text[0]](*[_TYPES[letter] for letter in text[1:]])


def _function_type(text: str) -> Any:
    signature = _signature(text)
    arguments = (types.int64, *signature.args)
    return _context().call_conv.get_function_type(signature.return_type, arguments)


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
    """Stands in for Numba's code library, which would optimise what it is given."""

    def create_ir_module(self, name: str) -> Any:
        return _context().create_module("threephase")

    def add_ir_module(self, module: Any) -> None:
        pass


def lower(function: Function) -> str:
    with global_compiler_lock, targetconfig.ConfigStack().enter(compiler.Flags()):
        context, library = _context(), _Library()
        namespace = {
            name: types.ExternalFunction(name, _signature(signature))
            for name, signature in function.instructions.items()
        }
        exec(function.text, namespace)
        code = compiler.run_frontend(namespace[function.name])
        signature = _signature(function.signature)
        result, arguments = signature.return_type, (types.int64, *signature.args)
        typed = typed_passes.type_inference_stage(
            context.typing_context, context, code, arguments, result
        )
        descriptor = funcdesc.PythonFunctionDescriptor.from_specialized_function(
            code,
            typed.typemap,
            result,
            typed.calltypes,
            mangler=lambda *_, **__: function.name,
            inline=False,
            noalias=False,
            abi_tags=[],
        )
        with context.push_code_library(library):
            lowered = _Lower(context, library, descriptor, code)
            lowered.signatures = function.instructions
            lowered.lower()
    for attribute in ("nounwind", *function.attributes):
        lowered.function.attributes.add(attribute)
    return str(lowered.module)
