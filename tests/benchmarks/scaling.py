"""What a larger model or a longer run costs, in time and in memory."""

from bench import ENGINES, costs, medians
from figures import Figure, ratio

MIB = 2**20
LABELS = {"python": "Python engine", "compiled": "compiled"}


def ring(bench):
    """A ring of 500 stations under one each= rule, against a ring of 5."""
    return rings(bench, "ring.run", "Ring")


def ring_array(bench):
    """The same, where the condition reads an array, which does not report its changes."""
    return rings(bench, "ring_array.run", "Ring with an array")


def rings(bench, program, title):
    # Long enough for the copying and measuring of 500 stations to be a small part.
    for engine, services in zip(ENGINES, (3e5, 1.5e7), strict=True):
        reports = bench.race(
            {
                stations: bench.here(
                    program, bench.size(services), stations=stations, engine=engine
                )
                for stations in (500, 5)
            }
        )
        bench.check_answers(reports, variance=1, truth=1)
        cost = costs(reports)
        what = f"{title}, {LABELS[engine]}: cost of a service, 500 stations over 5"
        yield ratio(what, cost[500], cost[5], most=3)


def pending(bench):
    """A million pending events, against a thousand."""
    many, few = bench.size(1e6, 2000), 1000
    for engine, events in zip(ENGINES, (3e5, 5e6), strict=True):
        # A run that only fills the calendar is timed too, and taken off.
        reports = bench.race(
            {
                (count, size): bench.here("hold.run", size, pending=count, engine=engine)
                for count in (many, few)
                for size in (bench.size(events), 0)
            },
            slow=True,
        )
        seconds, work = medians(reports), medians(reports, "work")
        held = {key: its for key, its in reports.items() if key[1]}
        bench.check_answers(held, variance=1, truth=1)
        cost = {key[0]: (seconds[key] - seconds[key[0], 0]) / work[key] for key in held}
        what = f"Calendar, {LABELS[engine]}: cost of an event, {many:,} pending over {few:,}"
        yield ratio(what, cost[many], cost[few], most=8)
    growth, detail = peak_growth(
        bench, "hold.run", "pending", many, few, events=many, engine="compiled"
    )
    what = "Calendar, compiled: memory for a pending event"
    yield Figure(what, growth / (many - few), detail, unit=" bytes", most=100)


def warmup(bench):
    """A warm-up that ends with a million entities alive, against none."""
    size, engine = bench.size(1e6), "compiled"
    contenders = {at: bench.here("crowd.run", size, warmup=at, engine=engine) for at in (2, None)}
    reports = bench.race(contenders, slow=True)
    bench.check_answers(reports, variance=1, truth=1)
    seconds, what = medians(reports), f"A warm-up with {size:,} entities, compiled"
    yield ratio(f"{what}: time over none", seconds[2], seconds[None], most=1.3)
    high, low = (
        bench.apart("crowd.run", size=size, warmup=at, engine=engine)(1)["peak"] for at in (2, None)
    )
    detail = f"{high / MIB:.1f} MiB / {low / MIB:.1f} MiB"
    yield Figure(f"{what}: peak memory over none", high / low, detail, most=1.3)


def memory(bench):
    """Peak memory with thirty million customers, against a hundred thousand."""
    many, few = bench.size(3e7), bench.size(1e5)
    growth, detail = peak_growth(bench, "mm1.run", "customers", many, few, engine="compiled")
    what = f"M/M/1, compiled: peak memory, {many:,} customers less {few:,}"
    yield Figure(what, growth / MIB, detail, unit=" MiB", most=20)


def peak_growth(bench, program, option, many, few, **options):
    """How many more bytes a process needs with `many` than with `few`, and the two peaks."""
    small, large = (bench.apart(program, **options, **{option: n}) for n in (few, many))
    small(0)  # fills the disk cache, since compiling has a higher peak of its own
    high, low = large(1)["peak"], small(1)["peak"]
    return high - low, f"{high / MIB:.1f} MiB - {low / MIB:.1f} MiB"
