"""Tells the user's own modules from installed libraries."""

import functools
import os
import site
import sys
import sysconfig
from collections.abc import Collection

from .errors import PACKAGE

LIBRARY = __name__.partition(".")[0] + "._"


def in_library(thing: object) -> bool:
    """Whether it is a class or a function of this library's."""
    return str(getattr(thing, "__module__", "")).startswith(LIBRARY)


def is_own_module(name: str | None, packages: Collection[str]) -> bool:
    """Whether it is the modeller's. The `packages` that declare a model are, even if installed."""
    name = name or ""
    package = name.partition(".")[0]
    if package == "threephase":
        return name.startswith("threephase.models.")
    about = getattr(sys.modules.get(name), "__dict__", {})
    if is_own_file(about.get("__file__")):
        return True
    if package in sys.stdlib_module_names:
        return False
    if package in packages or name == "__main__" or not about:
        return True
    # A folder with no __init__.py has no file.
    return not about.get("__file__") and not all(map(is_installed, about.get("__path__", ())))


def is_own_file(path: object) -> bool:
    """Whether it is source that the user may edit, and that another machine may lack."""
    return isinstance(path, str) and _is_own(path)


@functools.cache
def _is_own(path: str) -> bool:
    return path.endswith(".py") and not is_installed(path)


def is_installed(path: str) -> bool:
    """Whether it is a file of Python's, of a library's, or of ours."""
    return _normal(path).startswith(_libraries())


@functools.cache
def _libraries() -> tuple[str, ...]:
    folders = [sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")]
    # On Windows this list also has the environment's root, where a project may be.
    folders += [folder for folder in site.getsitepackages() if folder.endswith("-packages")]
    folders += [site.getusersitepackages(), PACKAGE]
    return tuple(_normal(folder) + os.sep for folder in folders)


def _normal(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))
