"""Airport security lanes fed by a daily flight schedule, opened and closed as the queue changes."""

import io

import pandas as pd
from attrs import Factory, define
from scipy import stats

import threephase as tp

DAYS = 45
UNTIL = DAYS * 1440

# pasted from the summer schedule workbook
schedule = pd.read_csv(
    io.StringIO("""flight,std,seats,load_factor
XA101,06:30,186,0.92
XB220,06:55,156,0.85
XA115,07:20,186,0.88
XC031,10:10,78,0.70
XB224,12:45,156,0.81
XA141,16:30,220,0.94
XC037,17:05,78,0.76
XA163,20:15,186,0.83
""")
)
schedule["minute"] = pd.to_timedelta(schedule["std"] + ":00").dt.total_seconds() / 60
schedule = schedule.set_index("flight")

MIN_LANES, MAX_LANES = 1, 5
PAX_PER_LANE = 12
GATE_CLOSES = 20


@define
class Pax:
    flight: str
    departs: float
    fast_track: bool
    joined: float = 0.0


@define
class Checkpoint(tp.State):
    lanes: tp.Resource = tp.Resource(MIN_LANES)
    queue: tp.Queue[Pax] = tp.Queue(key=lambda pax: not pax.fast_track)
    show_up: tp.Distribution = tp.SciPy(stats.truncnorm(-2, 2.5, loc=95, scale=25))
    screening: tp.Distribution = tp.Gamma(shape=3, scale=0.17)
    bag_search: tp.Distribution = tp.Bernoulli(0.08)
    fast_track: tp.Distribution = tp.Bernoulli(0.12)
    wait: tp.Tally = tp.Tally(quantiles=[0.95])
    late_by_flight: dict = Factory(lambda: dict.fromkeys(schedule.index, 0))
    audit: dict = Factory(lambda: {"time": [], "queue": [], "lanes": []})


model = tp.Model(Checkpoint)


@model.on_start
@model.b_activity
def new_day(cp):
    for flight, row in schedule.iterrows():
        for _ in range(round(row["seats"] * row["load_factor"])):
            pax = Pax(flight, cp.now + row["minute"], cp.fast_track.draw() == 1)
            cp.schedule_at(join_queue, pax.departs - cp.show_up.draw(), pax)
    cp.schedule(new_day, 1440)


@model.on_start
@model.b_activity
def duty_manager(cp):
    wanted = 1 + len(cp.queue) // PAX_PER_LANE
    cp.lanes.capacity = min(MAX_LANES, max(MIN_LANES, wanted, cp.lanes.capacity - 1))
    cp.audit["time"].append(cp.now)
    cp.audit["queue"].append(len(cp.queue))
    cp.audit["lanes"].append(cp.lanes.capacity)
    cp.schedule(duty_manager, 10)


@model.b_activity
def join_queue(cp, pax):
    pax.joined = cp.now
    cp.queue.put(pax)


@model.c_activity(when=lambda cp: cp.queue and cp.lanes.free)
def screen(cp):
    pax = cp.queue.get()
    cp.lanes.seize()
    cp.wait.record(cp.now - pax.joined)
    cp.schedule(cleared, cp.screening.draw() + 1.5 * cp.bag_search.draw(), pax)


@model.b_activity
def cleared(cp, pax):
    cp.lanes.release()
    if cp.now > pax.departs - GATE_CLOSES:
        cp.late_by_flight[pax.flight] += 1


if __name__ == "__main__":
    final = model.run(until=UNTIL, seed=1, engine="python").state
    audit = pd.DataFrame(final.audit)
    print(audit.groupby(audit["time"] % 1440 // 60)[["queue", "lanes"]].mean().round(1))
    print(pd.Series(final.late_by_flight, name="late"))
