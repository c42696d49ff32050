"""Words the notice for a model that gains little from native code."""

from collections import Counter
from typing import TYPE_CHECKING

from .refusal import Line

if TYPE_CHECKING:
    from .program import Program

SHOWN = 3  # lines, at most

_ADVICE = {
    "text": "Keep the numbers, and make the text after the run.",
    "report": "Switch printing and logging off for long runs.",
    "numbers": "On a few numbers, plain arithmetic, `math` and loops are quicker than a library.",
    "objects": "Copy what it needs into lists, dicts or arrays before the run.",
}
_MOVING = (
    "The time goes on moving each run between the engines. Have outputs read a Tally or a few "
    "numbers, not a list of every entity."
)


def explain(program: "Program", seconds: float) -> str:
    """The lines that took most of the `seconds` that native code has run for."""
    by_line: dict[Line, Counter[str]] = {}
    for number, nanoseconds in program.costs.items():
        if (site := program.sites[number]).line is not None:
            by_line.setdefault(site.line, Counter())[site.work] += nanoseconds
    whole = max(seconds * 1e9, program.costs.total())
    ranked = sorted(by_line.items(), key=lambda pair: pair[1].total(), reverse=True)
    paragraphs = [
        f"{line.quoted()}\n  That takes about {works.total() / whole:.0%} of the time. "
        + _ADVICE[works.most_common(1)[0][0]]
        for line, works in ranked[:SHOWN]
        if works.total() > whole / 20
    ]
    return "\n".join(["Python still does these lines:", *paragraphs]) if paragraphs else _MOVING
