"""Run scenarios on the same random numbers, and say which is better.

Each --set lists values, and every combination is a scenario. With no --set and no --scenario,
the scenarios that the model's file names are compared.
"""

import argparse
import itertools
from typing import Any

import numpy as np

from .._core.errors import ArgumentError, ModelError, notice
from .._core.scenario import Scenario
from .._experiments.comparison import Comparison
from .._experiments.selection import Selection, select
from .loading import ModelFile, add_model_arguments, add_run_arguments, load_model
from .output import prints_aside
from .replications import add_replication_arguments, experiment_options, show
from .report import add_report_argument, check_report, write_report
from .settings import split_setting, split_values

_HOW_TO_CHOOSE = "--minimize MEASURE or --maximize MEASURE"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, several=True)
    add_run_arguments(parser)
    goal = parser.add_mutually_exclusive_group().add_argument
    goal("--minimize", metavar="MEASURE", help="lower is better (default: waiting in queues)")
    goal("--maximize", metavar="MEASURE", help="higher is better")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_report_argument(parser)
    add_replication_arguments(parser)


def main(args: argparse.Namespace) -> int:
    check_report(args)
    with prints_aside(args.json):
        file = load_model(args.model)
        scenarios = scenarios_of(file, args)
        with experiment_options(args) as options:
            comparison = file.model.compare(scenarios, **options)
    text = f"{file.name}: {comparison}"
    try:
        best = _best(comparison, args)
    except (ModelError, KeyError) as error:
        show(comparison, text, args, best=None)  # the runs are not lost to a misspelt measure
        write_report(args, comparison, file.name)
        raise ModelError(str(error)) from None
    if best is None:
        ending = f"To learn which scenario is best, name what matters with {_HOW_TO_CHOOSE}."
        show(comparison, f"{text}\n\n{ending}", args, best=None)
    else:
        show(comparison, f"{text}\n\n{best._ranking()}\n\n{best}", args, best=best._json())
    write_report(args, comparison, file.name, best)
    return 0


def scenarios_of(file: ModelFile, args: argparse.Namespace) -> dict[str, Scenario[Any]]:
    """Each named scenario with each combination of settings, named by what varies."""
    axes: dict[str, list[str]] = {}
    for field, text in map(split_setting, args.settings):
        axes.setdefault(field, []).extend(f"{field}={value}" for value in split_values(text))
    varied = any(len(axis) > 1 for axis in axes.values())
    bases = args.scenario or ([None] if varied else list(file.scenarios))
    if len(bases) == 1 and not varied:
        bases = [None, *bases]  # one named scenario is compared with the defaults
    scenarios = {}
    for base, *settings in itertools.product(bases, *axes.values()):
        words = ["(default)" if base is None else base] if len(bases) > 1 else []
        words += [one for one, axis in zip(settings, axes.values(), strict=True) if len(axis) > 1]
        scenarios[", ".join(words)] = file.scenario(base, settings, args.until, args.warmup)
    if len(scenarios) < 2:
        raise ArgumentError(
            "There is nothing to compare. Give a field several values, as in --set FIELD=1,2,3, "
            "or name scenarios with --scenario."
        )
    return scenarios


def _best(comparison: Comparison, args: argparse.Namespace) -> Selection | None:
    if args.minimize is not None or args.maximize is not None:
        return comparison.best(minimize=args.minimize, maximize=args.maximize)
    # All queues together, since shortening one often just moves the wait to the next.
    lengths = {
        name: [each.values for measure, each in result.items() if measure.endswith(".mean_length")]
        for name, result in comparison.items()
    }
    if not all(lengths.values()):
        return None
    # A queue that a replication never made had nobody in it.
    waiting = {name: np.nansum(columns, axis=0) for name, columns in lengths.items()}
    if not any(values.any() for values in waiting.values()):
        return None
    notice(f"Ranked by waiting in all queues together. For another aim, use {_HOW_TO_CHOOSE}.")
    return select(waiting, "average number waiting", False, comparison.confidence)
