"""Times contenders in turn, and checks that they did the same work.

A contender is a function of a seed. It reports its `work` (customers, events or replications)
and its `answer`, and ours report the `engine` that ran.
"""

import gc
import importlib.util
import itertools
import json
import math
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from attrs import Factory, define
from programs import call

HERE = Path(__file__).parent
ENGINES = ("python", "compiled")

# Two honest answers differ by this many standard errors once in 150,000 times.
TOLERANCE = 4.5


@define
class Bench:
    rounds: int
    scale: float
    problems: list[str] = Factory(list)

    def size(self, full, least=1000):
        return max(round(full * self.scale), least)

    def race(self, contenders, *, slow=False):
        """Each contender's reports, with `seconds`. They take turns, so drift hits all alike."""
        reports = {name: [] for name in contenders}
        for seed in range(1, 1 + (min(self.rounds, 3) if slow else self.rounds)):
            for name in list(contenders)[:: 1 if seed % 2 else -1]:
                gc.collect()
                began = time.perf_counter()
                report = contenders[name](seed)
                reports[name].append(report | {"seconds": time.perf_counter() - began})
        return reports

    def here(self, program, size, *, warm=None, **options):
        """A contender in this process. A small run now does its importing and compiling."""
        self._check_engine(program, options, call(program, min(size, warm or 1000), 0, **options))
        return lambda seed: call(program, size, seed, **options)

    def aside(self, program, size):
        """The same, in a process that is kept for it and stays warm."""
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        pool.submit(call, program, 1000, 0).result()
        return lambda seed: pool.submit(call, program, size, seed).result()

    def apart(self, program, *, cold=False, **options):
        """A contender that is a whole process, with an empty disk cache if it is `cold`."""

        def run(seed):
            arguments = json.dumps(options | {"seed": seed})
            output = python("-m", "programs", program, arguments, cold=cold)
            report = json.loads(output.splitlines()[-1])
            self._check_engine(program, options, report)
            return report

        return run

    def check_answers(self, reports, variance, truth=None):
        """Note any two answers that are too far apart. One's variance is `variance / work`."""
        pooled = {} if truth is None else {"theory": (truth, math.inf)}
        for name, its in reports.items():
            pooled[name] = statistics.fmean(r["answer"] for r in its), sum(r["work"] for r in its)
        for (a, (x, m)), (b, (y, n)) in itertools.combinations(pooled.items(), 2):
            error = math.sqrt(variance / m + variance / n)
            if not abs(x - y) <= TOLERANCE * error:
                self.problems.append(
                    f"{a} gives {x:.5g} and {b} gives {y:.5g}; the standard error is {error:.2g}."
                )

    def check_identical(self, reports):
        if len({tuple(r["answer"] for r in its) for its in reports.values()}) > 1:
            self.problems.append(f"The answers of {' and '.join(reports)} are not identical.")

    def _check_engine(self, program, options, report):
        asked = options.get("engine", "auto")
        if asked != "auto" and report.get("engine", asked) != asked:
            self.problems.append(f"{program} ran on the {report['engine']} engine, not {asked}.")


def python(*arguments, cold=False):
    """The output of a new Python process."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"THREEPHASE_CACHE": empty} if cold else {})
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=HERE,
            env=environment,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    if done.returncode:
        raise RuntimeError(f"python {' '.join(arguments)} failed:\n{done.stderr}")
    return done.stdout


def medians(reports, field="seconds"):
    return {name: statistics.median(r[field] for r in its) for name, its in reports.items()}


def costs(reports):
    """Each contender's median seconds for a unit of work."""
    return {
        name: statistics.median(r["seconds"] / r["work"] for r in its)
        for name, its in reports.items()
    }


def installed(peer):
    if importlib.util.find_spec(peer) is None:
        print(f"{peer} is not installed, so its rows are left out.", file=sys.stderr)
        return False
    return True
