"""Imports point one way, and cost nothing until they are needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import threephase

PACKAGE = Path(threephase.__file__).parent

# A module may import its own layer and those after it.
LAYERS = [
    ["__main__"],
    ["_cli"],
    ["models"],
    ["__init__"],
    ["_reports"],
    ["_experiments", "_data"],
    ["_engines"],
    ["_parts", "_distributions"],
    ["_core"],
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
FILES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))


def imports_of(file, source):
    """The dotted name of all that it imports as it runs, within functions too."""
    package = ["threephase", *file.parts[:-1]]
    waiting = [ast.parse(source)]
    for node in waiting:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base += [node.module] if node.module else []
            yield from (".".join([*base, alias.name]) for alias in node.names)
        elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            waiting += node.orelse
        else:
            waiting += ast.iter_child_nodes(node)


def wrong_imports(file, source):
    own = file.parts[0].removesuffix(".py")
    for name in imports_of(file, source):
        top, part, *_ = [*name.split("."), ""]
        if top == "numba" or (top == "llvmlite" and "backend" not in file.parts):
            yield name
        depth = DEPTH.get(part, DEPTH["__init__"])
        if top == "threephase" and part != "__version__" and depth < DEPTH[own]:
            yield name


def test_imports_point_one_way_and_one_folder_knows_llvm():
    found = {
        file.as_posix(): list(wrong_imports(file, (PACKAGE / file).read_text(encoding="utf-8")))
        for file in FILES
    }
    assert {file: names for file, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("file", "source"),
    [
        ("_core/clock.py", "from .._parts.queue import Queue"),
        ("_engines/python/executive.py", "def f():\n    from ... import _experiments"),
        ("_parts/queue.py", "import threephase"),
        ("_reports/plot.py", "from threephase._cli.run import main"),
        ("_engines/compiled/backend/lowering.py", "def f():\n    import numba.core"),
        ("_cli/run.py", "from llvmlite import ir"),
    ],
)
def test_a_wrong_import_is_found(file, source):
    assert list(wrong_imports(Path(file), source))


def packages_loaded_by(code):
    script = f"""if True:
        import sys, numpy, numpy.random, attrs
        before = set(sys.modules)
        {code}
        new = {{name.partition(".")[0] for name in set(sys.modules) - before}}
        print(*new - sys.stdlib_module_names, file=sys.stderr)"""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=PACKAGE.parent, capture_output=True, text=True, check=True)
    return {name for name in done.stderr.split() if not name.startswith("_")} - {"numpy"}


def test_importing_threephase_loads_nothing_heavier_than_numpy_and_attrs():
    assert packages_loaded_by("import threephase") == {"threephase"}


def test_a_short_run_from_the_command_line_loads_nothing_more():
    code = "from threephase._cli.main import main; assert main(['run', 'dump_truck']) == 0"
    assert packages_loaded_by(code) == {"threephase"}


def test_every_public_name_can_be_imported():
    assert [name for name in threephase.__all__ if not hasattr(threephase, name)] == []
