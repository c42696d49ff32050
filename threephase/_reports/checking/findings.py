"""What checking a model gives back."""

import textwrap
from typing import Literal

import attrs

from ..._core.formatting import counted

Kind = Literal[
    "error",
    "side_effect",
    "global_random",
    "not_repeatable",
    "deadlock",
    "never_fired",
    "never_scheduled",
    "growing_queue",
    "never_released",
    "tie_order",
    "notice",
    "not_compiled",
]

# A sound model may have these.
NOTES = ("tie_order", "notice", "not_compiled")


@attrs.frozen
class Finding:
    """One thing found. `subjects` names the activities, parts or measures that it is about."""

    kind: Kind
    subjects: tuple[str, ...]
    message: str


@attrs.frozen(repr=False)
class Findings:
    """The `problems` of a model, and `notes` on what a sound model may also do.

    `compiles` is None if the model failed before that could be known. `basis` says what was run.
    """

    problems: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    compiles: bool | None
    basis: str

    def __repr__(self) -> str:
        found = counted(len(self.problems), "problem") if self.problems else "No problems"
        verdict = f"{found} found. {self.basis}"
        return "\n".join(
            [
                *(_wrapped(f"problem: {finding.message}") for finding in self.problems),
                *(_wrapped(f"note: {finding.message}") for finding in self.notes),
                _wrapped(verdict + (" The model compiles." if self.compiles else "")),
            ]
        )


def _wrapped(text: str) -> str:
    first, *rest = text.splitlines()
    lines = textwrap.wrap(first, 100, subsequent_indent="  ", break_on_hyphens=False)
    return "\n".join([*lines, *(line if line[:2] == "  " else f"  {line}" for line in rest)])


def told(error: BaseException) -> str:
    """An error with the context that the engine gave it."""
    ours = type(error).__module__.startswith("threephase._")
    text = str(error) if ours else f"{type(error).__name__}: {error}"
    return "\n".join([text, *getattr(error, "__notes__", ())])
