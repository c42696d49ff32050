"""What is stored of a run besides its objects: the clock, the calendar and the phase."""

import math
from typing import Any

import attrs
import numpy as np

from ..._core.errors import ModelError, name_of, warn
from ..._core.formatting import listed
from ..._parts.resource import shift_change
from ..._parts.waiting import WaitingRoom, cannot_copy
from ..fingerprints import streams
from ..fingerprints.fingerprint import changes, differing, fingerprint
from ..options import Plan
from ..run import Run, time_step
from .catalogue import Catalogue
from .reader import Reader
from .writer import Writer

# The B activities that the library schedules. They come before all others of their instant.
OURS: dict[str, Any] = {"(time step)": time_step, "(shift change)": shift_change}
_CLOCK = {
    "ticks": "ticks",
    "events_scheduled": "sequence",
    "delays_rounded": "rounded",
    "rounding_error": "rounding_error",
}


def run_as_data(run: Run, held: list[int]) -> dict[str, Any]:
    clock, plan = run.clock, run.plan
    room = clock.processes
    if room is not None and room.alive:
        raise cannot_copy(next(iter(room.alive)))
    catalogue = Catalogue(plan.model)
    writer = Writer(catalogue, clock)
    stop = plan.stop
    if stop is not None and catalogue.name(stop) is None:
        warn("The scenario's stop condition cannot be saved. After loading, pass it to run(stop=).")
        stop = None
    state = writer.value(run.state)
    ours = {activity: name for name, activity in OURS.items()}
    calendar = []
    for tick, _, sequence, event, activity, args in clock.future():
        name = ours.get(activity) or catalogue.name(activity)
        if name is None:
            raise ModelError(f"This run cannot be saved while {name_of(activity)} is pending.")
        writer.where = f"an argument of {name}"
        calendar.append([tick, sequence, name, writer.value(event), writer.value(args)])
    writer.where = "the run"
    data = {
        "seed": clock.seed,
        "replication": clock.replication,
        "warmup": plan.warmup,
        "warming_up": bool(run.warmup_tick),
        "until": plan.until,
        "stop": writer.value(stop),
        "clock": {name: getattr(clock, slot) for name, slot in _CLOCK.items()},
        "next_phase": run.next_phase,
        "rules_held_at_pause": held,
        "state": state,
        "calendar": calendar,
        "members": [None if its is None else writer.value(tuple(its)) for its in run.members],
        "measured": [[path, writer.value(part)] for path, part in run.parts.items()],
        "parts_unsurveyed": run.parts_seen != clock.parts_made,
        "streams": [[path, writer.value(s.source)] for path, s in clock.streams.items()],
        "stand_ins": [writer.value((a.source, b.source)) for a, b in clock.stand_ins.items()],
        "processes_started": room and room.started,
        "objects": writer.objects(),
    }
    used = sorted(writer.used)
    return {
        "model": _fingerprint(catalogue, used),
        "holds": used,
        "numpy": np.__version__,
        "samples": _samples(run),
    } | data


def _samples(run: Run) -> dict[str, str]:
    return streams.samples_of([stream.source for stream in run.clock.streams.values()])


def _fingerprint(catalogue: Catalogue, held: list[str]) -> dict[str, str]:
    """Outputs and defaults do not decide how a run goes on, but the code that it `held` may."""
    things = (catalogue.makers.get(name) or catalogue.things.get(name) for name in held)
    return fingerprint(catalogue.model, [thing for thing in things if callable(thing)]).code


def differences(data: dict[str, Any], catalogue: Catalogue, version: int) -> list[str]:
    """How the model differs from the one that was saved."""
    if version > 1:
        gone = [f"{name} is gone" for name in data["holds"] if name not in catalogue.things]
        found = changes(data["model"], _fingerprint(catalogue, data["holds"]))
        return list(dict.fromkeys(found + gone))
    saved = data["model"]
    known = catalogue.things.keys() | catalogue.digests.keys()
    return [
        *(f"{n} has changed" for n in saved if n in known and catalogue.digests.get(n) != saved[n]),
        *(f"{name} is gone" for name in saved if name not in known),
        *(f"{name} is new" for name in catalogue.essential if name not in saved),
    ]


def run_from_data(data: dict[str, Any], blank: Plan, catalogue: Catalogue) -> Run:
    """`blank` gives the model and the engine."""
    plan = attrs.evolve(blank, warmup=data["warmup"], seed=data["seed"], until=data["until"])
    run = Run(plan, data["replication"])
    clock = run.clock
    reader = Reader(catalogue, clock, data["objects"])
    value = reader.value
    run.plan = attrs.evolve(plan, stop=value(data["stop"]))
    for name, slot in _CLOCK.items():
        setattr(clock, slot, data["clock"][name])
    clock.move_to(clock.ticks)
    if not data["warming_up"]:
        clock.counted_from, run.warmup_tick = run.warmup_tick, 0

    run.state = clock.state = value(data["state"])
    if not isinstance(run.state, plan.model._state_class):
        raise TypeError("the state is of another class")
    object.__setattr__(run.state, "_clock", clock)
    clock.calendar.clear()
    for tick, sequence, name, event, args in data["calendar"]:
        if name in OURS:
            clock.priorities[OURS[name]] = -math.inf
        activity = OURS.get(name) or catalogue.things[name]
        priority = clock.priorities[activity]
        clock.calendar.append((tick, priority, sequence, value(event), activity, value(args)))
    clock.calendar.sort()  # and so a heap
    clock.streams.update((path, value(source)._stream) for path, source in data["streams"])
    clock.stand_ins.update((a._stream, b._stream) for a, b in map(value, data["stand_ins"]))

    if data["processes_started"] is not None:
        clock.processes = WaitingRoom()
        clock.processes.started.update(data["processes_started"])

    run.parts = {path: value(part) for path, part in data["measured"]}
    if data["parts_unsurveyed"]:
        clock.parts_made += 1
    run.next_phase = data["next_phase"]
    if run.next_phase != "start":
        run.set_members([None if its is None else list(value(its)) for its in data["members"]])
    run.executive.steps -= len(clock.calendar)
    other = reader.other_streams
    if not other and "samples" in data:  # version 1 has none
        other = differing(data["samples"], _samples(run))
    if other:
        warn(
            f"The random numbers of {listed(other)} differ from those of the saved run, perhaps "
            f"under another release of NumPy ({data.get('numpy', 'unknown')} then, and "
            f"{np.__version__} now) or SciPy. The run goes on validly, but not exactly as it would "
            "have."
        )
    return run
