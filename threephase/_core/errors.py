"""The errors and notices that users see."""

import contextlib
import difflib
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar

PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class ModelError(Exception):
    """A mistake in a model, or in the way it was asked to run."""


class ArgumentError(ModelError, ValueError):
    """An argument that cannot be used."""


class CompileError(ModelError):
    """The compiled engine cannot run this model. The Python engine can."""


class ModelWarning(UserWarning):
    """Something that deserves a look before a result is trusted."""


class Mistake(ModelError):
    """What an activity did wrong. The executive adds who did it, and when.

    `deed` continues a sentence whose subject is the activity; `advice` follows that sentence.
    """

    def __init__(self, deed: str, advice: str = "") -> None:
        super().__init__(f"The model {deed.rstrip(',')}. {advice}".strip())
        self.deed = deed
        self.advice = advice

    def blame(self, culprit: str, moment: str) -> None:
        self.args = (f"{culprit} {self.deed} {moment}.\n{self.advice}".strip(),)

    def __reduce__(self) -> tuple[object, ...]:
        return ModelError, self.args, self.__dict__


_COLLECTOR: ContextVar[Callable[[str], None] | None] = ContextVar("collector", default=None)


@contextlib.contextmanager
def collected_notices(collect: Callable[[str], None]) -> Iterator[None]:
    """Hand this thread's notices to `collect`, which `warnings.catch_warnings` cannot do safely."""
    token = _COLLECTOR.set(collect)
    try:
        yield
    finally:
        _COLLECTOR.reset(token)


def attribute_to(error: Exception, culprit: str) -> None:
    """Have `error` blamed on this, rather than on the activity that it passes up through."""
    vars(error).setdefault("_culprit", culprit)


def warn(message: str) -> None:
    """Give a notice, pointing at the user's line that led to it."""
    if (collect := _COLLECTOR.get()) is not None:
        collect(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def notice(message: str) -> None:
    """Say something on standard error at once."""
    if "tqdm" in sys.modules:  # a progress bar may be in the way
        sys.modules["tqdm"].tqdm.write(f"note: {message}", file=sys.stderr)
    else:
        print(f"note: {message}", file=sys.stderr)


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists a few."""
    names = list(known)
    if near := difflib.get_close_matches(name, names, n=1):
        return f"Did you mean {near[0]!r}?"
    if not names:
        return "There are none."
    return "Choose from " + ", ".join(names[:12]) + (", ..." if len(names) > 12 else ".")


def name_of(function: object) -> str:
    return getattr(function, "__name__", None) or repr(function)


def as_raised(error: Exception) -> Exception:
    """The model's own StopIteration, if a generator of ours made a RuntimeError of it."""
    cause = error.__cause__
    # A run's note is on whichever of the two left the activity.
    converted = type(error) is RuntimeError and hasattr(cause, "__notes__")
    return cause if converted and isinstance(cause, StopIteration) else error
