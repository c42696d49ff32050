"""`--trace`: prints the simulation table a page at a time, as the run goes."""

from typing import Any

import attrs

from .._engines.drive import drive
from .._engines.result import Ending
from .._engines.run import Run
from .._engines.stepping.tracing import Tracer, engine_to_trace

PAGE = 50  # instants under one heading


def trace(run: Run, keep: list[dict[str, Any]] | None = None) -> Ending:
    """Carry `run` to its end. Its rows are printed, unless they are to go in `keep`."""
    plan, tracer = run.plan, Tracer(run)
    engine = engine_to_trace(plan.engine)
    record_and_test = tracer.recording(plan.stop)

    def turn_page() -> None:
        page = tracer.table()
        tracer.rows.clear()
        if keep is not None:
            keep.extend(attrs.asdict(row, recurse=False) for row in page)
        elif page:
            print(page, end="\n\n", flush=True)

    def stop(state: Any) -> object:
        if len(tracer.rows) >= PAGE:
            turn_page()
        return record_and_test(state)

    try:
        return drive(run, plan.until, stop, engine)
    finally:
        turn_page()  # the instants before a mistake are the ones most wanted
