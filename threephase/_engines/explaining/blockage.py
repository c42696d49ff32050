"""Notices a run that has run out of events while entities are still waiting."""

from collections.abc import Iterator

from ..._core.errors import warn
from ..._core.part import Part
from ..._parts.process import wake_process
from ..._parts.queue import Queue
from ..._parts.resource import Resource
from ..rules import Rule
from ..run import Run

SHOWN = 6
RAN_OUT = "The run ran out of events"
MOST_PATTERNS = 16


class Screen:
    """Picks out the replications to examine for a blockage, which takes longer than a short run.

    Of those that ran out of events, it passes the first with each pattern of occupied parts.
    """

    def __init__(self) -> None:
        self._seen: set[tuple[bool, ...]] = set()

    def passes(self, occupied: tuple[bool, ...]) -> bool:
        if not any(occupied) or occupied in self._seen or len(self._seen) >= MOST_PATTERNS:
            return False
        self._seen.add(occupied)
        return True


def holders(parts: dict[str, Part]) -> list[Queue[object] | Resource]:
    """The parts in which an entity may be left waiting, or be left holding a unit."""
    return [part for part in parts.values() if isinstance(part, Queue | Resource)]


def occupancy(run: Run) -> tuple[bool, ...]:
    if run.remains is not None:
        return run.remains.occupancy()
    return tuple(bool(part._value) for part in holders(run.parts))


def warn_of_blockage(run: Run) -> None:
    if message := blockage(run):
        warn(message)


def blockage(run: Run) -> str | None:
    """What to tell the user, if the run has nothing due and is not simply finished."""
    if run.ran_out_at is None or not (run.clock.processes or any(occupancy(run))):
        return None
    run.catch_up()
    with run.reading():
        lines = [line for rule in run.rules for line in _blocked(run, rule)]
    if not lines:
        return None
    if len(lines) > SHOWN:
        lines[SHOWN - 1 :] = [f"So are {len(lines) - SHOWN + 1} more."]
    clock = run.clock
    return "\n  ".join(
        [
            f"{RAN_OUT} at time {run.ran_out_at:.12g} (seed {clock.seed}, "
            f"replication {clock.replication}) with entities still waiting.",
            *lines,
        ]
    )


def _blocked(run: Run, rule: Rule) -> Iterator[str]:
    from .clauses import clauses_of, describe, leaves

    if rule.declared.action is wake_process:
        # One that waits for a condition may be an idle server, so only these count.
        for resource, line in run.clock.processes.lines.items() if run.clock.processes else ():
            for wait in line:
                yield f"{wait.process.name} is blocked by a resource with {describe(resource)}."
        return
    clauses = clauses_of(rule.declared.when, run.state, *rule.arguments())
    false = list(leaves(clauses))
    wanted = [part for clause in clauses for part in clause._wants]
    lacking = [clause._wants for clause in false]
    if not wanted and clauses[0].text == "its condition":
        wanted = _named_by(run, rule)
        lacking = [(part,) for part in wanted if not (isinstance(part, Queue) and part)]
    waiting = list({id(part): part for part in wanted if isinstance(part, Queue) and part}.values())
    if false and _is_stuck(run, waiting, lacking):
        who = " and ".join(describe(queue) for queue in waiting)
        subject = f"{rule.name}, with {who}," if who else rule.name
        yield f"{subject} is blocked by {'; '.join(map(str, false))}."


def _is_stuck(run: Run, waiting: list[Queue[object]], lacking: list[tuple[Part, ...]]) -> bool:
    """Whether a false rule keeps someone waiting. `lacking` has what each false clause wants."""
    held = [any(isinstance(p, Resource) and p.busy for p in parts) for parts in lacking]
    if held and all(held):
        return True  # no event is left to release those units
    empty = []
    for parts in lacking:
        queues = [part for part in parts if isinstance(part, Queue)]
        if not any(queues):
            empty += queues
    # With nobody to serve the rule is idle, unless what is empty is a pool that was not refilled.
    if not all(_stock(run, queue) for queue in empty):
        return False
    # A queue that is back to what it began with is a pool of idle servers.
    return any(
        len(queue) != _stock(run, queue) or not (empty or queue._left or run.plan.warmup)
        for queue in waiting
    )


def _stock(run: Run, queue: Part) -> int:
    return run.stocked.get(queue._path or "", 0)


def _named_by(run: Run, rule: Rule) -> list[Part]:
    """For a condition that has no source, the state's own parts whose names it uses."""
    names = getattr(getattr(rule.declared.when, "__code__", None), "co_names", ())
    return [run.parts[name] for name in names if name in run.parts]
