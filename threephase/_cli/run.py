"""Run a model and report its measures."""

import argparse
import contextlib
from typing import Any

from .._core.scenario import Scenario
from .._engines.drive import conclude, drive
from .._engines.explaining.blockage import warn_of_blockage
from .._engines.options import make_plan
from .._engines.progress import ClockProgress
from .._engines.result import Result
from .._engines.run import Run
from .loading import ModelFile, add_model_arguments, add_run_arguments, load_scenario
from .output import print_json, prints_aside
from .replications import add_experiment_arguments, experiment_asked, run_experiment, show
from .report import add_report_argument, check_report, write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_run_arguments(parser)
    add = parser.add_argument
    add("--replication", type=int, default=0, metavar="N", help="repeat this one replication")
    add("--trace", action="store_true", help="print the simulation table, instant by instant")
    add("--json", action="store_true", help="print the result as JSON")
    add_report_argument(parser)
    add_experiment_arguments(parser)


def main(args: argparse.Namespace) -> int:
    check_report(args)
    if experiment_asked(args):
        return experiment(args)
    with prints_aside(args.json):
        file, scenario = load_scenario(args)
        extra: dict[str, Any] = {}
        result = run_once(file, scenario, args, extra)
    if args.json:
        print_json(as_data(result) | extra)
    else:
        print(result._text(title_of(file, args) + ("" if args.scenario is None else ",")))
    write_report(args, result, title_of(file, args))
    return 0


def experiment(args: argparse.Namespace) -> int:
    with prints_aside(args.json):
        file, scenario = load_scenario(args)
        result = run_experiment(file, scenario, args)
    show(result, f"{title_of(file, args)}: {result}", args)
    write_report(args, result, title_of(file, args))
    return 0


def title_of(file: ModelFile, args: argparse.Namespace) -> str:
    return file.name if args.scenario is None else f"{file.name}, scenario {args.scenario}"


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
        with contextlib.closing(ClockProgress(None, plan.until, plan.stop)) as bar:
            ended_by = drive(run, plan.until, plan.stop, plan.engine, bar.move_to, last=True)
    warn_of_blockage(run)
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
