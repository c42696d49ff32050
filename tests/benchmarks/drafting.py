"""Models as people first write them, with no thought of a compiler."""

import functools
import statistics
import sys

from bench import ENGINES, HERE, medians
from figures import Figure, ratio
from programs import call

import threephase as tp

NAMES = sorted(path.stem for path in (HERE / "drafts").glob("[a-z]*.py"))
FRESH = sorted(f"fresh.{path.stem}" for path in (HERE / "drafts/fresh").glob("[a-z]*.py"))


def _seconds(bench, name):
    """Of each engine, once warm, or None if it is refused."""

    def run(engine, seed):
        return call("draft.run", bench.scale, seed, name=name, engine=engine)

    try:
        run("compiled", 0)
        reports = bench.race({x: functools.partial(run, x) for x in ENGINES}, slow=True)
    except tp.ModelError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return None
    bench.check_identical({f"{name} on {engine}": its for engine, its in reports.items()})
    seconds = medians(reports)
    print(f"{name}: {seconds['python'] / seconds['compiled']:.1f}x", file=sys.stderr)
    return seconds


def drafts(bench):
    """Each first draft, compiled and warm, against the Python engine."""
    names = [*FRESH, *(name for name in NAMES if not name.startswith("study_"))]
    timed = {name: seconds for name in names if (seconds := _seconds(bench, name))}
    gains = {name: its["python"] / its["compiled"] for name, its in timed.items()}
    for label, group, judged in (("Fresh first drafts", FRESH, True), ("All drafts", names, False)):
        count = len(gains.keys() & group)
        share, detail = 100 * count / len(group), f"{count} of {len(group)}"
        what = f"{label}: share that compile unchanged"
        yield Figure(what, share, detail, unit="%", least=90 if judged else None)
        low, middle, high = statistics.quantiles([gains.get(name, 1) for name in group], n=4)
        what = f"{label}, compiled: median speed over the Python engine"
        detail = f"quartiles {low:.1f}x and {high:.0f}x"
        yield Figure(what, middle, detail, least=10 if judged else None)
    worst = timed[min(gains, key=gains.get)]
    what = "The draft that gains least: time over the Python engine"
    yield ratio(what, worst["compiled"], worst["python"], most=1.2)


def studies(bench):
    """Two published studies, ported as first drafts, with their outputs in pandas."""
    for name in NAMES:
        if name.startswith("study_") and (seconds := _seconds(bench, name)):
            what = f"Study of {name[6:].replace('_', ' ')}, compiled: speed over the Python engine"
            yield ratio(what, seconds["python"], seconds["compiled"])


def auto_drafts(bench):
    """engine="auto" on an empty cache, on a draft that gains nothing and on a usual one."""
    for name in ("mri_waiting_list", "urgent_care"):
        for share, most in ((2.5, 1.5), (6, 1.5), (22, 1.15)):
            options = {"share": share * bench.scale, "name": name, "cold": True}
            contenders = {
                x: bench.apart("draft.run", engine=x, **options) for x in ("auto", "python")
            }
            reports = bench.race(contenders, slow=True)
            bench.check_identical(reports)
            seconds = medians(reports)
            what = f"auto, empty cache, {name} at {share:g} times its length: process over Python's"
            yield ratio(what, seconds["auto"], seconds["python"], most=most)
