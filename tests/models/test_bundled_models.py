"""What holds for every bundled model."""

import json

import pytest

from threephase._cli.loading import bundled_names, load_model
from threephase._cli.main import main

CASES = [(name, one) for name in bundled_names() for one in (None, *load_model(name).scenarios)]


@pytest.mark.parametrize(("name", "scenario"), CASES)
def test_every_scenario_runs_compiled_and_gives_pythons_numbers(name, scenario):
    file = load_model(name)
    python, compiled = (
        file.model.run(file.scenario(scenario), engine=engine) for engine in ("python", "compiled")
    )
    assert compiled.engine == "compiled"
    assert compiled == python
    assert compiled.now == python.now > 0


@pytest.mark.parametrize("name", bundled_names())
def test_every_model_has_a_description_a_run_length_and_scenarios(name):
    file = load_model(name)
    assert file.module.__doc__.splitlines()[0].endswith(".")
    assert file.until > 0
    assert file.scenarios


@pytest.mark.parametrize(
    ("name", "settings", "measure", "value"),
    [
        ("grocery", ["gap=5", "service=2"], "checkout.utilization", 0.4),
        ("able_baker", ["gap=5", "able=0", "baker_time=4"], "baker.utilization", 0.8),
        ("single_server", ["gap=2", "service=3", "speed=2"], "time_in_system.max", 1.5),
        ("car_wash", ["gap=1", "washing=2", "places=0"], "share_lost", 0.5),
        ("parallel_machines", ["gap=1", "processing=5", "machines=5"], "buffer.max_wait", 0),
        ("tandem_line", ["gap=2", "processing=1", "machines=4"], "time_in_system.mean", 4),
        ("tandem_line", ["gap=0.1", "places=2"], "stations[1].buffer.max_length", 2),
        ("breakdowns", ["up_time=8", "repair_time=2"], "availability", 0.8),
        ("harbours", ["harbours=5", "docks=6", "sailing=1", "unloading=1"], "round_trip.max", 10),
        ("clinic", ["gap=10", "doctors=0"], "stay.count", 0),
    ],
)
def test_parameters_can_be_set_from_the_command_line(capsys, name, settings, measure, value):
    flags = [word for setting in settings for word in ("--set", setting)]
    assert main(["run", name, "--until", "100", "--engine", "python", "--json", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["measures"][measure] == pytest.approx(value)
