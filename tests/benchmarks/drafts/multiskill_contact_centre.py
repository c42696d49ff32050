"""A contact centre with skills-based routing, abandonment and half-hourly service levels."""

from collections import Counter, defaultdict
from operator import attrgetter

from attrs import Factory, define

import threephase as tp

DAY = 86400
UNTIL = 35 * DAY
SL_SECONDS = 20

AHT = {"billing": 290, "faults": 430, "sales": 360}
CALLS_PER_HOUR = {0: 0, 8: 70, 10: 115, 13: 95, 17: 60, 20: 0}
ROSTER = """
billing          4
faults           4
billing+sales    3
billing+faults   2
faults+sales     1
"""


@define(eq=False)
class Agent:
    skills: frozenset
    state: str = "READY"
    idle_since: float = 0


@define(eq=False)
class Contact:
    skill: str
    offered: float
    timer: tp.Event | None = None


def read_roster():
    agents = []
    for row in ROSTER.strip().splitlines():
        skills, heads = row.split()
        agents += [Agent(frozenset(skills.split("+"))) for _ in range(int(heads))]
    return agents


@define
class Centre(tp.State):
    agents: list[Agent] = Factory(read_roster)
    acd: tp.Queue[Contact] = tp.Queue()
    gap: tp.Distribution = tp.PoissonArrivals(
        {h * 3600: n / 3600 for h, n in CALLS_PER_HOUR.items()}, repeat=DAY
    )
    reason: tp.Choice[str] = tp.Choice({"billing": 0.48, "faults": 0.36, "sales": 0.16})
    talk: tp.Distribution = tp.Lognormal(mean=1, std=0.7)
    patience: tp.Distribution = tp.Weibull(shape=1.3, scale=200)
    asa: tp.Tally = tp.Tally()
    abandoned: tp.Counter = tp.Counter()
    intervals: dict = Factory(lambda: defaultdict(Counter))


model = tp.Model(Centre)


def peg(c, contact, *stats):
    half_hour = int(contact.offered % DAY // 1800)
    c.intervals[f"{half_hour // 2:02}:{half_hour % 2 * 30:02}"].update(stats)


def best_match(c):
    for contact in c.acd:
        able = [a for a in c.agents if a.state == "READY" and contact.skill in a.skills]
        if able:
            return contact, min(able, key=attrgetter("idle_since"))
    return None


@model.on_start
def lines_open(c):
    c.schedule(offered, c.gap.draw())


@model.b_activity
def offered(c):
    contact = Contact(c.reason.draw(), c.now)
    contact.timer = c.schedule(abandon, c.patience.draw(), contact)
    c.acd.put(contact)
    peg(c, contact, "offered")
    c.schedule(offered, c.gap.draw())


@model.b_activity
def abandon(c, contact):
    c.acd.remove(contact)
    c.abandoned.add()
    peg(c, contact, "abandoned")


@model.c_activity(when=best_match)
def answer(c):
    contact, agent = best_match(c)
    c.acd.remove(contact)
    c.cancel(contact.timer)
    wait = c.now - contact.offered
    c.asa.record(wait)
    peg(c, contact, "answered", "in_sl" if wait <= SL_SECONDS else "out_sl")
    agent.state = "TALK"
    c.schedule(wrapped_up, AHT[contact.skill] * c.talk.draw(), agent)


@model.b_activity
def wrapped_up(c, agent):
    agent.state, agent.idle_since = "READY", c.now


if __name__ == "__main__":
    report = model.run(until=UNTIL, seed=1, engine="python").state.intervals
    for label, row in sorted(report.items()):
        print(f"{label} {row['offered']:6} SL {row['in_sl'] / row['offered']:.0%}")
