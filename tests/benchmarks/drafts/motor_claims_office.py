"""Motor insurance claims passing through handling, assessment and approval, with an audit trail."""

import csv
import itertools
from dataclasses import asdict, dataclass, field
from decimal import Decimal

from attrs import Factory, define

import threephase as tp

# ---- ASSUMPTIONS (working hours) ----
UNTIL = 37.5 * 52 * 4
EXCESS = Decimal("250.00")
SLA_HOURS = 15
#        step: (staff, mean hours, hourly cost)
TEAMS = {
    "Register": (2, 0.4, Decimal("18.50")),
    "Assess": (5, 1.9, Decimal("31.00")),
    "Approve": (1, 0.9, Decimal("44.25")),
    "Pay": (1, 0.2, Decimal("18.50")),
}
claim_numbers = itertools.count(100001)


@dataclass
class Claim:
    reference: str
    amount: Decimal
    opened: float
    steps: list
    cost: Decimal = Decimal("0")
    trail: list = field(default_factory=list)


@define
class Team:
    name: str
    staff: tp.Resource
    hours: tp.Distribution
    tray: tp.Queue[Claim] = tp.Queue(key=lambda claim: claim.opened)


@define
class Office(tp.State):
    teams: list[Team] = Factory(
        lambda: [
            Team(name, tp.Resource(n), tp.Gamma(shape=3, scale=mean / 3))
            for name, (n, mean, _) in TEAMS.items()
        ]
    )
    gap: tp.Distribution = tp.Exponential(rate=3.2)
    amount: tp.Distribution = tp.Lognormal(mean=2400, std=3000)
    sent_back: tp.Distribution = tp.Bernoulli(0.15)
    turnaround: tp.Tally = tp.Tally()
    breaches: tp.Counter = tp.Counter()
    paid: Decimal = Decimal("0")
    closed: list = Factory(list)


model = tp.Model(Office)


def pass_on(office, claim):
    if claim.steps:
        office.teams[list(TEAMS).index(claim.steps.pop(0))].tray.put(claim)
        return
    office.paid += max(claim.amount - EXCESS, Decimal("0"))
    office.turnaround.record(office.now - claim.opened)
    if office.now - claim.opened > SLA_HOURS:
        office.breaches.add()
        office.closed.append(asdict(claim))


@model.on_start
@model.b_activity
def new_claim(office):
    amount = Decimal(f"{office.amount.draw():.2f}")
    steps = ["Register", "Pay"]
    if amount > 1200:
        steps.insert(-1, "Assess")
    if amount > 4000:
        steps.insert(-1, "Approve")
    pass_on(office, Claim(f"MC/{next(claim_numbers)}", amount, office.now, steps))
    office.schedule(new_claim, office.gap.draw())


@model.c_activity(each=lambda o: o.teams, when=lambda o, team: team.tray and team.staff.free)
def pick_up_claim(office, team):
    claim = team.tray.get()
    hours = team.hours.draw()
    claim.cost += (TEAMS[team.name][2] * Decimal(str(hours))).quantize(Decimal("0.01"))
    claim.trail.append((team.name, round(office.now, 2)))
    team.staff.seize()
    office.schedule(finish_step, hours, team, claim)


@model.b_activity
def finish_step(office, team, claim):
    team.staff.release()
    if team.name == "Approve" and office.sent_back.draw():
        claim.steps = ["Assess", "Approve", *claim.steps]
    pass_on(office, claim)


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print(f"Paid out: {result.state.paid:,}")
    with open("sla_breaches.csv", "w", newline="") as f:
        writer = csv.DictWriter(f, ["reference", "amount", "opened", "steps", "cost", "trail"])
        writer.writeheader()
        writer.writerows(result.state.closed)
