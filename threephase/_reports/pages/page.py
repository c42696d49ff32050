"""The pieces of a report's page. Arguments named `html` are markup; all others are text."""

import base64
import hashlib
import io
import json
import string
import warnings
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib import resources
from typing import Any, NamedTuple

from ... import __version__
from ..diagrams import svg
from ..diagrams.cycle import Cycle
from ..diagrams.layout import Layout, lay_out

MOST_NODES = 150  # a larger diagram is slow to lay out, and cannot be read


class Section(NamedTuple):
    name: str  # its anchor, and its link
    html: str


class Chart(NamedTuple):
    description: str
    draw: Callable[..., object]  # on the axes that it is given as `ax`
    rows: int = 0  # of bars or scenarios, which need height


def asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def document(title: str, summary: str, sections: Sequence[Section]) -> str:
    script = asset("player.js") if any(each.name == "player" for each in sections) else ""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The browser itself then holds the page to no network, and to no script but ours.
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    links = " ".join(f'<a href="#{name}">{name.capitalize()}</a>' for name, _ in sections)
    return svg.plain(
        "\n".join(
            [
                '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
                f'<title>{escape(title)}</title>\n<link rel="icon" href="data:,">',
                f"<style>\n{asset('page.css')}</style>\n</head>\n<body>\n<main>",
                f"<header><h1>{escape(title)}</h1><p>{escape(summary)}</p><nav>{links}</nav></header>",
                *(each.html for each in sections),
                f"<footer>Made with threephase {__version__}.</footer>\n</main>",
                f"<script>{script}</script>" if script else "",
                "</body>\n</html>\n",
            ]
        )
    )


def section(name: str, title: str, html: str, notes: Iterable[str] = ()) -> Section:
    return Section(
        name, f'<section id="{name}"><h2>{escape(title)}</h2>{html}{notices(notes)}</section>'
    )


def notices(notes: Iterable[str]) -> str:
    return "".join(f'<p class="notice">{escape(note)}</p>' for note in notes)


def cards(html: Iterable[str]) -> str:
    # A card that scrolls sideways must be in the keyboard's reach.
    inside = "".join(f'<div class="card" tabindex="0">{each}</div>' for each in html)
    return f'<div class="cards">{inside}</div>'


def plots(charts: Iterable[Chart]) -> str:
    import matplotlib.style
    from matplotlib.figure import Figure  # not pyplot, which would keep every figure

    images = []
    style = {"svg.fonttype": "none", "svg.hashsalt": "threephase", "axes.titlesize": 11}
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser supplies the font
        for description, draw, rows in charts:
            figure = Figure(figsize=(4.6, max(2.8, 1 + 0.24 * rows)), layout="constrained")
            draw(ax=figure.add_subplot())
            figure.savefig(file := io.BytesIO(), format="svg", metadata={"Date": None})
            source = f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"
            images.append(
                f'<div class="card"><img alt="{escape(description)}" src="{source}"></div>'
            )
    if not images:
        return notices(["There is nothing to plot."])
    return f'<div class="plots">{"".join(images)}</div>'


def picture(cycle: Cycle, *, live: bool) -> str:
    """The diagram twice, for a wide screen and for a narrow one, and its legend."""
    if len(cycle.nodes) > MOST_NODES:
        return notices([f"The diagram has {len(cycle.nodes):,} nodes, too many to show here."])
    if not cycle.nodes:
        return notices(["The model has no activities to draw."])
    layouts = [lay_out(cycle, across=across, live=live) for across in (True, False)]
    wide = min(layouts, key=lambda at: max(at.width / (880 if live else 1240), at.height / 520))
    if layouts[1].width > 480:
        layouts.append(lay_out(cycle, across=False, live=live, slim=True))
    narrow = min(layouts, key=lambda at: at.width)
    return _drawing(cycle, wide, "wide") + _drawing(cycle, narrow, "narrow") + _legend(cycle, live)


def _drawing(cycle: Cycle, layout: Layout, name: str) -> str:
    # Text stays legible: below the least width, the drawing scrolls.
    most = layout.width * max(1, min(1.4, 480 / max(layout.height, 1))) + 2 * svg.MARGIN
    style = f"min-width:{0.62 * layout.width:.0f}px;max-width:{most:.0f}px"
    return f'<div class="drawing {name}">{svg.draw(cycle, layout, style)}</div>'


def _legend(cycle: Cycle, live: bool) -> str:
    marks = []
    nodes, edges = ({each.kind for each in group} for group in (cycle.nodes, cycle.edges))
    for kind, outline, words in [
        ("queue", '<circle cx="13" cy="8" r="7"', "queue"),
        ("activity", '<rect x="2" y="2" width="22" height="12"', "activity"),
        (
            "resource",
            '<rect x="2" y="2" width="22" height="12" rx="6"',
            "resource",
        ),
        ("variable", '<rect x="2" y="2" width="22" height="12" stroke-dasharray="4 2"', "variable"),
    ]:
        if kind in nodes:
            fill, stroke = svg.NODE_COLOURS[kind]
            marks.append((f'{outline} fill="{fill}" stroke="{stroke}"/>', words))
    if live:
        marks.append(('<circle cx="13" cy="8" r="7" fill="#1d5fa8"/>', "entity"))
    if live and "resource" in nodes:
        marks.append(('<circle cx="13" cy="8" r="6" fill="#b4570b"/>', "busy unit"))
    if live and any(node.kind == "queue" and "[*]" in node.name for node in cycle.nodes):
        cell = '<rect x="7" y="1" width="12" height="14" fill="none" stroke="#566270"/>'
        marks.append((cell, "length of each queue"))
    meanings = {"flow": "flow", "unit": "seize, release", "schedule": "schedules"}
    meanings |= {"cancel": "cancels", "read" if "read" in edges else "set": "tests, sets"}
    for line, words in meanings.items():
        if line in edges:
            colour, dash = svg.EDGE_STYLES[line]
            paint = f'stroke="{colour}" stroke-width="1.6" stroke-dasharray="{dash or "none"}"'
            marks.append((f'<path d="M0 8h26" {paint}/>', words))
    icon = '<svg width="26" height="16" aria-hidden="true">'
    items = (f"<li>{icon}{mark}</svg>{words}</li>" for mark, words in marks)
    return f'<ul class="legend">{"".join(items)}</ul>'


def player(cycle: Cycle, recording: dict[str, Any], notes: Iterable[str]) -> Section:
    rules = (
        "<div><table><caption>Rules, in the order tried</caption><thead><tr>"
        '<th scope="col">C activity and its condition</th>'
        '<th scope="col" class="answer">Holds now</th>'
        '</tr></thead><tbody id="rules"></tbody></table></div>'
    )
    html = string.Template(asset("player.html")).substitute(
        diagram=picture(cycle, live=True),
        rules=rules if recording["rules"] else "",
        notes=notices(notes),
        # Without a "<", nothing in it can end the script element.
        recording=json.dumps(recording, separators=(",", ":")).replace("<", r"\u003c"),
    )
    return Section("player", html)
