"""Many short replications, and a few long ones on two workers."""

from bench import costs, installed
from figures import Figure, Panel, ratio
from scaling import peak_growth
from speed import variance_of


def replications(bench):
    """Ten thousand one-day replications of the dump trucks on one worker, beside SimPy."""
    if installed("simpy"):
        days = bench.size(1e4, 20)
        bench.apart("trucks.replicate", replications=2, engine="compiled")(0)
        contenders = {
            "threephase": bench.here("trucks.replicate", days, warm=days),
            "threephase, whole process": bench.apart("trucks.replicate", replications=days),
            "SimPy": bench.here("trucks_simpy.replicate", bench.size(1e3, 20), warm=2),
        }
        reports = bench.race(contenders)
        bench.check_answers(reports, variance_of(bench.here("trucks_simpy.replicate", 1)))
        cost = costs(reports)
        what = f"{days:,} one-day replications: speed over SimPy"
        yield ratio(what, cost["SimPy"], cost["threephase"], least=8)
        what = "The same, counting our process's start, from the cache"
        yield ratio(what, cost["SimPy"], cost["threephase, whole process"])
        yield Panel("Dump trucks: time for each one-day replication", cost)


def workers(bench):
    """Long replications on two workers, against one."""
    customers = bench.size(1.2e7)
    reports = bench.race(
        {
            name: bench.here("mm1.replicate", customers, replications=8, workers=count)
            for name, count in (("one worker", 1), ("two workers", 2))
        },
        slow=True,
    )
    bench.check_identical(reports)
    cost = costs(reports)
    what = "Long replications: speed of two workers over one"
    yield ratio(what, cost["one worker"], cost["two workers"], least=1.7)


def replication_memory(bench):
    """The memory that a million replications take, against the size of their numbers."""
    many, few = bench.size(1e6, 200), bench.size(1e4, 20)
    options = {"until": 60, "engine": "compiled"}
    measures = bench.apart("trucks.replicate", replications=2, **options)(0)["measures"]
    growth, detail = peak_growth(bench, "trucks.replicate", "replications", many, few, **options)
    what = f"{many:,} replications: memory over 8 bytes for each of {measures} measures"
    yield Figure(what, growth / (8 * measures * (many - few)), detail, most=1.5)
