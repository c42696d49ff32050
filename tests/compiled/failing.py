"""Makes native code fail in mid-run, and compares what is then seen with a run in Python."""

import contextlib
import io
import warnings

import threephase as tp
from threephase._engines.drive import conclude, drive
from threephase._engines.options import make_plan
from threephase._engines.run import Run

OVERFLOW, RECURSION, MISTAKE = "overflow", "recursion", "mistake"


class Mistake(Exception):
    pass


def depth(n):
    return 0 if n == 0 else depth(n - 1) + 1


def stumble(s):
    """Fails in the way of `s.way`, at the time `s.when`. Python minds only a mistake."""
    if s.now == s.when:
        if s.way == OVERFLOW:
            return int(s.now + 2) * 2**62 % 7
        if s.way == RECURSION:
            return depth(600) % 7
        if s.way == MISTAKE:
            raise Mistake
    return 0


def run_on(engine, model, state=None, **options):
    """The engine may be "native", which is "auto" that begins in native code."""
    plan = make_plan(model, state, **options)
    run = Run(plan)
    return conclude(run, drive(run, plan.until, plan.stop, engine), plan.until)


def observe(model, state, engine, **options):
    """The lines that the run prints, and its result or its error."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as page,
        warnings.catch_warnings(action="ignore", category=tp.ModelWarning),
    ):
        try:
            outcome = run_on(engine, model, state, **options)
        except (Mistake, tp.CompileError) as error:
            outcome = error
    return page.getvalue().splitlines(), outcome
