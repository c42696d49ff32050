"""The activity cycle diagram as a graph, derived from a model's source and a short run."""

import ast
import types
from collections import Counter, defaultdict
from typing import Literal, cast

import attrs

from ..._core.clock import BEYOND
from ..._core.part import Part
from ..._core.source import syntax_of
from ..._engines.options import Plan
from ..._engines.run import Run
from ..._parts.level import Level
from ..._parts.queue import Queue
from ..._parts.resource import Resource
from ..watching import Enough, Step, Watcher, quietly
from .inference import infer_links
from .links import Activity, Link, family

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
    """A rule shares its box with the B activity that ends it.

    That is one which it alone schedules, or for which it alone seizes a resource.
    """
    place: dict[Activity | str, Node] = {a: Node("activity", "", [a]) for a in activities}
    seizing = {link.activity for link in links if link.verb == "seize"}
    releasing = {link.activity for link in links if link.verb == "release"}
    starters: dict[Activity | str, set[Activity]] = defaultdict(set)
    for activity, verb, target in links:
        if verb == "schedule" and target != activity:
            starters[target].add(activity)
    for rule in (activity for activity in activities if activity.phase == "C"):
        ends = [
            end
            for end in activities
            if starters[end] == {rule} or (end in releasing and starters[end] & seizing == {rule})
        ]
        if ends:
            end = max(ends, key=lambda end: end in releasing)
            place[rule].activities.append(end)
            place[end] = place[rule]
    return place


def _stores(parts: dict[str, Part], links: list[Link]) -> dict[Activity | str, Node]:
    """Every queue and resource, the levels that change, and the fields that rules wait on."""
    place: dict[Activity | str, Node] = {}
    kinds = {family(path): part for path, part in parts.items()}
    for name, part in kinds.items():
        if isinstance(part, Queue | Resource):
            place[name] = Node("queue" if isinstance(part, Queue) else "resource", name)
    read = {link.target for link in links if link.verb == "read"}
    for name in (str(link.target) for link in links if link.verb == "set"):
        if isinstance(kinds[name], Level) if name in kinds else name in read:
            place.setdefault(name, Node("variable", name))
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
        kind = cast(EdgeKind, kinds.get(link.verb, link.verb))
        edges.setdefault((tail, head, kind), Edge(tail, head, kind)).links.append(link)
    return list(edges.values())


def _in_order_of_flow(nodes: list[Node], edges: list[Edge]) -> list[Node]:
    """From where entities enter, or else from the first queue. Only returns point backwards."""
    onward: dict[Node, list[Node]] = defaultdict(list)
    for edge in edges:
        if edge.kind in ("flow", "schedule") and edge.tail is not edge.head:
            onward[edge.tail].append(edge.head)
    fed = {head for heads in onward.values() for head in heads}
    flowing = [node for node in nodes if node in onward]
    sources = [node for node in reversed(flowing) if node not in fed]
    queues = [node for node in flowing if node.kind == "queue"]
    seen: set[Node] = set()
    finished: list[Node] = []  # by a depth-first search, which gives the order reversed
    for start in (node for node in sources + queues + flowing if node not in seen):
        seen.add(start)
        path = [start]
        while path:
            heads = onward[path[-1]]
            if not heads:
                finished.append(path.pop())
            elif (head := heads.pop(0)) not in seen:
                seen.add(head)
                path.append(head)
    return finished[::-1] + [node for node in nodes if node not in seen]
