"""Discrete-event simulation by the three-phase method."""

import importlib
from typing import TYPE_CHECKING, Any

from ._core.clock import Event
from ._core.errors import CompileError, ModelError, ModelWarning
from ._core.scenario import Scenario
from ._core.state import State
from ._distributions.arrivals import PoissonArrivals
from ._distributions.base import Distribution
from ._distributions.choice import Choice
from ._distributions.continuous import (
    PERT,
    Beta,
    Erlang,
    Exponential,
    Gamma,
    Lognormal,
    Triangular,
    Uniform,
    Weibull,
)
from ._distributions.discrete import (
    Bernoulli,
    Binomial,
    Constant,
    Discrete,
    DiscreteUniform,
    Geometric,
    Poisson,
)
from ._distributions.from_scipy import SciPy
from ._distributions.given import Empirical, RandomDigits, Replay
from ._distributions.normal import Normal
from ._engines.result import Result
from ._experiments.model import Model
from ._parts.counter import Counter
from ._parts.history import History
from ._parts.level import Level
from ._parts.process import Interrupt, Process, Steps
from ._parts.queue import Queue
from ._parts.resource import Resource
from ._parts.shifts import Shifts
from ._parts.tally import Histogram, Tally

if TYPE_CHECKING:
    from ._data.fitting import fit
    from ._data.reader import read_column
    from ._data.results import Fit, FitResult
    from ._engines.explaining.clauses import Clause
    from ._engines.stepping.simulation import FutureEvent, Simulation
    from ._engines.stepping.table import Instant, Table
    from ._experiments.batches import BatchMeans
    from ._experiments.comparison import Comparison
    from ._experiments.estimates import Estimate, estimate
    from ._experiments.grids import grid
    from ._experiments.results import Estimates, Replications
    from ._experiments.selection import Selection
    from ._experiments.warmup import Warmup
    from ._reports import plot
    from ._reports.checking.check import check
    from ._reports.checking.findings import Finding, Findings
    from ._reports.diagrams.diagram import Diagram, diagram
    from ._reports.explain import Explanation, why_not
    from ._reports.pages.report import report

__version__ = "0.1.0"

__all__ = [
    "PERT",
    "BatchMeans",
    "Bernoulli",
    "Beta",
    "Binomial",
    "Choice",
    "Clause",
    "Comparison",
    "CompileError",
    "Constant",
    "Counter",
    "Diagram",
    "Discrete",
    "DiscreteUniform",
    "Distribution",
    "Empirical",
    "Erlang",
    "Estimate",
    "Estimates",
    "Event",
    "Explanation",
    "Exponential",
    "Finding",
    "Findings",
    "Fit",
    "FitResult",
    "FutureEvent",
    "Gamma",
    "Geometric",
    "Histogram",
    "History",
    "Instant",
    "Interrupt",
    "Level",
    "Lognormal",
    "Model",
    "ModelError",
    "ModelWarning",
    "Normal",
    "Poisson",
    "PoissonArrivals",
    "Process",
    "Queue",
    "RandomDigits",
    "Replay",
    "Replications",
    "Resource",
    "Result",
    "Scenario",
    "SciPy",
    "Selection",
    "Shifts",
    "Simulation",
    "State",
    "Steps",
    "Table",
    "Tally",
    "Triangular",
    "Uniform",
    "Warmup",
    "Weibull",
    "check",
    "diagram",
    "estimate",
    "fit",
    "grid",
    "plot",
    "read_column",
    "report",
    "why_not",
]

# Imported on first use, to keep `import threephase` quick. Each is listed under TYPE_CHECKING too.
_LAZY: dict[str, str] = {
    "fit": "._data.fitting",
    "read_column": "._data.reader",
    "Fit": "._data.results",
    "FitResult": "._data.results",
    "Clause": "._engines.explaining.clauses",
    "FutureEvent": "._engines.stepping.simulation",
    "Simulation": "._engines.stepping.simulation",
    "Instant": "._engines.stepping.table",
    "Table": "._engines.stepping.table",
    "BatchMeans": "._experiments.batches",
    "Comparison": "._experiments.comparison",
    "Estimate": "._experiments.estimates",
    "estimate": "._experiments.estimates",
    "grid": "._experiments.grids",
    "Estimates": "._experiments.results",
    "Replications": "._experiments.results",
    "Selection": "._experiments.selection",
    "Warmup": "._experiments.warmup",
    "check": "._reports.checking.check",
    "Finding": "._reports.checking.findings",
    "Findings": "._reports.checking.findings",
    "Diagram": "._reports.diagrams.diagram",
    "diagram": "._reports.diagrams.diagram",
    "Explanation": "._reports.explain",
    "why_not": "._reports.explain",
    "report": "._reports.pages.report",
    "plot": "._reports.plot",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # or every misspelt name would pass a type check

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module 'threephase' has no attribute {name!r}")
        module = importlib.import_module(_LAZY[name], __name__)
        return module if name == "plot" else getattr(module, name)
