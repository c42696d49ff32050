"""Truck dispatch between three shovels, a crusher and a waste dump in an open-pit copper mine."""

import numpy as np
import pandas as pd
from attrs import Factory, define

import threephase as tp

UNTIL = 60 * 24 * 40  # min

SITE = {
    "fleet": {"n": 18, "payload_t": 220, "kph_loaded": 22, "kph_empty": 36},
    "faces": [
        {"name": "SH01", "km": 3.2, "cu_pct": 0.82, "load_min": 3.4},
        {"name": "SH02", "km": 4.1, "cu_pct": 0.45, "load_min": 3.8},
        {"name": "SH03", "km": 2.6, "cu_pct": 0.18, "load_min": 4.5},
    ],
    "cutoff_pct": 0.30,
}


@define
class Shovel:
    spec: dict
    enroute: int = 0
    unit: tp.Resource = tp.Resource(1)
    q: tp.Queue[str] = tp.Queue()


@define
class Pit(tp.State):
    shovels: list[Shovel] = Factory(lambda: [Shovel(f) for f in SITE["faces"]])
    crusher: tp.Resource = tp.Resource(1)
    crusher_q: tp.Queue[tuple] = tp.Queue()
    noise: tp.Distribution = tp.Lognormal(mean=1, std=0.15)
    fill: tp.Distribution = tp.Normal(mean=0.97, std=0.04)
    assay: tp.Distribution = tp.Lognormal(mean=1, std=0.3)
    tip: tp.Distribution = tp.Triangular(0.9, 1.3, 2.4)
    ore_t: tp.Tally = tp.Tally()
    cycles: list[dict] = Factory(list)


model = tp.Model(Pit)


def haul_min(km, loaded):
    return 60 * km / SITE["fleet"]["kph_loaded" if loaded else "kph_empty"]


@model.on_start
def start_of_shift(m):
    for i in range(SITE["fleet"]["n"]):
        m.schedule(dispatch, i * 0.5, f"HT{i + 1:02d}")


@model.b_activity
def dispatch(m, truck):
    # least committed work
    work = [(len(sh.q) + sh.enroute + sh.unit.busy) * sh.spec["load_min"] for sh in m.shovels]
    sh = m.shovels[np.argmin(work)]
    sh.enroute += 1
    m.schedule(at_face, haul_min(sh.spec["km"], loaded=False) * m.noise.draw(), truck, sh)


@model.b_activity
def at_face(m, truck, sh):
    sh.enroute -= 1
    sh.q.put(truck)


@model.c_activity(each=lambda m: m.shovels, when=lambda m, sh: sh.q and sh.unit.free)
def load(m, sh):
    sh.unit.seize()
    m.schedule(loaded, sh.spec["load_min"] * m.noise.draw(), sh.q.get(), sh)


@model.b_activity
def loaded(m, truck, sh):
    sh.unit.release()
    tonnes = SITE["fleet"]["payload_t"] * m.fill.draw()
    grade = sh.spec["cu_pct"] * m.assay.draw()
    dest = "CRUSHER" if grade >= SITE["cutoff_pct"] else "WASTE"
    m.cycles.append(
        {"t": m.now, "truck": truck, "face": sh.spec["name"], "dest": dest, "tonnes": tonnes}
    )
    haul = haul_min(sh.spec["km"], loaded=True) * m.noise.draw()
    if dest == "CRUSHER":
        m.schedule(at_crusher, haul, truck, tonnes)
    else:
        m.schedule(dispatch, haul + m.tip.draw(), truck)


@model.b_activity
def at_crusher(m, truck, tonnes):
    m.crusher_q.put((truck, tonnes))


@model.c_activity(when=lambda m: m.crusher_q and m.crusher.free)
def start_tip(m):
    truck, tonnes = m.crusher_q.get()
    m.crusher.seize()
    m.ore_t.record(tonnes)
    m.schedule(tipped, m.tip.draw(), truck)


@model.b_activity
def tipped(m, truck):
    m.crusher.release()
    dispatch(m, truck)


if __name__ == "__main__":
    df = pd.DataFrame(model.run(until=UNTIL, seed=1, engine="python").state.cycles)
    print(df.pivot_table(index="face", columns="dest", values="tonnes", aggfunc="sum").round())
