"""Whole processes: what it costs to start, to compile, and to leave the choice to `auto`."""

from bench import installed, medians, python
from figures import ratio
from speed import VARIANCE, WAIT


def command(*arguments):
    """A contender that is a Python command line."""

    def run(seed):
        python(*arguments)
        return {}

    run(0)
    return run


def startup(bench):
    """The command on a short run, against importing what it depends on, or another compiler."""
    day = "-m", "threephase", "run", "dump_truck", "--until", "480"
    rows = [("One day of dump trucks", day, "import numpy, attrs")]
    if installed("numba"):
        compiled = (*day, "--engine", "compiled")
        rows.append(("The same, compiled, from the cache", compiled, "import numba"))
    for label, ours, imports in rows:
        seconds = medians(bench.race({"ours": command(*ours), "floor": command("-c", imports)}))
        what = f"{label}: process over `{imports}`"
        yield ratio(what, seconds["ours"], seconds["floor"], most=2.5)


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
        yield ratio(what, seconds["threephase"], seconds["cimba"], most=2)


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
