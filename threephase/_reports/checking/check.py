"""Looks for mistakes in a model by running it, on the Python engine, and watching."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs

from ..._core.definition import S
from ..._core.errors import CompileError, Mistake, as_raised, collected_notices, name_of
from ..._core.scenario import Scenario
from ..._engines.drive import conclude, drive
from ..._engines.explaining.blockage import blockage
from ..._engines.explaining.clauses import clauses_of, leaves
from ..._engines.options import Plan, make_plan
from ..._engines.run import Run
from ..._experiments.model import Model
from ..._parts.process import resume_process, wake_process
from ..watching import quietly
from .effects import Generators, Writes
from .findings import NOTES, Finding, Findings, told
from .growth import growth_findings
from .ties import Measures, alike, tie_findings

# Amounts of work, in activities.
ENDLESS = 100_000  # where a run that was given no `until` is cut off
ATTRIBUTED = 2_000  # after each of which the global generators are looked at
RERUN = 4_000  # the length of one rerun; more for a model with many rules
RERUNS = 80_000  # all those in one order
FEWEST, MOST = 20, 200  # replications


def check(
    model: Model[S],
    state: S | Scenario[S] | None = None,
    *,
    until: float | None = None,
    stop: Callable[[S], object] | None = None,
    warmup: float | None = None,
    seed: int = 0,
) -> Findings:
    """Run the model many times, and report what looks wrong. The options are those of `run`.

    It finds rules that never fire, B activities that are never scheduled, conditions with side
    effects, queues that grow without bound, resources that are never released, deadlock, and use
    of a global random generator. It notes the measures that depend on how ties are broken, and
    whether the model compiles. An error in the model is a finding, and is not raised.
    """
    plan = make_plan(model, state, until=until, stop=stop, warmup=warmup, seed=seed)
    checker = _Checker(plan)
    found: list[Finding] = []
    with quietly():
        try:
            for finding in checker.findings():
                found.append(finding)  # one by one, to keep those that come before an error
        except Exception as error:
            wrote = isinstance(error, Mistake) and error.advice.startswith("Conditions only read")
            found.append(Finding("side_effect" if wrote else "error", (), told(as_raised(error))))
            checker.basis = "The checks stopped at that failure."
        finally:
            compiles, refusal = _compiles(model, plan)
            checker.generators.restore()
    found = [*checker.effects(), *found, *refusal]
    problems = tuple(finding for finding in found if finding.kind not in NOTES)
    notes = tuple(finding for finding in found if finding.kind in NOTES)
    return Findings(problems, notes, compiles, checker.basis)


def _compiles(model: Model[Any], plan: Plan) -> tuple[bool | None, list[Finding]]:
    try:
        model.run(plan.template, until=0, stop=plan.stop, seed=plan.seed, engine="compiled")
    except CompileError as error:
        message = f"The model does not compile, so it runs on the Python engine.\n{error}"
        return False, [Finding("not_compiled", (), message)]
    except Exception:  # the model's own, which the first run has met too
        return None, []
    return True, []


class _Scheduled(dict[Any, float]):
    """Stands for a clock's priorities, which scheduling always consults, even for "never"."""

    seen: set[Any]

    def __getitem__(self, activity: Any) -> float:
        self.seen.add(activity)
        return super().__getitem__(activity)

    def __contains__(self, activity: Any) -> bool:
        self.seen.add(activity)
        return super().__contains__(activity)


class _Checker:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.generators = Generators(plan.model)
        self.writes: Writes | None = None
        self.fired: set[Any] = set()
        self.scheduled: set[Any] = set()
        self.activities = 0
        self.deadlock: str | None = None
        self.basis = ""

    def effects(self) -> Iterator[Finding]:
        yield from self.writes.findings() if self.writes else ()
        yield from self.generators.findings()

    def findings(self) -> Iterator[Finding]:
        first, notices = self._first_run()
        yield from (Finding("notice", (), notice) for notice in notices)
        activities = self.activities
        plan, replications = self._reruns(first, activities)
        usual = [self._measures(plan, replication) for replication in range(replications)]
        self.generators.look()
        if not self.generators.users and not alike(usual[0], self._measures(plan, 0)):
            yield Finding(
                "not_repeatable",
                (),
                "Two runs with the same seed gave different measures. The model depends on "
                "something outside its state, such as a global variable or a generator of its own.",
            )
        if self.deadlock:
            yield Finding("deadlock", (), self.deadlock)
        yield from self._unused(first)
        yield from growth_findings(first, activities)
        yield from tie_findings(plan, usual)
        length = "" if plan is self.plan else f" to time {plan.until:.6g}"
        self.basis = (
            f"Checked on a run to time {first.clock.now:.6g}, and {replications} replications"
            f"{length} with ties in each order."
        )

    def _start(self, plan: Plan, replication: int) -> Run:
        run = Run(plan, replication)
        run.clock.priorities = priorities = _Scheduled(run.clock.priorities)
        priorities.seen = self.scheduled
        run.executive.observer = self._observe
        with run.running():
            run.start()
        return run

    def _observe(self, phase: str, activity: Callable[..., object], args: object) -> None:
        self.activities += 1
        if phase == "C":
            self.fired.add(activity)
        if self.activities <= ATTRIBUTED:
            self.generators.look(name_of(activity))

    def _first_run(self) -> tuple[Run, list[str]]:
        plan, notices = self.plan, list[str]()

        def stop_or_cut(state: Any) -> object:
            return self.activities >= ENDLESS or (plan.stop is not None and plan.stop(state))

        run = self._start(plan, 0)
        self.generators.look("on_start")
        self.writes = Writes(run)
        with self.writes.watching():
            stop = stop_or_cut if plan.until is None else plan.stop
            ended_by = drive(run, plan.until, stop, "python")
        self.deadlock = blockage(run)
        with collected_notices(notices.append):
            conclude(run, ended_by, plan.until)
        return run, notices

    def _reruns(self, first: Run, activities: int) -> tuple[Plan, int]:
        """A plan that is short enough to run many times, and how many."""
        plan, now = self.plan, first.clock.now
        longest = max(RERUN, 20 * len(first.rules))
        if activities > longest:
            share = longest / activities
            until = float(f"{(first.ran_out_at or now) * share:.2g}")
            plan = attrs.evolve(plan, until=until, warmup=min(plan.warmup * share, until / 2))
        elif plan.until is None:
            # Another replication, or another order, may never come to the same end.
            ends = plan.stop or (lambda _: False)
            plan = attrs.evolve(plan, stop=lambda s: ends(s) or s._clock.sequence > ENDLESS)
            self.plan = plan
        return plan, max(FEWEST, min(MOST, RERUNS // max(min(activities, longest), 1)))

    def _measures(self, plan: Plan, replication: int) -> Measures:
        run = self._start(plan, replication)
        drive(run, plan.until, plan.stop, "python")
        self.deadlock = self.deadlock or blockage(run)
        return run.measures()

    def _unused(self, run: Run) -> Iterator[Finding]:
        for declared in run.declared:
            if declared.action in self.fired or declared.action is wake_process:
                continue
            name, why = name_of(declared.action), "Its each= gave no members."
            for rule in [rule for rule in run.rules if rule.declared is declared][:1]:
                with run.reading():
                    clauses = clauses_of(declared.when, run.state, *rule.arguments())
                false = "; ".join(map(str, leaves(clauses)))
                why = f"At time {run.clock.now:.6g} it was held back by {false}." if false else ""
            yield Finding("never_fired", (name,), f"The rule {name} never fired. {why}".strip())
        for activity in self.plan.model._b_activities:
            if activity not in self.scheduled and activity is not resume_process:
                name = name_of(activity)
                message = f"The B activity {name} was never scheduled."
                yield Finding("never_scheduled", (name,), message)
