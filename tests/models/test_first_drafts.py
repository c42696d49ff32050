"""Drafts that were written with no thought of a compiler give the same numbers on both engines."""

import importlib

import pytest

# Each needs something that the others do not. The benchmarks try them all.
DRAFTS = (
    "aircraft_rotable_spares",
    "bus_loop_bunching",
    "call_centre",
    "circuit_board_line",
    "database_row_locks",
    "mri_waiting_list",
    "packet_network",
    "spare_parts_inventory",
    "wafer_fab_dispatching",
    "warehouse_batch_picking",
)


@pytest.mark.parametrize("name", DRAFTS)
def test_a_first_draft_compiles_and_agrees(name):
    draft = importlib.import_module(f"benchmarks.drafts.{name}")
    expected, found = (
        draft.model.run(until=draft.UNTIL / 10, seed=1, engine=engine)
        for engine in ("python", "compiled")
    )
    assert found.engine == "compiled"
    assert repr(dict(found)) == repr(dict(expected))
