"""An insurer's call centre with skill-based routing, abandonment and wrap-up time."""

from enum import Enum

from attrs import Factory, define

import threephase as tp

UNTIL = 30 * 86400  # base time units: seconds
SERVICE_LEVEL_SECS = 20


class CallType(Enum):
    SALES = "Sales"
    CLAIMS = "Claims"
    BILLING = "Billing"


# Resource sets from the old model, in preferred order
ROUTING = {
    CallType.SALES: ["Sales Team", "Multiskill"],
    CallType.CLAIMS: ["Claims Team", "Multiskill"],
    CallType.BILLING: ["Multiskill"],
}
STAFF = {"Sales Team": 3, "Claims Team": 5, "Multiskill": 4}


@define
class Call:
    kind: CallType
    tnow_in: float
    renege: tp.Event | None = None


@define
class Centre(tp.State):
    agents: dict = Factory(lambda: {team: tp.Resource(n) for team, n in STAFF.items()})
    hold: dict = Factory(lambda: {kind: tp.Queue() for kind in CallType})
    talk: dict = Factory(
        lambda: {
            CallType.SALES: tp.Triangular(120, 300, 600),
            CallType.CLAIMS: tp.Triangular(180, 420, 900),
            CallType.BILLING: tp.Triangular(60, 150, 360),
        }
    )
    time_between: tp.Distribution = tp.Exponential(mean=48)
    mix: tp.Choice = tp.Choice({CallType.SALES: 0.3, CallType.CLAIMS: 0.4, CallType.BILLING: 0.3})
    patience: tp.Distribution = tp.Exponential(mean=180)
    wrap_up: tp.Distribution = tp.Uniform(20, 60)
    in_service_level: tp.Tally = tp.Tally()
    records: dict = Factory(dict)


model = tp.Model(Centre)


def record(s, name):
    """Stands in for a Record module of type Count."""
    s.records[name] = s.records.get(name, 0) + 1


def find_team(s, kind):
    for team in ROUTING[kind]:
        if s.agents[team].free:
            return team
    return None


# CREATE, ASSIGN
@model.on_start
@model.b_activity
def create_call(s):
    call = Call(s.mix.draw(), s.now)
    call.renege = s.schedule(abandon, s.patience.draw(), call)
    s.hold[call.kind].put(call)
    record(s, call.kind.value + ".Offered")
    s.schedule(create_call, s.time_between.draw())


# SEARCH, REMOVE
@model.b_activity
def abandon(s, call):
    s.hold[call.kind].remove(call)
    s.in_service_level.record(0)
    record(s, call.kind.value + ".Abandoned")


# SEIZE, DELAY
@model.c_activity(
    each=lambda s: list(CallType),
    when=lambda s, kind: s.hold[kind] and find_team(s, kind) is not None,
)
def seize_agent(s, kind):
    call = s.hold[kind].get()
    s.cancel(call.renege)
    team = find_team(s, kind)
    s.agents[team].seize()
    s.in_service_level.record(1 if s.now - call.tnow_in <= SERVICE_LEVEL_SECS else 0)
    s.schedule(release_agent, s.talk[kind].draw() + s.wrap_up.draw(), team)


# RELEASE, DISPOSE
@model.b_activity
def release_agent(s, team):
    s.agents[team].release()
    record(s, team + ".Handled")


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print(f"Service level {result['in_service_level.mean']:.1%}")
    for name, value in sorted(result.state.records.items()):
        print(f"{name:<24}{value:>8}")
