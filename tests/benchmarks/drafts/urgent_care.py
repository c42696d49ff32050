"""An urgent treatment centre, measured against the four-hour standard."""

import pandas as pd
from attrs import Factory, define

import threephase as tp

TRACE = False
DAY = 24 * 60
UNTIL = 280 * DAY
WARM_UP = 7 * DAY
STANDARD = 240

# attendances per hour, by the hour at which each band starts
DEMAND = {0: 2.0, 7: 6.0, 10: 9.5, 14: 8.0, 18: 8.5, 22: 4.0}
CONSULT_MINS = {1: 45, 2: 28, 3: 16}
XRAY_RATE = {1: 0.6, 2: 0.4, 3: 0.15}


def trace(msg):
    if TRACE:
        print(msg)


class Patient:
    def __init__(self, p_id, arrival, acuity):
        self.id = p_id
        self.arrival = arrival
        self.acuity = acuity
        self.first_seen = None
        self.had_xray = False


@define
class Centre(tp.State):
    iat: tp.Distribution = tp.PoissonArrivals(
        {hour * 60: rate / 60 for hour, rate in DEMAND.items()}, repeat=DAY
    )
    acuity: tp.Distribution = tp.Discrete({1: 0.08, 2: 0.32, 3: 0.6})
    consult_factor: tp.Distribution = tp.Lognormal(mean=1, std=0.5)
    xray_time: tp.Distribution = tp.Triangular(8, 12, 25)
    chance: tp.Distribution = tp.Uniform(0, 1)
    clinicians: tp.Resource = tp.Resource(tp.Shifts({0: 2, 480: 4, 1380: 2}, repeat=DAY))
    xray: tp.Resource = tp.Resource(1)
    waiting_room: tp.Queue[Patient] = tp.Queue(key=lambda p: (p.acuity, p.arrival))
    xray_queue: tp.Queue[Patient] = tp.Queue()
    attendances: int = 0
    records: list[dict] = Factory(list)


model = tp.Model(Centre)


@model.on_start
def open_centre(c):
    c.schedule(attend, c.iat.draw())


@model.b_activity
def attend(c):
    c.attendances += 1
    patient = Patient(c.attendances, c.now, int(c.acuity.draw()))
    trace(f"{c.now:.1f}: patient {patient.id} books in, acuity {patient.acuity}")
    c.waiting_room.put(patient)
    c.schedule(attend, c.iat.draw())


@model.c_activity(when=lambda c: c.waiting_room and c.clinicians.free)
def start_consultation(c):
    patient = c.waiting_room.get()
    c.clinicians.seize()
    if patient.first_seen is None:
        patient.first_seen = c.now
    mins = 6 if patient.had_xray else CONSULT_MINS[patient.acuity]
    c.schedule(end_consultation, mins * c.consult_factor.draw(), patient)


@model.b_activity
def end_consultation(c, patient):
    c.clinicians.release()
    if not patient.had_xray and c.chance.draw() < XRAY_RATE[patient.acuity]:
        c.xray_queue.put(patient)
        return
    trace(f"{c.now:.1f}: patient {patient.id} discharged")
    if c.now > WARM_UP:
        c.records.append(
            {
                "id": patient.id,
                "acuity": f"P{patient.acuity}",
                "wait": patient.first_seen - patient.arrival,
                "los": c.now - patient.arrival,
            }
        )


@model.c_activity(when=lambda c: c.xray_queue and c.xray.free)
def start_xray(c):
    c.xray.seize()
    c.schedule(end_xray, c.xray_time.draw(), c.xray_queue.get())


@model.b_activity
def end_xray(c, patient):
    c.xray.release()
    patient.had_xray = True
    c.waiting_room.put(patient)


@model.output
def four_hour_performance(c):
    df = pd.DataFrame(c.records)
    return 100 * (df["los"] <= STANDARD).mean()


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print(pd.DataFrame(result.state.records).groupby("acuity")[["wait", "los"]].describe().T)
