"""Imports a library that not everyone has, or says how to get it."""

import importlib
from typing import Any

from .errors import ModelError

_EXTRAS = {"matplotlib": "report", "pygraphviz": "report", "distributed": "dask"}


class MissingLibrary(ModelError, ImportError):
    """An optional library that is not installed."""


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        advice = f". Run: pip install {library}"
        if extra := _EXTRAS.get(library):
            advice = (
                f", which comes with the `{extra}` extra. In your clone of threephase, run: "
                f'pip install ".[{extra}]"'
            )
        raise MissingLibrary(f"{purpose} needs {library}{advice}") from error
