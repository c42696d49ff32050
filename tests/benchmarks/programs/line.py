"""A line of stations, each with fields and activities of its own, as a script might write it."""

import importlib
import sys
import tempfile
import time
from pathlib import Path

from threephase._engines.compiled.backend import loading

PARTS = """
    queue{i}: tp.Queue = tp.Queue()
    server{i}: tp.Resource = tp.Resource(1)
    service{i}: tp.Distribution = tp.Exponential(mean=0.7)
"""
STATION = """
@model.c_activity(when=lambda s: s.queue{i} and s.server{i}.free)
def start{i}(s):
    s.server{i}.seize()
    s.schedule(end{i}, s.service{i}.draw(), s.queue{i}.get())

@model.b_activity
def end{i}(s, arrived):
    s.server{i}.release()
    {onward}
"""
LINE = """
from attrs import define
import threephase as tp

@define
class Line(tp.State):
    gap: tp.Distribution = tp.Exponential(mean=1)
    stay: tp.Tally = tp.Tally()
{parts}
model = tp.Model(Line)

@model.on_start
@model.b_activity
def arrive(s):
    s.queue0.put(s.now)
    s.schedule(arrive, s.gap.draw())
{stations}
"""


def source(count):
    onward = [f"s.queue{i}.put(arrived)" for i in range(1, count)]
    onward.append("s.stay.record(s.now - arrived)")
    return LINE.format(
        parts="".join(PARTS.format(i=i) for i in range(count)),
        stations="".join(STATION.format(i=i, onward=onward[i]) for i in range(count)),
    )


def run(stations, seed, engine):
    """The run is too short to count, so `compiling` is the time to get ready for it."""
    loading.AT_ONCE = 0  # or a short line would be tuned as well, and flatter the longer ones
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"line{stations}.py").write_text(source(stations), encoding="utf-8")
        sys.path.insert(0, folder)
        model = importlib.import_module(f"line{stations}").model
        began = time.perf_counter()
        result = model.run(until=10, seed=seed, engine=engine)
        seconds = time.perf_counter() - began
    answer = result["queue1.mean_length"]
    return {"work": stations, "answer": answer, "engine": result.engine, "compiling": seconds}
