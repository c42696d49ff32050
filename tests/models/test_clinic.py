import math

import pytest
from theory import assert_near

import threephase as tp
from threephase.models import clinic

DAY, Need, model = clinic.DAY, clinic.Need, clinic.model


def test_a_morning_worked_by_hand(engine):
    # Triage takes 1 each, so they reach the waiting room at 1, 2, 3, 4 and 5.
    patients = [
        (Need.ROUTINE, 10, 5),  # seen at 1, interrupted at 5, and does not give up after that
        (Need.ROUTINE, 10, 5),  # gives up at 7
        (Need.ROUTINE, 2, 99),  # waits behind the first, and is seen at 18
        (Need.URGENT, 4, 1),  # neither interrupts nor gives up, and is seen at 8
        (Need.EMERGENCY, 3, 1),
    ]
    state = clinic.Clinic(
        gap=tp.Constant(math.inf),
        triage=tp.Constant(1),
        doctors=tp.Resource(1),
        stay=tp.Tally(history=True),
    )
    for need, treatment, patience in patients:
        state.reception.put(clinic.Patient(0.0, need, float(treatment), float(patience)))
    result = model.run(state, engine=engine)
    assert result.state.stay.history.values.tolist() == [8, 12, 18, 20]
    assert (result["emergency_wait.total"], result["other_wait.total"]) == (5, 1 + 8 + 18)
    assert (result["left_unseen.count"], result["interruptions.count"]) == (1, 1)


def test_emergencies_wait_as_if_no_one_else_came(engine):
    state = clinic.Clinic(
        gap=tp.Exponential(rate=0.7),
        need=tp.Choice({Need.EMERGENCY: 4 / 7, Need.URGENT: 1 / 7, Need.ROUTINE: 2 / 7}),
        triage=tp.Constant(0),
        treatment=tp.Exponential(mean=1),
        patience=tp.Constant(math.inf),
        doctors=tp.Resource(1),
    )
    results = [model.run(state, until=2500, replication=r, engine=engine) for r in range(16)]
    assert_near([result["emergency_wait.mean"] for result in results], 0.4 / (1 - 0.4))
    assert_near([result["stay.mean"] for result in results], 1 / (1 - 0.7))


def test_every_patient_is_accounted_for(engine):
    result = model.run(until=28.5 * DAY, engine=engine)
    c = result.state
    inside = len(c.reception) + c.nurses.busy + len(c.waiting_room) + c.doctors.busy
    assert c.reception.entered == c.stay.count + c.left_unseen.count + inside
    expected = 28 * (7 * 2 + 2 * 6 + 3 * 10 + 8 * 7 + 4 * 4) + (7 * 2 + 2 * 6 + 3 * 10)
    assert c.reception.entered == pytest.approx(expected, abs=4 * math.sqrt(expected))


def test_an_extra_doctor_sees_the_same_patients_and_loses_fewer(engine):
    usual = model.run(until=14 * DAY, engine=engine)
    extra = model.run(clinic.scenarios["extra_doctor"], until=14 * DAY, engine=engine)
    assert extra["reception.mean_wait"] == usual["reception.mean_wait"]
    assert extra["left_unseen.count"] < usual["left_unseen.count"] / 2
