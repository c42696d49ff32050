"""Draws a laid-out diagram as SVG, styled by attributes so that any viewer shows it alike."""

import math
import re
from html import escape

from .cycle import Cycle, Edge, Node
from .layout import ROW, Layout, Route, Shape, name_lines, shorten

INK = "#1f2933"
PHASE_COLOURS = {"B": "#1d5fa8", "C": "#0b7a53"}
# Each kind differs in shape or dash as well as in colour.
NODE_COLOURS = {
    "activity": ("#ffffff", INK),
    "queue": ("#eaf2fb", "#1d5fa8"),
    "resource": ("#fdf1e4", "#b4570b"),
    "variable": ("#f4f0fa", "#6b4fa0"),
}
EDGE_STYLES = {
    "flow": (INK, ""),
    "schedule": (INK, "7 4"),
    "unit": ("#b4570b", ""),
    "cancel": ("#b42338", "8 3 2 3"),
    "read": ("#6b4fa0", "2 3"),
    "set": ("#6b4fa0", "2 3"),
}
MARGIN = 8

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def plain(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)


def draw(cycle: Cycle, layout: Layout, style: str = "") -> str:
    width, height = layout.width + 2 * MARGIN, layout.height + 2 * MARGIN
    title = _text(f"Activity cycle diagram of {cycle.title}")
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{title}" '
            f'width="{width:.0f}" height="{height:.0f}" style="{style}" '
            f'viewBox="{-MARGIN} {-MARGIN} {width:.0f} {height:.0f}" '
            f'font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{INK}">',
            f'<rect x="{-MARGIN}" y="{-MARGIN}" width="100%" height="100%" fill="#ffffff"/>',
            *(_arrow(number, edge, layout.routes[edge]) for number, edge in enumerate(cycle.edges)),
            *(_node(cycle, node, layout.shapes[node], layout.live) for node in cycle.nodes),
            "</svg>\n",
        ]
    )


def _text(text: str) -> str:
    return escape(plain(text))


def _arrow(number: int, edge: Edge, route: Route) -> str:
    colour, dash = EDGE_STYLES[edge.kind]
    first, *rest = (f"{x:.1f},{y:.1f}" for x, y in route.curve)
    (x, y), (tip_x, tip_y) = route.curve[-1], route.tip
    angle = math.atan2(tip_y - y, tip_x - x)
    dx, dy = -4 * math.sin(angle), 4 * math.cos(angle)
    dashes = f' stroke-dasharray="{dash}"' if dash else ""
    return (
        f'<g class="edge" data-edge="{number}" stroke="{colour}" fill="{colour}" '
        f'stroke-width="{1.8 if edge.kind == "flow" else 1.3}">'
        f'<path d="M{first} C{" ".join(rest)}" fill="none"{dashes}/>'
        f'<path d="M{x + dx:.1f},{y + dy:.1f} L{tip_x:.1f},{tip_y:.1f} L{x - dx:.1f},{y - dy:.1f}Z"'
        ' stroke-width="1"/></g>'
    )


def _node(cycle: Cycle, node: Node, shape: Shape, live: bool) -> str:
    fill, stroke = NODE_COLOURS[node.kind]
    paint = f'fill="{fill}" stroke="{stroke}" stroke-width="1.5"'
    left, top = -shape.width / 2, -shape.height / 2
    shelf, room = -top - 15, shape.width - 12
    if node.kind == "queue":
        lines = name_lines(node)
        first = (-10 - 15 * (len(lines) - 1)) if live else 4.5 - 7.5 * (len(lines) - 1)
        body = f'<circle r="{-left:.1f}" {paint}/>' + "".join(
            f'<text y="{first + 15 * row}" text-anchor="middle">{_text(line)}</text>'
            for row, line in enumerate(lines)
        )
        shelf, room = 12, shape.width - 16
    else:
        radius = {"activity": 0, "resource": 16, "variable": 4}[node.kind]
        dashes = ' stroke-dasharray="4 2"' if node.kind == "variable" else ""
        body = (
            f'<rect x="{left:.1f}" y="{top}" width="{shape.width:.1f}" height="{shape.height}" '
            f'rx="{radius}" {paint}{dashes}/>'
        )
        if node.kind != "activity":
            y = top + 18 if live else 4.5
            body += f'<text y="{y}" text-anchor="middle">{_text(shorten(node.name))}</text>'
    for row, activity in enumerate(node.activities):
        condition = cycle.conditions.get(activity)
        hint = f"{activity.name}, when {condition}" if condition else activity.name
        body += (
            f'<g class="row {activity.phase}" data-activity="{cycle.activities.index(activity)}" '
            f'transform="translate({left:.1f},{top + 2 + ROW * row})"><title>{_text(hint)}</title>'
            f'<rect class="lamp" x="2" width="{shape.width - 4:.1f}" height="{ROW}" fill="none"/>'
            '<rect x="7" y="5" width="16" height="16" rx="3" '
            f'fill="{PHASE_COLOURS[activity.phase]}"/>'
            '<text x="15" y="17" text-anchor="middle" font-size="11" font-weight="bold" '
            f'fill="#ffffff">{activity.phase}</text>'
            f'<text x="29" y="17.5">{_text(shorten(cycle.label(activity)))}</text></g>'
        )
    if live:
        body += f'<g class="shelf" data-room="{room:.0f}" transform="translate(0,{shelf})"></g>'
    return (
        f'<g class="node {node.kind}" data-node="{node.id}" '
        f'transform="translate({shape.x:.1f},{shape.y:.1f})">{body}</g>'
    )
