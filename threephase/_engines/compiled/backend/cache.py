"""Machine code on disk. Whatever goes wrong here costs only the time to compile again."""

import contextlib
import hashlib
import os
import sys
import threading
from pathlib import Path

_HEADER = b"threephase code 1\n"
_MOST_FILES = 5000
_SUFFIX = ".code"


def folder() -> Path:
    if chosen := os.environ.get("THREEPHASE_CACHE"):
        return Path(chosen)
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or os.path.expanduser(usual), "threephase")


def has(prefix: str) -> bool:
    try:
        return any(name.startswith(prefix) for name in os.listdir(folder()))
    except OSError:
        return False


def read(name: str) -> bytes | None:
    try:
        content = (folder() / (name + _SUFFIX)).read_bytes()
    except OSError:
        return None
    code = content[len(_HEADER) + 32 :]
    return code if content == _sealed(name, code) else None


def write(name: str, code: bytes) -> None:
    draft = folder() / f"draft-{os.getpid()}-{threading.get_ident()}{_SUFFIX}"
    with contextlib.suppress(OSError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(_sealed(name, code))
        draft.replace(folder() / (name + _SUFFIX))


def prune() -> None:
    with contextlib.suppress(OSError):
        files = list(folder().glob("*" + _SUFFIX))
        if len(files) > _MOST_FILES:
            for path in sorted(files, key=os.path.getmtime)[: _MOST_FILES // 4]:
                path.unlink()


def _sealed(name: str, code: bytes) -> bytes:
    return _HEADER + hashlib.sha256(name.encode() + code).digest() + code
