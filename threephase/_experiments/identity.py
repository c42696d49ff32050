"""What tells one experiment from another. The engine and the workers change no number."""

import functools
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import __version__
from .._core.fields import fields_of
from .._core.formatting import listed
from .._engines.fingerprints import streams
from .._engines.fingerprints.fingerprint import changes, differing, fingerprint
from .._engines.options import Plan
from .._engines.run import HAVE_RUN

RELEASE, NUMPY = "threephase version", "NumPy version"
CODE, PARAMETERS, STOP, STREAMS = "model code", "parameters", "stop condition", "random numbers"
FIRST_VALUES = "first values"  # of what running alters, if they were seen before any run
SETTINGS = ("scenarios", "until", "warmup", "seed")
SHOWN = 8  # changes, at most

_TABLES = (PARAMETERS, CODE, FIRST_VALUES, STOP, STREAMS)
_WHOLE = ""  # among the parameters, all of them together, with what they share


class Identity:
    """A store keeps its `aspects`. Those that are not settings or versions are JSON."""

    def __init__(self, plans: Sequence[Plan], names: list[str] | None) -> None:
        self._plans = plans
        model = plans[0].model
        outputs = list(model._outputs.values())
        states = [dict(fields_of(plan.template)) for plan in plans]
        for state in states:
            state.pop("_clock", None)
        data: dict[str, Any] = {
            name: [state.get(name) for state in states]
            for name in {x: 0 for s in states for x in s}
        }
        data[_WHOLE] = [plan.template for plan in plans]
        found = fingerprint(model, outputs, data)
        stops = {at: plan.stop for at, plan in enumerate(plans) if plan.stop is not None}
        with_stops = fingerprint(model, outputs, {STOP: stops}) if stops else None
        stop = {} if with_stops is None else with_stops.data | _beyond(with_stops.code, found.code)
        exact = found
        if not found.is_exact and model not in HAVE_RUN:
            exact = fingerprint(model, outputs, data, exact=True)
        self.aspects = {
            FIRST_VALUES: json.dumps(_beyond(exact.code, found.code)),
            RELEASE: __version__,
            NUMPY: np.__version__,
            PARAMETERS: json.dumps(found.data),
            CODE: json.dumps(found.code | {"the list of outputs": " ".join(model._outputs)}),
            STOP: json.dumps(stop),
            STREAMS: json.dumps(streams.samples_of(found.sources)),
            "scenarios": json.dumps(names or []),
            **{name: _in_turn(plans, name) for name in ("until", "warmup", "seed")},
        }

    def other_settings(self, stored: Mapping[str, str]) -> list[str]:
        return [
            f"{name} ({stored.get(name)}, now {self.aspects[name]})"
            for name in SETTINGS
            if stored.get(name) != self.aspects[name]
        ]

    def changes(self, stored: Mapping[str, str], version: int) -> list[str]:
        """Of the code and the data, in words."""
        if version == 1:
            return [name for name, digest in self._format_1.items() if stored.get(name) != digest]
        before, now = (
            {name: json.loads(aspects[name]) for name in _TABLES}
            for aspects in (stored, self.aspects)
        )
        found = []
        if before[PARAMETERS] != now[PARAMETERS]:
            fields = before[PARAMETERS] | now[PARAMETERS]
            other = [x for x in fields if x and before[PARAMETERS].get(x) != now[PARAMETERS].get(x)]
            found.append(_with(PARAMETERS, other))
        for name in before[FIRST_VALUES].keys() & now[FIRST_VALUES].keys():
            for tables in (before, now):
                tables[CODE][name] = tables[CODE].get(name, "") + tables[FIRST_VALUES][name]
        if before[CODE] != now[CODE]:
            found.append(_with(CODE, changes(before[CODE], now[CODE])))
        if before[STOP] != now[STOP]:
            found.append(STOP)
        # Other parameters draw other numbers anyway.
        drawn = differing(before[STREAMS], now[STREAMS])
        if drawn and (not found or stored[NUMPY] != np.__version__):
            versions = f"NumPy {stored[NUMPY]} then, and {np.__version__} now"
            found.append(f"{STREAMS} from {listed(drawn)} ({versions})")
        return found

    def doubt(self, stored: Mapping[str, str]) -> str | None:
        """Why new replications may not draw as the stored ones did, though nothing shows it."""
        release = streams.release_of(np.__version__)
        if NUMPY in stored and streams.release_of(stored[NUMPY]) != release:
            return (
                f"was begun under NumPy {stored[NUMPY]}, and goes on under {np.__version__}. A "
                "sample from its distributions shows no difference, but a rare one could be missed"
            )
        if NUMPY not in stored and release >= (2, 5) and "Binomial" in self.aspects[STREAMS]:
            return (
                "does not say which NumPy began it. Binomial draws other numbers from NumPy 2.5 "
                "on, so if that was an earlier one, start a new store"
            )
        return None

    @functools.cached_property
    def _format_1(self) -> dict[str, str]:
        from .store_format_1 import digests_of

        return digests_of(self._plans)


def _beyond(digests: dict[str, str], others: dict[str, str]) -> dict[str, str]:
    return {name: digest for name, digest in digests.items() if others.get(name) != digest}


def _in_turn(plans: Sequence[Plan], option: str) -> str:
    values = [getattr(plan, option) for plan in plans]
    return json.dumps(values[0] if len(set(values)) == 1 else values)


def _with(aspect: str, details: list[str]) -> str:
    more = [f"and {len(details) - SHOWN} more"] if len(details) > SHOWN else []
    return f"{aspect} ({', '.join(details[:SHOWN] + more)})" if details else aspect
