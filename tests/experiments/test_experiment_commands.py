import json

import pytest
from threephase.models.dump_truck import Quarry, model

import threephase as tp
from threephase._cli.main import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in line else out

    return run


def test_replications_give_the_librarys_intervals(command, tmp_path):
    data = command("run dump_truck --replications 9 --seed 2 --confidence 0.9 --json --csv o.csv")
    each = model.replicate(replications=9, until=480, seed=2, confidence=0.9)["scale.utilization"]
    shown = data["measures"]["scale.utilization"]
    assert (shown["mean"], shown["low"], shown["high"]) == (each.mean, each.low, each.high)
    assert repr(each.mean) in (tmp_path / "o.csv").read_text(encoding="utf-8")


def test_one_replication_has_null_bounds(command):
    shown = command("run dump_truck --replications 1 --json")["measures"]["scale.utilization"]
    assert (shown["low"], shown["high"]) == (None, None)


def test_precision_is_reached(command):
    data = command("run dump_truck --precision scale.utilization=0.01 --json")
    assert data["precise"]
    assert data["measures"]["scale.utilization"]["half_width"] <= 0.01


def test_warmup_and_batches_are_on_the_command_line(command):
    line = "run single_server --set gap=Exponential(rate=0.5) --until"
    assert "MSER-5 advises" in command(f"{line} 500 --find-warmup machine.utilization")
    assert command(f"{line} 5000 --batches 10 --json")["measures"]["queue.mean_wait"]["count"] == 10


def test_compare_ends_in_advice(command):
    last = command("compare dump_truck --set loaders=1,2,3").splitlines()[-1]
    assert last.startswith("For the lowest average number waiting, choose")
    assert last.endswith(".")


def test_compare_crosses_settings_and_names_only_those_that_vary(command):
    data = command(
        "compare dump_truck --set loaders=1,2 --set trucks=3,9 --set travel=50 --replications 5 "
        "--maximize scale.utilization --json"
    )
    state = Quarry(trucks=9, loaders=tp.Resource(1), travel=tp.Constant(50))
    expected = model.replicate(state, replications=5, until=480)["weigh_queue.mean_wait"].mean
    assert len(data["scenarios"]) == 4
    shown = data["scenarios"]["loaders=1, trucks=9"]["measures"]
    assert shown["weigh_queue.mean_wait"]["mean"] == expected
    assert all("trucks=9" in name for name in data["best"]["contenders"])


def test_one_named_scenario_is_compared_with_the_defaults(command):
    data = command("compare single_server --scenario faster --until 200 --replications 5 --json")
    assert list(data["scenarios"]) == ["(default)", "faster"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run dump_truck --workers 2", "--workers needs --replications"),
        ("run dump_truck --replications 0", "replications must be a whole number"),
        ("run dump_truck --replications 2 --trace", "--trace cannot be used with --replications"),
        ("run dump_truck --batches 5 --store s", "--store cannot be used with --batches"),
        ("run dump_truck --precision 5%", "needs MEASURE=WIDTH"),
        ("run dump_truck --replications 2 --csv no/such.csv", "No file can be written there"),
        ("run dump_truck --replications 2 --csv s --store s", "would overwrite"),
        ("compare dump_truck --set loaders=2,2", "nothing to compare"),
        ("compare dump_truck --set trucks=2,3 --replications 2 --minimize scale", "no measure"),
    ],
)
def test_a_mistake_gets_a_short_message(command, line, message):
    said = command(line, status=1)
    assert message in said
    assert "Traceback" not in said
