"""Flow through the delivery suite and postnatal ward of a maternity unit, by type of birth."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import pandas as pd
from attrs import Factory, define

import threephase as tp

START = datetime(2024, 4, 1)
UNTIL = 24 * 365 * 3  # hours

# From last year's activity extract
PATHWAYS = pd.DataFrame(
    {
        "share": [0.52, 0.13, 0.20, 0.15],
        "suite_hrs": [9.0, 13.0, 16.0, 4.0],
        "ward_hrs": [22.0, 38.0, 62.0, 48.0],
    },
    index=["spontaneous", "assisted", "emergency_cs", "elective_cs"],
)


@dataclass
class Patient:
    id: int
    pathway: str
    arrived: float


@define
class Unit(tp.State):
    iat: tp.Distribution = tp.Exponential(mean=1.9)
    pathway: tp.Choice[str] = tp.Choice(PATHWAYS["share"].to_dict())
    los_factor: tp.Distribution = tp.Lognormal(mean=1, std=0.5)
    rooms: tp.Resource = tp.Resource(10)
    beds: tp.Resource = tp.Resource(26)
    triage: tp.Queue[Patient] = tp.Queue()
    awaiting_bed: tp.Queue[Patient] = tp.Queue()
    total_los: tp.Tally = tp.Tally(quantiles=[0.5, 0.95])
    n: int = 0
    event_log: list = Factory(list)

    def log(self, patient, event):
        self.event_log.append(
            {
                "patient": patient.id,
                "pathway": patient.pathway,
                "event": event,
                "timestamp": START + timedelta(hours=self.now),
            }
        )


model = tp.Model(Unit)


@model.on_start
@model.b_activity
def arrival(u):
    u.n += 1
    p = Patient(id=u.n, pathway=u.pathway.draw(), arrived=u.now)
    u.log(p, "arrival")
    u.triage.put(p)
    u.schedule(arrival, u.iat.draw())


@model.c_activity(when=lambda u: u.triage and u.rooms.free)
def admit(u):
    p = u.triage.get()
    u.rooms.seize()
    u.log(p, "suite_start")
    u.schedule(ready_for_ward, PATHWAYS.loc[p.pathway, "suite_hrs"] * u.los_factor.draw(), p)


@model.b_activity
def ready_for_ward(u, p):
    u.awaiting_bed.put(p)  # keeps the room until there is a bed


@model.c_activity(when=lambda u: u.awaiting_bed and u.beds.free)
def transfer(u):
    p = u.awaiting_bed.get()
    u.rooms.release()
    u.beds.seize()
    u.log(p, "ward_start")
    los = PATHWAYS.loc[p.pathway, "ward_hrs"] * u.los_factor.draw()
    hour = (START + timedelta(hours=u.now + los)).hour
    if hour >= 21 or hour < 8:  # no discharges overnight
        los += (8 - hour) % 24
    u.schedule(discharge, los, p)


@model.b_activity
def discharge(u, p):
    u.beds.release()
    u.total_los.record(u.now - p.arrived)
    u.log(p, "discharge")


if __name__ == "__main__":
    res = model.run(until=UNTIL, seed=1, engine="python")
    log = pd.DataFrame(res.state.event_log)
    print(res)
    print(log.groupby([log.timestamp.dt.day_name(), "event"]).size().unstack())
