"""Untidy models, as new users write them, must leave the same state on both engines."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field

import numpy as np
import pytest
from agreement import assert_engines_agree, snapshot
from attrs import Factory, define

import threephase as tp
from threephase._engines.drive import drive
from threephase._engines.options import make_plan
from threephase._engines.run import Run

# A job shop, with its routes in a dict and its times in an array.

ROUTES = {"gear": ["saw", "mill", "saw"], "shaft": ["mill"], "pin": ["saw", "paint"]}
TIMES = np.array([[1.0, 2.0, 0.5], [1.5, 1.0, 1.0], [0.5, 0.5, 2.0]])


@dataclass
class Job:
    name: str
    kind: str
    born: float
    step: int = 0
    visited: list[tuple[str, float]] = field(default_factory=list)


@dataclass
class Machine:
    name: str
    queue: tp.Queue[Job] = tp.Queue(key=lambda job: (-job.step, job.born))
    job: Job | None = None
    finish: tp.Event | None = None
    down: bool = False
    worked: float = 0


@define
class Shop(tp.State):
    machines: dict = Factory(lambda: {name: Machine(name) for name in ("saw", "mill", "paint")})
    gap: tp.Distribution = tp.Exponential(mean=2)
    noise: tp.Distribution = tp.Uniform(0.5, 1.5)
    made: int = 0
    done: dict[str, int] = Factory(dict)
    last: list[Job] = Factory(list)


shop = tp.Model(Shop)


def new_job(s):
    s.made += 1
    kind = list(ROUTES)[int(s.noise.draw() * 100) % 3]
    return Job(f"{kind}-{s.made}", kind, s.now)


def send_on(s, job):
    route = ROUTES[job.kind]
    if job.step < len(route):
        s.machines[route[job.step]].queue.put(job)
    else:
        s.done[job.kind] = s.done.get(job.kind, 0) + 1
        s.last = [*s.last[-4:], job]


@shop.on_start
def open_shop(s):
    s.schedule(order, 0)
    for number, machine in enumerate(s.machines.values()):
        s.schedule(toggle, 20 + number, machine)


@shop.b_activity
def order(s):
    send_on(s, new_job(s))
    s.schedule(order, s.gap.draw())


@shop.c_activity(
    each=lambda s: s.machines.values(), when=lambda s, m: m.queue and not (m.job or m.down)
)
def begin(s, m):
    m.job = m.queue.get()
    time = TIMES[list(ROUTES).index(m.job.kind)][m.job.step] * s.noise.draw()
    m.worked += time
    m.finish = s.schedule(end, time, m, m.job)


@shop.b_activity
def end(s, m, job):
    job.visited.append((m.name, round(s.now, 2)))
    job.step += 1
    m.job = m.finish = None
    send_on(s, job)


@shop.b_activity(priority=-1)
def toggle(s, m):
    m.down = not m.down
    if m.down and m.finish is not None and m.finish.pending:
        m.worked -= m.finish.due - s.now
        s.cancel(m.finish)
        m.queue.put_first(m.job)
        m.job = None
    s.schedule(toggle, 3 if m.down else 20, m)


@shop.output
def gears(s):
    return s.done.get("gear", 0)


# A clinic that is built by a function, whose patients give up, and bring their relatives.


class Need(enum.Enum):
    STITCH = enum.auto()
    SCAN = enum.auto()


@define
class Patient:
    number: int
    need: Need
    patience: tp.Event | None = None
    relative: Patient | None = None

    def minutes(self):
        return 4


@define
class Child(Patient):
    age: int = 6

    def minutes(self):
        return super().minutes() + 12 / self.age


@define
class Clinic(tp.State):
    gap: tp.Distribution = tp.Exponential(mean=1)
    waiting: tp.Queue[Patient] = tp.Queue()
    doctors: tuple = Factory(lambda: (tp.Resource(1), tp.Resource(2)))
    seen: np.ndarray = Factory(lambda: np.zeros(2, dtype=int))
    lost: tp.Counter = tp.Counter()
    count: int = 0


def make_clinic(patience):
    model = tp.Model(Clinic)

    def next_for(s, need):
        for patient in s.waiting:
            if patient.need is need:
                return patient
        return None

    @model.on_start
    def start(s):
        s.schedule(arrive, 0)

    @model.b_activity
    def arrive(s):
        s.count += 1
        patient = (Child if s.count % 3 else Patient)(s.count, Need(1 + s.count % 2))
        if s.waiting and s.count % 5 == 0:
            patient.relative = s.waiting[-1]
        patient.patience = s.schedule(give_up, patience, patient)
        s.waiting.put(patient)
        s.schedule(arrive, s.gap.draw())

    @model.b_activity
    def give_up(s, patient):
        s.waiting.remove(patient)
        s.lost.add()
        if patient.relative in s.waiting:
            s.cancel(patient.relative.patience)
            s.waiting.remove(patient.relative)

    for at, need in enumerate(Need):

        @model.b_activity
        def finish(s, doctor, at=at):
            doctor.release()
            s.seen[at] += 1

        @model.c_activity(when=lambda s, at=at, need=need: s.doctors[at].free and next_for(s, need))
        def treat(s, at=at, need=need, finish=finish):
            patient = next_for(s, need)
            s.waiting.remove(patient)
            s.cancel(patient.patience)
            s.doctors[at].seize()
            s.schedule(finish, patient.minutes(), s.doctors[at])

    return model


clinic = make_clinic(patience=70)


def test_a_job_shop_with_breakdowns():
    assert assert_engines_agree(shop, until=20_000, warmup=100)["gears"] > 2000


def test_a_clinic_whose_long_queue_is_searched():
    result = assert_engines_agree(clinic, until=5000)
    assert result["waiting.max_length"] > 40
    assert result["lost.count"] > 100


@pytest.mark.parametrize("model", [shop, clinic], ids=["shop", "clinic"])
def test_a_run_goes_back_and_forth_between_the_engines(model):
    expected = model.run(until=600, engine="python")
    run = Run(make_plan(model, None))
    for leg, until in enumerate(range(100, 601, 100)):
        engine = ("compiled", "python")[leg % 2]
        drive(run, until, None, engine)
        assert run.engine == engine
    assert snapshot(run.measures()) == snapshot(dict(expected))
    assert snapshot(run.state) == snapshot(expected.state)


def test_an_output_that_numpy_works_out_is_right_in_each_replication():
    model = tp.Model(Clinic)
    model.on_start(lambda s: s.schedule(visit, 1))

    @model.b_activity
    def visit(s):
        s.seen += [2, 5]

    @model.output
    def most(s):
        return s.seen.max()

    @model.output
    def mean(s):
        return s.seen.mean()

    results = model.replicate(replications=2, until=2, engine="compiled", workers=1)
    assert [list(results[name].values) for name in ("most", "mean")] == [[5, 5], [3.5, 3.5]]


def test_python_runs_an_on_start_that_native_code_gives_up_on(capsys):
    model = tp.Model(Clinic)

    @model.on_start
    def start(s):
        if s.count == 0:
            print("open")
        s.count += 4
        s.schedule(visit, 1)

    @model.b_activity
    def visit(s):
        s.count += 1
        s.schedule(visit, 1)

    result = model.run(stop=lambda s: s.count == 7, engine="compiled")
    assert (result.engine, result.now, capsys.readouterr().out) == ("compiled", 3, "open\n")
