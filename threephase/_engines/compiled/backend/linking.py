"""Joins a model's functions into one module, and optimises that."""

import math
from typing import Any

from ..layout import FAILED
from ..refusal import Refusal, fault
from . import cache
from .source import Function, Source
from .toolchain import key_of, llvm, no_garbage_collection, target_machine

ENTRY = "threephase_entry"
INLINING_BUDGET = 150_000  # characters of source

# A C function of the machine, a command and its argument, around one in Numba's convention.
_ENTRY = """
declare i32 @{obey}(ptr, ptr, i64, i64, i64)
define i64 @{entry}(i64 %machine, i64 %command, i64 %argument) {{
  %place = alloca i64
  %status = call i32 @{obey}(ptr %place, ptr null, i64 %machine, i64 %command, i64 %argument)
  %result = load i64, ptr %place
  %succeeded = icmp eq i32 %status, 0
  %outcome = select i1 %succeeded, i64 %result, i64 {failed}
  ret i64 %outcome
}}
"""


def build(source: Source) -> bytes:
    """An object file that defines `ENTRY`."""
    with no_garbage_collection():
        module, *others = [llvm().parse_assembly(_lowered(f)) for f in source.functions]
    entry = llvm().parse_assembly(_ENTRY.format(obey=source.entry, entry=ENTRY, failed=FAILED))
    entry.triple, entry.data_layout = module.triple, module.data_layout
    for other in (*others, entry):
        module.link_in(other)
    inlined = _worth_inlining(source)
    for function in source.functions:
        defined = module.get_function(function.name)
        defined.linkage = "internal"
        if function.name in inlined:
            defined.add_function_attribute("alwaysinline")
    machine = target_machine()
    _optimise(module, machine)
    return machine.emit_object(module)  # type: ignore[no-any-return]


def _worth_inlining(source: Source) -> set[str]:
    """As much as keeps compiling quick. In a small model the whole run becomes one loop."""
    for largest in (math.inf, 6000, 1500, 0):
        inlined: dict[str, int] = {}  # with the length of each, once its own calls are inlined
        total = 0
        for function in source.functions:  # each comes after those that it calls
            length = len(function.text) + sum(inlined.get(name, 0) for name in function.callees())
            if length <= largest and not function.attributes and function.name != source.entry:
                inlined[function.name] = length
            else:
                total += length
        if total < INLINING_BUDGET:
            break
    return set(inlined)


def _lowered(function: Function) -> str:
    """Most functions are the library's, or were not edited, so each is cached by itself."""
    name = f"function-{key_of(function)}"
    if (kept := cache.read(name)) is not None:
        return kept.decode()
    try:
        from .lowering import lower
    except ImportError as error:
        raise Refusal(f"Numba cannot be imported ({error})") from error
    try:
        text = lower(function)
    except (SyntaxError, RecursionError) as error:
        raise Refusal("one of its functions is nested too deeply") from error
    except Exception as error:
        raise fault(error) from error
    cache.write(name, text.encode())
    return text


def _optimise(module: Any, machine: Any) -> None:
    options = llvm().create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    builder = llvm().create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
