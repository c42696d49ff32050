"""Where a diagram's nodes and arrows go. Graphviz decides; the sizes are ours."""

import re
from typing import NamedTuple

from .cycle import Cycle, Edge, Node
from .extra import require

Point = tuple[float, float]

ROW = 26  # the height of an activity's name in its box
SHELF = 28  # the height of the place where the player shows what a node holds
LONGEST_NAME = 40


class Shape(NamedTuple):
    x: float  # of its centre
    y: float
    width: float
    height: float


class Route(NamedTuple):
    curve: list[Point]  # a start, then three points for each cubic piece
    tip: Point


class Layout(NamedTuple):
    width: float
    height: float
    shapes: dict[Node, Shape]
    routes: dict[Edge, Route]
    live: bool


def shorten(text: str, most: int = LONGEST_NAME) -> str:
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def text_width(text: str, size: float = 13) -> float:
    """A generous guess, since the reader's fonts are unknown."""
    narrow, wide = "ijlftrI.,:;[]()'* ", "mwMW"
    widths = (
        0.34 if c in narrow else 0.88 if c in wide else 0.6 if c < "\u2e80" else 1 for c in text
    )
    return size * sum(widths)


def name_lines(node: Node) -> list[str]:
    """A long name in a circle goes on two lines, broken after a dot or an underscore."""
    name = shorten(node.name)
    breaks = [match.end() for match in re.finditer(r"[._](?=.)", name)]
    if node.kind != "queue" or len(name) <= 12 or not breaks:
        return [name]
    at = min(breaks, key=lambda at: abs(2 * at - len(name)))
    return [name[:at], name[at:]]


def _size(cycle: Cycle, node: Node, live: bool) -> tuple[float, float]:
    if node.kind == "activity":
        width = max(text_width(shorten(cycle.label(a))) for a in node.activities) + 44
        timed = live and node.activities[-1].phase == "B"
        return max(width, 120), ROW * len(node.activities) + (SHELF if timed else 4)
    width = max(map(text_width, name_lines(node)))
    if node.kind == "queue":
        diameter = max(width + (24 if live else 18), 108 if live else 72)
        return diameter, diameter
    return max(width + 34, 104 if live else 72), ROW + (SHELF - 4 if live else 8)


def constraints(cycle: Cycle) -> tuple[list[list[Node]], set[Edge]]:
    """What stands side by side, and the arrows that do not decide what comes first.

    Entities flow one way. A resource or a variable stands beside the first box that needs it.
    """
    beside: dict[Node, list[Node]] = {}
    for node in cycle.nodes:
        if node.kind in ("resource", "variable"):
            users = [edge.head for edge in cycle.edges if edge.tail is node]
            boxes = {
                e.head if e.tail is node else e.tail
                for e in cycle.edges
                if node in (e.tail, e.head) and e.kind != "set"
            }
            if users and len(boxes) == 1:
                beside.setdefault(users[0], [users[0]]).append(node)
    return list(beside.values()), {edge for edge in cycle.edges if edge.kind == "cancel"}


def lay_out(cycle: Cycle, *, across: bool, live: bool) -> Layout:
    """With `live`, leave room in each node for what it holds."""
    graphviz = require("pygraphviz", "Laying out a diagram")
    graph = graphviz.AGraph(directed=True, strict=False)
    graph.graph_attr.update(rankdir="LR" if across else "TB", nodesep=0.42, ranksep=0.42)
    # No user's text goes to Graphviz, which would read markup in it.
    graph.node_attr.update(label="", fixedsize="true")
    for node in cycle.nodes:
        width, height = _size(cycle, node, live)
        shape = "circle" if node.kind == "queue" else "box"
        graph.add_node(node.id, shape=shape, width=width / 72, height=height / 72)
    ranks, loose = constraints(cycle)
    for rank in ranks:
        graph.add_subgraph([node.id for node in rank], rank="same")
    order = {node: number for number, node in enumerate(cycle.nodes)}
    for number, edge in enumerate(cycle.edges):
        onward = edge.kind in ("flow", "schedule") and order[edge.tail] < order[edge.head]
        graph.add_edge(
            edge.tail.id,
            edge.head.id,
            key=str(number),
            weight=8 if onward else 1,
            constraint="false" if edge in loose else "true",
        )
    graph.layout("dot")
    _, _, width, height = map(float, graph.graph_attr["bb"].split(","))

    def point(text: str) -> Point:
        x, y = text.split(",")[-2:]
        return float(x), height - float(y)

    shapes = {
        node: Shape(*point(graph.get_node(node.id).attr["pos"]), *_size(cycle, node, live))
        for node in cycle.nodes
    }
    routes = {}
    for number, edge in enumerate(cycle.edges):
        tip, *curve = graph.get_edge(edge.tail.id, edge.head.id, str(number)).attr["pos"].split()
        routes[edge] = Route([point(text) for text in curve], point(tip))
    return Layout(width, height, shapes, routes, live)
