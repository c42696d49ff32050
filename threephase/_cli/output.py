"""What the commands print in the same way."""

import math
import sys
from collections.abc import Mapping
from typing import Any


def notice(message: str) -> None:
    if "tqdm" in sys.modules:  # a progress bar may be in the way
        sys.modules["tqdm"].tqdm.write(f"note: {message}", file=sys.stderr)
    else:
        print(f"note: {message}", file=sys.stderr)


def print_json(data: Any) -> None:
    """Print strict JSON, in which NaN and the infinities are null."""
    import json

    print(json.dumps(_finite(data), indent=2, allow_nan=False, default=str))


def _finite(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
