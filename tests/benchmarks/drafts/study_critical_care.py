"""The critical care unit of pythonhealthdatascience/llm_simpy, after doi:10.1057/jos.2009.22."""

import pandas as pd
from attrs import Factory, define

import threephase as tp

WARM_UP = 30 * 24  # hours
COLLECTION = 360 * 24
UNTIL = WARM_UP + COLLECTION
REPLICATIONS = 50
CLEANING = 5
TRACE = False

UNPLANNED = {  # mean gap, mean stay, standard deviation of the stay
    "A&E": (22.72, 128.79, 267.51),
    "wards": (26.0, 177.89, 276.54),
    "emergency surgery": (37.0, 140.15, 218.02),
    "other hospitals": (47.2, 212.86, 457.67),
    "X-ray": (575.0, 87.53, 108.67),
}


def trace(message):
    if TRACE:
        print(message)


@define
class Source:
    name: str
    gap: tp.Distribution
    stay: tp.Distribution


def make_sources():
    sources = [
        Source(name, tp.Exponential(mean=gap), tp.Lognormal(mean=mean, std=std))
        for name, (gap, mean, std) in UNPLANNED.items()
    ]
    planned = Source("elective", tp.Normal(mean=17.91, std=3.16, low=0), tp.Exponential(mean=57.34))
    return [*sources, planned]


@define
class Unit(tp.State):
    beds: tp.Resource = tp.Resource(24)
    sources: list[Source] = Factory(make_sources)
    waiting: tp.Queue[tuple[dict, Source]] = tp.Queue()
    patients: list[dict] = Factory(list)


model = tp.Model(Unit)


@model.on_start
def open_unit(u):
    for source in u.sources:
        u.schedule(refer, source.gap.draw(), source)


@model.b_activity
def refer(u, source):
    patient = {"id": len(u.patients) + 1, "source": source.name, "referred": u.now}
    patient["cancelled"] = source.name == "elective" and not u.beds.free
    u.patients.append(patient)
    if patient["cancelled"]:
        trace(f"{u.now:8.1f} the unit is full, so operation #{patient['id']} is called off")
    else:
        trace(f"{u.now:8.1f} #{patient['id']} ({source.name}) needs a bed")
        u.waiting.put((patient, source))
    u.schedule(refer, source.gap.draw(), source)


@model.c_activity(when=lambda u: u.waiting and u.beds.free)
def admit(u):
    patient, source = u.waiting.get()
    u.beds.seize()
    patient.update(wait=u.now - patient["referred"], stay=source.stay.draw())
    trace(f"{u.now:8.1f} #{patient['id']} has a bed after {patient['wait']:.1f} hours")
    u.schedule(discharge, patient["stay"], patient)


@model.b_activity
def discharge(u, patient):
    patient["left"] = u.now
    trace(f"{u.now:8.1f} #{patient['id']} leaves")
    u.schedule(bed_cleaned, CLEANING)


@model.b_activity
def bed_cleaned(u):
    u.beds.release()


def summary(u):
    """The study's measures. A stay counts in full if it ends after the warm-up."""
    df = pd.DataFrame(u.patients)
    referred, left = df[df["referred"] > WARM_UP], df[df["left"] > WARM_UP]
    occupancy = left["stay"].sum() / COLLECTION
    return pd.Series(
        {
            "patients": len(referred),
            "cancelled": referred["cancelled"].sum(),
            "unplanned_wait": left.loc[left["source"] != "elective", "wait"].mean(),
            "occupancy": occupancy,
            "utilisation": occupancy / u.beds.capacity,
        }
    )


@model.output
def cancelled_operations(u):
    return summary(u)["cancelled"]


if __name__ == "__main__":
    runs = (
        model.run(until=UNTIL, seed=1, replication=n, engine="python") for n in range(REPLICATIONS)
    )
    print(pd.DataFrame([summary(run.state) for run in runs]).agg(["mean", "sem"]).T.round(3))
