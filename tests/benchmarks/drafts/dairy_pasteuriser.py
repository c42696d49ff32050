"""Milk tankers, a raw silo and a pasteuriser that fouls and must be cleaned in place."""

import math
from types import SimpleNamespace

from attrs import Factory, define
from scipy.optimize import brentq

import threephase as tp

UNTIL = 24 * 365 * 2  # h

plant = SimpleNamespace(
    silo_m3=300.0,
    batch_m3=20.0,
    area_m2=42.0,
    U_clean=3200.0,  # W/m2K
    Rf_limit=2.2e-4,  # m2K/W
    T_in=58.0,  # after regeneration
    T_hold=72.5,
    T_water=76.0,
    cip_h=2.5,
)
RHO, CP = 1030.0, 3930.0


def max_flow(Rf):
    """Largest flow in m3/h that still reaches the holding temperature."""
    U = 1 / (1 / plant.U_clean + Rf)

    def shortfall(q):
        ntu = U * plant.area_m2 / (q / 3600 * RHO * CP)
        ratio = 0.4  # capacity rate, milk over water
        e = math.exp(-ntu * (1 - ratio))
        effectiveness = (1 - e) / (1 - ratio * e)
        return plant.T_in + effectiveness * (plant.T_water - plant.T_in) - plant.T_hold

    return brentq(shortfall, 1, 200, xtol=1e-3)


@define
class Dairy(tp.State):
    tankers: tp.Queue[tuple[float, float]] = tp.Queue()
    bays: tp.Resource = tp.Resource(2)
    htst: tp.Resource = tp.Resource(1)
    silo: tp.Level = tp.Level(100.0)
    reserved: float = 0.0
    fat: float = 4.0  # % in the silo
    Rf: float = 0.0
    gap: tp.Distribution = tp.Exponential(mean=1.0)
    volume: tp.Distribution = tp.Normal(mean=25, std=2, low=18, high=30)
    tanker_fat: tp.Distribution = tp.Normal(mean=4.1, std=0.25)
    flow: tp.Tally = tp.Tally()
    cleans: tp.Counter = tp.Counter()
    batch_sheet: list = Factory(list)


model = tp.Model(Dairy)


@model.on_start
@model.b_activity
def tanker_in(d):
    d.tankers.put((d.volume.draw(), d.tanker_fat.draw()))
    d.schedule(tanker_in, d.gap.draw())


def ullage(d):
    return plant.silo_m3 - d.silo.value - d.reserved


@model.c_activity(when=lambda d: d.tankers and d.bays.free and d.tankers[0][0] <= ullage(d))
def start_pumping(d):
    load = d.tankers.get()
    d.bays.seize()
    d.reserved += load[0]
    d.schedule(end_pumping, 0.2 + load[0] / 60, *load)


@model.b_activity
def end_pumping(d, m3, fat):
    d.bays.release()
    d.reserved -= m3
    d.fat = (d.fat * d.silo.value + fat * m3) / (d.silo.value + m3)
    d.silo.value += m3


@model.c_activity(when=lambda d: d.htst.free and d.Rf >= plant.Rf_limit, priority=-1)
def clean_in_place(d):
    d.htst.seize()
    d.cleans.add()
    d.Rf = 0.0
    d.schedule(htst_free, plant.cip_h)


@model.c_activity(when=lambda d: d.htst.free and d.silo.value >= plant.batch_m3)
def run_batch(d):
    q = max_flow(d.Rf)
    hours = plant.batch_m3 / q
    d.htst.seize()
    d.silo.value -= plant.batch_m3
    d.Rf += (4e-4 - d.Rf) * -math.expm1(-hours * d.fat / 50)  # asymptotic fouling
    d.flow.record(q)
    d.batch_sheet.append(SimpleNamespace(t=d.now, q=q, fat=round(d.fat, 2), Rf=d.Rf))
    d.schedule(htst_free, hours)


@model.b_activity
def htst_free(d):
    d.htst.release()


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print(result)
    print(*result.state.batch_sheet[:10], sep="\n")
