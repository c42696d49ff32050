"""Writes pictures and pages."""

import os
from pathlib import Path

from .._core.errors import ArgumentError


def write(path: str | os.PathLike[str], text: str) -> None:
    try:
        Path(path).write_bytes(text.encode())
    except OSError as error:
        raise ArgumentError(f"Cannot write {os.fspath(path)}. {error.strerror}.") from None
