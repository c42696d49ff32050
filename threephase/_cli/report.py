"""The --report flag of `run` and `compare`."""

import argparse
import sys
from typing import Any


def add_report_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FILE.html", help="also write the result as a page")


def check_report(args: argparse.Namespace) -> None:
    """Before the work is done, and not after."""
    if args.report is not None:
        from .._reports.pages.report import check_can_report

        check_can_report(args.report)


def write_report(args: argparse.Namespace, result: Any, title: str, best: Any = None) -> None:
    if args.report is not None:
        from .._reports.pages.report import report

        sys.stdout.flush()
        report(result, args.report, title=title, best=best)
        print(f"Wrote {args.report}.", file=sys.stderr)
