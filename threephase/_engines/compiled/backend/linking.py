"""Joins a model's functions into one module, and optimises that."""

import math
from typing import Any

from ..layout import FAILED
from ..refusal import Refusal, fault
from .assembly import Module
from .lowering import lower
from .source import ENTRY, Source
from .toolchain import llvm, no_garbage_collection, target_machine

INLINING_BUDGET = 200_000  # characters of source

# A C function of the machine, a command and its argument, around one in our own convention.
_ENTRY = """
define i64 @{entry}(i64 %machine, i64 %command, i64 %argument) nounwind {{
  %pair = call fastcc {{i64, i1}} @{obey}(i64 %machine, i64 %command, i64 %argument)
  %result = extractvalue {{i64, i1}} %pair, 0
  %failed = extractvalue {{i64, i1}} %pair, 1
  %outcome = select i1 %failed, i64 {failed}, i64 %result
  ret i64 %outcome
}}
"""


def build(source: Source) -> bytes:
    """An object file that defines `ENTRY`."""
    machine = target_machine()
    try:
        with no_garbage_collection():
            module = llvm().parse_assembly(_assembly(source))
        module.verify()  # LLVM would end the process on meeting what is malformed
    except (SyntaxError, RecursionError) as error:
        raise Refusal("one of its functions is nested too deeply") from error
    except Exception as error:
        raise fault(error) from error
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    _optimise(module, machine)
    return machine.emit_object(module)  # type: ignore[no-any-return]


def _assembly(source: Source) -> str:
    module, inlined = Module(), _worth_inlining(source)
    definitions = [
        lower(
            function, module, ("alwaysinline",) if function.name in inlined else function.attributes
        )
        for function in source.functions
    ]
    return module.text([*definitions, _ENTRY.format(obey=source.entry, entry=ENTRY, failed=FAILED)])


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


def _optimise(module: Any, machine: Any) -> None:
    options = llvm().create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    builder = llvm().create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
