import csv
import json
from pathlib import Path

import pytest
from trial_models import Draw, draw, uniforms

import threephase as tp


def read(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_csv_keeps_every_digit(tmp_path):
    result = draw.replicate(replications=5)
    result.to_csv(tmp_path / "summary.csv")
    result.to_csv(tmp_path / "raw.csv", raw=True)
    (row,) = read(tmp_path / "summary.csv")
    assert (row["measure"], float(row["high"])) == ("x", tp.estimate(uniforms(5)).high)
    assert [float(row["x"]) for row in read(tmp_path / "raw.csv")] == uniforms(5)


def test_names_stay_text_in_a_spreadsheet_and_numbers_stay_numbers(tmp_path):
    risky = [
        "=1+1",
        "+1 van",
        "-1 van",
        "@home",
        " =A1",
        "\tx",
        "1-2",
        "007",
        "1e5",
        "MAR1",
        "TRUE",
    ]
    safe = ["2 vans", "vans=2", "May", "caf\u00e9", 'a,"b"', "e"]
    comparison = draw.compare({name: Draw(shift=-5) for name in risky + safe}, replications=2)
    comparison.to_csv(tmp_path / "out.csv")
    rows = read(tmp_path / "out.csv")
    assert [row["scenario"] for row in rows] == [f"'{name}" for name in risky] + safe
    assert float(rows[0]["mean"]) < 0
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_what_is_undefined_is_null_or_empty(tmp_path):
    result = draw.replicate(Draw(undefined_below=1), replications=2)
    measure = json.loads(result.to_json(raw=True))["measures"]["x"]
    assert (measure["mean"], measure["missing"], measure["values"]) == (None, 2, [None, None])
    result.to_csv(tmp_path / "out.csv")
    assert read(tmp_path / "out.csv")[0]["mean"] == ""


def test_json_keeps_its_first_format(tmp_path):
    draw.replicate(Draw(shift=2, scale=0), replications=3, engine="python").to_json(tmp_path / "j")
    sample = Path(__file__).with_name("samples") / "replications-1.json"
    assert json.loads((tmp_path / "j").read_bytes()) == json.loads(sample.read_bytes())


def test_pandas_gets_a_row_for_each_scenario_and_replication():
    pytest.importorskip("pandas")
    frame = draw.compare({"=a": Draw(), "b": Draw(shift=1)}, replications=4).to_pandas(raw=True)
    assert list(frame.columns) == ["scenario", "replication", "x"]
    assert list(frame[frame.scenario == "=a"].x) == uniforms(4)
