"""Joins a model's functions into one module, and optimises that."""

from typing import Any

from ..layout import FAILED
from ..refusal import Refusal, fault
from . import inlining
from .assembly import Module
from .lowering import declaration, lower
from .source import ENTRY, Source
from .toolchain import llvm, no_garbage_collection, target_machine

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


def build(source: Source, *, tuned: bool) -> bytes:
    """An object file that defines `ENTRY`, if the source has one."""
    machine = target_machine(tuned=tuned)
    try:
        with no_garbage_collection():
            module = llvm().parse_assembly(_assembly(source, tuned))
        module.verify()  # LLVM would end the process on meeting what is malformed
    except (SyntaxError, RecursionError) as error:
        raise Refusal("one of its functions is nested too deeply") from error
    except Exception as error:
        raise fault(error) from error
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    if tuned:
        _optimise(module, machine)
    return machine.emit_object(module)  # type: ignore[no-any-return]


def _assembly(source: Source, tuned: bool) -> str:
    module, inlined = Module(), inlining.plan(source) if tuned else {}
    define = "define internal " if tuned else "define "  # rough code is made in parts
    definitions = [define + lower(x, module, inlined.get(x.name, set())) for x in source.functions]
    if source.entry:
        definitions.append(_ENTRY.format(obey=source.entry, entry=ENTRY, failed=FAILED))
    return module.text(definitions if tuned else [*definitions, *_declarations(source)])


def _declarations(source: Source) -> list[str]:
    """Of the functions that it calls in another part."""
    called = {
        name.split("__")[1]: signature
        for function in source.functions
        for name, signature in function.instructions.items()
        if name.startswith("call__")
    }
    defined = {function.name for function in source.functions}
    return [declaration(name, called[name]) for name in called if name not in defined]


def _optimise(module: Any, machine: Any) -> None:
    """The code is as fast as after LLVM's whole pipeline, which takes over twice as long."""
    options = llvm().create_pipeline_tuning_options(speed_level=1)
    options.loop_unrolling = False

    def builder() -> Any:  # each serves for one run
        return llvm().create_pass_builder(machine, options)

    first = llvm().create_new_module_pass_manager()
    first.add_sroa_pass()
    first.add_simplify_cfg_pass()
    first.add_always_inliner_pass()
    first.add_global_dead_code_eliminate_pass()
    first.add_post_order_function_attributes_pass()
    first.run(module, builder())
    # NewGVN would be a little quicker than this, but LLVM itself does not yet trust it.
    for function in module.functions:
        if not function.is_declaration:
            own = builder()
            own.getFunctionPassManager().run(function, own)
    last = llvm().create_new_module_pass_manager()
    last.add_jump_threading_pass()  # takes an inlined failure straight to where it leads
    last.add_simplify_cfg_pass()
    last.run(module, builder())
