"""Dining philosophers, who each take one fork and then wait for the other."""

from attrs import Factory, define

import threephase as tp


@define
class Philosopher:
    first: int
    second: int
    doing: str = "thinking"


@define
class Table(tp.State):
    philosophers: list[Philosopher]
    forks: list[tp.Resource] = Factory(lambda: [tp.Resource(1) for _ in range(5)])
    meals: tp.Counter = tp.Counter()


def table(*, ordered):
    pairs = [(seat, (seat + 1) % 5) for seat in range(5)]
    return Table([Philosopher(*(sorted(pair) if ordered else pair)) for pair in pairs])


model = tp.Model(Table)


@model.on_start
def sit_down(t):
    for p in t.philosophers:
        t.schedule(get_hungry, 2, p)


@model.b_activity
def get_hungry(t, p):
    p.doing = "hungry"


@model.c_activity(
    each=lambda t: t.philosophers, when=lambda t, p: p.doing == "hungry" and t.forks[p.first].free
)
def take_first(t, p):
    t.forks[p.first].seize()
    p.doing = "holding one"


@model.c_activity(
    each=lambda t: t.philosophers,
    when=lambda t, p: p.doing == "holding one" and t.forks[p.second].free,
)
def eat(t, p):
    t.forks[p.second].seize()
    p.doing = "eating"
    t.schedule(finish, 1, p)


@model.b_activity
def finish(t, p):
    t.forks[p.first].release()
    t.forks[p.second].release()
    t.meals.add()
    p.doing = "thinking"
    t.schedule(get_hungry, 2, p)
