"""What the commands print in the same way."""

import contextlib
import sys
from collections.abc import Mapping
from typing import Any


def notice(message: str) -> None:
    if "tqdm" in sys.modules:  # a progress bar may be in the way
        sys.modules["tqdm"].tqdm.write(f"note: {message}", file=sys.stderr)
    else:
        print(f"note: {message}", file=sys.stderr)


def print_json(data: Mapping[str, Any]) -> None:
    from .._core.json_text import json_text

    print(json_text(data))


def prints_aside(wanted: bool = True) -> contextlib.AbstractContextManager[Any]:
    """Within this, what a model prints goes to standard error, so as not to spoil the result."""
    return contextlib.redirect_stdout(sys.stderr if wanted else sys.stdout)
