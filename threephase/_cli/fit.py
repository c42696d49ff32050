"""Fit distributions to a column of observed data."""

import argparse
from typing import TYPE_CHECKING

from .output import print_json

if TYPE_CHECKING:
    from .._data.reader import Options
    from .._data.results import FitResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, TSV, plain text or xlsx file")
    add("--column", metavar="NAME", help="a name, a number from 1, or two names as date+time")
    add("--gaps", action="store_true", help="the values are arrival instants: fit their gaps")
    add("--unit", help="the model's unit: milliseconds, seconds, minutes (default), hours or days")
    add("--from-unit", metavar="UNIT", help="the unit of bare numbers, to convert them")
    add("--plot", metavar="FILE", help="draw a histogram and a Q-Q plot to a .png, .svg or .pdf")
    add("--json", action="store_true", help="print the result as JSON")

    add = parser.add_argument_group("a piecewise arrival rate (with --gaps)").add_argument
    add("--step", type=float, metavar="T", help="the length of each piece")
    add("--repeat", type=float, metavar="T", help="pool the arrivals over a cycle of this length")

    add = parser.add_argument_group("settling what a file leaves open").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header", type=int, metavar="ROW", help="the row of the column names, or 0 for none")
    add("--delimiter", metavar="CHAR", help="what divides cells: a character, tab or space")
    add("--decimal", metavar="MARK", help='the decimal mark, "." or ","')
    add("--dates", choices=("dmy", "mdy", "ymd"), help="the order of day, month and year")
    add("--clock", choices=("h:mm", "m:ss"), help="what 4:30 means")
    add(
        "--missing",
        action="append",
        default=[],
        metavar="TEXT",
        help="skip cells with this text; may be repeated",
    )
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1250")


def main(args: argparse.Namespace) -> int:
    # Imported here so that the other commands do not wait for SciPy.
    from attrs import fields_dict

    from .._core.errors import ArgumentError
    from .._data.plot import check_can_draw
    from .._data.reader import Options, read
    from .._data.wording import options_as_flags, quoted

    if args.plot:
        check_can_draw(args.plot)
    options = Options(**{name: getattr(args, name) for name in fields_dict(Options)})
    with options_as_flags():
        data = read(args.file, args.column, options, instants=args.gaps)
        if data.kind in ("timestamps", "times of day") and not args.gaps:
            raise ArgumentError(
                f"Column {quoted(data.name)} holds {data.kind}. "
                "Add --gaps to fit the times between them."
            )
        from .._data.fitting import analyse

        result = analyse(
            data.values,
            gaps=args.gaps,
            unit=data.unit,
            step=args.step,
            repeat=args.repeat,
            source=_source(args, options),
        )
    if args.json:
        print_json({"column": data.name, "unit": data.unit} | _as_json(result))
    else:
        unit = f", in {data.unit}" if data.unit else ""
        if data.kind in ("timestamps", "times of day"):
            unit += " since the first midnight"
        print(f"Column {data.name!r}{unit}\n{result}")
    if args.plot:
        result.plot(args.plot)
    return 0


def _source(args: argparse.Namespace, options: "Options") -> str:
    """The Python that reads what this command read."""
    from attrs import asdict

    given = {"gaps": args.gaps or None} | asdict(options)
    parts = [repr(text) for text in (args.file, args.column) if text is not None]
    parts += [f"{name}={value!r}" for name, value in given.items() if value not in (None, [])]
    return f"tp.read_column({', '.join(parts)})"


def _as_json(result: "FitResult") -> dict[str, object]:
    return {
        "count": result.count,
        "mean": result.mean,
        "std": result.std,
        "fits": [
            {
                "name": fit.name,
                "distribution": f"tp.{fit.distribution!r}",
                "parameters": fit.parameters,
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "test": fit.test,
                "statistic": fit.statistic,
                "p_value": fit.p_value,
            }
            for fit in result.fits
        ],
        "distribution": result._line,
        "correlated": result.correlated,
        "rate_varies": result.rate_varies,
        "notes": list(result.notes),
    }
