"""The experiments of `threephase run`, and the flags that `compare` shares with them."""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .._core.errors import ArgumentError
from .._core.scenario import Scenario
from .loading import ModelFile
from .output import print_json

if TYPE_CHECKING:
    from .._experiments.export import Exportable

_SHARED = (
    *("replications", "confidence", "workers", "scheduler"),
    *("store", "allow_changes", "csv", "raw"),
)
# Each experiment by the flag that asks for it, with the other flags that it takes.
_TAKES = {
    "find_warmup": ("replications", "workers", "scheduler", "csv"),
    "batches": ("confidence", "csv", "raw"),
    "precision": _SHARED,
    "replications": _SHARED,
}


def add_replication_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("experiments")
    add = group.add_argument
    add("--replications", type=int, metavar="N", help="make N independent runs")
    add("--confidence", type=float, metavar="P", help="of the intervals (default: 0.95)")
    add("--workers", type=int, metavar="N", help="share the runs among N processes")
    add("--scheduler", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    add("--store", metavar="FILE", help="keep finished runs here, and carry on from them")
    add(
        "--allow-changes",
        action="store_true",
        default=None,
        help="carry a store on though the model has changed",
    )
    add("--csv", metavar="FILE", help="also write the results to this file")
    add("--raw", action="store_true", default=None, help="put every value in the CSV or JSON")
    return group


def add_experiment_arguments(parser: argparse.ArgumentParser) -> None:
    add = add_replication_arguments(parser).add_argument
    add(
        "--precision",
        action="append",
        metavar="MEASURE=WIDTH",
        help="replicate until the half-width is WIDTH, as in 0.1 or 5%%; --replications is the cap",
    )
    add("--find-warmup", metavar="MEASURE", help="advise a warm-up for this average")
    add("--batches", type=int, metavar="N", help="intervals from one long run, cut into N batches")


def experiment_asked(args: argparse.Namespace) -> str | None:
    """The flag that asks for an experiment, if any. Flags that it would ignore are refused."""
    given = [name for name in {*_TAKES, *_SHARED} if getattr(args, name) is not None]
    kind = next((name for name in _TAKES if name in given), None)
    if kind is None:
        if given:
            raise ArgumentError(f"{_flag(min(given))} needs --replications N.")
        return None
    given += [name for name in ("trace", "replication") if getattr(args, name)]
    if kind in ("find_warmup", "batches") and args.report is not None:
        given.append("report")
    if kind == "find_warmup" and args.warmup is not None:
        given.append("warmup")
    if unused := set(given) - {kind, *_TAKES[kind]}:
        raise ArgumentError(f"{_flag(min(unused))} cannot be used with {_flag(kind)}.")
    return kind


def run_experiment(file: ModelFile, scenario: Scenario[Any], args: argparse.Namespace) -> Any:
    """The result of the experiment that `args` asks for."""
    kind, model = experiment_asked(args), file.model
    with experiment_options(args) as options:
        if kind == "find_warmup":
            return model.find_warmup(scenario, measure=args.find_warmup, **options)
        if kind == "batches":
            return model.batch_means(scenario, batches=args.batches, **options)
        precision = args.precision and dict(map(_precision, args.precision))
        return model.replicate(scenario, precision=precision, **options)


@contextlib.contextmanager
def experiment_options(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The keywords that the flags stand for. Within this, any scheduler is connected."""
    _check_outputs(args)
    names = ("seed", "engine", "replications", "confidence", "workers", "store", "allow_changes")
    options = {name: value for name in names if (value := getattr(args, name)) is not None}
    with contextlib.ExitStack() as stack:
        if args.scheduler is not None:
            from .._experiments.pools import cluster

            options["executor"] = stack.enter_context(cluster(args.scheduler))
        try:
            yield options
        except KeyboardInterrupt as interrupt:
            if args.store is not None:
                interrupt.add_note(f"The same command carries on from {args.store}.")
            raise


def show(result: "Exportable", text: str, args: argparse.Namespace, **extra: Any) -> None:
    """Print `text`, or the JSON of `result` with `extra`; then write any CSV file."""
    if args.json:
        print_json(result._json(bool(args.raw)) | extra)
    else:
        print(text)
    if args.csv is not None:
        sys.stdout.flush()
        result.to_csv(args.csv, raw=bool(args.raw))


def _check_outputs(args: argparse.Namespace) -> None:
    """Before the work is done, and not after."""
    if args.allow_changes and args.store is None:
        raise ArgumentError("--allow-changes needs --store FILE.")
    if args.csv is None:
        if args.raw and not args.json:
            raise ArgumentError("--raw needs --csv FILE or --json.")
        return
    path = os.path.realpath(args.csv)
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path)):
        raise ArgumentError(f"--csv {args.csv}: No file can be written there.")
    if any(other and os.path.realpath(other) == path for other in (args.store, args.model)):
        raise ArgumentError(f"--csv {args.csv} would overwrite the model or the store.")


def _precision(text: str) -> tuple[str, str]:
    measure, _, width = text.rpartition("=")
    if not measure:
        raise ArgumentError(
            f"--precision needs MEASURE=WIDTH, as in --precision queue.mean_wait=5%, not {text!r}."
        )
    return measure.strip(), width.strip()


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
