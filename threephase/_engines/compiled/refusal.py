"""Why a model cannot run as native code."""

from typing import NamedTuple

from ..._core.errors import CompileError
from ..._core.source import source_text

RAISED = "it raises an exception"  # which is then in the register `raised`
SURPRISE = "a call gave a value of another type than it usually does"
HAS_EFFECT = "it has Python do something that cannot be undone"


class Line(NamedTuple):
    filename: str
    number: int
    function: str

    def quoted(self) -> str:
        """As a traceback shows it."""
        text = f'  File "{self.filename}", line {self.number}, in {self.function}'
        for source in source_text(self.filename).splitlines()[self.number - 1 : self.number]:
            text += f"\n    {source.strip()}"
        return text


class Refusal(Exception):
    """`reason` completes the sentence "The compiled engine cannot run this model: "."""

    def __init__(self, reason: str, line: Line | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.line = line

    def explain(self) -> str:
        text = f"The compiled engine cannot run this model: {self.reason}."
        return text if self.line is None else f"{text}\n{self.line.quoted()}"

    def as_error(self) -> CompileError:
        return CompileError(f'{self.explain()}\nChange that, or use engine="python".')


def fault(error: Exception) -> Refusal:
    """Stands for an error that the translator did not expect, which is no mistake of the user's."""
    if isinstance(error, RecursionError):
        return Refusal("its calls or branches are nested too deeply")
    detail = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
    return Refusal(f"the translator met a fault of its own ({detail})")


class StaysInPython(Exception):
    """A piece that need not be native cannot be: "start" or "measure"."""
