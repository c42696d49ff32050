"""Two board types are prepared, soldered and inspected, with rework and scrap."""

from types import SimpleNamespace

from attrs import Factory, define

import threephase as tp

# ---- Run Setup (base time units: minutes) ----
UNTIL = 180_000

# ---- Variables ----
PCT_PASS = 91
PCT_SALVAGE = 80


def TRIA(low, mode, high):
    return tp.Triangular(low, mode, high)


def EXPO(mean):
    return tp.Exponential(mean=mean)


# ---- Expressions ----
ARRIVALS = {"Board A": EXPO(5), "Board B": EXPO(24)}
BATCH_SIZE = {"Board A": 1, "Board B": 3}
SEQUENCE = {"Board A": ["Prep A", "Solder"], "Board B": ["Prep B", "Solder"]}


@define
class Process:  # Seize Delay Release
    name: str
    delay: tp.Distribution
    resource: tp.Resource = tp.Resource(1)
    queue: tp.Queue = tp.Queue()


@define
class Line(tp.State):
    create: dict = Factory(lambda: dict(ARRIVALS))
    process: dict = Factory(
        lambda: {
            "Prep A": Process("Prep A", TRIA(1, 3, 7)),
            "Prep B": Process("Prep B", TRIA(3, 5, 9)),
            "Solder": Process("Solder", TRIA(1, 2.2, 4)),
            "Rework": Process("Rework", EXPO(22)),
        }
    )
    decide: tp.Distribution = tp.Uniform(0, 100)
    WIP: tp.Level = tp.Level(0)
    shipped: tp.Tally = tp.Tally()
    salvaged: tp.Tally = tp.Tally()
    scrapped: tp.Tally = tp.Tally()


model = tp.Model(Line)


def Route(m, entity, station):
    entity.Station = station
    m.process[station].queue.put(entity)


def Dispose(m, entity, tally_name):
    getattr(m, tally_name).record(m.now - entity.CreateTime)
    m.WIP.value -= 1


@model.on_start
def Begin(m):
    for entity_type in m.create:
        m.schedule(Create, 0, entity_type)


@model.b_activity
def Create(m, entity_type):
    for _ in range(BATCH_SIZE[entity_type]):
        entity = SimpleNamespace(Type=entity_type, CreateTime=m.now, JobStep=0, VATime=0)
        m.WIP.value += 1
        Route(m, entity, SEQUENCE[entity_type][0])
    m.schedule(Create, m.create[entity_type].draw(), entity_type)


@model.c_activity(
    each=lambda m: list(m.process.values()), when=lambda m, p: p.queue and p.resource.free
)
def Seize(m, p):
    entity = p.queue.get()
    p.resource.seize()
    delay = p.delay.draw()
    entity.VATime += delay
    m.schedule(Release, delay, entity)


@model.b_activity
def Release(m, entity):
    m.process[entity.Station].resource.release()
    entity.JobStep += 1
    # Decide: 2-way by chance
    if entity.Station == "Rework":
        Dispose(m, entity, "salvaged" if m.decide.draw() < PCT_SALVAGE else "scrapped")
    elif entity.JobStep < len(SEQUENCE[entity.Type]):
        Route(m, entity, SEQUENCE[entity.Type][entity.JobStep])
    elif m.decide.draw() < PCT_PASS:
        Dispose(m, entity, "shipped")
    else:
        Route(m, entity, "Rework")


if __name__ == "__main__":
    print(model.replicate(until=1920, replications=10, engine="python"))
