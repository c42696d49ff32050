"""The file of a saved run: JSON with a version and a checksum, written whole or not at all."""

import hashlib
import json
import os
from typing import Any

from ..._core.definition import Definition
from ..._core.errors import ArgumentError
from ..._core.formatting import listed
from ..._core.state import State
from ..fingerprints.fingerprint import DECLARATIONS
from ..options import Engine, make_plan
from ..run import Run
from .catalogue import Catalogue
from .runs import differences, run_as_data, run_from_data

FORMAT = "threephase-run"
VERSION = 2

_TOO_MUCH = "The change is too great for the saved run to go on."

Path = str | os.PathLike[str]


def save(run: Run, held: list[int], path: Path) -> None:
    body = _text(run_as_data(run, held))
    head = {"format": FORMAT, "version": VERSION, "sha256": _checksum(body)}
    target = os.path.realpath(path)
    draft = f"{target}.{os.urandom(4).hex()}.part"
    try:
        with open(draft, "x", encoding="ascii") as file:
            file.write(f'{_text(head)[:-1]},"run":{body}}}\n')
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if os.path.exists(draft):
            os.remove(draft)


def load(
    path: Path, model: Definition[Any], engine: Engine, *, allow_changes: bool
) -> tuple[Run, list[int]]:
    # A state with no fields stands for the template, which a run no longer needs once it has begun.
    blank = State.__new__(model._state_class) if isinstance(model, Definition) else None
    plan = make_plan(model, blank, engine=engine)
    version, data = _read(path)
    catalogue, changes = Catalogue(model), []
    try:
        changes = differences(data, catalogue, version)
        # The calendar and the rules are stored in the terms of the declarations.
        may_allow = not any(change.startswith(DECLARATIONS) for change in changes)
        if not changes or (allow_changes and may_allow):
            return run_from_data(data, plan, catalogue), list(data["rules_held_at_pause"])
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        if not changes:
            raise _damaged(path) from error
        may_allow = False
    raise ArgumentError(
        f"{path} was saved from a different model: {listed(changes)}.\n"
        "Load it with the model as it was, or run this one from the start. "
        + ("To go on with the changed model, pass allow_changes=True." if may_allow else _TOO_MUCH)
    )


def _read(path: Path) -> tuple[int, Any]:
    with open(path, "rb") as file:
        raw = file.read()
    try:
        stored = json.loads(raw)
    except (ValueError, RecursionError):
        if FORMAT.encode() in raw[:64]:
            raise _damaged(path) from None
        stored = None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ArgumentError(f"{path} is not a run that Simulation.save wrote.")
    if stored.get("version") not in range(1, VERSION + 1):
        raise ArgumentError(
            f"{path} is in version {stored.get('version')} of the format, and this release of "
            f"threephase reads versions up to {VERSION}. Upgrade threephase."
        )
    if _checksum(_text(stored.get("run"))) != stored.get("sha256"):
        raise _damaged(path)
    return stored["version"], stored["run"]


def _text(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"))


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode("ascii")).hexdigest()


def _damaged(path: Path) -> ArgumentError:
    return ArgumentError(f"{path} is damaged: it was cut short or altered after it was saved.")
