"""Keeps finished replications in an SQLite file."""

import contextlib
import json
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator

import numpy as np

from .._core.errors import ArgumentError, ModelError, warn
from .._core.formatting import listed
from .blocks import Block
from .export import Path
from .identity import FIRST_VALUES, NUMPY, RELEASE, Identity

APPLICATION = int.from_bytes(b"3phs")
VERSION = 2
_PATIENCE = 0.2  # seconds of quick replications that may wait to share one write
_ANOTHER = "Name another file to start a new one."
_OVERRIDE = (
    "If the change cannot affect the stored results, allow_changes=True, or --allow-changes, "
    "carries this one on."
)

_SCHEMA = (
    f"PRAGMA application_id = {APPLICATION}",
    "CREATE TABLE identity (aspect TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE blocks (scenario INTEGER, first INTEGER, count INTEGER, names TEXT, "
    "numbers BLOB, endings BLOB, engine TEXT, checksum INTEGER, "
    "PRIMARY KEY (scenario, first, count))",
)


class Store:
    """The replications of one experiment, which `identity` describes.

    Nothing is written until a replication has finished, so a run that fails at once leaves the
    file free for the corrected model. A store in an earlier format is brought up to date then too.
    """

    def __init__(self, path: Path, identity: Identity, *, allow_changes: bool = False) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise ArgumentError(f"store must be the path of a file, not {path!r}.")
        self._path, self._identity = os.fspath(path), identity
        self._allow_changes = allow_changes
        self._is_changed = False  # so that it has to take on this identity
        self._unwritten: list[tuple[int, Block]] = []
        self._written_at = -_PATIENCE
        self._doubt: str | None = None  # to be told once a replication is added
        with self._explaining():
            self._db = sqlite3.connect(os.path.abspath(path), timeout=30, isolation_level=None)
            try:
                if self._in_use():
                    self._mention_release()
                    if not self._is_changed:
                        self._doubt = identity.doubt(self._stored_identity())
            except BaseException:
                self._db.close()
                raise

    def blocks(self, scenario: int, span: range) -> Iterator[Block]:
        """What it has of these replications."""
        with self._explaining():
            if not self._in_use():
                return
            for first, count, names, numbers, endings, engine, checksum in self._db.execute(
                "SELECT first, count, names, numbers, endings, engine, checksum FROM blocks "
                "WHERE scenario = ? AND first < ? AND first + count > ?",
                (scenario, span.stop, span.start),
            ):
                if checksum != _checksum(scenario, first, count, names, numbers, endings):
                    raise self._refusal(f"is damaged, from replication {first}")
                measures = tuple(json.loads(names))
                values = np.frombuffer(numbers, "<f8").reshape(count, len(measures))
                yield Block(first, measures, values, endings, engine).within(span)

    def add(self, scenario: int, block: Block) -> None:
        self._unwritten.append((scenario, block))
        self.tend()

    def tend(self) -> None:
        """Write what has waited long enough."""
        if time.monotonic() >= self._written_at + _PATIENCE:
            self._write()

    def close(self) -> None:
        with contextlib.closing(self._db):
            self._write()

    def _write(self) -> None:
        if not self._unwritten and not self._is_changed:
            return
        with self._explaining(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            if not self._in_use():  # asked again, since another process may have begun it
                for statement in _SCHEMA:
                    self._db.execute(statement)
            self._take_on_identity()
            for scenario, block in self._unwritten:
                numbers = block.values.astype("<f8", copy=False).tobytes()
                names = json.dumps(block.names)
                row = scenario, block.first, block.size, names, numbers, block.endings
                self._db.execute(
                    "INSERT OR IGNORE INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                    (*row, block.engine, _checksum(*row)),
                )
        self._unwritten.clear()
        self._written_at, self._is_changed = time.monotonic(), False
        if self._doubt:
            doubt, self._doubt = self._doubt, None
            warn(f"The store {self._path} {doubt}.")

    def _take_on_identity(self) -> None:
        """It goes on saying how it began, unless changes were allowed."""
        stored = self._stored_identity()
        kept = {RELEASE} if self._is_changed else {RELEASE, NUMPY, FIRST_VALUES}
        wanted = self._identity.aspects | {name: stored[name] for name in kept & stored.keys()}
        if stored != wanted:
            self._db.execute(f"PRAGMA user_version = {VERSION}")
            self._db.execute("DELETE FROM identity")
            self._db.executemany("INSERT INTO identity VALUES (?, ?)", wanted.items())

    def _in_use(self) -> bool:
        """False if the file is blank, and True if it holds this experiment. Else it is refused."""
        application, version, tables = self._db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if not application and not tables and not self._is_scrap():
            return False
        if application != APPLICATION:
            raise self._refusal("is not a threephase store")
        if not 1 <= version <= VERSION:
            raise self._refusal(
                f"has format {version}, and this threephase reads formats up to {VERSION}",
                "Upgrade threephase, or name another file.",
            )
        stored = self._stored_identity()
        try:
            changes = self._identity.changes(stored, version)
        except (LookupError, TypeError, ValueError):
            raise self._refusal("is damaged") from None
        settings = self._identity.other_settings(stored)
        if settings or (changes and not self._allow_changes):
            why = f"was made by another experiment, with different {listed(changes + settings)}"
            raise self._refusal(why, _ANOTHER if settings else f"{_ANOTHER} {_OVERRIDE}")
        self._is_changed |= bool(changes)
        return True

    def _stored_identity(self) -> dict[str, str]:
        return dict(self._db.execute("SELECT aspect, value FROM identity"))

    def _mention_release(self) -> None:
        stored = self._stored_identity().get(RELEASE)
        if stored != self._identity.aspects[RELEASE]:
            warn(
                f"The store {self._path} was begun by threephase {stored}. Its replications are "
                "used as they are, so start a new one if a later release corrected your results."
            )

    def _is_scrap(self) -> bool:
        return os.path.getsize(self._path) == 1  # which SQLite would take for an empty database

    def _refusal(self, why: str, advice: str = _ANOTHER) -> ArgumentError:
        return ArgumentError(f"The store {self._path} {why}. It has been left as it was. {advice}")

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorname", "") == "SQLITE_NOTADB":
                raise self._refusal("is not a threephase store") from None
            raise ModelError(f"The store {self._path} cannot be used: {error}.") from None


def _checksum(*fields: object) -> int:
    total = 0
    for field in fields:
        total = zlib.crc32(field if isinstance(field, bytes) else f"{field},".encode(), total)
    return total
