"""Whole processes: what it costs to start, to compile, and to leave the choice to `auto`."""

import shutil
import tempfile
from pathlib import Path

from bench import HERE, installed, medians, python
from figures import Figure, ratio
from speed import VARIANCE, WAIT

FLOOR = "import numpy, attrs"


def command(*arguments, cold=False):
    """A contender that is a Python command line."""

    def run(seed):
        python(*arguments, cold=cold)
        return {}

    run(0)
    return run


def startup(bench):
    """The command on a short run, against importing what it depends on."""
    day = command("-m", "threephase", "run", "dump_truck", "--until", "480")
    seconds = medians(bench.race({"ours": day, "floor": command("-c", FLOOR)}))
    what = f"One day of dump trucks: process over `{FLOOR}`"
    yield ratio(what, seconds["ours"], seconds["floor"], most=2.5)


def compiling(bench):
    """The clinic, compiled: with an empty cache, from the cache, and after an edit."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copy(HERE.parents[1] / "models" / "clinic.py", folder))
        text, line = path.read_text(encoding="utf-8"), "c.stay.record(c.now - patient.arrived)"
        assert line in text
        clinic, edited = (
            ("-m", "threephase", "run", name, "--engine", "compiled")
            for name in ("clinic", str(path))
        )
        run_edited = command(*edited)

        def edit_and_run(seed):
            path.write_text(text.replace(line, f"{line[:-1]} + {seed})"), encoding="utf-8")
            return run_edited(seed)

        rows = {
            "empty cache": (command(*clinic, cold=True), 12),
            "from the cache": (command(*clinic), 3.5),
            "after editing one activity": (edit_and_run, 8),
        }
        contenders = {label: run for label, (run, _) in rows.items()}
        seconds = medians(bench.race(contenders | {"floor": command("-c", FLOOR)}))
    for label, (_, most) in rows.items():
        what = f"Clinic, compiled, {label}: process over `{FLOOR}`"
        yield ratio(what, seconds[label], seconds["floor"], most=most)


def line(bench):
    """Compiling a line of 100 stations that each have their own activities, against one of 10."""
    counts = 10, bench.size(100, 10), bench.size(300, 10)
    contenders = {
        count: bench.apart("line.run", stations=count, engine="compiled", cold=True)
        for count in counts
    }
    reports = bench.race(contenders, slow=True)
    bench.check_identical({f"{count} stations": its for count, its in reports.items()})
    seconds = medians(reports, "compiling")
    for count, most in zip(counts[1:], (10, None), strict=True):
        what = f"A line of {count} named stations: time to compile, over that for 10"
        yield ratio(what, seconds[count], seconds[10], most=most)


def fleet(bench):
    """A short run of 50,000 stations under one each= rule, against the Python engine."""
    count = bench.size(50_000)
    contenders = {
        engine: bench.apart("fleet.run", stations=count, engine=engine, cold=True)
        for engine in ("compiled", "python")
    }
    reports = bench.race(contenders, slow=True)
    bench.check_identical(reports)
    seconds, peaks = medians(reports), medians(reports, "peak")
    what = f"A short run of {count:,} stations, compiled, empty cache"
    yield ratio(f"{what}: process over Python's", seconds["compiled"], seconds["python"])
    detail = f"{peaks['compiled'] / 2**20:.0f} MiB in all"
    yield Figure(f"{what}: memory for each", peaks["compiled"] / count / 1e3, detail, unit=" kB")


def first_run(bench):
    """The first compiled M/M/1 run with an empty cache, against cimba's first run."""
    if installed("cimba"):
        contenders = {
            "threephase": bench.apart("mm1.run", customers=10_000, engine="compiled", cold=True),
            "cimba": bench.apart("mm1_cimba.run", customers=10_000),
        }
        reports = bench.race(contenders, slow=True)
        bench.check_answers(reports, VARIANCE, WAIT)
        seconds = medians(reports)
        what = "First compiled M/M/1 run, empty cache: process over cimba's"
        yield ratio(what, seconds["threephase"], seconds["cimba"], most=1)


def auto(bench):
    """engine="auto" against the better engine, at four lengths. The middle two are its worst."""
    bench.apart("trucks.run", until=480, engine="compiled")(0)
    # An engine is left out where it would take many times as long as the other.
    for length, rivals in (
        (1e5, [("python", False), ("compiled", False)]),
        (2e6, [("python", False), ("compiled", False), ("compiled", True)]),
        (1e7, [("python", False), ("compiled", False), ("compiled", True)]),
        (5e7, [("compiled", False), ("compiled", True)]),
    ):
        until = bench.size(length)
        contenders = {
            (engine, cold): bench.apart("trucks.run", until=until, engine=engine, cold=cold)
            for engine, cold in [*rivals, ("auto", False), ("auto", True)]
        }
        reports = bench.race(contenders, slow=True)
        bench.check_identical({str(key): its for key, its in reports.items()})
        seconds = medians(reports)
        for cold, cache in ((True, "empty"), (False, "full")):
            best = min(seconds[key] for key in rivals if key[0] == "python" or key[1] == cold)
            what = f"auto, {cache} cache, trucks until {until:,}: process over the better engine"
            yield ratio(what, seconds["auto", cold], best, most=2)
