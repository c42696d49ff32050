"""The activity cycle diagram, in the formats that users take away."""

import re
from typing import Any

from ..._core.definition import Definition, S
from ..._core.errors import ModelError
from ..._core.scenario import Scenario
from ..._engines.options import make_plan
from . import svg
from .cycle import Cycle, Node, derive_cycle
from .layout import lay_out, side_by_side

_WORDS = {"cancel": "cancels", "read": "tested by", "set": "sets"}


class Diagram:
    """A model's activity cycle diagram. A notebook shows it as a picture."""

    def __init__(self, cycle: Cycle) -> None:
        self._cycle = cycle

    def to_mermaid(self) -> str:
        """A Mermaid flowchart, to paste into Markdown."""
        brackets = {
            "activity": ("[", "]"),
            "queue": ("((", "))"),
            "resource": ("([", "])"),
            "variable": ("{{", "}}"),
        }
        lines = ["flowchart LR"]
        for node in self._cycle.nodes:
            left, right = brackets[node.kind]
            label = "<br>".join(map(_mermaid_text, self._lines(node)))
            lines.append(f'    {node.id}{left}"{label}"{right}')
        for edge in self._cycle.edges:
            arrow = {"flow": "==>", "unit": "-->"}.get(edge.kind, "-.->")
            word = f"|{_WORDS[edge.kind]}|" if edge.kind in _WORDS else ""
            lines.append(f"    {edge.tail.id} {arrow}{word} {edge.head.id}")
        return "\n".join(lines) + "\n"

    def to_dot(self) -> str:
        """A graph in Graphviz's DOT language."""
        shapes = {
            "activity": "shape=box, style=filled",
            "queue": "shape=circle, style=filled",
            "resource": 'shape=box, style="rounded,filled"',
            "variable": 'shape=box, style="dashed,filled"',
        }
        cycle = self._cycle
        lines = [
            f'digraph "{_dot_text(cycle.title)}" {{',
            "    rankdir=LR",
            "    node [fontname=Helvetica]",
            "    edge [fontname=Helvetica]",
        ]
        for node in cycle.nodes:
            fill, stroke = svg.NODE_COLOURS[node.kind]
            label = r"\n".join(map(_dot_text, self._lines(node)))
            paint = f'color="{stroke}", fillcolor="{fill}"'
            lines.append(f'    {node.id} [label="{label}", {shapes[node.kind]}, {paint}]')
        for node, host in side_by_side(cycle).items():
            lines.append(f"    {{rank=same; {host.id}; {node.id}}}")
        for edge in cycle.edges:
            colour, dash = svg.EDGE_STYLES[edge.kind]
            style = (
                ""
                if not dash
                else ", style=dashed"
                if edge.kind == "schedule"
                else ", style=dotted"
            )
            word = f', label="{_WORDS[edge.kind]}"' if edge.kind in _WORDS else ""
            lines.append(f'    {edge.tail.id} -> {edge.head.id} [color="{colour}"{style}{word}]')
        return "\n".join([*lines, "}"]) + "\n"

    def to_svg(self) -> str:
        """The finished picture. This needs the `report` extra."""
        return svg.draw(self._cycle, lay_out(self._cycle, across=True, live=False))

    def _lines(self, node: Node) -> list[str]:
        rows = [f"{a.phase}: {self._cycle.label(a)}" for a in node.activities]
        return rows or [node.name]

    def __repr__(self) -> str:
        return f"<Diagram of {self._cycle.title}>"

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, str]:
        try:
            return {"image/svg+xml": self.to_svg()}
        except ModelError as error:
            return {"text/plain": f"{self.to_mermaid()}\n{error}"}


def diagram(model: Definition[S], state: S | Scenario[S] | None = None) -> Diagram:
    """Derive the activity cycle diagram of `model`, on `state` or on its defaults.

    The arrows come from the activities' source and from a short trial run.
    """
    return Diagram(derive_cycle(make_plan(model, state)))


def _mermaid_text(text: str) -> str:
    # Mermaid reads HTML and Markdown in labels, but shows a numbered entity as it is.
    risky = r"[^A-Za-z0-9 :.\[\]_]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])"
    if text.count("*") == text.count("[*]") == 1:  # a lone star is no emphasis
        return "[*]".join(map(_mermaid_text, text.split("[*]")))
    return re.sub(risky, lambda match: f"#{ord(match[0])};", text)


def _dot_text(text: str) -> str:
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    return re.sub(r"[^ -%'-~]", lambda match: f"&#{ord(match[0])};", svg.plain(text))
