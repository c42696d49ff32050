"""The activity cycle diagram as a graph, derived from a model's source and a short run."""

import ast
import types
from collections import Counter
from collections.abc import Iterable
from typing import Literal

import attrs

from .._core.clock import BEYOND
from .._core.part import Part
from .._core.source import syntax_of
from .._engines.options import Plan
from .._engines.run import Run
from .._parts.level import Level
from .._parts.queue import Queue
from .._parts.resource import Resource
from .inference import infer_links
from .links import Activity, Link, family
from .watching import Enough, Step, Watcher, quietly

TRIAL_STEPS = 2000

NodeKind = Literal["activity", "queue", "resource", "variable"]
EdgeKind = Literal["flow", "unit", "schedule", "cancel", "read", "set"]


@attrs.define(eq=False)
class Node:
    """A box of activities (a B, a C, or a C and the B that ends it), or a family of paths."""

    kind: NodeKind
    name: str = ""
    activities: list[Activity] = attrs.Factory(list)
    id: str = ""


@attrs.define(eq=False)
class Edge:
    tail: Node
    head: Node
    kind: EdgeKind
    links: list[Link] = attrs.Factory(list)


@attrs.frozen
class Cycle:
    title: str
    nodes: list[Node]
    edges: list[Edge]
    activities: list[Activity]
    members: dict[Activity, int]  # of each rule that has each=
    conditions: dict[Activity, str]

    def label(self, activity: Activity) -> str:
        count = self.members.get(activity)
        return activity.name if count is None else f"{activity.name} \N{MULTIPLICATION SIGN}{count}"


def derive_cycle(plan: Plan, replication: int = 0) -> Cycle:
    run = Run(plan, replication)
    seen: dict[Link, None] = {}
    touched: dict[str, Part] = {}

    def take(step: Step) -> None:
        seen.update(dict.fromkeys(step.links()))
        touched.update({part._path: part for part, _ in step.touched if part._path})
        if watcher.steps >= TRIAL_STEPS:
            raise Enough

    watcher = Watcher(run, take)
    try:
        watcher.watch(BEYOND if plan.until is None else run.clock.tick_at(plan.until), plan.stop)
    except Exception:
        # A model that fails part way can still be drawn, and that may be why it is being drawn.
        if run.next_phase == "start":
            raise
    with quietly():
        inferred = infer_links(run)
    # One field may hold events of several kinds, so the source overstates what is cancelled.
    cancelling = {link.activity for link in seen if link.verb == "cancel"}
    kept = [link for link in inferred if link.verb != "cancel" or link.activity not in cancelling]
    links = list(dict.fromkeys([*kept, *seen]))
    return _assemble(run, links, run.parts | touched)


def _assemble(run: Run, links: list[Link], parts: dict[str, Part]) -> Cycle:
    model = run.plan.model
    activities = [Activity("C", rule.action) for rule in run.declared]
    activities += [Activity("B", function) for function in model._b_activities]
    activities += [end for link in links for end in link[::2] if isinstance(end, Activity)]
    activities = list(dict.fromkeys(activities))
    place = _boxes(activities, links) | _stores(parts, links)
    edges = _edges(links, place)
    nodes = _in_order_of_flow(list(dict.fromkeys(place.values())), edges)
    for number, node in enumerate(nodes):
        node.id = f"n{number}"
    edges.sort(key=lambda edge: nodes.index(edge.tail))
    members: Counter[Activity] = Counter()
    for rule, its in zip(run.declared, run.members, strict=True):
        if its is not None:
            members[Activity("C", rule.action)] += len(its)
    conditions = {Activity("C", rule.action): condition_text(rule.when) for rule in run.declared}
    return Cycle(model._state_class.__name__, nodes, edges, activities, dict(members), conditions)


def condition_text(when: object) -> str:
    tree = syntax_of(when) if isinstance(when, types.FunctionType) else None
    if isinstance(tree, ast.Lambda):
        return ast.unparse(tree.body)
    return "" if tree is None else f"{tree.name}({', '.join(a.arg for a in tree.args.args)})"


def _boxes(activities: list[Activity], links: list[Link]) -> dict[Activity | str, Node]:
    """A rule shares its box with the B activity that ends it: one that no other schedules."""
    place: dict[Activity | str, Node] = {a: Node("activity", "", [a]) for a in activities}
    schedules = [link for link in links if link.verb == "schedule"]
    releasing = {link.activity for link in links if link.verb == "release"}
    for rule in (activity for activity in activities if activity.phase == "C"):
        ends = [
            end
            for end in activities
            if {link.activity for link in schedules if link.target == end} - {end} == {rule}
        ]
        if ends:
            end = max(ends, key=lambda end: end in releasing)
            place[rule].activities.append(end)
            place[end] = place[rule]
    return place


def _stores(parts: dict[str, Part], links: list[Link]) -> dict[Activity | str, Node]:
    """Every queue and resource, and the levels and fields that rules wait on."""
    place: dict[Activity | str, Node] = {}
    kinds = {family(path): part for path, part in parts.items()}
    for name, part in kinds.items():
        if isinstance(part, Queue | Resource):
            place[name] = Node("queue" if isinstance(part, Queue) else "resource", name)
    changed = {link.target for link in links if link.verb == "set"}
    for _, verb, target in links:
        plain = target not in kinds or isinstance(kinds[str(target)], Level)
        if verb == "read" and target in changed and plain:
            place.setdefault(target, Node("variable", str(target)))
    return place


def _edges(links: list[Link], place: dict[Activity | str, Node]) -> list[Edge]:
    kinds: dict[str, EdgeKind] = {"get": "flow", "put": "flow", "seize": "unit", "release": "unit"}
    edges: dict[tuple[Node, Node, EdgeKind], Edge] = {}
    # That an activity looks at what it takes or fills goes without saying.
    used = {(place[link.activity], link.target) for link in links if link.verb in kinds}
    for link in links:
        if link.target not in place:
            continue
        tail, head = place[link.activity], place[link.target]
        if link.verb == "read" and (tail, link.target) in used:
            continue
        if tail is head and link.activity != link.target:
            continue
        if link.verb in ("get", "seize", "read"):
            tail, head = head, tail
        kind: EdgeKind = kinds.get(link.verb, link.verb)  # type: ignore[assignment]
        edges.setdefault((tail, head, kind), Edge(tail, head, kind)).links.append(link)
    return list(edges.values())


def _in_order_of_flow(nodes: list[Node], edges: list[Edge]) -> list[Node]:
    """From where entities enter, or else from the first queue. Layouts break cycles by this."""
    onward = [e for e in edges if e.kind in ("flow", "schedule") and e.tail is not e.head]
    fed = {edge.head for edge in onward}
    sources = [n for n in nodes if n not in fed and any(edge.tail is n for edge in onward)]
    ordered: dict[Node, None] = {}

    def visit(starts: Iterable[Node]) -> None:
        for start in starts:
            waiting = [start]
            while waiting:
                if (node := waiting.pop()) not in ordered:
                    ordered[node] = None
                    waiting += [edge.head for edge in reversed(onward) if edge.tail is node]

    visit(sources)
    visit(node for node in nodes if node.kind == "queue")
    visit(nodes)
    return list(ordered)
