"""Small models, each awkward to draw in its own way."""

import random

from attrs import Factory, define

import threephase as tp

MARKUP = '</script><img src=x onerror="document.title=1"> $x^$ & "q" \\N \u6f22\u5b57'


@define
class Job:
    name: str


@define
class Desk:
    queue: tp.Queue[Job] = tp.Queue()
    clerk: tp.Resource = tp.Resource(1)

    @property
    def ready(self):
        return self.queue and self.clerk.free

    def take(self):
        self.clerk.seize()
        return self.queue.get()


@define
class Ring(tp.State):
    size: int = 3
    job: str = "job"
    desks: list[Desk] = Factory(list)
    work: tp.Distribution = tp.Exponential(mean=1)


ring = tp.Model(Ring)


@ring.on_start
def furnish(s):
    s.desks = [Desk() for _ in range(s.size)]
    for desk in s.desks:
        desk.queue.put(Job(s.job))


@ring.c_activity(each=lambda s: range(s.size), when=lambda s, at: s.desks[at].ready)
def begin(s, at):
    s.schedule(finish, s.work.draw(), at, s.desks[at].take())


@ring.b_activity
def finish(s, at, job):
    s.desks[at].clerk.release()
    s.desks[(at + 1) % s.size].queue.put(job)


@define
class Station(tp.State):
    """Nothing happens here for a very long time, so only the source can show what may."""

    alarm: bool = False
    threshold: int = 3
    calls: tp.Queue[Job] = tp.Queue()
    crews: list[Desk] = Factory(lambda: [Desk(), Desk()])
    spare: tp.Resource = tp.Resource(1)
    timeout: tp.Event | None = None


dormant = tp.Model(Station)


@dormant.on_start
def wait(s):
    s.schedule(tick, 1)


@dormant.b_activity
def tick(s):
    s.schedule(tick, 1)
    if s.now > 1e6:
        s.alarm = True
        s.calls.put(Job("fire"))
        s.timeout = s.schedule(escalate, 5)


def least_busy(s):
    return min(s.crews, key=lambda crew: len(crew.queue))


@dormant.c_activity(when=lambda s: s.alarm and len(s.calls) > s.threshold)
def dispatch(s):
    s.cancel(s.timeout)
    crew = least_busy(s)
    crew.queue.put(s.calls.get())
    s.spare.seize()
    s.schedule(stand_down, 1, s.spare)


@dormant.b_activity
def stand_down(s, resource):
    resource.release()


@dormant.b_activity
def escalate(s):
    pass


@define
class Office(tp.State):
    note: str = MARKUP
    trays: dict[str, tp.Queue] = Factory(lambda: {MARKUP: tp.Queue()})
    clerks: dict[str, tp.Resource] = Factory(lambda: {"$x^$": tp.Resource(1)})
    pause: tp.Distribution = tp.Uniform(1, 2)


marked = tp.Model(Office)


def post(s):
    s.trays[MARKUP].put(Job(MARKUP))
    s.schedule(post, s.pause.draw())


def posted(s):
    return s.trays[MARKUP].mean_length


post.__name__ = posted.__name__ = MARKUP
marked.on_start(post)
marked.b_activity(post)
marked.output(posted)


@define
class Dice(tp.State):
    total: tp.Level = tp.Level(0)


careless = tp.Model(Dice)
_own_generator = random.Random(1)


@careless.on_start
def throw(s):
    print("thrown")
    s.total.value = _own_generator.random()


@define
class Bank(tp.State):
    teller: tp.Resource = tp.Resource(1)


processes = tp.Model(Bank)


@processes.process
def customer(s, me):
    yield me.take(s.teller)
    yield me.hold(2)
    s.teller.release()


@processes.on_start
def open_bank(s):
    for _ in range(3):
        customer(s)
