"""Look for mistakes in a model. The exit status is 1 if there are any."""

import argparse

import attrs

from .._reports.checking.check import check
from .loading import add_model_arguments, add_run_arguments, load_scenario
from .output import print_json, prints_aside


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_run_arguments(parser, engine=False)
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")


def main(args: argparse.Namespace) -> int:
    with prints_aside():
        file, scenario = load_scenario(args)
    findings = check(file.model, scenario, seed=args.seed)
    if args.json:
        print_json(attrs.asdict(findings))
    else:
        print(findings)
    return 1 if findings.problems else 0
