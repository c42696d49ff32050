"""List the bundled models with their scenarios, or print the source of one."""

import argparse

from .._core.formatting import columns
from .loading import bundled_names, load_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this model's source")


def main(args: argparse.Namespace) -> int:
    if args.name is not None:
        with open(str(load_model(args.name).module.__file__), encoding="utf-8") as source:
            print(source.read(), end="")
        return 0
    rows = []
    for file in map(load_model, bundled_names()):
        rows.append([file.name, (file.module.__doc__ or "").strip().partition("\n")[0]])
        if file.scenarios:
            rows.append(["", "scenarios: " + ", ".join(file.scenarios)])
    print(columns(rows, left=2))
    return 0
