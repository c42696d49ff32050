"""Where a diagram's nodes and arrows go. Graphviz decides; the sizes are ours."""

import re
from typing import NamedTuple

from ..._core.extras import require
from .cycle import Cycle, Edge, Node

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


def side_by_side(cycle: Cycle) -> dict[Node, Node]:
    """A resource or a variable stands beside the first box that needs it, off the main line."""
    hosts: dict[Node, Node] = {}
    for node in cycle.nodes:
        if node.kind in ("resource", "variable"):
            out = [edge for edge in cycle.edges if edge.tail is node]
            users = [edge.head for edge in out if edge.kind == "unit"] or [e.head for e in out]
            users = users or [edge.tail for edge in cycle.edges if edge.head is node]
            if users:
                hosts[node] = min(users, key=cycle.nodes.index)
    return hosts


def _order(cycle: Cycle, hosts: dict[Node, Node]) -> dict[Node, int]:
    """A box that no entity passes, such as a change of shift, comes before what it acts on."""
    passed = {
        node
        for edge in cycle.edges
        if edge.kind in ("flow", "schedule") and edge.tail is not edge.head
        for node in (edge.tail, edge.head)
    }
    count = len(cycle.nodes)
    order = {node: at if node in passed else at - count for at, node in enumerate(cycle.nodes)}
    return order | {node: order[host] for node, host in hosts.items()}


def lay_out(cycle: Cycle, *, across: bool, live: bool, slim: bool = False) -> Layout:
    """With `live`, leave room in each node for what it holds. `slim` sets none side by side."""
    graphviz = require("pygraphviz", "Laying out a diagram")
    graph = graphviz.AGraph(directed=True, strict=False)
    graph.graph_attr.update(rankdir="LR" if across else "TB", nodesep=0.42, ranksep=0.42)
    # No user's text goes to Graphviz, which would read markup in it.
    graph.node_attr.update(label="", fixedsize="true")
    for node in cycle.nodes:
        width, height = _size(cycle, node, live)
        shape = "circle" if node.kind == "queue" else "box"
        graph.add_node(node.id, shape=shape, width=width / 72, height=height / 72)
    hosts = side_by_side(cycle)
    # A box has room for one node beside it. Any other comes just before it.
    beside = {} if slim else {host: node for node, host in reversed(hosts.items())}
    for host, node in beside.items():
        graph.add_subgraph([host.id, node.id], rank="same")
    order = _order(cycle, hosts)
    keys = {}
    for number, edge in enumerate(cycle.edges):
        # Graphviz is given no cycle, so that it cannot break one in a poor place.
        ahead = hosts.get(edge.head) is edge.tail and beside.get(edge.tail) is not edge.head
        back = ahead or order[edge.tail] > order[edge.head]
        ends = (edge.head.id, edge.tail.id) if back else (edge.tail.id, edge.head.id)
        weight = 1 if back else {"flow": 8, "schedule": 4}.get(edge.kind, 1)
        keys[edge] = (*ends, str(number))
        binds = "false" if edge.kind == "cancel" else "true"
        graph.add_edge(
            *keys[edge], weight=weight, constraint=binds, dir="back" if back else "forward"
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
    for edge, key in keys.items():
        tip, *curve = graph.get_edge(*key).attr["pos"].split()
        points = [point(text) for text in curve]
        routes[edge] = Route(points[::-1] if tip.startswith("s") else points, point(tip))
    return Layout(width, height, shapes, routes, live)
