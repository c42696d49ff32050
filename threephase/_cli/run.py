"""Run a model and report its measures."""

import argparse
import contextlib
import sys
from collections.abc import Mapping
from typing import Any

from .._core.formatting import columns, figure
from .._core.scenario import Scenario
from .._engines.drive import conclude, drive
from .._engines.options import make_plan
from .._engines.result import Result
from .._engines.run import Run
from .loading import ModelFile, add_model_arguments, add_run_arguments, load_scenario
from .output import print_json
from .progress import clock_bar

ENDINGS = {
    "until": "ran until time {}",
    "stop": "met its stop condition at time {}",
    "no_events": "ran out of events at time {}",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_run_arguments(parser)
    add = parser.add_argument
    add("--replication", type=int, default=0, metavar="N", help="repeat this one replication")
    add("--trace", action="store_true", help="print the simulation table, instant by instant")
    add("--json", action="store_true", help="print the result as JSON")


def main(args: argparse.Namespace) -> int:
    # Whatever the model prints must not spoil the JSON.
    with contextlib.redirect_stdout(sys.stderr if args.json else sys.stdout):
        file, scenario = load_scenario(args)
        extra: dict[str, Any] = {}
        result = run_once(file, scenario, args, extra)
    if args.json:
        print_json(as_data(result) | extra)
    else:
        print(heading(file.name, args.scenario, result), *tables(result), sep="\n\n")
    return 0


def run_once(
    file: ModelFile, scenario: Scenario[Any], args: argparse.Namespace, extra: dict[str, Any]
) -> Result[Any]:
    """The one run that `args` asks for. What else its JSON should hold is put in `extra`."""
    plan = make_plan(file.model, scenario, seed=args.seed, engine=args.engine)
    run = Run(plan, args.replication)
    if args.trace:
        from .trace import trace

        ended_by = trace(run, extra.setdefault("table", []) if args.json else None)
    else:
        with clock_bar(plan.until) as progress:
            ended_by = drive(run, plan.until, plan.stop, plan.engine, progress, last=True)
    return conclude(run, ended_by, plan.until)


def as_data(result: Result[Any]) -> dict[str, Any]:
    return {
        "now": result.now,
        "ended_by": result.ended_by,
        "engine": result.engine,
        "seed": result.seed,
        "replication": result.replication,
        "measures": result,
    }


def heading(name: str, scenario: str | None, result: Result[Any]) -> str:
    details = [f"seed {result.seed}", f"{result.engine} engine"]
    if result.replication:
        details.insert(1, f"replication {result.replication}")
    if result._run is not None and result._run.plan.warmup:
        details.insert(0, f"warm-up {result._run.plan.warmup:.10g}")
    title = name if scenario is None else f"{name}, scenario {scenario},"
    ending = ENDINGS[result.ended_by].format(f"{result.now:.10g}")
    return f"{title} {ending} ({', '.join(details)})."


def tables(result: Result[Any]) -> list[str]:
    """A table for each kind of part, with a row for each part; then the outputs."""
    assert result._run is not None
    left = dict(result)
    kinds: dict[tuple[str, ...], list[list[str]]] = {}
    for path, part in result._run.parts.items():
        names = part._names()
        cells = [figure(left.pop(f"{path}.{name}")) for name in names]
        kinds.setdefault((type(part).__name__, *names), []).append([path, *cells])
    found = [columns([header, *rows]) for header, rows in kinds.items()] + _outputs(left)
    return found or ["It has no measures: no queue, resource, tally, level, counter or output."]


def _outputs(values: Mapping[str, float]) -> list[str]:
    rows = [[name, figure(value, 6)] for name, value in values.items()]
    return [columns([["Output", "value"], *rows])] if rows else []
