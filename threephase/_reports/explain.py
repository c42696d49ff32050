"""Answers "why has this not started?" for the rules of a paused or finished run."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from .._core.errors import ArgumentError, name_of, suggest
from .._engines.explaining.clauses import Clause, clauses_of, describe
from .._engines.result import Result
from .._engines.rules import Rule
from .._engines.run import Run
from .._engines.stepping.simulation import Simulation
from .._parts.process import wake_process
from .replay import run_of

SHOWN = 20  # rules, when it is printed
VERDICTS = {True: "true", False: "FALSE", None: "untried"}


class Explanation(Mapping[str, tuple[Clause, ...]]):
    """The clauses of each rule's condition, by the rule's name, as they stood at time `now`."""

    def __init__(self, clauses: dict[str, tuple[Clause, ...]], now: float) -> None:
        self._clauses = clauses
        self.now = now

    def __getitem__(self, name: str) -> tuple[Clause, ...]:
        return self._clauses[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._clauses)

    def __len__(self) -> int:
        return len(self._clauses)

    def __repr__(self) -> str:
        lines = []
        for name, clauses in list(self.items())[:SHOWN]:
            if all(clause.holds for clause in clauses):
                verdict = "can start at time {}, and waits only for its turn in a C phase"
            else:
                verdict = "cannot start at time {}"
            lines += [f"{name} {verdict.format(f'{self.now:.12g}')}:", *_lines(clauses, "  ")]
        if len(self) > SHOWN:
            example = list(self)[SHOWN]
            lines.append(f"And {len(self) - SHOWN} more. Ask for one by name, as in {example!r}.")
        return "\n".join(lines) or "There are no rules."


def _lines(clauses: tuple[Clause, ...], indent: str) -> Iterator[str]:
    for clause in clauses:
        yield f"{indent}{VERDICTS[clause.holds]:<8}{clause}"
        if not clause.holds:
            yield from _lines(clause.because, indent + "  ")


def why_not(
    run: Simulation[Any] | Result[Any], rule: Callable[..., object] | str | None = None
) -> Explanation:
    """Which clauses of a rule's condition are false, and the values that they read.

    `rule` is a C activity, its name, or the name of one rule of an `each=`, as in "begin[2]".
    Without it, every rule is explained, and every process that waits for other than time.
    Asking changes nothing in the run.
    """
    held = _run_of(run)
    found: dict[str, tuple[Clause, ...]] = {}
    with held.reading():
        for one in _chosen(held, rule):
            if one.declared.action is wake_process:
                found.update(_processes(held))
                continue
            name, copies = one.name, 1
            while name in found:  # activities that were declared in a loop
                copies += 1
                name = f"{one.name} #{copies}"
            found[name] = clauses_of(one.declared.when, held.state, *one.arguments())
    return Explanation(found, run.now)


def _run_of(run: object) -> Run:
    if not isinstance(run, Simulation | Result):
        raise ArgumentError(f"why_not needs a Simulation or the Result of one run, not {run!r}.")
    held = run._run if isinstance(run, Simulation) else run_of(run)
    if held.next_phase == "start":
        raise ArgumentError("This simulation has not started, so it has no rules yet. Step it.")
    return held


def _chosen(run: Run, rule: object) -> list[Rule]:
    if rule is None:
        return run.rules
    if declared := [one for one in run.declared if rule in (one.action, name_of(one.action))]:
        return [one for one in run.rules if one.declared in declared]
    if chosen := [one for one in run.rules if one.name == rule]:
        return chosen
    name = rule if isinstance(rule, str) else name_of(rule)
    if name in map(name_of, run.plan.model._b_activities):
        raise ArgumentError(
            f"{name} is a B activity, which has no condition: it runs when it is due. "
            "A simulation's `events` lists what is scheduled."
        )
    names = [one.name for one in run.rules] if "[" in name else []
    names += [name_of(one.action) for one in run.declared]
    raise ArgumentError(f"This model has no rule {name!r}. {suggest(name, names)}")


def _processes(run: Run) -> Iterator[tuple[str, tuple[Clause, ...]]]:
    if (room := run.clock.processes) is None:
        return
    for resource, line in room.lines.items():
        for ahead, wait in enumerate(line):
            text, enough = f"units free >= {wait.units}", resource.free >= wait.units
            units = Clause(text, enough, {text: describe(resource)})
            turn = Clause("first in line", not ahead, {"first in line": f"{ahead} ahead"})
            yield wait.process.name, (units, turn)
    for wait, condition in room.conditions.items():
        yield wait.process.name, clauses_of(condition)
