"""A mixed fleet hauling limestone from three faces to one primary crusher."""

from collections import defaultdict, namedtuple
from dataclasses import dataclass

from attrs import Factory, define

import threephase as tp

UNTIL = 90 * 24 * 60  # minutes

FLEET = {
    "rigid": {"count": 4, "payload_t": 60, "loaded_kph": 18, "empty_kph": 32},
    "artic": {"count": 3, "payload_t": 38, "loaded_kph": 22, "empty_kph": 36},
}
FACES = [("North", 1.8, 9.0), ("East", 2.6, 7.5), ("Deep", 3.4, 9.0)]  # name, haul km, bucket t

Cycle = namedtuple("Cycle", "truck face start end tonnes")


@dataclass
class Truck:
    unit: str
    spec: dict
    tonnes: float = 0
    cycle_start: float = 0


@define
class Face:
    name: str
    haul_km: float
    bucket_t: float
    assigned: int = 0
    shovel: tp.Resource = tp.Resource(1)
    queue: tp.Queue[Truck] = tp.Queue()


@define
class Pit(tp.State):
    faces: list[Face] = Factory(lambda: [Face(*row) for row in FACES])
    crusher: tp.Resource = tp.Resource(1)
    crusher_queue: tp.Queue = tp.Queue()
    swing: tp.Distribution = tp.Triangular(0.45, 0.55, 0.8)
    fill_factor: tp.Distribution = tp.Normal(mean=0.96, std=0.04, low=0.8, high=1.1)
    road_factor: tp.Distribution = tp.Lognormal(mean=1, std=0.12)
    tipping: tp.Distribution = tp.Triangular(1, 1.5, 3)
    tonnes_by_face: dict = Factory(lambda: defaultdict(float))
    cycles: list[Cycle] = Factory(list)


model = tp.Model(Pit)


def dispatch(pit, truck):
    face = min(pit.faces, key=lambda f: (f.assigned, f.haul_km))
    face.assigned += 1
    truck.cycle_start = pit.now
    minutes = 60 * face.haul_km / truck.spec["empty_kph"]
    pit.schedule(reach_face, minutes * pit.road_factor.draw(), truck, face)


@model.on_start
def start_shift(pit):
    for kind, spec in FLEET.items():
        for i in range(spec["count"]):
            dispatch(pit, Truck(f"{kind[0].upper()}T{i + 1:02d}", spec))


@model.b_activity
def reach_face(pit, truck, face):
    face.queue.put(truck)


@model.c_activity(each=lambda pit: pit.faces, when=lambda pit, f: f.queue and f.shovel.free)
def load(pit, face):
    truck = face.queue.get()
    face.shovel.seize()
    passes = round(truck.spec["payload_t"] / face.bucket_t)
    truck.tonnes = passes * face.bucket_t * pit.fill_factor.draw()
    pit.schedule(loaded, sum(pit.swing.draw() for _ in range(passes)), truck, face)


@model.b_activity
def loaded(pit, truck, face):
    face.shovel.release()
    face.assigned -= 1
    minutes = 60 * face.haul_km / truck.spec["loaded_kph"]
    pit.schedule(reach_crusher, minutes * pit.road_factor.draw(), truck, face)


@model.b_activity
def reach_crusher(pit, truck, face):
    pit.crusher_queue.put((truck, face))


@model.c_activity(when=lambda pit: pit.crusher_queue and pit.crusher.free)
def tip(pit):
    truck, face = pit.crusher_queue.get()
    pit.crusher.seize()
    pit.schedule(tipped, pit.tipping.draw(), truck, face)


@model.b_activity
def tipped(pit, truck, face):
    pit.crusher.release()
    pit.tonnes_by_face[face.name] += truck.tonnes
    pit.cycles.append(Cycle(truck.unit, face.name, truck.cycle_start, pit.now, truck.tonnes))
    dispatch(pit, truck)


if __name__ == "__main__":
    import pandas as pd

    df = pd.DataFrame(model.run(until=UNTIL, seed=1, engine="python").state.cycles)
    df["cycle_min"] = df.end - df.start
    print(df.groupby(["face", "truck"]).agg({"tonnes": "sum", "cycle_min": "mean"}))
