"""The work of translating grows with the model, and no faster."""

import importlib
from pathlib import Path

import attrs
import pytest
from agreement import assert_engines_agree, rough

import threephase as tp
from threephase._core import stream
from threephase._engines.compiled.translate import frame

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"


def test_a_line_of_named_stations_takes_work_in_proportion_to_its_length(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    monkeypatch.setenv("THREEPHASE_CACHE", str(tmp_path / "cache"))
    lines, emit = [], frame.Frame.emit
    monkeypatch.setattr(frame.Frame, "emit", lambda f, line: lines.append(line) or emit(f, line))

    def work(count):
        text = importlib.import_module("programs.line").source(count)
        (tmp_path / f"line_of_{count}.py").write_text(text, encoding="utf-8")
        monkeypatch.syspath_prepend(tmp_path)
        lines.clear()
        with rough():
            result = assert_engines_agree(
                importlib.import_module(f"line_of_{count}").model, until=300
            )
        assert result["stay.count"] > 0
        return len(lines)

    few, some, many = map(work, (4, 12, 44))
    assert (many - some) / 32 < 1.05 * (some - few) / 8


def test_hundreds_of_named_parts_compile_and_can_be_chosen_by_name():
    names = tuple(f"bay{number}" for number in range(150))
    fields = {name: attrs.field(factory=tp.Counter) for name in names}
    model = tp.Model(attrs.make_class("Yard", fields, bases=(tp.State,), slots=True))

    @model.on_start
    @model.b_activity
    def park(yard):
        getattr(yard, names[int(yard.now) % len(names)]).add()
        yard.schedule(park, 1)

    with rough():
        result = assert_engines_agree(model, until=200)
    assert [result[f"{name}.count"] for name in names] == [2] * 51 + [1] * 99


@attrs.define
class Pump:
    gap: tp.Distribution = tp.Exponential(mean=1)


@attrs.define
class Forecourt(tp.State):
    pumps: list[Pump] = attrs.Factory(lambda: [Pump() for _ in range(5)])
    drawn: tp.Tally = tp.Tally()


@pytest.mark.parametrize("replication", [0, 3])
def test_a_run_with_very_many_streams_keeps_no_numbers_for_later_ones(
    engine, replication, monkeypatch
):
    model = tp.Model(Forecourt)

    @model.on_start
    def draw(f):
        for pump in f.pumps:
            f.drawn.record(pump.gap.draw())

    expected = model.run(Forecourt(), replication=replication, engine="python")
    monkeypatch.setattr(stream, "KEPT_GROUPS", 4)
    template = Forecourt([Pump(tp.Exponential(mean=1)) for _ in range(5)])
    assert model.run(template, replication=replication, engine=engine) == expected
    assert not any(pump.gap._stream.groups for pump in template.pumps)
