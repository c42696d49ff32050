"""Truck and shovel haulage to a primary crusher in an open-pit copper mine."""

import math
from collections import namedtuple
from dataclasses import dataclass

import numpy as np
from attrs import Factory, define

import threephase as tp

SHIFT_MIN = 720
UNTIL = 70 * SHIFT_MIN
FLEET = 11
ROLLING_RES = 2.5  # %
# speed off the rimpull curve: total resistance (%) against km/h, loaded
RESISTANCE = [0, 4, 8, 12, 16]
SPEED_KPH = [48, 32, 17, 11, 8]
EMPTY_KPH = 36

Segment = namedtuple("Segment", "length_m grade_pct")


@dataclass
class Truck:
    unit: str
    payload_t: float = 0.0
    cu_pct: float = 0.0
    dispatched_at: float = 0.0


@define
class Face:
    bench: int
    cu_pct: float
    bucket_t: float
    haul: list[Segment]
    shovel: tp.Resource = tp.Resource(1)
    queue: tp.Queue[Truck] = tp.Queue()
    assigned: int = 0


@define
class Pit(tp.State):
    faces: list[Face] = Factory(
        lambda: [
            Face(1180, 0.82, 48, [Segment(300, 0), Segment(1400, 10), Segment(700, 1)]),
            Face(1240, 0.45, 38, [Segment(450, 0), Segment(800, 10), Segment(700, 1)]),
        ]
    )
    crusher: tp.Resource = tp.Resource(1)
    crusher_queue: tp.Queue[Truck] = tp.Queue()
    payload: tp.Distribution = tp.Normal(mean=180, std=9, low=150, high=210)
    swing_min: tp.Distribution = tp.Triangular(0.5, 0.6, 0.9)
    tip_min: tp.Distribution = tp.Lognormal(mean=1.6, std=0.4)
    cycle_min: tp.Tally = tp.Tally()
    shift_tonnes: dict[int, float] = Factory(dict)
    metal_t: float = 0.0


def loaded_minutes(haul):
    total = 0
    for length_m, grade_pct in haul:
        kph = np.interp(grade_pct + ROLLING_RES, RESISTANCE, SPEED_KPH)
        total += length_m / 1000 / kph * 60
    return total


def dispatch(pit, truck):
    face = min(pit.faces, key=lambda f: f.assigned / f.bucket_t)
    face.assigned += 1
    truck.dispatched_at = pit.now
    km = sum(seg.length_m for seg in face.haul) / 1000
    pit.schedule(reach_face, km / EMPTY_KPH * 60, truck, face)


model = tp.Model(Pit)


@model.on_start
def leave_go_line(pit):
    for n in range(FLEET):
        dispatch(pit, Truck(f"DT{n + 1:02d}"))


@model.b_activity
def reach_face(pit, truck, face):
    face.queue.put(truck)


@model.c_activity(each=lambda pit: pit.faces, when=lambda pit, f: f.queue and f.shovel.free)
def load(pit, face):
    truck = face.queue.get()
    face.shovel.seize()
    truck.payload_t, truck.cu_pct = pit.payload.draw(), face.cu_pct
    passes = math.ceil(truck.payload_t / face.bucket_t)
    pit.schedule(loaded, 0.7 + sum(pit.swing_min.draw() for _ in range(passes)), truck, face)


@model.b_activity
def loaded(pit, truck, face):
    face.shovel.release()
    face.assigned -= 1
    pit.schedule(reach_crusher, loaded_minutes(face.haul), truck)


@model.b_activity
def reach_crusher(pit, truck):
    pit.crusher_queue.put(truck)


@model.c_activity(when=lambda pit: pit.crusher_queue and pit.crusher.free)
def tip(pit):
    pit.crusher.seize()
    pit.schedule(tipped, pit.tip_min.draw(), pit.crusher_queue.get())


@model.b_activity
def tipped(pit, truck):
    pit.crusher.release()
    shift = int(pit.now // SHIFT_MIN)
    pit.shift_tonnes[shift] = pit.shift_tonnes.get(shift, 0) + truck.payload_t
    pit.metal_t += truck.payload_t * truck.cu_pct / 100
    pit.cycle_min.record(pit.now - truck.dispatched_at)
    dispatch(pit, truck)


@model.output
def head_grade_pct(pit):
    return 100 * pit.metal_t / sum(pit.shift_tonnes.values())
