"""A bottling line with jams and accumulation tables, and each machine's time in each state."""

import yaml
from attrs import Factory, define

import threephase as tp

# One entity is a pallet's worth of bottles. Minutes. Figures from the downtime sheets.
CONFIG = yaml.safe_load("""
run_days: 110
machines:
  - {name: Depalletiser, cycle: 3.4, jam_chance: 0.02, mttr: 6, table: 3}
  - {name: Filler,       cycle: 4.0, jam_chance: 0.04, mttr: 9, table: 4}
  - {name: Labeller,     cycle: 3.6, jam_chance: 0.07, mttr: 4, table: 2}
  - {name: Packer,       cycle: 3.5, jam_chance: 0.05, mttr: 7, table: 0}
""")
UNTIL = CONFIG["run_days"] * 24 * 60
STATES = ("Working", "Starved", "Blocked", "Waiting for fitter", "Repair")


class Machine:
    def __init__(self, name, cycle, jam_chance, mttr, table):
        self.name = name
        self.cycle = cycle
        self.jam_chance = jam_chance
        self.mttr = mttr
        self.table = table  # places on the outfeed
        self.outfeed = 0
        self.upstream = None
        self.status = "Starved"
        self.since = 0
        self.time_in = dict.fromkeys(STATES, 0)

    def set_status(self, status, now):
        if status not in STATES:
            raise ValueError(f"{self.name}: unknown status {status!r}")
        self.time_in[self.status] += now - self.since
        self.status = status
        self.since = now

    def has_input(self):
        return self.upstream is None or self.upstream.outfeed > 0


def build_line():
    machines = [Machine(**row) for row in CONFIG["machines"]]
    for i in range(1, len(machines)):
        machines[i].upstream = machines[i - 1]
    return machines


@define
class Line(tp.State):
    machines: list = Factory(build_line)
    fitter: tp.Resource = tp.Resource(1)
    call_outs: tp.Queue = tp.Queue()
    dice: tp.Distribution = tp.Uniform(0, 1)
    repair_factor: tp.Distribution = tp.Erlang(k=2, mean=1)
    pallets: tp.Counter = tp.Counter()


model = tp.Model(Line)


@model.c_activity(
    each=lambda line: line.machines, when=lambda line, m: m.status == "Starved" and m.has_input()
)
def start_cycle(line, m):
    if m.upstream:
        m.upstream.outfeed -= 1
    m.set_status("Working", line.now)
    line.schedule(end_cycle, m.cycle, m)


@model.b_activity
def end_cycle(line, m):
    if line.dice.draw() < m.jam_chance:
        m.set_status("Waiting for fitter", line.now)
        line.call_outs.put(m)
    else:
        m.set_status("Blocked", line.now)


@model.c_activity(
    each=lambda line: line.machines,
    when=lambda line, m: m.status == "Blocked" and (m is line.machines[-1] or m.outfeed < m.table),
)
def discharge(line, m):
    if m is line.machines[-1]:
        line.pallets.add()
    else:
        m.outfeed += 1
    m.set_status("Starved", line.now)


@model.c_activity(when=lambda line: line.call_outs and line.fitter.free)
def start_repair(line):
    m = line.call_outs.get()
    line.fitter.seize()
    m.set_status("Repair", line.now)
    line.schedule(end_repair, m.mttr * line.repair_factor.draw(), m)


@model.b_activity
def end_repair(line, m):
    line.fitter.release()
    m.set_status("Blocked", line.now)


if __name__ == "__main__":
    for m in model.run(until=UNTIL, seed=1, engine="python").state.machines:
        print(m.name, {k: f"{v / UNTIL:.0%}" for k, v in m.time_in.items()})
