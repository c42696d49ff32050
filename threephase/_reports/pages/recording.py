"""Records the opening of a run, step by step, as the data that the player shows."""

import enum
import heapq
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from ..._core.clock import Entry
from ..._core.errors import name_of
from ..._core.fields import SCALARS, fields_of, is_record
from ..._core.formatting import figure
from ..._core.part import Part
from ..._core.paths import walk
from ..._engines.options import Stop
from ..._engines.run import Run
from ..._parts import counter
from ..._parts.level import Level
from ..._parts.queue import Queue
from ..._parts.ranking import identity
from ..._parts.resource import Resource
from ..._parts.tally import Tally
from ..diagrams.cycle import Cycle, Node
from ..diagrams.links import Activity, family
from ..watching import Enough, Step, Watcher
from .naming import Names

MOST_STEPS = 2000
MOST_BYTES = 1_000_000
MOST_EVENTS = 8  # of the future event list
MOST_ROWS = 40  # of parts, and again of plain fields
MOST_SHOWN = 8  # entities in a queue, deeds of an activity

Json = dict[str, Any]
Deed = tuple[str, str, str]  # a name from the model, between other words


def record(run: Run, cycle: Cycle, horizon: int, stop: Stop | None) -> Json:
    """Run a new run for as long as the page has room. Frames hold only what has changed."""
    recorder = _Recorder(run, cycle)
    complete = recorder.watcher.watch(horizon, stop)
    frames = recorder.frames
    changed = {label for frame in frames[1:] for label in frame["rows"]}
    return {
        "complete": complete,
        "frames": frames,
        "events": list(recorder.events),
        "activities": [cycle.label(activity) for activity in cycle.activities],
        "rules": [
            {"activity": cycle.activities.index(rule), "when": cycle.conditions[rule]}
            for rule in recorder.rules
        ],
        # A field that never changes is an input, and is listed as one.
        "rows": [row for row in recorder.shown["rows"] if row in changed or row in run.parts],
    }


class _Recorder:
    def __init__(self, run: Run, cycle: Cycle) -> None:
        self.run, self.cycle = run, cycle
        self.watcher = Watcher(run, self.take)
        self.rules = [activity for activity in cycle.activities if activity.phase == "C"]
        self.edges = {link: at for at, edge in enumerate(cycle.edges) for link in edge.links}
        self.frames: list[Json] = []
        self.events: dict[tuple[str, str, str, int], int] = {}
        self.shown: dict[str, Json] = {"rows": {}, "nodes": {}}
        self.before: dict[Part, Any] = {}  # what each part held after the last step
        self.counted_from = 0
        self.size = 0

    def begin(self) -> None:
        self.names = Names(self.run.state)
        self.families: dict[str, list[Part]] = defaultdict(list)
        for path, part in self.run.parts.items():
            self.families[family(path)].append(part)
            self.before[part] = _holding(part)
        drawn = {node.name for node in self.cycle.nodes}
        self.fields = {
            path: (owner, name)
            for at, owner, _, _ in walk([("", self.run.state, None, None)], set())
            if is_record(type(owner))
            for name, value in fields_of(owner)
            if (path := f"{at}.{name}".lstrip(".")) not in self.run.parts and name[0] != "_"
            if type(value) in SCALARS or isinstance(value, enum.Enum) or family(path) in drawn
        }
        self.variables: dict[str, list[tuple[Any, str]]] = defaultdict(list)
        for path, field in self.fields.items():
            self.variables[family(path)].append(field)
        self.fields = dict(list(self.fields.items())[:MOST_ROWS])

    def take(self, step: Step) -> None:
        if step.phase == "start":
            self.begin()
        if len(self.frames) > MOST_STEPS or self.size > MOST_BYTES:
            raise Enough
        known = len(self.events)
        deeds = list(self.deeds(step))
        if len(deeds) > MOST_SHOWN:
            deeds[MOST_SHOWN - 1 :] = [(f"and {len(deeds) - MOST_SHOWN + 1:,} more", "", "")]
        coming = heapq.nsmallest(MOST_EVENTS, step.pending)
        clock = self.run.clock
        frame = {
            "phase": step.phase,
            "time": time_text(clock.now),
            "deeds": deeds,
            "edges": sorted({self.edges[link] for link in step.links() if link in self.edges}),
            "events": [self.event(entry) for entry in coming],
            "pending": len(step.pending),
            "sequence": clock.sequence,
            "due": sum(entry[0] == clock.ticks for entry in step.pending),
            "holds": self.holding_rules(),
            "rows": self.changes("rows", self.rows()),
            "nodes": self.changes("nodes", {n.id: self.view(n, step) for n in self.cycle.nodes}),
        }
        if step.activity is not None:
            frame["name"] = step.activity.name
            frame["with"] = self.names.listed(step.arguments[:4])
            if step.activity in self.cycle.activities:
                frame["activity"] = self.cycle.activities.index(step.activity)
        self.frames.append(frame)
        self.size += len(json.dumps([frame, list(self.events)[known:]]))

    def changes(self, kind: str, now: Json) -> Json:
        changed = {key: value for key, value in now.items() if self.shown[kind].get(key) != value}
        self.shown[kind].update(changed)
        return changed

    def event(self, entry: Entry) -> int:
        _, _, sequence, event, function, arguments = entry
        key = time_text(event.due), name_of(function), self.names.listed(arguments[:4]), sequence
        return self.events.setdefault(key, len(self.events))

    def deeds(self, step: Step) -> Iterator[Deed]:
        start = step.phase == "start"
        if self.run.clock.counted_from != self.counted_from:  # the warm-up has ended
            self.counted_from = self.run.clock.counted_from
            self.before = {part: _holding(part) for part in self.before}
            yield "the warm-up is over, so statistics start again", "", ""
        for part in dict.fromkeys(part for part, _ in step.touched):
            now = _holding(part)
            before = _nothing(part) if start else self.before.get(part, _nothing(part))
            self.before[part] = now
            self.watcher.effort += len(now) if isinstance(part, Queue) else 0
            yield from self.change(part, before, now)
        for verb, entries in (("cancels", step.cancelled), ("schedules", step.scheduled)):
            for _, _, _, event, function, arguments in entries:
                who = f"({self.names.listed(arguments[:4])}) " if arguments else ""
                when = "for time" if verb == "schedules" else "at time"
                yield verb, name_of(function), f"{who}{when} {time_text(event.due)}"

    def change(self, part: Part, before: Any, now: Any) -> Iterator[Deed]:
        path = part._path or type(part).__name__
        if isinstance(part, Queue):
            if left := _without(before, now):
                yield f"takes {self.some(left)} from", path, ""
            if joined := _without(now, before):
                yield f"puts {self.some(joined)} in", path, ""
        elif isinstance(part, Resource):
            if units := now[0] - before[0]:
                yield f"{'seizes' if units > 0 else 'releases'} {abs(units)} of", path, ""
            if now[1] != before[1]:
                yield "sets the capacity of", path, f"to {now[1]}"
        elif isinstance(part, Tally):
            one = now[0] == before[0] + 1
            yield f"records {figure(now[1] - before[1]) if one else 'values'} in", path, ""
        else:
            yield "sets" if isinstance(part, Level) else "brings", path, f"to {figure(now, 6)}"

    def some(self, entities: list[Any]) -> str:
        more = len(entities) - MOST_SHOWN
        return self.names.listed(entities[:MOST_SHOWN]) + (f" and {more:,} more" * (more > 0))

    def holding_rules(self) -> list[int]:
        """For each rule, how many of its members' conditions hold."""
        run, held = self.run, Counter[Activity]()
        with run.reading():
            for rule in run.rules:
                try:
                    holds = bool(rule.declared.when(run.state, *rule.arguments()))
                except Exception:  # the run itself never looks in the middle of a B phase
                    holds = False
                held[Activity("C", rule.declared.action)] += holds
        return [held[rule] for rule in self.rules]

    def rows(self) -> Json:
        rows = {}
        for (path, part), _ in zip(self.run.parts.items(), range(MOST_ROWS), strict=False):
            if isinstance(part, Queue):
                rows[path] = self.some(self.before.get(part) or list(part)) if part else "empty"
            elif isinstance(part, Resource):
                rows[path] = f"{part.busy} of {part.capacity} busy"
            elif isinstance(part, Tally):
                mean = f", mean {figure(part.mean)}" if part.count else ""
                rows[path] = f"{part.count} recorded{mean}"
            else:
                rows[path] = figure(_holding(part), 6)
        for path, (owner, name) in self.fields.items():
            rows[path] = self.names(getattr(owner, name, None)).full
        return rows

    def view(self, node: Node, step: Step) -> Json:
        """Tokens of one `kind`, the first few of `count`; or else a line of `text`."""
        if node.kind == "activity":
            if node.activities[-1].phase != "B":
                return {"text": ""}
            mine = [entry for entry in step.pending if entry[4] is node.activities[-1].function]
            first = heapq.nsmallest(MOST_SHOWN, mine)
            if len(mine) == 1 and not first[0][5]:
                return {"text": f"due at {time_text(first[0][3].due)}"}
            tokens = [self.token(entry[5]) for entry in first]
            return _tokens("entity", tokens, len(mine)) if mine else {"text": ""}
        parts: list[Any] = self.families.get(node.name, [])
        if node.kind == "variable":
            values = [part.value for part in parts[:MOST_SHOWN]] or [
                getattr(*field, None) for field in self.variables[node.name][:MOST_SHOWN]
            ]
            if len(values) == 1:
                return {"text": self.names(values[0]).full}
            count = len(parts or self.variables[node.name])
            return _tokens("member", [self.names(value).token for value in values], count)
        if node.kind == "queue":
            if len(parts) == 1 and parts[0]:
                waiting = self.before[parts[0]][:MOST_SHOWN]
                return _tokens("entity", [self.names(x).token for x in waiting], len(parts[0]))
            if 1 < len(parts) <= 5:
                return _tokens("member", [str(len(part)) for part in parts], len(parts))
            total = sum(map(len, parts))
            return {"text": f"{total:,} waiting" if total else "empty"}
        busy = sum(part.busy for part in parts)
        if 0 < (units := busy + sum(part.free for part in parts)) <= 5:
            tokens = [unit for p in parts for unit in ["busy"] * p.busy + ["free"] * p.free]
            return _tokens("unit", tokens, units)
        return {"text": f"{busy:,} of {sum(part.capacity for part in parts):,} busy"}

    def token(self, arguments: tuple[Any, ...]) -> str:
        """Of an event's arguments, the one most likely to be the entity that it carries."""
        moving = [x for x in arguments if id(x) not in self.names.paths and type(x) not in SCALARS]
        return self.names((moving or arguments)[0]).token if arguments else "\N{BULLET}"


def time_text(time: float) -> str:
    return figure(round(time, 3) if time >= 1 else time, 10 if time >= 1 else 4)


def _tokens(kind: str, tokens: list[str], count: int) -> Json:
    return {"kind": kind, "tokens": tokens, "count": count}


def _holding(part: Part) -> Any:
    if isinstance(part, Queue):
        return list(part)
    if isinstance(part, Resource):
        return part.busy, part.capacity
    if isinstance(part, Tally):
        return part.count, part.total
    return part.count if isinstance(part, counter.Counter) else part._values()[0]


def _nothing(part: Part) -> Any:
    """What it held before anything was done to it."""
    if isinstance(part, Resource):
        return 0, part.capacity
    return [] if isinstance(part, Queue) else (0, 0.0)


def _without(entities: list[Any], others: list[Any]) -> list[Any]:
    unmatched = Counter(map(identity, others))
    found = []
    for entity in entities:
        unmatched[identity(entity)] -= 1
        if unmatched[identity(entity)] < 0:
            found.append(entity)
    return found
