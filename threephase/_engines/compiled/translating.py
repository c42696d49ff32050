"""Translates a model round after round, until its types settle."""

from ..run import Run
from .analysis import families
from .analysis.kinds import INT
from .backend.source import Source
from .program import Program, root_objects
from .refusal import Refusal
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
    _reach_parts(program)
    key = instances.Key(executive.obey, Mode(), (INT, INT))
    for _ in range(SPARE_ROUNDS + 3 * (len(program.activities) + len(program.rules))):
        rounds.number += 1
        rounds.changed = False
        world.catch_up()
        entry = instances.instance_of(program, key, ["command", "argument"])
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


def _reach_parts(program: Program) -> None:
    if "measure" not in program.in_python:
        program.world.reach_parts()


def _settle(program: Program) -> None:
    """Work out what depends on the whole program."""
    world, rounds = program.world, program.world.rounds
    program.settlings += 1
    _reach_parts(program)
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
