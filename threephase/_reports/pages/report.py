"""Writes a result as one page of HTML."""

import os
from pathlib import Path
from typing import Any

from ..._core.errors import ArgumentError
from ..._core.extras import require
from ..._engines.result import Result
from ..._experiments.comparison import Comparison
from ..._experiments.results import Replications
from ..._experiments.selection import Selection
from ..files import write
from ..replay import run_of
from .experiment_report import comparison_page, plan_of, replications_page
from .run_report import run_page


def report(
    result: Result[Any] | Replications | Comparison,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    best: Selection | None = None,
) -> None:
    """Write a page that needs no network, with the inputs, measures, plots and diagram.

    The page of a single run has a player, for which the run's opening is made again. That of a
    comparison opens with the conclusion of `best`, which is what `comparison.best` gave.
    """
    check_can_report(path)
    if best is not None and not (isinstance(best, Selection) and isinstance(result, Comparison)):
        raise ArgumentError("best= is for a comparison, as in best=comparison.best(minimize=...).")
    if isinstance(result, Result):
        html = run_page(result, title or type(run_of(result).state).__name__)
    elif isinstance(result, Replications):
        html = replications_page(result, title or type(plan_of(result).template).__name__)
    elif isinstance(result, Comparison):
        template = plan_of(next(iter(result.values()))).template
        html = comparison_page(result, title or type(template).__name__, best)
    else:
        raise ArgumentError(
            "report needs the result of model.run, model.replicate or model.compare, "
            f"not {result!r:.80}."
        )
    write(path, html)


def check_can_report(path: str | os.PathLike[str]) -> None:
    """A command asks this first, so that no long run is wasted."""
    file = Path(path)
    # This also keeps a slip from writing over the model.
    if file.suffix.lower() not in (".html", ".htm"):
        raise ArgumentError(f"A report's name ends in .html, unlike {file}.")
    if not file.parent.is_dir():
        raise ArgumentError(f"Cannot write {file}. There is no folder {file.parent}.")
    for module in "matplotlib", "pygraphviz":
        require(module, "A report")
