"""The repair shop in a real kernel, with cells edited and run again."""

import sys
from pathlib import Path

import nbformat
import pytest
import repair_shop
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec
from nbclient import NotebookClient

import threephase as tp

MODEL = "model = tp.Model(Shop)"
STATE, ACTIVITIES = Path(repair_shop.__file__).read_text(encoding="utf-8").split(MODEL)
ACTIVITIES = ACTIVITIES.replace("s.repair.draw()", "repair_time(s)")
HELPER = "def repair_time(s):\n    return s.repair.draw()"
COST = "print(model.run(until=100)['cost'])"
COMPILED = COST.replace("100", "100, engine='compiled'")
WORKERS = "print(model.replicate(until=100, replications=4, workers=2, progress=False)['cost'])"


def cost(**fields):
    return f"{repair_shop.model.run(repair_shop.Shop(**fields), until=100)['cost']}\n"


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """Runs cells, and gives what the last one printed, raised or showed."""
    folder = tmp_path_factory.mktemp("notebook")
    manager = KernelManager(ip="127.0.0.1")
    # This interpreter, whatever kernels the machine has installed.
    manager._kernel_spec = KernelSpec(
        argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
        env={"IPYTHONDIR": str(folder)},
    )
    notebook = nbformat.v4.new_notebook()
    client = NotebookClient(notebook, km=manager, allow_errors=True, timeout=120)

    def run(*sources):
        for source in sources:
            notebook.cells.append(cell := nbformat.v4.new_code_cell(source))
            client.execute_cell(cell, len(notebook.cells) - 1)
        return "".join(
            out.get("text") or out.get("evalue") or "".join(out.data.values())
            for out in cell.outputs
        )

    with client.setup_kernel(cwd=str(folder), cleanup_kc=True):
        yield run


@pytest.fixture
def cells(kernel):
    kernel("%reset -f", STATE, MODEL, HELPER, ACTIVITIES)
    return kernel


def test_running_a_cell_twice_changes_nothing(cells):
    assert cells(ACTIVITIES, ACTIVITIES, COST) == cost()


def test_an_edited_helper_is_used_by_both_engines_and_by_workers(cells):
    assert cells(COMPILED) == cost()
    before = cells(WORKERS)
    slower = {"repair": tp.Exponential(mean=4)}
    assert cells(HELPER.replace("return", "return 2 *"), COST) == cost(**slower)
    assert cells(COMPILED) == cost(**slower)
    runs = repair_shop.model.replicate(repair_shop.Shop(**slower), until=100, replications=4)
    assert before != cells(WORKERS) == f"{runs['cost']}\n"


def test_a_result_shows_as_a_table(cells):
    assert "<table" in cells("model.run(until=100)")


def test_a_state_class_that_the_model_has_not_seen_gets_a_notice(cells):
    edited = STATE.replace("spares: int = 2", "spares: int = 0")
    assert "Shop was defined again after this model was made" in cells(edited, COST)
    assert "This model has no activities" in cells(MODEL, "model.run(until=100)")
    assert cells(ACTIVITIES, COST) == cost(spares=0)


def test_a_renamed_activity_gets_a_notice_until_the_model_is_made_again(cells):
    renamed = ACTIVITIES.replace("def stock", "def fill")
    assert "still has stock, from an earlier version of a cell" in cells(renamed, COST)
    assert cells(MODEL, renamed, COST) == cost()


def test_one_activity_may_be_replaced_from_another_cell(cells):
    more = "@model.on_start\ndef stock(s):\n    for n in range(6):\n        s.shelf.put(Machine(n))"
    assert cells(more, COST) == cost()


@pytest.mark.parametrize("decorator", ["", "@model.b_activity\n"])
def test_a_rule_that_lost_its_decorator_gets_a_notice(cells, decorator):
    said = cells(f"{decorator}def install(s):\n    pass", COST)
    assert "install was defined again without the decorator that it had" in said


def test_a_rule_that_never_had_its_decorator_gets_a_notice(cells):
    bare = "def scrap(s: Shop):\n    s.fitters.seize()"
    assert "scrap never runs" in cells(bare, bare, COST)


def test_a_simulation_from_before_a_cell_was_run_again_says_so(cells):
    cells("sim = tp.Simulation(model)\nsim.run(until=50)", ACTIVITIES)
    assert "If its cell was run again, start a new run" in cells("sim.run(until=100)")
