"""A deliberately naive executive for scripts, which shares no code with the engines.

Times are exact fractions, the calendar is an unsorted list, every rule is tried on every scan,
and statistics are worked out at the end from a record of all that happened.
"""

import copy
import itertools
import math
import statistics
from fractions import Fraction
from types import SimpleNamespace

import scripted

PRIORITIES = {scripted.early: -1, scripted.usual: 0, scripted.late: 1}


def on_paper(time):
    return time if time == math.inf else Fraction(time).limit_denominator(10**6)


def mean(total, count):
    return Fraction(total) / count if count else math.nan


class Queue:
    def __init__(self, run, capacity=None, order="fifo", key=None):
        self.run, self.capacity, self.order, self.key = run, capacity, order, key
        self.places, self.entries, self.waits = [], [], []

    @property
    def full(self):
        return len(self) == self.capacity

    def put(self, job, first=False):
        rank = self.key(job) if self.key else 0
        ahead = first or self.order == "lifo"
        at = sum(p.rank < rank if ahead else p.rank <= rank for p in self.places)
        self.places.insert(at, SimpleNamespace(job=job, rank=rank, since=self.run.time))
        self.entries.append((self.run.time, 1))

    def put_first(self, job):
        self.put(job, first=True)

    def get(self):
        job = self[0]
        self.remove(job)
        return job

    def remove(self, job):
        (place,) = [p for p in self.places if p.job is job]
        self.places = [p for p in self.places if p is not place]
        self.waits.append((self.run.time, self.run.time - place.since))

    def __len__(self):
        return len(self.places)

    def __getitem__(self, index):
        return self.places[index].job

    def __contains__(self, job):
        return any(p.job is job for p in self.places)


class Resource:
    def __init__(self, capacity):
        self.capacity, self.busy = capacity, 0

    @property
    def free(self):
        return max(self.capacity - self.busy, 0)

    def seize(self, n):
        self.busy += n

    def release(self, n):
        self.busy -= n


class Observations:
    """Stands for a tally or a counter."""

    def __init__(self, run):
        self.run, self.seen = run, []

    def record(self, x):
        self.seen.append((self.run.time, Fraction(x)))

    add = record

    @property
    def count(self):
        start = self.run.warmup if self.run.time >= self.run.warmup else 0
        return sum(x for time, x in self.seen if time >= start)


class NaiveRun:
    """Stands for the state in the scripted model's functions."""

    def __init__(self, case):
        vars(self).update(copy.deepcopy(case.script), careful=True)
        self.flags, self.events, self.jobs, self.log = [False] * 4, [None] * 4, [], []
        self.line, self.ranking = Queue(self, **case.line), Queue(self, **case.ranking)
        self.staff = Resource(case.staff)
        self.level = SimpleNamespace(value=case.level)
        self.tally, self.counter = Observations(self), Observations(self)
        self.delay = SimpleNamespace(
            draw=itertools.chain(case.delays, itertools.repeat(1)).__next__
        )
        self.time, self.warmup = Fraction(0), on_paper(case.warmup)
        self.calendar, self.settled = [], []
        self.ended_by = self.run(case.until, case.stops)

    @property
    def now(self):
        return float(self.time)

    def schedule(self, activity, delay, step):
        return self._enter(activity, self.time + on_paper(delay), step)

    def schedule_at(self, activity, time, step):
        return self._enter(activity, on_paper(time), step)

    def _enter(self, activity, time, step):
        event = SimpleNamespace(time=time, due=float(time), pending=True, b=activity, step=step)
        self.calendar.append(event)
        return event

    def cancel(self, event):
        if event is not None:
            event.pending = False

    def run(self, until, stops):
        scripted.begin(self)
        scripted.begin_again(self)
        while True:
            self.settle()
            if stops and scripted.ended(self):
                return "stop"
            due = min((e.time for e in self.calendar if e.pending), default=math.inf)
            if until is not None and due > on_paper(until):
                self.time = on_paper(until)
                return "until"
            if due == math.inf:
                return "no_events"
            self.time = due

    def due_now(self):
        return [e for e in self.calendar if e.pending and e.time == self.time]

    def settle(self):
        rules = [*self.urgent, *self.first, self.lone, *self.last]
        while True:
            while due := self.due_now():
                event = min(due, key=lambda e: PRIORITIES[e.b])  # the first of equals
                event.pending = False
                event.b(self, event.step)
            while holding := [rule for rule in rules if scripted.holds(self, rule)]:
                scripted.fire(self, holding[0])
            if not self.due_now():
                break
        values = {
            "line": len(self.line),
            "ranking": len(self.ranking),
            "busy": self.staff.busy,
            "offered": max(self.staff.busy, self.staff.capacity),
            "level": Fraction(self.level.value),
        }
        self.settled.append((self.time, values))

    def counted(self, observations):
        return [x for time, x in observations if time >= self.warmup]

    def held(self, name):
        """The area under a value since the warm-up, and the settled values in that time."""
        area, seen = 0, [self.settled[-1][1][name]]
        ends = [time for time, _ in self.settled[1:]] + [self.time]
        for (start, values), end in zip(self.settled, ends, strict=True):
            if (span := end - max(start, self.warmup)) > 0:
                area += span * values[name]
                seen.append(values[name])
        return area, seen

    def measures(self):
        span = max(self.time - self.warmup, 0)
        parts = {}
        for name, queue in (("line", self.line), ("ranking", self.ranking)):
            (area, lengths), waits = self.held(name), self.counted(queue.waits)
            parts[name] = {
                "length": len(queue),
                "mean_length": mean(area, span),
                "max_length": max(lengths),
                "entered": len(self.counted(queue.entries)),
                "mean_wait": mean(sum(waits), len(waits)),
                "max_wait": max(waits, default=math.nan),
            }
        busy, offered = self.held("busy")[0], self.held("offered")[0]
        parts["staff"] = {
            "utilization": mean(busy, offered),
            "busy_time": busy,
            "mean_busy": mean(busy, span),
        }
        area, levels = self.held("level")
        parts["level"] = {
            "value": self.level.value,
            "mean": mean(area, span),
            "min": min(levels),
            "max": max(levels),
        }
        seen = self.counted(self.tally.seen)
        parts["tally"] = {
            "count": len(seen),
            "total": sum(seen),
            "mean": mean(sum(seen), len(seen)),
            "std": math.sqrt(statistics.variance(seen)) if len(seen) > 1 else math.nan,
            "min": min(seen, default=math.nan),
            "max": max(seen, default=math.nan),
        }
        count = sum(self.counted(self.counter.seen))
        parts["counter"] = {"count": count, "rate": mean(count, span)}
        return {f"{part}.{name}": float(x) for part in parts for name, x in parts[part].items()}
