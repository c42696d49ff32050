"""Underground loaders tipping into an ore pass that feeds a skip hoist with interlocks."""

import array
import sys

from attrs import Factory, define

import threephase as tp

UNTIL = 86400 * 180  # s

TRACE_LEVEL = 0
NUM_LHD = 4
BUCKET_T = 12
SKIP_T = 20
PASS_MAX_T = 400
RING_SIZE = 256

# hoist status word
F_WINDING = 1 << 0
F_TRIPPED = 1 << 1
F_INSPECT = 1 << 2

EV_TIP, EV_WIND, EV_TRIP, EV_INSPECT = range(4)

g_event_count = 0


@define
class Mine(tp.State):
    status: int = 0
    ore_pass: tp.Level = tp.Level(0)
    grizzly: tp.Queue[int] = tp.Queue()
    buckets: list[int] = Factory(lambda: [0] * NUM_LHD)
    ring: array.array = Factory(lambda: array.array("I", [0] * RING_SIZE))
    head: int = 0
    t_tram: tp.Distribution = tp.Triangular(260, 340, 520)
    t_wind: tp.Distribution = tp.Uniform(105, 120)
    t_trip: tp.Distribution = tp.Exponential(mean=40000)
    t_reset: tp.Distribution = tp.Weibull(shape=1.2, scale=1500)
    hoisted: tp.Counter = tp.Counter()


model = tp.Model(Mine)


def trace(m, code, arg):
    global g_event_count
    g_event_count += 1
    m.ring[m.head] = (code << 16) | (arg & 0xFFFF)
    m.head = (m.head + 1) & (RING_SIZE - 1)
    if TRACE_LEVEL > 0:
        sys.stderr.write(f"{m.now:10.1f} ev={code} arg={arg} st={m.status:#04x}\n")


@model.on_start
def init(m):
    i = 0
    while i < NUM_LHD:
        m.schedule(lhd_at_pass, m.t_tram.draw(), i)
        i += 1
    m.schedule(flag_set, m.t_trip.draw(), F_TRIPPED)
    m.schedule(flag_set, 6 * 3600, F_INSPECT)


@model.b_activity
def lhd_at_pass(m, i):
    m.grizzly.put(i)


@model.c_activity(when=lambda m: len(m.grizzly) > 0 and m.ore_pass.value + BUCKET_T <= PASS_MAX_T)
def lhd_tip(m):
    i = m.grizzly.get()
    m.ore_pass.value += BUCKET_T
    m.buckets[i] += 1
    trace(m, EV_TIP, i)
    m.schedule(lhd_at_pass, m.t_tram.draw(), i)


@model.c_activity(when=lambda m: m.status == 0 and m.ore_pass.value >= SKIP_T)
def wind_start(m):
    m.status |= F_WINDING
    m.ore_pass.value -= SKIP_T
    trace(m, EV_WIND, int(m.ore_pass.value))
    m.schedule(flag_clear, m.t_wind.draw(), F_WINDING)


@model.b_activity
def flag_set(m, flag):
    m.status |= flag
    if flag & F_TRIPPED:
        trace(m, EV_TRIP, 0)
        m.schedule(flag_clear, m.t_reset.draw(), flag)
    else:
        trace(m, EV_INSPECT, 0)
        m.schedule(flag_clear, 7200, flag)
        m.schedule(flag_set, 86400, flag)


@model.b_activity
def flag_clear(m, flag):
    assert m.status & flag
    m.status &= ~flag
    if flag == F_WINDING:
        m.hoisted.add(SKIP_T)
    elif flag == F_TRIPPED:
        m.schedule(flag_set, m.t_trip.draw(), flag)


def main():
    r = model.run(until=UNTIL, seed=1, engine="python")
    print(f"{r['hoisted.rate'] * 86400:.0f} t/day, {g_event_count} events")
    return 0


if __name__ == "__main__":
    sys.exit(main())
