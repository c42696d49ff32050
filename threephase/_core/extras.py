"""The libraries that come with the `report` extra."""

import importlib
from typing import Any

from .errors import ModelError


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ModelError(
            f"{purpose} needs {module.partition('.')[0]}, which comes with the `report` extra. "
            'In the folder of threephase, run: pip install ".[report]"'
        ) from error
