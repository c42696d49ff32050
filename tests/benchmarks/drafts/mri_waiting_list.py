"""An MRI waiting list booked into a diary of daily slots, with missed appointments."""

import datetime as dt
from collections import defaultdict

import pandas as pd
from attrs import Factory, define

import threephase as tp


class g:
    """Global parameters."""

    start_date = dt.date(2025, 1, 6)
    sim_days = 365 * 7
    referrals_per_day = 22
    weekday_slots = 32
    saturday_slots = 14
    held_for_urgent = 4
    prob_urgent = 0.2
    prob_dna = 0.07
    closed = frozenset({(1, 1), (12, 25), (12, 26)})


UNTIL = g.sim_days


class Referral:
    def __init__(self, p_id, urgent, referred):
        self.p_id = p_id
        self.urgent = urgent
        self.referred = referred
        self.dna_count = 0


@define
class Imaging(tp.State):
    inter_referral: tp.Distribution = tp.Exponential(rate=g.referrals_per_day)
    urgent_dist: tp.Distribution = tp.Bernoulli(g.prob_urgent)
    dna_dist: tp.Distribution = tp.Bernoulli(g.prob_dna)
    to_book: tp.Queue = tp.Queue(key=lambda r: not r.urgent)
    diary: dict = Factory(lambda: defaultdict(list))
    urgent_wait: tp.Tally = tp.Tally(quantiles=[0.9])
    routine_wait: tp.Tally = tp.Tally(quantiles=[0.9])
    discharged_dna: tp.Counter = tp.Counter()
    patient_counter: int = 0
    results: dict = Factory(dict)
    audit_df: pd.DataFrame = Factory(lambda: pd.DataFrame(columns=["Month", "Waiting"]))

    @property
    def today(self):
        return g.start_date + dt.timedelta(days=int(self.now))


model = tp.Model(Imaging)


def slots_on(day):
    if (day.month, day.day) in g.closed or day.weekday() == 6:
        return 0
    return g.saturday_slots if day.weekday() == 5 else g.weekday_slots


@model.on_start
def start_generators(sim):
    sim.schedule(generate_referral, 0)
    sim.schedule(run_clinic, 0.5)


@model.b_activity
def generate_referral(sim):
    sim.patient_counter += 1
    sim.to_book.put(Referral(sim.patient_counter, bool(sim.urgent_dist.draw()), sim.today))
    sim.schedule(generate_referral, sim.inter_referral.draw())


@model.c_activity(when=lambda sim: sim.to_book)
def book_appointment(sim):
    referral = sim.to_book.get()
    # Routine patients get a week's notice, and cannot have the held slots
    day = sim.today + dt.timedelta(days=1 if referral.urgent else 7)
    held = 0 if referral.urgent else g.held_for_urgent
    while len(sim.diary[day]) >= slots_on(day) - held:
        day += dt.timedelta(days=1)
    sim.diary[day].append(referral)


@model.b_activity
def run_clinic(sim):
    for referral in sim.diary.pop(sim.today, []):
        if sim.dna_dist.draw():
            referral.dna_count += 1
            if referral.dna_count < 2:
                sim.to_book.put(referral)
            else:
                sim.discharged_dna.add()
            continue
        wait = (sim.today - referral.referred).days
        (sim.urgent_wait if referral.urgent else sim.routine_wait).record(wait)
        sim.results[referral.p_id] = {**vars(referral), "wait": wait}
    # Monthly waiting list return
    if sim.today.day == 1:
        waiting = sum(len(booked) for booked in sim.diary.values())
        sim.audit_df.loc[len(sim.audit_df)] = [sim.today.strftime("%b %Y"), waiting]
    sim.schedule(run_clinic, 1)


if __name__ == "__main__":
    final = model.run(until=UNTIL, seed=1, engine="python").state
    print(final.audit_df)
    print(pd.DataFrame.from_dict(final.results, orient="index").groupby("urgent").wait.describe())
