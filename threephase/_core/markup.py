"""Tables as HTML, for notebooks and reports. Whatever is passed in stays text."""

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 200


def html_table(rows: Sequence[Sequence[str]], caption: str = "", *, figures: bool = True) -> str:
    """The first row is the header. Names go to the left, and `figures` to the right."""
    header, *body = rows

    def line(cells: Sequence[str], *, heading: bool = False) -> str:
        html = ""
        for at, cell in enumerate(cells):
            tag = "th" if heading or not at else "td"
            scope = "" if tag == "td" else ' scope="col"' if heading else ' scope="row"'
            side = "right" if figures and at else "left"
            text = escape(cell).replace("\n", "<br>")
            html += f'<{tag}{scope} style="text-align:{side}">{text}</{tag}>'
        return f"<tr>{html}</tr>"

    lines = [line(row) for row in body[:MOST_ROWS]]
    if len(body) > MOST_ROWS:
        more = f"and {len(body) - MOST_ROWS:,} more rows"
        lines.append(f'<tr><td colspan="{len(header)}" style="text-align:left">{more}</td></tr>')
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    return (
        f'<table class="{"figures" if figures else "words"}">{title}'
        f"<thead>{line(header, heading=True)}</thead><tbody>{''.join(lines)}</tbody></table>"
    )


def notebook_html(heading: str, tables: Iterable[str], notes: Iterable[str] = ()) -> str:
    above = f"<p>{escape(heading)}</p>" if heading else ""
    below = "".join(f"<p>{escape(note)}</p>" for note in notes)
    # These classes keep a notebook from reading $...$ in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{above}{"".join(tables)}{below}</div>'
