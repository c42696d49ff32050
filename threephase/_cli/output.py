"""What the commands print in the same way."""

import contextlib
import sys
from collections.abc import Mapping
from typing import Any


def print_json(data: Mapping[str, Any]) -> None:
    from .._core.json_text import json_text

    print(json_text(data))


def prints_aside(wanted: bool = True) -> contextlib.AbstractContextManager[Any]:
    """Within this, what a model prints goes to standard error, so as not to spoil the result."""
    return contextlib.redirect_stdout(sys.stderr if wanted else sys.stdout)
