"""A call centre with skill-based routing, abandonment and an interval service-level report."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta

from attrs import Factory, define

import threephase as tp

GO_LIVE = datetime(2025, 1, 6)
UNTIL = 21 * 86400  # seconds
SLA_SECONDS = 20
WRAP_SECONDS = 30
AHT = {"billing": 240, "sales": 330, "tech": 480}
ROSTER = [
    ({"billing"}, 3),
    ({"sales", "billing"}, 5),
    ({"tech"}, 4),
    ({"tech", "sales", "billing"}, 3),
]


@define
class Agent:
    skills: set[str]
    status: str = "ready"
    ready_since: float = 0


@define
class Call:
    skill: str
    offered: float
    abandon: tp.Event | None = None


@define
class Centre(tp.State):
    agents: list[Agent] = Factory(lambda: [Agent(sk) for sk, fte in ROSTER for _ in range(fte)])
    holding: tp.Queue[Call] = tp.Queue()
    gap: tp.Distribution = tp.PoissonArrivals(
        {0: 0, 8 * 3600: 90 / 3600, 10 * 3600: 125 / 3600, 16 * 3600: 70 / 3600, 20 * 3600: 0},
        repeat=86400,
    )
    reason: tp.Choice[str] = tp.Choice({"billing": 0.45, "sales": 0.25, "tech": 0.3})
    talk: tp.Distribution = tp.Gamma(shape=2, scale=0.5)
    patience: tp.Distribution = tp.Exponential(mean=150)
    asa: tp.Tally = tp.Tally()
    report: dict = Factory(lambda: defaultdict(Counter))


def interval(seconds):
    return (GO_LIVE + timedelta(seconds=seconds)).strftime("%H:00")


def matches(c):
    """Every call and agent that could be put together: oldest call, then longest idle."""
    for call in c.holding:
        for agent in sorted(c.agents, key=lambda a: a.ready_since):
            if agent.status == "ready" and call.skill in agent.skills:
                yield call, agent


model = tp.Model(Centre)


@model.on_start
def open_lines(c):
    c.schedule(ring, c.gap.draw())


@model.b_activity
def ring(c):
    call = Call(c.reason.draw(), c.now)
    call.abandon = c.schedule(hang_up, c.patience.draw(), call)
    c.holding.put(call)
    c.report[interval(c.now)]["offered"] += 1
    c.schedule(ring, c.gap.draw())


@model.b_activity
def hang_up(c, call):
    c.holding.remove(call)
    c.report[interval(call.offered)]["abandoned"] += 1


@model.c_activity(when=lambda c: any(matches(c)))
def answer(c):
    call, agent = next(matches(c))
    c.holding.remove(call)
    c.cancel(call.abandon)
    c.asa.record(c.now - call.offered)
    if c.now - call.offered <= SLA_SECONDS:
        c.report[interval(call.offered)]["in_sla"] += 1
    agent.status = "on call"
    c.schedule(go_ready, AHT[call.skill] * c.talk.draw() + WRAP_SECONDS, agent)


@model.b_activity
def go_ready(c, agent):
    agent.status = "ready"
    agent.ready_since = c.now


@model.output
def service_level(c):
    total = sum(c.report.values(), Counter())
    return total["in_sla"] / total["offered"]


if __name__ == "__main__":
    centre = model.run(until=UNTIL, seed=1, engine="python").state
    for hour, row in sorted(centre.report.items()):
        print(f"{hour} {row['offered']:6} offered, SL {row['in_sla'] / row['offered']:.0%}")
