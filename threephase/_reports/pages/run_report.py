"""The page of a single run."""

from functools import partial
from typing import Any

from ..._core.clock import BEYOND
from ..._core.markup import html_table
from ..._engines.result import Result
from ..._engines.run import Run
from ..._parts.level import Level
from ..._parts.queue import Queue
from ..._parts.resource import Resource
from ..._parts.tally import Tally
from .. import charts, plot
from ..diagrams.cycle import derive_cycle
from ..replay import DIFFERS, Replay, ending_of, run_of, with_histories
from . import page
from .inputs import fields_as_text, options_of
from .recording import MOST_ROWS, record, time_text

MOST_INSTANTS = 100_000
MOST_PLOTS = 12
MOST_BARS = 30


def run_page(result: Result[Any], title: str) -> str:
    plan = run_of(result).plan
    replay = with_histories(result, MOST_INSTANTS)
    tables = [html_table(rows) for rows in result._tables()]
    caution = "These come from one run. Make replications to see how much of them is chance."
    options = options_of(plan) | {"replication": str(result.replication), "engine": result.engine}
    inputs = [
        html_table([["Field", "value"], *fields_as_text(plan).items()], figures=False),
        html_table([["Option", "value"], *options.items()], figures=False),
    ]
    sections = [
        _player(result, replay),
        page.section(
            "measures",
            "Measures",
            page.cards(tables),
            [caution if tables else "The model has none."],
        ),
        _plots(result, replay),
        page.section("inputs", "Inputs", page.cards(inputs)),
    ]
    return page.document(title, f"{result._ending().capitalize()}, seed {result.seed}.", sections)


def _player(result: Result[Any], replay: Replay) -> page.Section:
    plan = run_of(result).plan
    cycle = derive_cycle(plan, result.replication)
    run = Run(plan, result.replication)
    until, stop = ending_of(result)
    recording = record(run, cycle, BEYOND if until is None else run.clock.tick_at(until), stop)
    notes = [f"{DIFFERS} The player and the plots show other runs."] if replay.differs else []
    if not recording["complete"]:
        frames = recording["frames"]
        notes.append(
            f"The player holds the first {len(frames) - 1:,} steps, to time {frames[-1]['time']} "
            f"of {time_text(result.now)}, and leaves out the rest. The measures cover it all."
        )
    if len(run.parts) > MOST_ROWS:
        notes.append(f"The state lists the first {MOST_ROWS} of {len(run.parts):,} parts.")
    if plan.warmup:
        notes.append(
            f"Counts and statistics start again at {time_text(plan.warmup)}, when the warm-up ends."
        )
    return page.player(cycle, recording, notes)


def _plots(result: Result[Any], replay: Replay) -> page.Section:
    wanted, notes = [], []
    for kinds in (Queue, Level), Tally, Resource:
        for path, part in replay.parts.items():
            if not isinstance(part, kinds) or part._recorder is None:
                continue
            if not isinstance(part, Tally):
                wanted.append(
                    page.Chart(f"{path} over time", partial(plot._draw_history, parts={path: part}))
                )
            elif part.count:
                wanted.append(
                    page.Chart(
                        f"Histogram of {path}", partial(plot._draw_tally, name=path, tally=part)
                    )
                )
    if len(wanted) > MOST_PLOTS:
        notes.append(
            f"{len(wanted) - MOST_PLOTS:,} more plots are left out. tp.plot draws any of them."
        )
    if wanted and not replay.complete:
        notes.append(
            f"The plots over time and the histograms cover the first {MOST_INSTANTS:,} instants, "
            f"to time {time_text(replay.now)} of {time_text(result.now)}."
        )
    bars, more = utilization_chart(result)
    return page.section("plots", "Plots", page.plots(bars + wanted[:MOST_PLOTS]), more + notes)


def utilization_chart(result: Any) -> tuple[list[page.Chart], list[str]]:
    """The chart, if there are resources, and a note if it leaves some out."""
    shares = plot._shares(result)
    shown = dict(list(shares.items())[:MOST_BARS])
    chart = page.Chart("Utilization", partial(charts.utilization, shares=shown), len(shown))
    note = f"Utilization is plotted for the first {MOST_BARS} of {len(shares):,} resources."
    return [chart] if shares else [], [note] if len(shares) > MOST_BARS else []
