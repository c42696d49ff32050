import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import threephase as tp
from threephase._cli.loading import bundled_names
from threephase._cli.main import COMMANDS, main
from threephase._engines import progress
from threephase.models import dump_truck

BANK = """
from attrs import define
import threephase as tp

@define
class Bank(tp.State):
    waits: tp.Tally = tp.Tally()
    visits: tp.Counter = tp.Counter()

model = tp.Model(Bank)

@model.on_start
def begin(s):
    s.schedule(visit, 1)

@model.b_activity
def visit(s):
    s.visits.add()
    s.schedule(visit, 1)

until = 10
"""


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delenv("THREEPHASE_TRACEBACK", raising=False)

    def run(*words):
        try:
            status = main(words)
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    return run


def bank(old="", new="", name="bank.py"):
    assert old in BANK
    Path(name).write_text(BANK.replace(old, new), encoding="utf-8")
    return name


def start(*words, **environment):
    environment |= {"PYTHONPATH": str(Path(tp.__file__).parent.parent)}
    return subprocess.Popen(
        [sys.executable, "-m", "threephase", *words],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def test_json_gives_the_textbooks_busy_times(command, engine):
    _, out, _ = command("run", "dump_truck", "--scenario", "textbook", "--engine", engine, "--json")
    data = json.loads(out)
    assert (data["now"], data["engine"]) == (76, engine)
    assert (data["measures"]["loaders.busy_time"], data["measures"]["scale.busy_time"]) == (49, 76)


def test_the_report_has_a_row_for_each_part(command):
    status, out, err = command("run", "dump_truck", "--scenario", "textbook")
    assert (status, err) == (0, "")
    assert ["loaders", "0.3224", "49", "0.6447"] in map(str.split, out.splitlines())
    assert "until time 76" in out


def test_options_reach_the_run(command):
    from threephase.models.dump_truck import model

    flags = ["--until", "1e3", "--warmup", "50", "--seed", "4", "--replication", "7", "--json"]
    measures = json.loads(command("run", "dump_truck", *flags)[1])["measures"]
    assert measures == dict(model.run(until=1000, warmup=50, seed=4, replication=7))


def test_json_has_null_for_nan_and_none_of_the_models_prints(command):
    _, out, err = command("run", bank("s.visits.add()", "print('hello')"), "--json")
    assert json.loads(out)["measures"]["waits.mean"] is None
    assert "hello" in err


def test_trace_prints_each_instant_across_pages_and_json_holds_them(command):
    out = command("run", bank(), "--trace", "--until", "120")[1]
    assert out.count("B: visit") == 120
    table = json.loads(command("run", bank(), "--trace", "--json")[1])["table"]
    assert [row["time"] for row in table] == list(range(11))


def test_trace_shows_the_instants_before_a_mistake(command):
    status, out, err = command(
        "run", "dump_truck", "--scenario", "textbook", "--until", "99", "--trace"
    )
    assert status == 1
    assert "76  B: " in out
    assert "ran out" in err


@pytest.mark.parametrize("name", ["queue.py", "my bank.v2.py", "numpy.py"])
def test_a_file_may_have_any_name_and_import_its_neighbours(command, name):
    os.mkdir("work")
    Path("work/bank_hours.py").write_text("CLOSE = 7")
    bank(
        "until = 10",
        "import queue; queue.Empty; from bank_hours import CLOSE as until",
        f"work/{name}",
    )
    assert json.loads(command("run", f"work/{name}", "--json")[1])["now"] == 7


def test_a_scenario_with_a_stop_condition_is_not_cut_at_the_usual_length(command):
    scenario = "scenarios = {'long': tp.Scenario(Bank(), stop=lambda s: s.visits.count == 25)}"
    out = command("run", bank("until = 10", f"until = 10\n{scenario}"), "--scenario", "long")[1]
    assert "stop condition at time 25" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rnu", "Did you mean 'run'?"),
        ("run", "MODEL"),
        ("run dump_trucks", "Did you mean 'dump_truck'?"),
        ("run absent.py", "There is no file absent.py"),
        ("run bank", "Did you mean bank.py?"),
        ("run empty.py", "has no model"),
        ("run dump_truck --scenario textbok", "Did you mean 'textbook'?"),
        ("run dump_truck --until -1", "until must be 0 or more"),
        ("run dump_truck --until soon", "--until"),
        ("run dump_truck --until nan", "until must be a number"),
        ("run dump_truck --seed -1", "seed must be"),
        ("run dump_truck --warmup 999", "leaves nothing"),
        ("run dump_truck --trace --engine compiled", "Only the Python engine"),
        ("run dump_truck --set loaders", "FIELD=VALUE"),
    ],
)
def test_a_mistake_gets_a_short_message(command, words, message):
    bank()
    Path("empty.py").touch()
    status, out, err = command(*words.split())
    assert status in (1, 2)
    assert (out, message in err, len(err.splitlines()) <= 2) == ("", True, True), err


def test_a_models_mistake_shows_the_users_line(command):
    status, _, err = command("run", bank("s.visits.add()", "s.schedule(visit, -2)"))
    assert status == 1
    assert "visit scheduled visit with a delay of -2 at time 1" in err
    assert "s.schedule(visit, -2)" in err
    assert "Traceback" not in err


@pytest.mark.parametrize(
    ("new", "shown"),
    [
        ("1 / 0", ["ZeroDivisionError", "Raised in visit at time 1 (seed 0, replication 0)"]),
        ("open('absent.txt')", ["FileNotFoundError"]),
        ("def (", ["SyntaxError"]),
    ],
)
def test_a_users_exception_shows_only_their_frames(command, new, shown):
    status, _, err = command("run", bank("s.visits.add()", new))
    files = [line for line in err.splitlines() if line.startswith("  File")]
    assert (status, len(files)) == (1, 1)
    assert all(text in err for text in ["bank.py", new, *shown])


def test_a_warning_is_a_one_line_notice(command):
    file = bank("    s.visits.add()\n    s.schedule(visit, 1)", "    pass")
    status, _, err = command("run", file, "--warmup", "5", "--until", "inf")
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("note: The run ended at time 1")


def test_models_lists_each_and_prints_its_source(command):
    out = command("models")[1]
    assert all(f"\n{name} " in f"\n{out}" for name in bundled_names())
    Path("mine.py").write_text(command("models", "dump_truck")[1], encoding="utf-8")
    assert command("run", "mine.py", "--json") == command("run", "dump_truck", "--json")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(command, name):
    status, out, _ = command(name, "--help")
    assert (status, f"usage: threephase {name}" in out) == (0, True)


def test_version(command):
    assert command("--version") == (0, f"threephase {tp.__version__}\n", "")


def test_a_long_run_shows_a_bar_only_on_a_terminal(command, monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    words = ("run", bank(), "--until", "5000", "--engine", "python")
    assert command(*words)[2] == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "of 5000" in command(*words)[2]


@pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")
def test_ctrl_c_ends_a_run_quietly(command):
    file = bank("def begin(s):", "def begin(s):\n    print('begun', flush=True)")
    with start("run", file, "--until", "inf", "--engine", "python") as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=60)
    assert (process.returncode, err.strip()) == (130, b"Interrupted.")


@pytest.mark.skipif(os.name != "posix", reason="other systems report a closed pipe otherwise")
def test_a_closed_pipe_ends_an_endless_trace_quietly():
    with start("run", "dump_truck", "--until", "inf", "--trace") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 141)


def test_names_that_a_terminal_cannot_show_are_escaped(command):
    with start("run", bank("visits", "caf\u00e9s"), PYTHONIOENCODING="ascii") as process:
        assert b"caf\\xe9s" in process.communicate(timeout=60)[0]


def test_printing_a_result_gives_the_tables_of_the_command(command):
    printed = f"{dump_truck.model.run(until=480)}\n"
    assert command("run", "dump_truck")[1] == printed.replace("The model", "dump_truck")
