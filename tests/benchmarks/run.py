"""Measures threephase beside other simulators, and prints each figure with its target.

It needs the `bench` extra and an idle machine. The exit status is 1 if a benchmark fails or the
answers disagree; a missed target is only reported.
"""

import argparse
import compileall
import os
import sys
import tempfile
import time
import traceback
from pathlib import Path

from bench import HERE, Bench
from drafting import auto_drafts, drafts, studies
from figures import Figure, machine, write_page
from replicating import replication_memory, replications, workers
from scaling import memory, pending, ring, ring_array, warmup
from speed import mm1, trucks
from starting import auto, compiling, first_run, fleet, line, startup

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        *(mm1, trucks),
        *(drafts, studies),
        *(ring, ring_array, pending, warmup, memory),
        *(startup, compiling, first_run, line, fleet, auto, auto_drafts),
        *(replications, workers, replication_memory),
    )
}


def parse_arguments():
    listing = "\n".join(f"  {name:<20}{each.__doc__}" for name, each in BENCHMARKS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"benchmarks:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="benchmarks to run (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="default 5; slow rows take 3 at most")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the size of each run")
    parser.add_argument(
        "--page", type=Path, help="a Markdown page for the table; the chart goes beside it"
    )
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in BENCHMARKS:
            parser.error(f"there is no benchmark {name!r}; choose from {', '.join(BENCHMARKS)}")
    if arguments.rounds < 1 or not arguments.scale > 0:
        parser.error("--rounds and --scale must be above 0")
    return arguments


def measure(bench, names):
    figures, panels = [], []
    for name in names:
        began = time.perf_counter()
        try:
            for outcome in BENCHMARKS[name](bench):
                if isinstance(outcome, Figure):
                    print(outcome.line(), flush=True)
                    figures.append(outcome)
                else:
                    panels.append(outcome)
        except Exception:  # the others are still worth having
            bench.problems.append(f"{name} failed.\n{traceback.format_exc()}")
        print(f"({name} took {time.perf_counter() - began:.0f} s)", file=sys.stderr)
    return figures, panels


def main():
    arguments = parse_arguments()
    bench = Bench(arguments.rounds, arguments.scale)
    # As pip does, so that no process is timed while Python compiles the library's source.
    compileall.compile_dir(HERE.parents[1] / "threephase", quiet=1)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        os.environ["THREEPHASE_CACHE"] = cache
        figures, panels = measure(bench, arguments.names or BENCHMARKS)
    if bench.problems:
        sys.exit("\n".join(["These figures cannot be trusted:", *dict.fromkeys(bench.problems)]))
    method = (
        f"Times are medians of {bench.rounds} interleaved rounds ({min(bench.rounds, 3)} for the "
        f"slowest rows), and the answers agree. Measured on {machine()}."
    )
    if bench.scale != 1:
        method += f" Runs were {bench.scale:g} times their usual size."
    print(method)
    if arguments.page:
        write_page(arguments.page, figures, panels, method)


if __name__ == "__main__":
    main()
