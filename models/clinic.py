"""A clinic with rush hours, shifts, triage and emergencies.

Times are in minutes from midnight.
"""

from enum import IntEnum

from attrs import define

import threephase as tp

HOUR = 60
DAY = 24 * HOUR
PATIENTS_AN_HOUR = {0: 2, 7: 6, 9: 10, 12: 7, 20: 4}  # from each hour of the day


class Need(IntEnum):
    EMERGENCY = 1  # takes a doctor from another patient
    URGENT = 2
    ROUTINE = 3  # may give up


@define
class Patient:
    arrived: float
    need: Need
    treatment: float  # the time still needed
    patience: float
    seen: bool = False
    started: float = 0.0
    event: tp.Event | None = None  # giving up, or the end of treatment


@define
class Clinic(tp.State):
    gap: tp.Distribution = tp.PoissonArrivals(
        {hour * HOUR: count / HOUR for hour, count in PATIENTS_AN_HOUR.items()}, repeat=DAY
    )
    need: tp.Choice[Need] = tp.Choice({Need.EMERGENCY: 0.1, Need.URGENT: 0.3, Need.ROUTINE: 0.6})
    triage: tp.Distribution = tp.Triangular(2, 4, 8)
    treatment: tp.Distribution = tp.Lognormal(mean=25, std=15)
    patience: tp.Distribution = tp.Triangular(30, 90, 240)
    nurses: tp.Resource = tp.Resource(1)
    doctors: tp.Resource = tp.Resource(tp.Shifts({0: 2, 8 * HOUR: 3, 22 * HOUR: 2}, repeat=DAY))
    reception: tp.Queue[Patient] = tp.Queue()
    waiting_room: tp.Queue[Patient] = tp.Queue(key=lambda patient: patient.need)
    # The first to be interrupted is at the front.
    in_treatment: tp.Queue[Patient] = tp.Queue(order="lifo", key=lambda patient: -patient.need)
    emergency_wait: tp.Tally = tp.Tally(quantiles=[0.95])  # from the door to a doctor
    other_wait: tp.Tally = tp.Tally(quantiles=[0.5, 0.95])
    stay: tp.Tally = tp.Tally()
    left_unseen: tp.Counter = tp.Counter()
    interruptions: tp.Counter = tp.Counter()


model = tp.Model(Clinic)


@model.on_start
def open_clinic(c: Clinic) -> None:
    c.schedule(arrive, c.gap.draw())


@model.b_activity
def arrive(c: Clinic) -> None:
    # All is drawn at the door, so that every scenario sees the same patients.
    c.reception.put(Patient(c.now, c.need.draw(), c.treatment.draw(), c.patience.draw()))
    c.schedule(arrive, c.gap.draw())


@model.c_activity(when=lambda c: c.reception and c.nurses.free)
def start_triage(c: Clinic) -> None:
    c.nurses.seize()
    c.schedule(end_triage, c.triage.draw(), c.reception.get())


@model.b_activity
def end_triage(c: Clinic, patient: Patient) -> None:
    c.nurses.release()
    c.waiting_room.put(patient)
    if patient.need == Need.ROUTINE:
        patient.event = c.schedule(give_up, patient.patience, patient)


@model.b_activity
def give_up(c: Clinic, patient: Patient) -> None:
    c.waiting_room.remove(patient)
    c.left_unseen.add()


def treat_next(c: Clinic) -> None:
    patient = c.waiting_room.get()
    c.cancel(patient.event)
    if not patient.seen:
        patient.seen = True
        wait = c.emergency_wait if patient.need == Need.EMERGENCY else c.other_wait
        wait.record(c.now - patient.arrived)
    patient.started = c.now
    patient.event = c.schedule(end_treatment, patient.treatment, patient)
    c.in_treatment.put(patient)


@model.c_activity(when=lambda c: c.waiting_room and c.doctors.free)
def start_treatment(c: Clinic) -> None:
    c.doctors.seize()
    treat_next(c)


@model.c_activity(
    when=lambda c: (
        (c.waiting_room and c.waiting_room[0].need == Need.EMERGENCY)
        and (c.in_treatment and c.in_treatment[0].need != Need.EMERGENCY)
    )
)
def interrupt_treatment(c: Clinic) -> None:
    patient = c.in_treatment.get()
    c.cancel(patient.event)
    patient.treatment -= c.now - patient.started
    c.waiting_room.put_first(patient)
    c.interruptions.add()
    treat_next(c)


@model.b_activity
def end_treatment(c: Clinic, patient: Patient) -> None:
    c.in_treatment.remove(patient)
    c.doctors.release()
    c.stay.record(c.now - patient.arrived)


until = 28 * DAY

scenarios = {
    "extra_doctor": Clinic(
        doctors=tp.Resource(tp.Shifts({0: 2, 8 * HOUR: 4, 16 * HOUR: 3, 22 * HOUR: 2}, repeat=DAY))
    ),
    "second_nurse": Clinic(nurses=tp.Resource(2)),
}
