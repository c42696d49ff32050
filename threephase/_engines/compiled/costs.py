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
_OUTPUTS = (
    "Its outputs run in Python, which needs the whole state after each run. Have them read a "
    "Tally or a few numbers, not a record of every entity."
)
_SHORT = "The time goes on setting up each run. Fewer and longer runs would gain more."


def explain(program: "Program", seconds: float) -> str:
    """The lines that took most of the `seconds` that native code has run for."""
    by_line: dict[Line, Counter[str]] = {}
    for number, nanoseconds in program.costs.items():
        if (site := program.sites[number + 1]).line is not None:
            by_line.setdefault(site.line, Counter())[site.work] += nanoseconds
    whole = max(seconds * 1e9, program.costs.total())
    ranked = sorted(by_line.items(), key=lambda pair: pair[1].total(), reverse=True)
    paragraphs = [
        f"{line.quoted()}\n  That takes about {works.total() / whole:.0%} of the time. "
        + _ADVICE[works.most_common(1)[0][0]]
        for line, works in ranked[:SHOWN]
        if works.total() > program.costs.total() / 10
    ]
    paragraphs[:0] = ["Python still does these lines:"] if paragraphs else []
    if "outputs" in program.in_python and program.costs.total() < whole / 2:
        paragraphs.append(_OUTPUTS)
    return "\n".join(paragraphs) or _SHORT
