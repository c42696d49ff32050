"""Tells the user's own modules from installed libraries."""

import functools
import os
import site
import sysconfig


def is_own_file(path: object) -> bool:
    """Whether it is source that the user may edit, and that another machine may lack."""
    return isinstance(path, str) and _is_own(path)


@functools.cache
def _is_own(path: str) -> bool:
    return path.endswith(".py") and not _normal(path).startswith(_libraries())


@functools.cache
def _libraries() -> tuple[str, ...]:
    folders = [sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")]
    # On Windows this list also has the environment's root, where a project may be.
    folders += [folder for folder in site.getsitepackages() if folder.endswith("-packages")]
    folders += [site.getusersitepackages(), os.path.dirname(os.path.dirname(__file__))]
    return tuple(_normal(folder) + os.sep for folder in folders)


def _normal(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))
