"""Loan applications go through checks, underwriting and sign-off, leaving an event log."""

import csv
import itertools
from decimal import Decimal
from typing import NamedTuple

from attrs import Factory, define

import threephase as tp

UNTIL = 6_000  # working hours
FEE = Decimal("149.00")
SIGN_OFF_LIMIT = 25_000

# from the process-mapping workshop: step -> (team, hours of touch time)
STEPS = {
    "Check documents": ("admin", 0.5),
    "Underwrite": ("credit", 1.4),
    "Senior sign-off": ("managers", 0.6),
    "Pay out": ("admin", 0.25),
}
HEADCOUNT = {"admin": 3, "credit": 4, "managers": 1}


class LogEntry(NamedTuple):
    case_id: str
    activity: str
    timestamp: float


@define
class Application:
    case_id: str
    amount: float
    received: float
    step: str = "Check documents"


@define
class Team:
    staff: tp.Resource
    inbox: tp.Queue[Application] = tp.Queue(key=lambda app: app.received)


@define
class Office(tp.State):
    teams: dict[str, Team] = Factory(
        lambda: {name: Team(tp.Resource(n)) for name, n in HEADCOUNT.items()}
    )
    gap: tp.Distribution = tp.Exponential(rate=2.3)
    amount: tp.Distribution = tp.Lognormal(mean=18_000, std=12_000)
    effort: tp.Distribution = tp.PERT(0.4, 0.9, 2.0)
    incomplete: tp.Distribution = tp.Bernoulli(0.25)
    declined: tp.Distribution = tp.Bernoulli(0.2)
    customer_reply: tp.Distribution = tp.Exponential(mean=16)
    lead_time: tp.Tally = tp.Tally(quantiles=[0.9])
    fees: Decimal = Decimal(0)
    case_numbers: itertools.count = Factory(lambda: itertools.count(1))
    event_log: list[LogEntry] = Factory(list)


model = tp.Model(Office)


@model.on_start
@model.b_activity
def receive(o):
    app = Application(f"LN-{next(o.case_numbers):06d}", round(o.amount.draw(), -2), o.now)
    hand_over(o, app, "Check documents")
    o.schedule(receive, o.gap.draw())


@model.b_activity
def hand_over(o, app, step):
    app.step = step
    team_name, _ = STEPS[step]
    o.teams[team_name].inbox.put(app)


@model.c_activity(each=lambda o: o.teams.values(), when=lambda o, t: t.inbox and t.staff.free)
def pick_up(o, team):
    app = team.inbox.get()
    team.staff.seize()
    o.schedule(finish, STEPS[app.step][1] * o.effort.draw(), team, app)


@model.b_activity
def finish(o, team, app):
    team.staff.release()
    o.event_log.append(LogEntry(app.case_id, app.step, o.now))
    if app.step.startswith("Check"):
        if o.incomplete.draw():
            o.schedule(hand_over, o.customer_reply.draw(), app, app.step)
        else:
            hand_over(o, app, "Underwrite")
    elif app.step == "Underwrite":
        if o.declined.draw():
            o.event_log.append(LogEntry(app.case_id, "Decline", o.now))
        else:
            hand_over(o, app, "Senior sign-off" if app.amount > SIGN_OFF_LIMIT else "Pay out")
    elif app.step == "Senior sign-off":
        hand_over(o, app, "Pay out")
    else:
        o.fees += FEE
        o.lead_time.record(o.now - app.received)


@model.output
def fee_income(o):
    return float(o.fees)


if __name__ == "__main__":
    office = model.run(until=UNTIL, seed=1, engine="python").state
    with open("loan_event_log.csv", "w", newline="") as file:
        csv.writer(file).writerows([LogEntry._fields, *office.event_log])
