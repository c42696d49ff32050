"""Patient flow through triage, X-ray and treatment in a minor injuries unit."""

import pandas as pd
from attrs import Factory, define

import threephase as tp


# Class to store global parameter values
class g:
    patient_inter = 8
    mean_triage = 5
    mean_xray = 14
    mean_treat = 22
    prob_xray = 0.35
    number_of_nurses = 1
    number_of_practitioners = 4
    warm_up_period = 1440
    sim_duration = 1440 * 220
    trace = False


UNTIL = g.warm_up_period + g.sim_duration


def trace(msg):
    if g.trace:
        print(msg)


class Patient:
    def __init__(self, p_id, arrival):
        self.id = p_id
        self.arrival = arrival
        self.priority = 3
        self.needs_xray = False


@define
class Unit(tp.State):
    nurse: tp.Resource = tp.Resource(g.number_of_nurses)
    xray: tp.Resource = tp.Resource(1)
    practitioner: tp.Resource = tp.Resource(g.number_of_practitioners)
    triage_q: tp.Queue[Patient] = tp.Queue()
    xray_q: tp.Queue[Patient] = tp.Queue()
    treat_q: tp.Queue[Patient] = tp.Queue(key=lambda p: p.priority)
    inter_dist: tp.Distribution = tp.Exponential(mean=g.patient_inter)
    triage_dist: tp.Distribution = tp.Lognormal(mean=g.mean_triage, std=2)
    xray_dist: tp.Distribution = tp.Lognormal(mean=g.mean_xray, std=4)
    treat_dist: tp.Distribution = tp.Lognormal(mean=g.mean_treat, std=12)
    priority_dist: tp.Distribution = tp.Discrete({1: 0.1, 2: 0.3, 3: 0.6})
    xray_prob_dist: tp.Distribution = tp.Bernoulli(g.prob_xray)
    patient_counter: int = 0
    results: list = Factory(list)


model = tp.Model(Unit)


@model.on_start
@model.b_activity
def generate_patient(unit):
    unit.patient_counter += 1
    unit.triage_q.put(Patient(unit.patient_counter, unit.now))
    trace(f"Patient {unit.patient_counter} arrives at {unit.now:.1f}")
    unit.schedule(generate_patient, unit.inter_dist.draw())


@model.c_activity(when=lambda unit: unit.triage_q and unit.nurse.free)
def start_triage(unit):
    unit.nurse.seize()
    unit.schedule(end_triage, unit.triage_dist.draw(), unit.triage_q.get())


@model.b_activity
def end_triage(unit, patient):
    unit.nurse.release()
    patient.priority = int(unit.priority_dist.draw())
    patient.needs_xray = bool(unit.xray_prob_dist.draw())
    trace(f"Patient {patient.id} triaged as priority {patient.priority}")
    if patient.needs_xray:
        unit.xray_q.put(patient)
    else:
        unit.treat_q.put(patient)


@model.c_activity(when=lambda unit: unit.xray_q and unit.xray.free)
def start_xray(unit):
    unit.xray.seize()
    unit.schedule(end_xray, unit.xray_dist.draw(), unit.xray_q.get())


@model.b_activity
def end_xray(unit, patient):
    unit.xray.release()
    unit.treat_q.put(patient)


@model.c_activity(when=lambda unit: unit.treat_q and unit.practitioner.free)
def start_treatment(unit):
    unit.practitioner.seize()
    unit.schedule(discharge, unit.treat_dist.draw(), unit.treat_q.get())


@model.b_activity
def discharge(unit, patient):
    unit.practitioner.release()
    # Only record results once the warm-up has passed
    if unit.now > g.warm_up_period:
        stay = unit.now - patient.arrival
        unit.results.append(
            {"ID": patient.id, "Priority": patient.priority, "LoS": stay, "Breach": stay > 240}
        )


if __name__ == "__main__":
    results_df = pd.DataFrame(model.run(until=UNTIL, seed=1, engine="python").state.results)
    print(results_df.groupby("Priority")[["LoS", "Breach"]].mean())
