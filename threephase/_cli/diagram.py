"""Draw a model's activity cycle diagram."""

import argparse
import os

from .._core.errors import ArgumentError
from .._reports.diagrams.diagram import Diagram, diagram
from .._reports.files import write
from .loading import add_model_arguments, load_scenario
from .output import prints_aside

FORMATS = {"mermaid": Diagram.to_mermaid, "dot": Diagram.to_dot, "svg": Diagram.to_svg}
SUFFIXES = {".mmd": "mermaid", ".mermaid": "mermaid", ".dot": "dot", ".gv": "dot", ".svg": "svg"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add("--format", choices=FORMATS, help="default: by the ending of FILE, or else mermaid")
    add("--output", metavar="FILE", help="write a .svg, .dot or .mmd file instead of printing")


def main(args: argparse.Namespace) -> int:
    suffix = ".mmd" if args.output is None else os.path.splitext(args.output)[1].lower()
    if suffix not in SUFFIXES:
        raise ArgumentError(f"A diagram's name ends in .svg, .dot or .mmd, unlike {args.output}.")
    with prints_aside():
        file, scenario = load_scenario(args)
    text = FORMATS[args.format or SUFFIXES[suffix]](diagram(file.model, scenario))
    if args.output is None:
        print(text, end="")
    else:
        write(args.output, text)
    return 0
