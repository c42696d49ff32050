"""Entities, enums, shifts, ranked queues and each=. Editing it would orphan its samples."""

import dataclasses
import enum

from attrs import Factory, define

import threephase as tp

TURNOVER = {"day": 0.25, "night": 0.5}


class Need(enum.IntEnum):
    URGENT = 1
    ROUTINE = 2


@dataclasses.dataclass
class Patient:
    arrived: float
    need: Need


@define
class Bay:
    beds: tp.Resource = tp.Resource(tp.Shifts({0: 2, 12: 1}, repeat=24), history=True)
    stay: tp.Distribution = tp.Lognormal(mean=2, std=1)


class Complaints(tp.Counter):
    def lodge(self):
        self.add(2)


@define
class Ward(tp.State):
    gap: tp.Distribution = tp.PoissonArrivals({0: 1.5, 8: 0.5}, repeat=24)
    need: tp.Choice = tp.Choice({Need.URGENT: 0.3, Need.ROUTINE: 0.7})
    waiting: tp.Queue = tp.Queue(50, key=lambda patient: patient.need)
    bays: list[Bay] = Factory(lambda: [Bay(), Bay()])
    wait: tp.Tally = tp.Tally(quantiles=[0.9], bins=[0, 1, 5])
    linen: tp.Level = tp.Level(1000)
    complaints: Complaints = Complaints()


model = tp.Model(Ward, time_step=6)


def turnover(w):
    return TURNOVER["day" if w.now % 24 < 12 else "night"]


@model.on_start
@model.b_activity
def arrive(w):
    w.waiting.put(Patient(w.now, w.need.draw()))
    w.schedule(arrive, w.gap.draw())


@model.c_activity(each=lambda w: w.bays, when=lambda w, bay: w.waiting and bay.beds.free)
def admit(w, bay):
    bay.beds.seize()
    w.wait.record(wait := w.now - w.waiting.get().arrived)
    if wait > 1:
        w.complaints.lodge()
    w.linen.value -= 1
    w.schedule(discharge, bay.stay.draw() + turnover(w), bay)


@model.b_activity(priority=-1)
def discharge(w, bay):
    bay.beds.release()


@model.output
def beds_in_use(w):
    return sum(bay.beds.busy for bay in w.bays)


def scenarios():
    backlog = Ward()
    backlog.waiting.put(Patient(0.0, Need.ROUTINE))
    return {"usual": Ward(), "three bays": Ward(bays=[Bay(), Bay(), Bay()]), "backlog": backlog}
