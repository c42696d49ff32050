"""A re-entrant wafer fab under constant work in progress, for comparing dispatching rules."""

from dataclasses import dataclass, field
from functools import cache, partial

from attrs import Factory, define

import threephase as tp

UNTIL = 24 * 400  # hours

TOOLS = {"clean": 1, "furnace": 2, "litho": 3, "etch": 2, "implant": 1}
LAYER = [("clean", 0.4), ("furnace", 4.5), ("litho", 1.7), ("etch", 1.0)]
ROUTES = {
    "logic": [*LAYER * 2, ("implant", 1.4), *LAYER * 2],
    "memory": [*LAYER, ("implant", 1.1), *LAYER * 2],
}
BATCH = {"furnace": 4}
FLOW_FACTOR = 2.0


@cache
def remaining_work(product, step):
    return sum(hours for _, hours in ROUTES[product][step:])


@dataclass(eq=False)
class Lot:
    product: str
    released: float
    step: int = 0
    due: float = field(init=False)

    def __post_init__(self):
        self.due = self.released + FLOW_FACTOR * remaining_work(self.product, 0)

    @property
    def hours(self):
        return ROUTES[self.product][self.step][1]


RULES = {
    "EDD": lambda lot, now: lot.due,
    "SRPT": lambda lot, now: remaining_work(lot.product, lot.step),
    "CR": lambda lot, now: (lot.due - now) / remaining_work(lot.product, lot.step),
}


@define
class ToolGroup:
    name: str
    tools: tp.Resource
    buffer: tp.Queue[Lot] = tp.Queue()


@define
class Fab(tp.State):
    rule: str = "CR"
    wip_cap: int = 24
    wip: int = 0
    groups: dict[str, ToolGroup] = Factory(
        lambda: {name: ToolGroup(name, tp.Resource(n)) for name, n in TOOLS.items()}
    )
    mix: tp.Choice[str] = tp.Choice({"logic": 0.6, "memory": 0.4})
    noise: tp.Distribution = tp.Gamma(shape=25, scale=0.04)
    x_factor: tp.Tally = tp.Tally()
    tardiness: tp.Tally = tp.Tally()


model = tp.Model(Fab)


def advance(fab, lot):
    try:
        name, _ = ROUTES[lot.product][lot.step]
    except IndexError:
        fab.wip -= 1
        fab.x_factor.record((fab.now - lot.released) / remaining_work(lot.product, 0))
        fab.tardiness.record(max(0, fab.now - lot.due))
    else:
        fab.groups[name].buffer.put(lot)


@model.c_activity(when=lambda fab: fab.wip < fab.wip_cap)
def release_lot(fab):
    fab.wip += 1
    advance(fab, Lot(fab.mix.draw(), fab.now))


@model.c_activity(
    each=lambda fab: list(fab.groups.values()),
    when=lambda fab, g: g.tools.free and len(g.buffer) >= BATCH.get(g.name, 1),
)
def track_in(fab, g):
    ranked = sorted(g.buffer, key=partial(RULES[fab.rule], now=fab.now))
    lots = ranked[: BATCH.get(g.name, 1)]
    for lot in lots:
        g.buffer.remove(lot)
    g.tools.seize()
    fab.schedule(track_out, max(lot.hours for lot in lots) * fab.noise.draw(), g, lots)


@model.b_activity
def track_out(fab, g, lots):
    g.tools.release()
    for lot in lots:
        lot.step += 1
        advance(fab, lot)


if __name__ == "__main__":
    runs = model.compare(
        {rule: Fab(rule=rule) for rule in RULES}, until=UNTIL, replications=5, engine="python"
    )
    print(runs.best(minimize="tardiness.mean"))
