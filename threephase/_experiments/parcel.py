"""Sends a job to processes that have none of the user's files, or stale copies of them."""

import contextlib
import functools
import io
import linecache
import marshal
import pickle
import sys
import threading
import types
from collections.abc import Iterator
from typing import Any

import cloudpickle
import numpy as np

from .. import __version__
from .._core.errors import ModelError, warn
from .._core.origin import is_own_file
from .._core.source import source_text
from .work import Job

_CACHED_FUNCTION = type(functools.cache(len))
_registering = threading.Lock()
_unpacking = threading.Lock()


class Parcel:
    """A job on its way out. It is pickled once, and only if it leaves this process."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def open(self) -> Job:
        return self._job

    @functools.cached_property
    def packed(self) -> "Packed":
        try:
            with _own_modules_by_value():
                return _pack(self._job)
        except Exception:
            pass  # a module holds a lock or the like, so workers will have to import it
        try:
            return _pack(self._job)
        except Exception as error:
            raise ModelError(
                f"The model cannot be sent to other processes: {error}.\nMake that object inside "
                "the function that uses it, or run without workers."
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        packed = self.packed
        return Packed, (packed.data, packed.sources, packed.versions)


class Packed:
    """A job as it arrives. It stays bytes until opened, so a scheduler never loads it."""

    def __init__(self, data: bytes, sources: dict[str, str], versions: tuple[str, str]) -> None:
        self.data, self.sources, self.versions = data, sources, versions

    def open(self) -> Job:
        (needed, numpy), (present, own_numpy) = self.versions, _versions()
        if needed != present:
            raise ModelError(f"A worker has {present}, and this experiment needs {needed}.")
        if numpy != own_numpy:
            warn(f"A worker has NumPy {own_numpy}, not {numpy}, so its random numbers may differ.")
        for name, text in self.sources.items():
            # An entry with no time is never checked against the disk.
            linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
        with _unpacking:
            return _unpack(self.data)


@functools.lru_cache(maxsize=1)  # loading a class again changes it, so older jobs are stale
def _unpack(data: bytes) -> Job:
    job: Job = pickle.loads(data)
    return job


def _versions() -> tuple[str, str]:
    python = "Python {}.{}".format(*sys.version_info)
    return f"threephase {__version__} on {python}", np.__version__


def _pack(job: Job) -> Packed:
    file = io.BytesIO()
    pickler = _Pickler(file)
    pickler.dump(job)
    return Packed(file.getvalue(), pickler.sources, _versions())


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Also gathers the text of the functions it sends, which both engines read."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.sources: dict[str, str] = {}

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) is types.CodeType:
            # cloudpickle drops the file's name. Format 2 gives the same bytes every time.
            return marshal.loads, (marshal.dumps(thing, 2),)
        if type(thing) is _CACHED_FUNCTION and not _is_installed(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if type(thing) is functools.cached_property:  # it holds a lock in Python 3.11
            return type(thing), (thing.func,), {"attrname": thing.attrname}
        recipe = super().reducer_override(thing)
        if recipe is NotImplemented:
            return recipe
        if isinstance(thing, types.FunctionType):
            name = thing.__code__.co_filename
            if name not in self.sources and (text := source_text(name, thing.__globals__)):
                self.sources[name] = text
        elif type(thing) is type and "__slots__" in vars(thing) and not issubclass(thing, tuple):
            # cloudpickle drops slots, and then a misspelt field would pass on a worker.
            for argument in recipe[1]:
                if isinstance(argument, dict):
                    argument["__slots__"] = vars(thing)["__slots__"]
        return recipe


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _is_installed(name: str) -> bool:
    path = getattr(sys.modules.get(name), "__file__", None)
    return path is not None and name != "__main__" and not is_own_file(path)


@contextlib.contextmanager
def _own_modules_by_value() -> Iterator[None]:
    paths = {
        name: vars(module).get("__file__")
        for name, module in list(sys.modules.items())
        if type(module) is types.ModuleType and module.__name__ == name
    }
    # A package goes whole or not at all, and compiled extensions cannot go.
    staying = {name.split(".")[0] for name, path in paths.items() if path and not is_own_file(path)}
    with _registering:
        modules = [
            sys.modules[name]
            for name, path in paths.items()
            if path and name.split(".")[0] not in staying
            if name not in cloudpickle.list_registry_pickle_by_value()
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
