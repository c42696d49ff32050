"""A motorway charging hub whose chargers share one grid connection, under a time-of-use tariff."""

import tomllib

import pandas as pd
from attrs import Factory, asdict, define, field, validators

import threephase as tp

CONFIG = tomllib.loads("""
days = 60

[site]
chargers = 8
grid_kw = 600
max_queue = 6

[vehicles]
compact = { battery_kwh = 45, peak_kw = 70, share = 0.35 }
saloon = { battery_kwh = 75, peak_kw = 170, share = 0.45 }
van = { battery_kwh = 90, peak_kw = 110, share = 0.20 }
""")
UNTIL = 24 * CONFIG["days"]  # hours
TARIFF = pd.Series([0.11] * 7 + [0.19] * 9 + [0.34] * 3 + [0.19] * 5, name="per_kwh")


@define(eq=False)
class Session:
    vehicle: str
    arrived: float
    needs_kwh: float = field(validator=validators.ge(0))
    kw: float = 0.0
    finish: tp.Event | None = None


@define
class Hub(tp.State):
    chargers: tp.Resource = tp.Resource(CONFIG["site"]["chargers"])
    queue: tp.Queue[Session] = tp.Queue()
    active: list[Session] = Factory(list)
    gap: tp.Distribution = tp.PoissonArrivals({0: 1.5, 7: 9, 11: 13, 19: 5}, repeat=24)
    vehicle: tp.Choice[str] = tp.Choice({k: v["share"] for k, v in CONFIG["vehicles"].items()})
    soc: tp.Distribution = tp.Beta(alpha=2, beta=4, low=0.03, high=0.6)
    load_kw: tp.Level = tp.Level(0.0, history=True)
    stay: tp.Tally = tp.Tally()
    drove_on: tp.Counter = tp.Counter()
    energy_cost: float = 0.0
    metered_to: float = 0.0
    sessions: list[dict] = Factory(list)


model = tp.Model(Hub)


def share_power(hub):
    """Meter what has flowed, then fill from the least hungry car upwards."""

    def peak(session):
        return CONFIG["vehicles"][session.vehicle]["peak_kw"]

    elapsed, hub.metered_to = hub.now - hub.metered_to, hub.now
    hub.energy_cost += hub.load_kw.value * elapsed * TARIFF.iloc[int(hub.now) % 24]
    spare = CONFIG["site"]["grid_kw"]
    for i, session in enumerate(sorted(hub.active, key=peak)):
        session.needs_kwh = max(0.0, session.needs_kwh - session.kw * elapsed)
        session.kw = min(peak(session), spare / (len(hub.active) - i))
        spare -= session.kw
        if session.finish is not None:
            hub.cancel(session.finish)
        session.finish = hub.schedule(unplug, session.needs_kwh / session.kw, session)
    hub.load_kw.value = sum(session.kw for session in hub.active)


@model.on_start
@model.b_activity
def pull_in(hub):
    name = hub.vehicle.draw()
    if len(hub.queue) < CONFIG["site"]["max_queue"]:
        kwh = (0.85 - hub.soc.draw()) * CONFIG["vehicles"][name]["battery_kwh"]
        hub.queue.put(Session(vehicle=name, arrived=hub.now, needs_kwh=kwh))
    else:
        hub.drove_on.add()
    hub.schedule(pull_in, hub.gap.draw())


@model.c_activity(when=lambda hub: hub.queue and hub.chargers.free)
def plug_in(hub):
    hub.chargers.seize()
    hub.active.append(hub.queue.get())
    share_power(hub)


@model.b_activity
def unplug(hub, session):
    hub.chargers.release()
    hub.active.remove(session)
    hub.stay.record(60 * (hub.now - session.arrived))
    hub.sessions.append(asdict(session, filter=lambda a, _: a.name != "finish") | {"left": hub.now})
    share_power(hub)


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print(result)
    print(
        pd.DataFrame(result.state.sessions).eval("stay = left - arrived").groupby("vehicle").mean()
    )
