"""A function is translated once for each combination of argument types, and again when stale."""

from __future__ import annotations

import ast
import inspect
from typing import TYPE_CHECKING, Any, NamedTuple

from ...._core.source import syntax_of
from ..analysis.kinds import Type
from ..analysis.readers import Reader
from ..refusal import Refusal, StaysInPython, fault
from . import construction, expressions, flow, statements, values
from .frame import NOTHING, Frame, Mode, Value, static
from .liveness import liveness_of

if TYPE_CHECKING:
    from ..program import Program


class Key(NamedTuple):
    function: Any
    mode: Mode
    kinds: tuple[Type, ...]


class Instance(Reader):
    def __init__(self, program: Program, key: Key, parameters: list[str]) -> None:
        super().__init__()
        self.key, self.parameters = key, parameters
        self.number = len(program.instances)
        self.line = program.last_line
        self.round = 0  # in which it was last brought up to date
        self.active = False  # whether that is under way
        self.recursive = False
        self.result: Type
        self.writes = True
        self.frame: Frame
        self.callees: dict[Instance, tuple[Type | None, bool]] = {}  # and what each first gave

    @property
    def summary(self) -> tuple[Type | None, bool]:
        """All that a caller relies on: its result, and whether it may change anything."""
        return (None, True) if self.active else (self.result, self.writes)


def instance_of(program: Program, key: Key, parameters: list[str]) -> Instance:
    """Up to date, but for what has changed since it was last translated in this round."""
    instance = program.instances.get(key)
    if instance is None:
        instance = program.instances[key] = Instance(program, key, parameters)
    caller = program.world.rounds.reader
    _refresh(program, instance, caller)
    if isinstance(caller, Instance):
        caller.callees.setdefault(instance, instance.summary)
    return instance


def _refresh(program: Program, instance: Instance, caller: Reader) -> None:
    rounds = program.world.rounds
    if (instance.stale or instance.doubtful) and instance.round != rounds.number:
        outer, line, rounds.reader = rounds.reader, program.last_line, instance
        instance.round, instance.active, instance.doubtful = rounds.number, True, False
        program.stack.append(instance.key.function)
        try:
            if instance.stale or not _callees_agree(program, instance):
                _translate(program, instance)
        except Refusal:
            instance.round = 0
            instance.outdate()
            raise
        finally:
            program.stack.pop()
            rounds.reader, program.last_line, instance.active = outer, line, False
    instance.callers.add(caller)
    if instance.doubtful:
        caller.doubt()


def _callees_agree(program: Program, instance: Instance) -> bool:
    # Once it writes anyway, only text that was put off cares which of its calls do.
    either = instance.writes and not instance.frame.put_off
    for callee, (result, writes) in instance.callees.items():
        try:
            _refresh(program, callee, instance)
        except Refusal:
            return False  # the caller may have another way
        now = callee.summary
        if instance.stale or now[0] != result or (now[1] != writes and not either):
            return False
    return True


def _translate(program: Program, instance: Instance) -> None:
    function, mode, _ = instance.key
    instance.stale = instance.doubtful = False
    instance.callees, instance.polled = {}, []
    f = instance.frame = Frame(program, function, instance.key, mode)
    program.last_line, escapes = instance.line, f.world.rounds.escapes
    try:
        instance.result = _translate_body(f, instance)
    except Refusal as refusal:
        refusal.line = refusal.line or f.where()
        raise
    except StaysInPython:
        raise
    except Exception as error:
        raise Refusal(fault(error).reason, f.where()) from error
    if mode.piece and f.world.rounds.escapes != escapes:
        raise StaysInPython(mode.piece)  # it would slow the activities
    instance.writes = f.writes > 0


def _translate_body(f: Frame, instance: Instance) -> Type:
    function, parameters = f.function, instance.parameters
    if not f.trusted:
        f.program.relying_on(lambda: function.__code__)
    node = syntax_of(function)
    if node is None and construction.is_written_for_record(function):
        raise Refusal(f"it calls the `{function.__name__}` that attrs or dataclasses wrote")
    if node is None:
        raise Refusal(
            f"the source of {function.__name__} cannot be found, or has changed since it was "
            "imported; put the model in a file or a notebook cell"
        )
    if function.__code__.co_flags & (inspect.CO_GENERATOR | inspect.CO_COROUTINE):
        raise Refusal(f"{function.__name__} is a generator, and nothing loops over it")
    f.liveness = liveness_of(node)
    f.scope = {name: name for name in (*parameters, *f.liveness.locals) if name[0] != "%"}
    for at, (name, kind) in enumerate(zip(parameters, instance.key.kinds, strict=True)):
        is_closure = kind.kind == "closure"
        f.env[name] = static(*kind.members) if is_closure else values.known(Value(kind, f"a{at}"))
    f.returns = flow.Join(f)
    with f.into(f.lines):
        if isinstance(node, ast.Lambda):
            statements.give_back(f, expressions.evaluate(f, node.body))
        statements.run_all(f, node.body)
        statements.give_back(f, NOTHING)
    results = [(arrival.hole, arrival.env[flow.RESULT]) for arrival in f.returns.arrivals]
    result = flow.common_type(value.type for _, value in results)
    if instance.recursive:
        slot = result_slot(f, instance)
        slot.widen(result)
        result = slot.type
    for hole, value in results:
        with f.into(hole):
            f.emit(f"return {values.coerce(f, value, result)}")
    return result


def result_slot(f: Frame, instance: Instance) -> Any:
    """For one that calls itself."""
    return f.world.slot(instance.key, f"the result of {instance.key.function.__name__}")
