"""Translates a model round after round, until its types settle."""

import contextlib
from typing import Any

from ..._core.part import Part
from ..._core.paths import members
from ..run import Run
from .analysis import families
from .analysis.kinds import INT
from .analysis.world import World
from .backend.source import Source
from .program import Program, root_objects
from .refusal import Refusal, StaysInPython
from .runtime import dicts, executive
from .translate import calls, copying, instances, iterators, library  # noqa: F401 - for specials
from .translate.frame import Mode
from .translate.rendering import Renderer

SPARE_ROUNDS = 300  # beyond those that a type needs to pass through every activity
SHAPES_A_ROUND = 100  # with more, settling in every round would take the square of the time


def translate(program: Program, run: Run) -> None:
    _rounds(program, run)


# Python maps and unmaps memory each time that its stack crosses into a new block, which took a
# fifth of the time. A large frame makes it take one block with room for all that are within.
translate.__code__ = translate.__code__.replace(co_stacksize=2**16)


def _rounds(program: Program, run: Run) -> None:
    world, rounds = program.world, program.world.rounds
    _absorb(program, run)
    key = instances.Key(executive.obey, Mode(), (INT, INT))
    for _ in range(SPARE_ROUNDS + 3 * (len(program.activities) + len(program.rules))):
        rounds.number += 1
        rounds.changed = False
        world.catch_up()
        entry = instances.instance_of(program, key, ["command", "argument"])
        if rounds.number == 1 and "measure" not in program.in_python:
            _reach_parts(world, run)
        if not rounds.changed or rounds.number % (1 + len(world.shapes) // SHAPES_A_ROUND) == 0:
            _settle(program)
        if not rounds.changed:
            return _finish(program, entry)
    raise Refusal("its types never settle")


def _absorb(program: Program, run: Run) -> None:
    world = program.world
    for name, thing in root_objects(program, run).items():
        world.absorb(program.roots.slot(name), thing)
    world.absorb(world.field(program.event, "_due"), 0.0)
    world.absorb(world.field(program.event, "_pending"), True)
    activities = {activity.function: activity for activity in program.activities}
    for *_, event, function, args in run.clock.calendar:
        if event._pending:
            world.absorb(activities[function].payload, activities[function].packed(args))


def _reach_parts(world: World, run: Run) -> None:
    """Give a slot to each field on the way to a part, so that all can be measured."""
    found = [run.state, *(a for e in run.clock.calendar if e[3]._pending for a in e[5])]
    holders: dict[int, list[tuple[Any, Any]]] = {id(thing): [] for thing in found}
    for thing in found:
        # A queue's own code reaches what it holds.
        for _, inner, _, key in members("", list(thing._contents()) if _is_part(thing) else thing):
            if id(inner) not in holders:
                found.append(inner)
            holders.setdefault(id(inner), []).append((thing, key))
    wanted = list(filter(_is_part, found))
    keys: dict[int, list[Any]] = {}
    for thing in wanted:
        for holder, key in holders.pop(id(thing), ()):
            keys.setdefault(id(holder), []).append(key)
            wanted.append(holder)
    escapes = world.rounds.escapes
    try:
        for holder in found:
            if id(holder) in keys and not _is_part(holder):
                with contextlib.suppress(KeyError):  # native code never meets it
                    shape = world.shape_of(holder)
                    for key in keys[id(holder)] if shape.form == "fields" else ():
                        world.field(shape, "held" if shape.cls in families.TABLES else key)
    except Refusal:
        raise StaysInPython("measure") from None
    if world.rounds.escapes != escapes:
        raise StaysInPython("measure")


def _is_part(thing: Any) -> bool:
    return isinstance(thing, Part)


def _settle(program: Program) -> None:
    """Work out what depends on the whole program."""
    world, rounds = program.world, program.world.rounds
    program.settlings += 1
    for shape in program.shapes():
        for name in dicts.Table.__slots__ if shape.cls in families.TABLES else ():
            world.field(shape, name)
    for instance in program.instances.values():
        rounds.poll(instance)
    outlasting = [*program.roots.slots.values(), *(one.payload for one in program.activities)]
    outside = [program.roots.slot(name) for name in program.constants]
    world.settle(outlasting, outside, list(program.handed_over.values()))
    for instance in () if rounds.changed else program.instances.values():
        rounds.poll(instance)
    for place, written in () if rounds.changed else program.variables.items():
        if place in world.reach.written or (written and place in world.reach.read):
            raise Refusal(
                f"the variable `{place[1]}` changes, and is used both by its activities and by "
                "code that only Python runs; make it a field of the state"
            )


def _finish(program: Program, entry: instances.Instance) -> None:
    for shape in program.shapes():
        program.layout(shape)
        for name in shape.slots if shape.form == "fields" else ():
            program.offset(shape.cls, name)
    renderer = Renderer(list(program.instances.values()), program.sized)
    name = renderer.render(entry)
    program.source = Source(list(renderer.functions.values()), name, program.uses_python)
    for instance in program.instances.values():
        vars(instance).pop("frame", None)  # the facts that it read still hold it
    program.instances.clear()
    program.world.forget_objects()
