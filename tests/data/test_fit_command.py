"""`threephase fit`, and columns in `--set`."""

import datetime as dt
import json
import sys
from pathlib import Path

import numpy as np
import pytest

import threephase as tp
from threephase._cli.main import main

MODEL = """
from attrs import define
import threephase as tp

@define
class Draws(tp.State):
    time: tp.Distribution = tp.Constant(0)
    count: int = 2
    drawn: tp.Tally = tp.Tally()

model = tp.Model(Draws)

@model.on_start
def start(s):
    for _ in range(s.count):
        s.drawn.record(s.time.draw())
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write("draws.py", MODEL)
    write("desk.csv", "id;Took", "1;4:30", "2;", "3;1:15", "4;9:00")

    def command(*words, status=0):
        assert main(words) == status
        return capsys.readouterr()

    return command


def write(name, *lines):
    Path(name).write_text("\n".join(map(str, lines)), encoding="utf-8")


def pasted(report):
    return eval(report.partition("Paste into your model:")[2].strip())


def test_json_has_the_fits_best_first(command):
    x = np.random.default_rng(1).lognormal(1, 0.8, 400)
    write("x.csv", "x", *x)
    result = json.loads(command("fit", "x.csv", "--json").out)
    assert result["count"] == 400
    assert result["mean"] == pytest.approx(x.mean())
    assert result["fits"][0]["name"] == "lognormal"
    assert isinstance(eval(result["distribution"]), tp.Lognormal)


def test_a_mistake_names_the_flag_that_settles_it(command):
    printed = command("fit", "desk.csv", "--column", "took", status=1)
    assert "Row 2" in printed.err
    assert "--clock h:mm or --clock m:ss" in printed.err
    assert not printed.out


def test_the_line_for_resampling_reads_the_file_again(command):
    printed = command("fit", "desk.csv", "--column", "took", "--clock", "m:ss", "--unit", "seconds")
    assert "1 empty cell (row 3)" in printed.err
    with pytest.warns(tp.ModelWarning, match="empty cell"):
        assert pasted(printed.out).values == (270, 75, 540)


def test_timestamps_over_days_give_a_daily_rate(command):
    random = np.random.default_rng(1)
    hours = [24 * day + 9 + 8 * u for day in range(4) for u in np.sort(random.random(200))]
    write("log.csv", "at", *(dt.datetime(2024, 3, 4) + dt.timedelta(hours=h) for h in hours))
    assert "--gaps" in command("fit", "log.csv", status=1).err
    report = command("fit", "log.csv", "--gaps", "--unit", "hours", "--plot", "log.svg").out
    assert "varies over the day" in report
    arrivals = pasted(report)
    assert arrivals.repeat == 24
    assert arrivals.rates[0] == arrivals.rates[17] == 0
    assert arrivals.rates[9] == sum(h % 24 < 10 for h in hours) / 4
    drawing = Path("log.svg").read_text(encoding="utf-8")
    assert all(title in drawing for title in ("Histogram", "Q-Q plot", "Arrival rate"))


@pytest.mark.parametrize("values", [[3], [2, 2, 2], [1, 2, 4]])
def test_a_sample_with_no_fits_still_has_json_and_a_plot(command, values):
    write("x.csv", *values)
    result = json.loads(command("fit", "x.csv", "--json", "--plot", "x.png").out)
    assert (result["count"], result["fits"]) == (len(values), [])
    assert Path("x.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_plot_needs_matplotlib(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    write("x.csv", 1, 2, 4)
    assert "Empirical" in command("fit", "x.csv").out
    assert 'pip install ".[report]"' in command("fit", "x.csv", "--plot", "x.png", status=1).err


def drawn(command, value, count):
    settings = ("--set", f"time={value}", "--set", f"count={count}")
    printed = command("run", "draws.py", "--engine", "python", "--json", *settings)
    return json.loads(printed.out)["measures"], printed.err


def test_set_replays_a_column_in_order(command):
    measures, notices = drawn(command, "Replay(read_column('desk.csv', took, clock='m:ss'))", 2)
    assert measures["drawn.total"] == 4.5 + 1.25
    assert "empty cell" in notices


def test_set_resamples_a_column(command):
    value = "tp.Empirical(tp.read_column('desk.csv', 2, clock='m:ss', unit='seconds'))"
    measures, _ = drawn(command, value, 200)
    assert (measures["drawn.min"], measures["drawn.max"]) == (75, 540)


@pytest.mark.parametrize("ending", ["", ".distribution"])
def test_set_fits_a_column_and_tells_the_choice(command, ending):
    x = np.random.default_rng(1).lognormal(1, 0.8, 400)
    write("x.csv", *x)
    measures, notices = drawn(command, f"fit(read_column('x.csv')){ending}", 2000)
    assert "fit chose Lognormal(" in notices
    assert measures["drawn.mean"] == pytest.approx(x.mean(), abs=4 * x.std() / 400**0.5)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("read_column('desk.csv', 'id')", "within Replay"),
        ("Replay(read_column('desk.csv', 'took'))", "clock='m:ss'"),
        ("Replay(read_column('desk.csv', colum='id'))", "Did you mean 'column'"),
        ("Replay(read_column())", "read_column(FILE, COLUMN"),
        ("fit('desk.csv')", "read_column('desk.csv')"),
    ],
)
def test_a_wrong_column_in_set_is_explained(command, value, message):
    assert message in command("run", "draws.py", "--set", f"time={value}", status=1).err
