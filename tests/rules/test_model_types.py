"""A model passes `mypy --strict`, and the slips that types can catch are caught."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import threephase
from threephase.models import dump_truck

USE = """

result = model.run(Quarry(loaders=tp.Resource(3)), until=480, stop=lambda q: q.now > 9, seed=1)
utilization: float = result["scale.utilization"]
waiting: list[Truck] = list(result.state.weigh_queue)


@model.c_activity(each=lambda q: [q.loaders], when=lambda q, place: place.free, priority=1)
def look(q: Quarry, place: tp.Resource) -> None:
    event: tp.Event = q.schedule_at(end_loading, q.now + 1, Truck(1))
    if event.pending and event.due > 5:
        q.cancel(event)


def slips(q: Quarry, event: tp.Event) -> None:
"""
SLIPS = [
    "q.schedule(end_loading, 1.0, 7)",
    "q.schedule(end_loading, 1.0)",
    "q.schedule(end_loading, 1.0, Truck(1), Truck(2))",
    "q.schedule(end_loading, q.loading, Truck(1))",
    "q.schedule_at(end_loading, 1.0, 'truck')",
    "q.loader_queue.put(7)",
    "q.loaders.sieze()",
    "tp.Exponential(5)",
    "tp.Resorce(1)",
    "model.run(Truck(1))",
    "model.run(engine='fast')",
    "model.c_activity(when=lambda q: q.loader_que)",
]


@pytest.fixture(scope="module")
def faulted_lines(tmp_path_factory):
    """The lines that mypy objects to, in the dump-truck model with the slips added."""
    folder = tmp_path_factory.mktemp("types")
    source = Path(dump_truck.__file__).read_text(encoding="utf-8") + USE
    source += "".join(f"    {slip}\n" for slip in SLIPS)
    (folder / "quarry.py").write_text(source, encoding="utf-8")
    # mypy finds an installed package by itself, but not a checkout.
    root = Path(threephase.__file__).parents[1]
    search = f"mypy_path = {root}\n" if (root / "pyproject.toml").exists() else ""
    (folder / "mypy.ini").write_text(f"[mypy]\nfollow_imports = silent\n{search}", encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--strict", "quarry.py"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 1, done.stdout + done.stderr
    numbers = re.findall(r"^quarry\.py:(\d+): error", done.stdout, re.MULTILINE)
    return {source.splitlines()[int(number) - 1].strip() for number in numbers}


def test_the_model_itself_passes(faulted_lines):
    assert faulted_lines - set(SLIPS) == set()


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_a_type_error(faulted_lines, slip):
    assert slip in faulted_lines
