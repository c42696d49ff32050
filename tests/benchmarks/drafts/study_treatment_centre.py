"""The treatment centre of pythonhealthdatascience/stars-treat-sim, after Nelson (2013)."""

import math

import pandas as pd
from attrs import Factory, define

import threephase as tp

UNTIL = 19 * 60
REPLICATIONS = 100
TRACE = False

# Arrivals in each hour from 6:00. The nineteenth hour wraps round to the first, as in the study.
RATES = [2.3667, 2.8, 8.8333, 10.4333, 14.8, 26.2667, 31.4, 18.0667, 16.4667]
RATES += [12.0333, 11.6, 28.8667, 18.0333, 11.5, 5.3, 4.0667, 2.2, 2.1]
PROFILE = pd.DataFrame({"per_hour": RATES})

STAGES = {  # rooms, minutes; the study gives variances
    "triage": (1, tp.Exponential(mean=3)),
    "registration": (1, tp.Lognormal(mean=5, std=math.sqrt(2))),
    "examination": (3, tp.Normal(mean=16, std=math.sqrt(3), low=0.5)),
    "minor_treatment": (1, tp.Lognormal(mean=13.3, std=math.sqrt(2))),
    "stabilisation": (2, tp.Exponential(mean=90)),
    "trauma_treatment": (1, tp.Lognormal(mean=30, std=2)),
}


def trace(message):
    if TRACE:
        print(message)


@define
class Stage:
    name: str
    rooms: tp.Resource
    duration: tp.Distribution
    queue: tp.Queue[dict] = tp.Queue()


@define
class Centre(tp.State):
    stages: dict[str, Stage] = Factory(
        lambda: {name: Stage(name, tp.Resource(n), time) for name, (n, time) in STAGES.items()}
    )
    gap: tp.Distribution = tp.Exponential(mean=60)
    is_trauma: tp.Distribution = tp.Bernoulli(0.12)
    needs_treatment: tp.Distribution = tp.Bernoulli(0.6)
    patients: list[dict] = Factory(list)


model = tp.Model(Centre)


def join(c, patient, name):
    patient["joined"] = c.now
    c.stages[name].queue.put(patient)


@model.on_start
def expect_next(c):
    # The study holds the present hour's rate for the whole gap; tp.PoissonArrivals would not.
    hour = int(c.now // 60) % len(PROFILE)
    c.schedule(arrive, c.gap.draw() / PROFILE["per_hour"].iloc[hour])


@model.b_activity
def arrive(c):
    patient = {"id": len(c.patients), "arrived": c.now, "trauma": bool(c.is_trauma.draw())}
    c.patients.append(patient)
    trace(f"{c.now:8.2f} #{patient['id']} comes in")
    join(c, patient, "triage")
    expect_next(c)


@model.c_activity(each=lambda c: c.stages.values(), when=lambda c, s: s.queue and s.rooms.free)
def begin(c, stage):
    patient = stage.queue.get()
    stage.rooms.seize()
    patient[f"{stage.name}_wait"] = wait = c.now - patient["joined"]
    patient[f"{stage.name}_time"] = minutes = stage.duration.draw()
    trace(f"{c.now:8.2f} #{patient['id']} starts {stage.name} after {wait:.1f} minutes")
    c.schedule(end, minutes, stage, patient)


@model.b_activity
def end(c, stage, patient):
    stage.rooms.release()
    trace(f"{c.now:8.2f} #{patient['id']} is done with {stage.name}")
    if stage.name == "triage":
        join(c, patient, "stabilisation" if patient["trauma"] else "registration")
    elif stage.name == "stabilisation":
        join(c, patient, "trauma_treatment")
    elif stage.name == "registration":
        join(c, patient, "examination")
    elif stage.name == "examination" and c.needs_treatment.draw():
        join(c, patient, "minor_treatment")
    else:
        patient["stay"] = c.now - patient["arrived"]


def summary(c):
    """The study's measures. Its utilisation counts work in full once it has begun."""
    df = pd.DataFrame(c.patients)
    figures = {"arrivals": len(df), "throughput": df["stay"].count()}
    for name, stage in c.stages.items():
        figures[f"{name}_wait"] = df[f"{name}_wait"].mean()
        figures[f"{name}_util"] = df[f"{name}_time"].sum() / (c.now * stage.rooms.capacity)
    figures["minor_stay"] = df.loc[~df["trauma"], "stay"].mean()
    figures["trauma_stay"] = df.loc[df["trauma"], "stay"].mean()
    return pd.Series(figures)


@model.output
def throughput(c):
    return summary(c)["throughput"]


if __name__ == "__main__":
    runs = (
        model.run(until=UNTIL, seed=1, replication=n, engine="python") for n in range(REPLICATIONS)
    )
    print(pd.DataFrame([summary(run.state) for run in runs]).agg(["mean", "sem"]).T.round(3))
