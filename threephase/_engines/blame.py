"""Says where in a run something went wrong."""

from .._core.clock import Clock
from .._core.errors import Mistake, ModelError, name_of
from .advice import advice_on
from .rules import Rule


def blame(error: Exception, culprit: str, clock: Clock) -> None:
    """Give `error` the activity, the time, and the seed and replication that repeat it."""
    culprit = vars(error).pop("_culprit", culprit)
    where = f"Raised in {culprit[0].lower() + culprit[1:] if ' ' in culprit else culprit}"
    if isinstance(error, Mistake):
        error.blame(culprit, clock.moment())
    elif isinstance(error, ModelError) and len(error.args) == 1:
        error.args = (f"{error.args[0]}\n{where} {clock.moment()}.",)
    else:
        if advice := advice_on(error, clock):
            error.add_note(advice)
        error.add_note(f"{where} {clock.moment()}.")


def blame_activity(error: Exception, doing: object, clock: Clock) -> None:
    """`doing` is a rule, or a B activity."""
    blame(error, doing.name if isinstance(doing, Rule) else name_of(doing), clock)


def stuck(limit: int, *, conditional: bool) -> Mistake:
    cause = (
        "A C activity must make its own condition false, say by seizing a resource or taking "
        "from a queue."
        if conditional
        else "Events are scheduling each other with no delay, or with delays too small for the "
        "clock, which tp.Model(..., ticks_per_unit=) makes finer."
    )
    return Mistake(
        f"was still running after {limit:,} activities with the clock stuck",
        f"{cause} If one instant needs that many, raise tp.Model(..., instant_limit=).",
    )
