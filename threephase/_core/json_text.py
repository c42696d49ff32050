"""The JSON of results, from the library and from every command."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

VERSION = 1


def json_text(data: Mapping[str, Any]) -> str:
    """Strict JSON with the format's version, in which NaN and the infinities are null."""
    return json.dumps(_plain({"version": VERSION, **data}), indent=2, allow_nan=False, default=str)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
