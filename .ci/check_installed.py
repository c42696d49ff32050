"""Runs the named models on both engines, through the command that a wheel has installed."""

import importlib.metadata
import json
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

COMMAND = Path(sysconfig.get_path("scripts")) / "threephase"


def output(*words: str) -> str:
    return subprocess.check_output([COMMAND, *words], encoding="utf-8")


def check(name: str) -> str:
    python, compiled = (
        json.loads(output("run", name, "--engine", engine, "--json"))
        for engine in ("python", "compiled")
    )
    assert (python["engine"], compiled["engine"]) == ("python", "compiled"), name
    assert python["measures"], f"{name} measured nothing"
    assert python["measures"] == compiled["measures"], f"the engines disagree on {name}"
    return f"{name}: {len(python['measures'])} measures, the same on both engines"


def main(names: list[str]) -> None:
    files = [file.as_posix() for file in importlib.metadata.files("threephase") or ()]
    assert "threephase/py.typed" in files
    strays = [file for file in files if not file.startswith(("threephase", ".."))]
    assert not strays, f"the wheel installs {strays} outside its package"
    listed = [line.split()[0] for line in output("models").splitlines() if line[:1].strip()]
    assert listed == sorted(names), f"the wheel has the models {listed}, not {names}"
    with ThreadPoolExecutor(2) as pool:
        for line in pool.map(check, names):
            print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
