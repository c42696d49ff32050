"""The pages of replications and of a comparison."""

import itertools
from collections.abc import Mapping
from functools import partial
from html import escape

import numpy as np

from ..._core.errors import ModelError
from ..._core.formatting import percent
from ..._core.markup import html_table
from ..._engines.options import Plan
from ..._experiments.comparison import Comparison
from ..._experiments.results import Replications
from ..._experiments.selection import Selection
from .. import charts, plot
from ..diagrams.cycle import derive_cycle
from . import page
from .inputs import fields_as_text, options_of
from .run_report import utilization_chart

MOST_MEASURES = 6  # that are plotted
MOST_SCENARIOS = 40
MOST_NOTES = 12

# The measures that are plotted first, after the model's own outputs.
HEADLINES = (".mean_wait", ".mean", ".utilization", ".count", ".mean_length")


def replications_page(replications: Replications, title: str) -> str:
    plan = plan_of(replications)
    wanted, notes = utilization_chart(replications)
    for name in _headlines([replications])[: MOST_MEASURES - 2]:
        narrowing = partial(plot.convergence, replications, name)
        spread = partial(plot.histogram, replications, name)
        wanted.append(page.Chart(f"The interval of {name} as replications are added", narrowing))
        wanted.append(page.Chart(f"Histogram of {name} over the replications", spread))
    tables = page.cards(_by_part(replications))
    meaning = (
        f"Each is a mean, with the half-width of its {percent(replications.confidence)} interval."
    )
    sections = [
        page.section("measures", "Measures", tables, [meaning, *_few(replications._notes())]),
        page.section("plots", "Plots", page.plots(wanted), [*notes, _OTHER_MEASURES]),
        _diagram(plan),
        _inputs({"value": replications}),
    ]
    return page.document(title, f"{replications._heading()}.", sections)


def comparison_page(whole: Comparison, title: str, best: Selection | None) -> str:
    ranked = whole if best is None else best.estimates
    kept = set(itertools.islice(ranked, MOST_SCENARIOS))
    comparison = Comparison({name: each for name, each in whole.items() if name in kept})
    first, *others = comparison
    names = _headlines(list(comparison.values()))
    sections = []
    plotted = {name: plot._by_scenario(comparison, name) for name in names}
    if best is not None:
        plotted = {best.measure: {name: best.estimates[name] for name in comparison}} | plotted
        ranking = page.cards([html_table(_signed(best._rows()))])
        html = f'<p class="verdict">{escape(str(best))}</p>{ranking}'
        sections.append(page.section("conclusion", "Conclusion", html))
    wanted = [
        page.Chart(
            f"{name} by scenario", partial(charts.intervals, estimates=its, name=name), len(its)
        )
        for name, its in itertools.islice(plotted.items(), MOST_MEASURES)
    ]
    notes = _few(comparison._notes())
    if len(whole) > len(comparison):
        which = "first" if best is None else "best"
        notes.append(f"This page shows the {which} {len(comparison)} of {len(whole):,} scenarios.")
    sections += [
        page.section("plots", "Plots", page.plots(wanted), [_OTHER_MEASURES]),
        page.section(
            "measures",
            "Measures",
            page.cards([html_table(_signed(comparison._rows(comparison)))]),
            notes,
        ),
    ]
    if others:
        gaps = [whole.difference(name, first, simultaneous=True) for name in others]
        rows = [[name, *(str(gap.get(name, "-")) for gap in gaps)] for name in comparison[first]]
        table = html_table(_signed([["measure", *map(str, others)], *rows]))
        meaning = (
            "The differences are paired, on common random numbers. For any one measure, the "
            f"intervals of all pairs hold together with {percent(whole.confidence)} confidence."
        )
        sections.append(
            page.section("differences", f"Differences from {first}", page.cards([table]), [meaning])
        )
    sections.append(_diagram(plan_of(comparison[first])))
    sections.append(_inputs({str(name): each for name, each in comparison.items()}))
    return page.document(title, f"{whole._heading()}.", sections)


_OTHER_MEASURES = "Only the main measures that vary are plotted. tp.plot draws any other."


def plan_of(replications: Replications) -> Plan:
    if replications._plan is None:
        raise ModelError("These results were pickled, so they no longer know their model.")
    return replications._plan


def _few(notes: list[str]) -> list[str]:
    more = len(notes) - MOST_NOTES
    return notes[:MOST_NOTES] + [f"{more:,} more notes are left out."] * (more > 0)


def _signed(rows: list[list[str]]) -> list[list[str]]:
    header, *body = rows
    sign = " \N{PLUS-MINUS SIGN} "
    return [header, *([name, *(c.replace(" +/- ", sign) for c in cells)] for name, *cells in body)]


def _by_part(replications: Replications) -> list[str]:
    """A table for each kind of part, with a row for each part."""
    parts: dict[str, dict[str, str]] = {}
    outputs = [["Output", "value"]]
    for name, each in replications.items():
        text = "-" if each.missing else str(each) if each.count > 1 else each._shown(each.mean)
        path, _, measure = name.rpartition(".")
        if path:
            parts.setdefault(path, {})[measure] = text
        else:
            outputs.append([name, text])
    kinds: dict[tuple[str, ...], list[list[str]]] = {}
    for path, cells in parts.items():
        kinds.setdefault(tuple(cells), []).append([path, *cells.values()])
    tables = [[["Part", *header], *rows] for header, rows in kinds.items()]
    return [html_table(_signed(rows)) for rows in [outputs, *tables] if len(rows) > 1]


def _headlines(scenarios: list[Replications]) -> list[str]:
    """The measures most worth a plot, of those that are always defined and not always the same."""

    def varies(name: str) -> bool:
        values = np.concatenate([each[name].values for each in scenarios if name in each])
        return bool(np.isfinite(values).all() and np.ptp(values) > 0)

    names = list(scenarios[0])
    chosen = [name for name in names if "." not in name]
    for suffix in HEADLINES:
        chosen += [name for name in names if name.endswith(suffix)]
    return list(itertools.islice(filter(varies, chosen), MOST_MEASURES))


def _diagram(plan: Plan) -> page.Section:
    html = page.picture(derive_cycle(plan), live=False)
    return page.section(
        "diagram", "Activity cycle diagram", f'<div class="card picture">{html}</div>'
    )


def _inputs(scenarios: Mapping[str, Replications]) -> page.Section:
    """What the scenarios differ in, and then what they share."""
    plans = [plan_of(each) for each in scenarios.values()]
    differing, tables = [["Input", *scenarios]], []
    for heading, columns in (
        ("Field", map(fields_as_text, plans)),
        ("Option", map(options_of, plans)),
    ):
        shared = [[heading, "value"]]
        texts = list(columns)
        for name in dict.fromkeys(itertools.chain(*texts)):
            values = [text.get(name, "-") for text in texts]
            if len(set(values)) > 1:
                differing.append([name, *values])
            else:
                shared.append([name, values[0]])
        tables.append(shared)
    html = [html_table(rows, figures=False) for rows in [differing, *tables] if len(rows) > 1]
    return page.section("inputs", "Inputs", page.cards(html))
